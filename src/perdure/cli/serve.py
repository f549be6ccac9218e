"""`perdure serve`."""

from contextlib import suppress
from typing import Annotated

from perdure.cli.ending import tell
from perdure.cli.flags import option
from perdure.errors import InputError

_HOST_HELP = "The address to listen on. There is no login, so think before leaving loopback."
_PORT_HELP = "The port to listen on; 0 takes any free one."


def serve(
    host: Annotated[str, option("ADDRESS", _HOST_HELP)] = "127.0.0.1",
    port: Annotated[int, option("N", _PORT_HELP)] = 8760,
) -> None:
    """Serve the calculator as a local web page, with a JSON API.

    \b
    Examples:
      perdure serve
      perdure serve --port 0
    """
    if not 0 <= port <= 65535:
        raise InputError("must be from 0 to 65535", key="--port")
    from perdure.web.guard import is_loopback
    from perdure.web.limits import Limits
    from perdure.web.server import Server, listen

    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        address, port = listener.getsockname()[:2]
        if not is_loopback(address):
            tell("anyone who can reach this address can use it")
        shown = f"[{host}]" if ":" in host else host
        print(f"perdure is at http://{shown}:{port}/ (Ctrl-C stops it)", flush=True)
        Server(host, Limits()).run([listener])
