"""A child process that can be restarted, and that does not outlive us."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from app.errors import SetupError
from app.processes import follow_parent


class Child:
    """Start it from the main thread: Linux ties a child's life to the thread that started it."""

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        *,
        stop_signal: int = signal.SIGTERM,
        orphan_signal: int = signal.SIGKILL,
        stop_seconds: float = 15,
        **popen_options: Any,
    ) -> None:
        self.name = name
        self._command = command
        self._stop_signal = stop_signal
        self._orphan_signal = orphan_signal
        self._stop_seconds = stop_seconds
        self._popen_options = popen_options
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int:
        assert self._process is not None
        return self._process.pid

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        # In its own session, so that Ctrl-C reaches only us and we choose the order of stopping.
        try:
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                preexec_fn=lambda: follow_parent(self._orphan_signal),
                **self._popen_options,
            )
        except OSError as error:
            raise SetupError(f"Cannot start the {self.name}: {error}") from None

    def wait_until(self, ready: Callable[[], bool], seconds: float = 600) -> None:
        give_up_at = time.monotonic() + seconds
        while not ready():
            if not self.running or time.monotonic() > give_up_at:
                raise SetupError(f"The {self.name} did not start. Its own messages say why.")
            time.sleep(0.02)

    def ask_to_stop(self) -> None:
        if self._process is not None:
            self._process.send_signal(self._stop_signal)

    def wait_or_kill(self) -> None:
        if self._process is None:
            return
        try:
            self._process.wait(self._stop_seconds)
        except subprocess.TimeoutExpired:
            self.kill()

    def stop(self) -> None:
        self.ask_to_stop()
        self.wait_or_kill()

    def kill(self) -> None:
        if self._process is not None and self.running:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._process.wait()
