import functools

import pytest

from tests.results import households


@pytest.fixture(scope="package")
def solved(client):
    """The path of a household's scenario, which is solved when a test first names it."""
    return functools.cache(lambda name: f"/v1/scenarios/{client.solve(getattr(households, name))}")
