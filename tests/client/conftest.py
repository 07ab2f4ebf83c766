"""The client under test, and a loopback relay that loses answers."""

import socketserver
import threading
from contextlib import suppress
from socket import create_connection
from urllib.parse import urlsplit

import pytest

from tontine_client import Client


@pytest.fixture
def api(stack, newcomer):
    with Client(stack.url, newcomer.key) as connected:
        yield connected


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with create_connection(self.server.service) as service:
            threading.Thread(target=self._pass_requests, args=[service], daemon=True).start()
            while answer := service.recv(65536):
                if self.server.answers_to_lose > 0:
                    self.server.answers_to_lose -= 1
                    return
                self.request.sendall(answer)

    def _pass_requests(self, service):
        with suppress(OSError):
            while request := self.request.recv(65536):
                service.sendall(request)


@pytest.fixture
def relay(stack):
    """It hangs up once the service has begun to answer, `answers_to_lose` times."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as server:
        server.daemon_threads, server.answers_to_lose = True, 0
        server.service = ("127.0.0.1", urlsplit(stack.url).port)
        server.url = f"http://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()
