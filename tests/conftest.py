"""Fixtures on a real stack. It starts when a test first asks for it."""

import pytest

pytest.register_assert_rewrite("tests.stack", "tests.stack_parts", "tests.client.generated.tour")


@pytest.fixture(scope="session")
def kernels():
    """Compiled before any worker starts, so that no test's patience is spent on that."""
    from worker.runner import job_kinds

    for kind in job_kinds():
        if hasattr(kind, "warm"):
            kind.warm()


@pytest.fixture(scope="session")
def stack(kernels, tmp_path_factory):
    from tests.stack import Stack

    with Stack(tmp_path_factory.mktemp("stack"), requests_per_second=1e6) as running:
        yield running


@pytest.fixture(scope="session")
def client(stack):
    """An httpx client with a key, shared by all tests. See `tests.stack.Client`."""
    with stack.new_owner() as shared:
        yield shared


@pytest.fixture
def newcomer(stack):
    """A client of another owner, who has nothing yet."""
    with stack.new_owner() as own:
        yield own
