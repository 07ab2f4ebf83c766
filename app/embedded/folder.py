"""The data folder, its lock, and the short-lived folder that holds a run's sockets."""

import fcntl
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from app.embedded.reserve import Reserve
from app.errors import SetupError
from app.settings import settings

_RUN_PREFIX = "tontine-run-"


class FolderInUse(SetupError):
    """Another `tontine serve` holds the lock."""


class DataFolder:
    def __init__(self, chosen: Path | None = None) -> None:
        self.path = (chosen or settings().data_dir or _default_path()).expanduser().absolute()
        self._record = self.path / "run.json"
        self.reserve = Reserve(self.path)

    @contextmanager
    def claimed(self) -> Iterator[Path]:
        """Lock the folder, clear up after a run that was killed, and give a new run folder."""
        with ExitStack() as stack:
            try:
                self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
                lock = stack.enter_context((self.path / "lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FolderInUse(
                    f"The data folder {self.path} is in use by another `tontine serve`. "
                    "Stop that one, or choose another --data-dir."
                ) from None
            except OSError as error:
                raise SetupError(
                    f"Cannot write to the data folder {self.path}: {error.strerror}. "
                    "Choose another --data-dir."
                ) from None
            self._clear_last_run()
            self.reserve.spend_if_needed()
            # Not under TMPDIR: a socket's path is limited to about 100 bytes.
            run_folder = Path(tempfile.mkdtemp(prefix=_RUN_PREFIX, dir="/tmp"))
            stack.callback(self._clear_last_run)
            # systemd's cleaner of old temporary files passes over a locked folder.
            descriptor = os.open(run_folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            self.record(run_folder, {})
            yield run_folder

    def record(self, run_folder: Path, pids: dict[str, int]) -> None:
        processes = {}
        for name, pid in pids.items():
            with suppress(psutil.NoSuchProcess):
                processes[name] = {"pid": pid, "started": psutil.Process(pid).create_time()}
        draft = self._record.with_suffix(".new")
        draft.write_text(json.dumps({"run_folder": str(run_folder), "processes": processes}))
        draft.replace(self._record)

    def run_folder(self) -> Path:
        """That of the run which holds the lock."""
        return Path(json.loads(self._record.read_text())["run_folder"])

    def _clear_last_run(self) -> None:
        with suppress(FileNotFoundError, ValueError):
            record = json.loads(self._record.read_text())
            _end(record["processes"].values())
            if Path(record["run_folder"]).name.startswith(_RUN_PREFIX):
                shutil.rmtree(record["run_folder"], ignore_errors=True)
        self._record.unlink(missing_ok=True)


def _end(recorded: Iterable[dict]) -> None:
    """End processes that outlived their launcher. The start time tells a reused pid apart."""
    for entry in recorded:
        with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            process = psutil.Process(entry["pid"])
            if process.create_time() != entry["started"]:
                continue
            process.terminate()
            for _ in range(100):
                if process.status() == psutil.STATUS_ZOMBIE:
                    break
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.1)
            process.kill()


def _default_path() -> Path:
    if os.geteuid() == 0:
        return Path("/var/lib/tontine")
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share", "tontine")
