"""Runs the API in this process."""

import gc
import socket
import sys
from types import FrameType

import uvicorn

from app.api.sockets import url_of
from app.jobs.waiting import stopping
from app.logs import configure_logging, log
from app.main import create_app
from app.processes import give_back_freed_memory
from app.settings import settings
from app.storage.database import database
from app.storage.schema import require_current_schema


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.freeze()  # every request waits while a full collection walks what is not frozen
        for bound in sockets or ():
            log("listening", address=url_of(bound).removeprefix("http://"))

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        stopping.set()
        super().handle_exit(sig, frame)


def run_api(bound: socket.socket, *, may_be_open: bool) -> None:
    configure_logging()
    give_back_freed_memory()
    # A small request waits this long for a heavy one's thread each time that it does any I/O.
    sys.setswitchinterval(0.001)
    settings().required("broker_url")
    require_current_schema(database())
    config = uvicorn.Config(
        create_app(may_be_open=may_be_open),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        # Longer than clients and proxies keep a connection, so that none closes under a request.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    _Server(config).run([bound])
