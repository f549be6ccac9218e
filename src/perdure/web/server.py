"""Listening on an address."""

import socket

import uvicorn

from perdure.errors import InputError, quote
from perdure.web.api import create_app
from perdure.web.guard import Guard
from perdure.web.limits import Limits
from perdure.web.pool import WorkerPool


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


class Server(uvicorn.Server):
    """The guarded application, and the workers that live as long as it does."""

    def __init__(self, host: str, limits: Limits) -> None:
        self._pool = WorkerPool(limits)
        config = uvicorn.Config(
            Guard(create_app(self._pool), host, limits),
            log_level="warning",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await self._pool.warm_up()
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # First, so that open requests end at once and are not waited for.
        await self._pool.close()
        await super().shutdown(sockets)
