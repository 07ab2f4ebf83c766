"""Names the owner of each request before its body is read, so no route can forget to."""

import re
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.access import keys
from app.access.rate import RateLimit
from app.api.paths import needs_key
from app.api.problems import DATABASE_DOWN
from app.errors import Forbidden, Unauthorized, Unavailable
from app.settings import settings
from app.storage.database import transaction
from app.storage.notifications import AccessCache, listener

_LOOPBACK_HOST = re.compile(r"(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?", re.IGNORECASE)
_DECISION_COST = 0.02  # of a request: a decision is answered from memory


async def _owner(request: Request) -> str:
    return request.scope["owner"]


Owner = Annotated[str, Depends(_owner)]
"""A handler's parameter: whose request this is."""


class Gate:
    def __init__(self, app: ASGIApp, *, may_be_open: bool) -> None:
        self.app = app
        self._may_be_open = may_be_open
        self._owners: AccessCache[str] = AccessCache(capacity=10_000)
        self._keys_made: AccessCache[bool] = AccessCache(capacity=1)
        self._rate = RateLimit(settings().requests_per_second)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            headers, path = Headers(scope=scope), scope["path"]
            foreign = self._may_be_open and _is_foreign(headers)
            if needs_key(path) and listener.database_stalled:
                raise Unavailable(DATABASE_DOWN, retry_after=2)
            if foreign and await self._is_open():
                raise Forbidden(
                    "With no API key made, only this machine's own pages and programs are served: "
                    "the Host or Origin is foreign, or a proxy is in between. Use localhost, or "
                    "run `tontine keys create NAME`."
                )
            if needs_key(path):
                scope["owner"] = await self._identify(headers.get("authorization"), foreign)
                self._rate.spend(
                    scope["owner"], _DECISION_COST if path.endswith("/decision") else 1
                )
        await self.app(scope, receive, send)

    async def _identify(self, authorization: str | None, foreign: bool) -> str:
        if authorization is None and not foreign and await self._is_open():
            return keys.OPEN_MODE_OWNER
        scheme, _, key = (authorization or "").partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthorized(
                "Send `Authorization: Bearer KEY`, with a key from `tontine keys create NAME`."
            )
        digest = keys.digest(key.strip())
        return await self._owners.get(digest, lambda: _look_up(digest))

    async def _is_open(self) -> bool:
        return self._may_be_open and not await self._keys_made.get(None, _any_key_was_made)


def _is_foreign(headers: Headers) -> bool:
    """Whether another site's page, or a proxy, may be behind a request to loopback."""
    host, origin = headers.get("host", ""), headers.get("origin")
    return (
        not _LOOPBACK_HOST.fullmatch(host)
        or origin not in (None, f"http://{host}", *settings().cors_origins)
        or "forwarded" in headers
        or "x-forwarded-for" in headers
    )


def _look_up(digest: str) -> str:
    with transaction() as session:
        owner = keys.owner_of(session, digest)
    if owner is None:
        raise Unauthorized("This API key is unknown, or has been revoked.")
    return owner


def _any_key_was_made() -> bool:
    with transaction() as session:
        return keys.any_key_was_made(session)
