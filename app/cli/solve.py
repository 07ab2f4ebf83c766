"""`tontine solve`."""

from typing import BinaryIO

import click

from app.cli._frontier import format_option, print_frontier, progress_bar


@click.command("solve")
@click.argument("scenario", type=click.File("rb"))
@format_option
@click.option("--threads", type=click.IntRange(min=1), help="[default: all cores]")
def command(scenario: BinaryIO, form: str, threads: int | None) -> None:
    """Print the frontier of a SCENARIO file (- for standard input). It needs no server."""
    from app.api.json_text import MAX_JSON_BYTES, read_json
    from app.notebook import solve_scenario

    document = read_json(scenario.read(MAX_JSON_BYTES + 1))
    with progress_bar("Solving") as progress:
        solved = solve_scenario(document, threads=threads, progress=progress)
    print_frontier(solved.frontier, form, solved.scenario.spec.initial_wealth)
