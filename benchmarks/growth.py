"""What ten times the work costs."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measuring import PROBLEM, Row, seconds_in_turns
from engine.frontier import solve_frontier
from engine.problem import Problem
from engine.simulation.simulate import simulate

_LINEAR = 10


def measure() -> Iterator[Row]:
    def with_kappas(count: int) -> None:
        solve_frontier(PROBLEM, kappas=np.geomspace(0.15, 10, count).tolist())

    def with_paths(count: int) -> None:
        simulate(PROBLEM, [control], paths=count, seed=1)

    def with_dates(years: int) -> None:
        solve_frontier(_lasting(years), kappas=[0.2, 0.5, 1, 5])

    control = solve_frontier(PROBLEM, kappas=[0.25])[0].control
    yield _tenfold("κs", with_kappas, 10)
    yield _tenfold("paths", with_paths, 256_000)
    yield _tenfold("dates", with_dates, 6)


def _lasting(years: int) -> Problem:
    """The base case without a tontine, with its bounds spread over another horizon."""
    return Problem(
        initial_wealth=1000,
        withdrawal_min=1200 / years,
        withdrawal_max=2400 / years,
        horizon_years=years,
        tontine=False,
    )


def _tenfold(what: str, work: Callable[[int], None], size: int) -> Row:
    small, large = seconds_in_turns(lambda: work(size), lambda: work(10 * size))
    detail = f"{size:,} take {small:.2f} s, and {10 * size:,} take {large:.2f} s"
    return Row(f"Ten times the {what}", large / small, "×", detail, at_most=_LINEAR)
