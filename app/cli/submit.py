"""`tontine submit`."""

import json
from typing import TYPE_CHECKING, BinaryIO

import click

from app.cli._frontier import format_option, print_frontier, progress_bar
from tontine_client import DEFAULT_URL, ApiError, Client, ClientError

if TYPE_CHECKING:
    from tontine_client import Accepted


@click.command("submit")
@click.argument("scenario", type=click.File("rb"))
@click.option(
    "--url", envvar="TONTINE_URL", default=DEFAULT_URL, show_default=True, show_envvar=True
)
@click.option(
    "--key",
    envvar="TONTINE_API_KEY",
    show_envvar=True,
    help="Prefer the variable: other users can see a command's arguments.",
)
@format_option
@click.option("--no-wait", is_flag=True, help="Print the scenario's and the job's ids, as JSON.")
@click.option("--retries", type=click.IntRange(min=0), default=5, show_default=True)
def command(
    scenario: BinaryIO, url: str, key: str | None, form: str, no_wait: bool, retries: int
) -> None:
    """Send a SCENARIO file (- for standard input) to a running service, and print its frontier."""
    from app.api.json_text import MAX_JSON_BYTES, read_json

    document = read_json(scenario.read(MAX_JSON_BYTES + 1))
    try:
        with Client(url, key, retries=retries) as client:
            accepted = client.submit(document)
            if no_wait:
                click.echo(json.dumps(accepted, indent=2))
            else:
                _wait_and_print(client, accepted, form)
    except ClientError as error:
        raise click.ClickException(_explained(error)) from None


def _wait_and_print(client: Client, accepted: "Accepted", form: str) -> None:
    from app.scenarios.results import Frontier

    click.echo(f"Scenario {accepted['id']}, job {accepted['job_id']}", err=True)
    with progress_bar("Solving on the service") as progress:
        client.wait(accepted["job_id"], on_progress=progress)
    frontier = Frontier.model_validate(client.frontier(accepted["id"]))
    print_frontier(frontier, form, accepted["spec"]["initial_wealth"])


def _explained(error: ClientError) -> str:
    if not isinstance(error, ApiError):
        return str(error)
    if error.status == 401:
        return f"{error} Put the key in TONTINE_API_KEY."
    faults = [": ".join(filter(None, (each["pointer"], each["detail"]))) for each in error.errors]
    return "\n".join(faults) or str(error)
