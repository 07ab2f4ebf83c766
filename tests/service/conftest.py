import pytest

from tests.stack_parts import Deployment, embedded_servers

pytest.register_assert_rewrite("tests.service.scenarios")


@pytest.fixture(scope="package")
def servers(kernels, tmp_path_factory):
    """Postgres and a broker that tests may kill, if they start them again."""
    with embedded_servers(tmp_path_factory.mktemp("servers")) as running:
        yield running


@pytest.fixture(scope="package")
def deploy(servers, tmp_path_factory):
    postgres, broker = servers

    def new_deployment(**settings):
        settings.setdefault("broker_url", broker.url)
        return Deployment(tmp_path_factory.mktemp("parts"), postgres.url, **settings)

    return new_deployment
