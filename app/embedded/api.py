"""The API as `tontine serve` starts it, on a socket that it inherits. Only this one can be open."""

import socket
import sys

from app.api.sockets import may_be_open
from app.errors import SetupError
from app.server import run_api

if __name__ == "__main__":
    inherited = socket.socket(fileno=int(sys.argv[1]))
    try:
        run_api(inherited, may_be_open=may_be_open(inherited))
    except SetupError as error:
        sys.exit(f"Error: {error.detail}")
