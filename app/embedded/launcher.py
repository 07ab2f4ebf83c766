"""Starts the parts in order, restarts any that dies, and stops them in reverse."""

import http.client
import json
import logging
import os
import signal
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from app.access.keys import any_key_was_made
from app.api.sockets import bind, may_be_open, url_of
from app.embedded.broker import Broker
from app.embedded.child import Child
from app.embedded.folder import DataFolder, FolderInUse
from app.embedded.postgres import Postgres, database_url
from app.embedded.reserve import Reserve
from app.errors import SetupError
from app.logs import log
from app.processes import module_command
from app.settings import MEGABYTE, settings
from app.storage import disk
from app.storage.database import connect, transaction
from app.storage.schema import migrate

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_RESTART_SECONDS = 1.0


def serve(folder: DataFolder, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Runs until a signal to stop."""
    with (
        _until_signalled(),
        _naming_a_full_disk(folder),
        folder.claimed() as run_folder,
        ExitStack() as running,
    ):
        bound = running.enter_context(bind(host, port))
        postgres, broker = Postgres(folder.path, run_folder), Broker(run_folder)
        for server in (postgres, broker):
            running.callback(server.stop)
            server.start_and_wait()
        engine = connect(postgres.url)
        migrate(engine)
        with transaction(engine) as session:
            is_open = may_be_open(bound) and not any_key_was_made(session)
        engine.dispose()

        servers = {
            "TONTINE_DATABASE_URL": postgres.url,
            "TONTINE_DATABASE_DISK": str(folder.path),
            "TONTINE_BROKER_URL": broker.url,
        }
        environment, descriptor = os.environ | servers, bound.fileno()
        patience = settings().shutdown_grace_seconds + 5
        worker = Child("worker", module_command("worker"), stop_seconds=patience, env=environment)
        api_command = module_command("app.embedded.api", str(descriptor))
        api = Child("api", api_command, env=environment, pass_fds=[descriptor])
        running.callback(_stop_together, worker, api)
        worker.start()
        api.start()
        children = [postgres, broker, worker, api]

        def record() -> None:
            folder.record(run_folder, {child.name: child.pid for child in children})

        record()
        api.wait_until(lambda: not worker.running or _is_ready(bound))
        worker.wait_until(lambda: worker.running)
        access = "No key is needed." if is_open else "Keys are needed: `tontine keys create NAME`."
        folder.reserve.keep()
        with suppress(OSError):  # our output may be on the full disk too
            announce(f"tontine is ready at {url_of(bound)} (data in {folder.path}). {access}")
        _keep_alive(children, postgres, folder.reserve, record)


@contextmanager
def embedded_database(folder: DataFolder) -> Iterator[str]:
    """The URL of the folder's database, which is started for the while if nothing serves it."""
    with _naming_a_full_disk(folder), ExitStack() as stack:
        try:
            run_folder = stack.enter_context(folder.claimed())
        except FolderInUse:
            run_folder = folder.run_folder()
        else:
            postgres = Postgres(folder.path, run_folder)
            stack.callback(postgres.stop)
            postgres.start_and_wait()
        yield database_url(run_folder)


def _keep_alive(
    children: list[Child], postgres: Postgres, reserve: Reserve, record: Callable[[], None]
) -> None:
    """Nothing that fails here may stop the parts that still run. It is tried again instead."""
    recorded = True
    while True:
        reserve.keep()
        cramped = reserve.is_needed
        if cramped and not postgres.answers():
            reserve.spend_if_needed()
        dead = [child for child in children if not child.running]
        for child in dead:
            log("restarting", logging.WARNING, child=child.name)
            try:
                child.start()
            except (OSError, SetupError) as error:
                log("cannot restart", logging.ERROR, child=child.name, reason=str(error))
        if dead or not recorded:
            recorded = False
            with suppress(OSError):
                record()
                recorded = True
        time.sleep(_RESTART_SECONDS if dead or cramped else 0.1)


@contextmanager
def _naming_a_full_disk(folder: DataFolder) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not disk.says_full(error):
            raise
        places = (place for place in (folder.path, Path("/tmp")) if place.exists())
        room = (f"{place} has {disk.free_bytes(place) // MEGABYTE:,} MB free" for place in places)
        raise SetupError(f"The disk is full: {', and '.join(room)}. Free some space.") from None


def _stop_together(*children: Child) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.wait_or_kill()


def _is_ready(bound: socket.socket) -> bool:
    host, port = bound.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    connection = http.client.HTTPConnection(host, port, timeout=5)
    try:
        connection.request("GET", "/readyz")
        checks = json.load(connection.getresponse()).get("checks", {})
        # With a full disk there are still results to read.
        if all(checks.get(part) for part in ("database", "broker", "worker")):
            return True
    except (OSError, ValueError, http.client.HTTPException):
        pass
    finally:
        connection.close()
    time.sleep(0.1)
    return False


@contextmanager
def _until_signalled() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        for each in _STOP_SIGNALS:
            signal.signal(each, lambda *_: None)  # a second one must not cut the clearing up short
        raise KeyboardInterrupt

    for each in _STOP_SIGNALS:
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:  # respect nohup
            signal.signal(each, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        log("stopped")
