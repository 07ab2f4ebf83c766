"""Carries a ring from a worker's consumer to its idle job processes."""

import os
import select
from contextlib import suppress

_PIPE_BYTES = 65_536


class Bell:
    """A pipe, made before the forks. Unlike a lock, it cannot be left held by one that dies."""

    def __init__(self) -> None:
        self._heard, self._rung = os.pipe()
        for end in (self._heard, self._rung):
            os.set_blocking(end, False)

    def ring(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._rung, b"!")

    def wait(self, seconds: float) -> None:
        """Until it rings, or at most this long. All rings so far count as one."""
        select.select([self._heard], [], [], seconds)
        with suppress(BlockingIOError):
            os.read(self._heard, _PIPE_BYTES)
