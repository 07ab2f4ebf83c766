"""Shares a few places fairly between owners. For the event loop."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from app.errors import TooManyRequests

_RETRY_SECONDS = 2


@dataclass
class _Place:
    among: asyncio.Semaphore
    held: bool = False

    async def take(self) -> None:
        self.held = await self.among.acquire()

    def leave(self) -> None:
        if self.held:
            self.held = False
            self.among.release()


_place: ContextVar[_Place | None] = ContextVar("place", default=None)


class Turns:
    """A request waits among its owner's, then among everyone's. No owner has more than `each` in
    the second queue, so owners alternate there however many requests one of them sends."""

    def __init__(
        self, what: str, *, at_once: int, each: int, most: int, wait_seconds: float = 60
    ) -> None:
        """An owner may have `most` running or waiting."""
        self._what, self._each, self._most, self._wait_seconds = what, each, most, wait_seconds
        self._everyones = asyncio.Semaphore(at_once)
        self._owners: dict[str, asyncio.Semaphore] = {}
        self._present: Counter[str] = Counter()

    @asynccontextmanager
    async def taken_by(self, owner: str) -> AsyncIterator[None]:
        if self._present[owner] >= self._most:
            raise TooManyRequests(
                f"An owner may have {self._most} {self._what} under way. Send fewer at once.",
                retry_after=_RETRY_SECONDS,
            )
        self._present[owner] += 1
        own = _Place(self._owners.setdefault(owner, asyncio.Semaphore(self._each)))
        shared = _Place(self._everyones)
        outer = _place.set(shared)
        try:
            await self._take(own, shared)
            yield
        finally:
            _place.reset(outer)
            shared.leave()
            own.leave()
            self._present[owner] -= 1
            if not self._present[owner]:
                del self._present[owner], self._owners[owner]

    async def _take(self, *places: _Place) -> None:
        try:
            async with asyncio.timeout(self._wait_seconds):
                for place in places:
                    await place.take()
        except TimeoutError:
            raise TooManyRequests(
                f"This waited {self._wait_seconds:g} s behind other {self._what}. Try again.",
                retry_after=_RETRY_SECONDS,
            ) from None


@asynccontextmanager
async def standing_aside() -> AsyncIterator[None]:
    """Let another owner have this request's place while it only waits."""
    place = _place.get()
    if place:
        place.leave()
    yield
    if place:
        await place.take()
