"""Runs the benchmarks, and prints a Markdown table."""

import importlib
import platform

import click

from app.processes import use_one_blas_thread

GROUPS = (
    "service",
    "population",
    "households",
    "floods",
    "batch",
    "solver",
    "claims_and_care",
    "simulation",
    "growth",
    "memory",
    "peers",
    "hark",
    "owl",
)


@click.command()
@click.argument("groups", nargs=-1, type=click.Choice(GROUPS))
def main(groups: tuple[str, ...]) -> None:
    """Measure GROUPS, or all of them. Run it on an idle machine. It fails if a must is missed."""
    use_one_blas_thread()
    from benchmarks.measuring import yardstick
    from engine.parallel import available_cores

    click.echo(f"{available_cores()} cores, {platform.machine()}. Y = {yardstick():.2f} s.\n")
    click.echo("| Work | Measured | Must reach | Met | Detail |\n|---|---|---|---|---|")
    missed = []
    for group in groups or GROUPS:
        for row in importlib.import_module(f"benchmarks.{group}").measure():
            click.echo(row.markdown())
            if not row.is_met:
                missed.append(row.work)
    if missed:
        raise click.ClickException(f"Not met: {'; '.join(missed)}.")


main()
