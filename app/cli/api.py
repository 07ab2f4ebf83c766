"""`tontine api`."""

import click

from app.cli._options import host_option, port_option


@click.command("api")
@host_option
@port_option
def command(host: str, port: int) -> None:
    """Run the API against external servers. It always requires keys."""
    from app.api.sockets import bind
    from app.server import run_api

    run_api(bind(host, port), may_be_open=False)
