"""What the engine raises instead of returning a doubtful number. Messages are fit for users."""

import numpy as np


class EngineError(Exception):
    """The base of the engine's own errors."""


class InvalidInput(EngineError, ValueError):
    """The input is outside the model, or outside what the chosen method supports."""


class UnreliableResult(EngineError):
    """A numerical check failed, so there is no result."""


def require(condition: bool | np.ndarray, message: str) -> None:
    """Raise `InvalidInput` unless the condition holds throughout."""
    if condition is not True and not np.asarray(condition).all():
        raise InvalidInput(message)
