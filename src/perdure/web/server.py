"""Listening on an address."""

import socket

import uvicorn

from perdure.errors import InputError, quote
from perdure.web.api import create_app
from perdure.web.limits import Limits


def listen(host: str, port: int) -> socket.socket:
    if not host.strip():
        raise InputError("is empty; give an address, such as 127.0.0.1", key="--host")
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server((str(address[0]), port), family=family)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(
            f"cannot listen on port {port} of {quote(host)} ({cause}); "
            "check --host, or give --port 0 for any free port"
        ) from None


def create_server(host: str, limits: Limits) -> uvicorn.Server:
    app = create_app(host, limits)
    return uvicorn.Server(
        uvicorn.Config(
            app, log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
        )
    )
