"""Forks a worker's processes, and replaces any that dies or falls silent.

The supervisor has no thread and no connection, so a fork inherits neither, and no server can
hold it up.
"""

import logging
import math
import mmap
import os
import signal
import time
from collections.abc import Callable
from typing import NoReturn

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
        self._pid: int | None = None

    def runs(self) -> bool:
        if self._pid is not None:
            ended, status = os.waitpid(self._pid, os.WNOHANG)
            if ended:
                if seconds_since_told_to_stop() < 0:
                    self._warn("process ended", exit_code=os.waitstatus_to_exitcode(status))
                self._pid = None
        return self._pid is not None

    def start_if_due(self) -> None:
        if self.runs() or time.monotonic() < self._started_at + _RESTART_SECONDS:
            return
        self._started_at, self._silent_ticks = time.monotonic(), 0
        supervisor = os.getpid()
        try:
            # Not multiprocessing, which will not fork while standard error is on a full disk.
            self._pid = os.fork() or self._work_in_fork(supervisor)
        except OSError as error:
            self._warn("cannot start a process", reason=error.strerror)

    def kill_if_silent(self) -> None:
        # Ticks, not the clock: when the whole machine has been paused, nobody is at fault.
        self._silent_ticks = 0 if self._pulse[0] else self._silent_ticks + 1
        if not self._silent_ticks:
            self._pulse[0] = 0
        elif self._pid and self._silent_ticks * _TICK_SECONDS > self._silence_seconds:
            self._warn("process fell silent")
            os.kill(self._pid, signal.SIGKILL)
            self._silent_ticks = 0

    def ask_to_stop(self) -> None:
        if self._pid:
            os.kill(self._pid, signal.SIGTERM if self._stops_by_itself else signal.SIGKILL)

    def _work_in_fork(self, supervisor: int) -> NoReturn:
        exit_code = 1
        try:
            follow_parent(signal.SIGKILL)
            if os.getppid() == supervisor:  # it may have died before we could follow it
                logs.log("process started", role=self._role)
                self._work(self._beat)
                exit_code = 0
        except Exception as error:
            logs.log_failure("process failed", error)
        finally:
            os._exit(exit_code)

    def _beat(self) -> None:
        self._pulse[0] = 1

    def _warn(self, event: str, **fields: object) -> None:
        logs.log(event, logging.WARNING, role=self._role, process=self._pid, **fields)


def supervise(children: list[Supervised]) -> None:
    """Keep them running until a signal to stop, pass that on, and wait for them."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, _note_stop)  # the forks inherit it
    while seconds_since_told_to_stop() < 0:
        for child in children:
            child.start_if_due()
        _watch(children)
    while any(child.runs() for child in children):
        for child in children:
            child.ask_to_stop()  # again and again: Python drops a signal that comes in mid-fork
        _watch(children)


def _watch(children: list[Supervised]) -> None:
    time.sleep(_TICK_SECONDS)
    for child in children:
        if child.runs():
            child.kill_if_silent()


def _note_stop(*_: object) -> None:
    global _told_to_stop_at
    _told_to_stop_at = min(_told_to_stop_at, time.monotonic())
