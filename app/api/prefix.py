"""Serves everything under a path prefix too, for a proxy that strips it or one that passes it on."""

from urllib.parse import urlsplit

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Prefix:
    """The application never sees the prefix, so no guard that goes by the path can be passed by it."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if scope["path"] == self._prefix:  # the page's links are relative
            return await RedirectResponse(f"{self._prefix}/")(scope, receive, send)
        if scope["path"].startswith(f"{self._prefix}/"):
            scope["path"] = scope["path"].removeprefix(self._prefix)
            scope["raw_path"] = scope["raw_path"].removeprefix(self._prefix.encode())

        async def relocate_and_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [
                    (name, self._relocated(value) if name == b"location" else value)
                    for name, value in message["headers"]
                ]
            await send(message)

        return await self._app(scope, receive, relocate_and_send)

    def _relocated(self, location: bytes) -> bytes:
        """Without a host, since the one that we see may be the proxy's name for us."""
        target = urlsplit(location)._replace(scheme=b"", netloc=b"").geturl()
        return self._prefix.encode() + b"/" + target.lstrip(b"/") if target.startswith(b"/") else target
