"""The checks that every request passes before it is parsed."""

import asyncio
import re
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from perdure.web.limits import Limits, RefusedError

_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_HEADERS = {
    # The plots carry their own styles.
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """Refuses other sites' requests, and bodies that are too large or too slow."""

    def __init__(self, app: ASGIApp, host: str, limits: Limits) -> None:
        self._app = app
        self._host = host.lower()
        self._limits = limits
        self._open_posts = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers, is_post = Headers(scope=scope), scope["method"] == "POST"
        self._open_posts += is_post
        try:
            self._check_sender(headers)
            if is_post:
                self._check_post(headers)
                receive = await self._buffered(receive)
            await self._app(scope, receive, send_with_headers)
        except RefusedError as refusal:
            await JSONResponse(refusal.body, refusal.status, refusal.headers)(
                scope, receive, send_with_headers
            )
        finally:
            self._open_posts -= is_post
        return None

    def _check_sender(self, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        match = _HOST.fullmatch(host)
        if not (match and self._answers_to(match["six"] or match["name"])):
            raise RefusedError(403, "this Host is not served; use the address that was printed")
        if headers.get("origin", f"http://{host}").lower() != f"http://{host}":
            raise RefusedError(403, "requests from other sites' pages are refused")

    def _answers_to(self, name: str) -> bool:
        """Another site can point its own name at this server, but cannot own an address."""
        if name == self._host or is_loopback(name):
            return True
        try:
            ip_address(name)
        except ValueError:
            return False
        return not is_loopback(self._host)

    def _check_post(self, headers: Headers) -> None:
        if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            raise RefusedError(415, "send JSON, with Content-Type: application/json")
        if int(headers.get("content-length", 0)) > self._limits.body_bytes:
            raise self._too_large()
        if self._open_posts > self._limits.requests:
            raise RefusedError(503, "too many requests are waiting; try again shortly")

    def _too_large(self) -> RefusedError:
        limit = f"{self._limits.body_bytes / 1e6:g} MB"
        return RefusedError(
            413, f"the request is over {limit}; gzip the files, or use the command line"
        )

    async def _buffered(self, receive: Receive) -> Receive:
        body = bytearray()
        try:
            async with asyncio.timeout(self._limits.upload_seconds):
                while True:
                    message = await receive()
                    body += message.get("body", b"")
                    if len(body) > self._limits.body_bytes:
                        raise self._too_large()
                    if not message.get("more_body"):
                        break
        except TimeoutError:
            raise RefusedError(408, "the request took too long to arrive; send it again") from None
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return replay
