"""`run_api`, under the name that version 0.1.0 gave it."""

from app.server import run_api

__all__ = ["run_api"]
