"""Serves under a proxy's path prefix, whether or not the proxy takes it off."""

from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.settings import settings

# Only these are told of the prefix. The router takes a root path off once more, behind the back
# of the gate, which would then have judged another path than the one that is served.
_SELF_DESCRIBING = ("/docs", "/openapi.json")


def public_path(path: str) -> str:
    """One of our paths as callers must write it. `Location` is seen to by `Prefix`."""
    return settings().path_prefix + path


class Prefix:
    """Everything inside it sees, and writes in `Location`, paths that start at `/v1/`."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self._prefix = settings().path_prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        if self._prefix:
            if scope["path"] == self._prefix:  # the page's addresses are relative to its folder
                return await RedirectResponse(public_path("/"))(scope, receive, send)
            if scope["path"].startswith(f"{self._prefix}/"):
                scope["path"] = scope["path"].removeprefix(self._prefix)
                scope["raw_path"] = scope["raw_path"].removeprefix(self._prefix.encode())
            if scope["path"] in _SELF_DESCRIBING:
                scope["root_path"] = self._prefix

        async def send_with_public_location(message: Message) -> None:
            if message["type"] == "http.response.start" and 201 <= message["status"] < 400:
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    # Behind a proxy, the scheme and host that we see are not the caller's.
                    path = urlsplit(location)._replace(scheme="", netloc="").geturl()
                    headers["location"] = public_path(path)
            await send(message)

        await self.app(scope, receive, send_with_public_location)
