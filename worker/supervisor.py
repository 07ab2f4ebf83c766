"""Forks a worker's processes, and replaces any that dies or falls silent.

The supervisor has no thread and no connection, so a fork inherits neither, and no server can
hold it up.
"""

import logging
import math
import mmap
import multiprocessing
import signal
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from app import logs
from app.processes import follow_parent

Pulse = Callable[[], None]
"""A supervised process calls this to show that it still does its work."""

_TICK_SECONDS = 0.1
_RESTART_SECONDS = 1.0
_told_to_stop_at = math.inf


def seconds_since_told_to_stop() -> float:
    """Negative until this process gets SIGTERM or Ctrl-C."""
    return time.monotonic() - _told_to_stop_at


class Supervised:
    def __init__(
        self,
        role: str,
        work: Callable[[Pulse], None],
        *,
        silence_seconds: float,
        stops_by_itself: bool,
    ) -> None:
        self._role = role
        self._work = work
        self._silence_seconds = silence_seconds
        self._stops_by_itself = stops_by_itself
        self._pulse = mmap.mmap(-1, 1)  # shared with the fork, which sets it; we clear it
        self._silent_ticks = 0
        self._started_at = -math.inf
        self._process: BaseProcess | None = None

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def start_if_due(self) -> None:
        if self.running or time.monotonic() < self._started_at + _RESTART_SECONDS:
            return
        if self._process is not None:
            self._warn("process ended", exit_code=self._process.exitcode)
        self._process, self._started_at, self._silent_ticks = None, time.monotonic(), 0
        process = multiprocessing.get_context("fork").Process(target=self._in_fork)
        try:
            process.start()
        except OSError as error:
            self._warn("cannot start a process", reason=error.strerror)
        else:
            self._process = process

    def kill_if_silent(self) -> None:
        # Ticks, not the clock: when the whole machine has been paused, nobody is at fault.
        self._silent_ticks = 0 if self._pulse[0] else self._silent_ticks + 1
        if not self._silent_ticks:
            self._pulse[0] = 0
        elif self._process and self._silent_ticks * _TICK_SECONDS > self._silence_seconds:
            self._warn("process fell silent")
            self._process.kill()
            self._silent_ticks = 0

    def ask_to_stop(self) -> None:
        if self._process is not None:
            (self._process.terminate if self._stops_by_itself else self._process.kill)()

    def _in_fork(self) -> None:
        follow_parent(signal.SIGKILL)
        logs.log("process started", role=self._role)
        try:
            self._work(self._beat)
        except Exception as error:
            # Python's own traceback would print the message, which can hold a password.
            logs.log_failure("process failed", error)
            raise SystemExit(1) from None

    def _beat(self) -> None:
        self._pulse[0] = 1

    def _warn(self, event: str, **fields: object) -> None:
        process = self._process and self._process.pid
        logs.log(event, logging.WARNING, role=self._role, process=process, **fields)


def supervise(children: list[Supervised]) -> None:
    """Keep them running until a signal to stop, pass that on, and wait for them."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, _note_stop)  # the forks inherit it
    while seconds_since_told_to_stop() < 0:
        for child in children:
            child.start_if_due()
        _watch(children)
    while any(child.running for child in children):
        for child in children:
            child.ask_to_stop()  # again and again: Python drops a signal that comes in mid-fork
        _watch(children)


def _watch(children: list[Supervised]) -> None:
    time.sleep(_TICK_SECONDS)
    for child in children:
        if child.running:
            child.kill_if_silent()


def _note_stop(*_: object) -> None:
    global _told_to_stop_at
    _told_to_stop_at = min(_told_to_stop_at, time.monotonic())
