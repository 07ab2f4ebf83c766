"""Room on the data folder's disk that is set aside, so that Postgres can start when it is full."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from app.logs import log
from app.settings import MEGABYTE, settings
from app.storage.disk import free_bytes

_NEEDED = 20 * MEGABYTE  # a start, or a recovery, can need a new 16 MiB segment of log
_SLICE = 32 * MEGABYTE
_WHOLE = 3 * _SLICE


class Reserve:
    """Given up a slice at a time, and only in need: whatever filled the disk may still be at it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = folder / "reserve"
        self._was_low = False

    @property
    def is_needed(self) -> bool:
        with suppress(OSError):
            return self._size() > 0 and free_bytes(self._folder) < _NEEDED
        return False

    def spend_if_needed(self) -> None:
        if self.is_needed:
            with suppress(OSError):
                os.truncate(self._file, max(0, self._size() - _SLICE))

    def keep(self) -> None:
        """Take the room back when it can be spared, and log the disk's filling and emptying."""
        with suppress(OSError):
            spare = free_bytes(self._folder) - settings().min_free_megabytes * MEGABYTE
            if (spare < 0) != self._was_low:
                self._was_low = spare < 0
                if self._was_low:
                    log("disk full", logging.ERROR, folder=str(self._folder))
                else:
                    log("disk has room again", logging.WARNING, folder=str(self._folder))
            if 0 < _WHOLE - self._size() < spare - _SLICE and hasattr(os, "posix_fallocate"):
                with self._file.open("ab") as file:
                    os.posix_fallocate(file.fileno(), 0, _WHOLE)

    def _size(self) -> int:
        return self._file.stat().st_size if self._file.exists() else 0
