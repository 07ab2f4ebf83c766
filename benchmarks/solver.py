"""The fast solver by itself, with no service."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measuring import (
    KAPPAS,
    PROBLEM,
    Row,
    in_yardsticks,
    median_seconds,
    seconds_in_turns,
)
from engine.frontier import solve_frontier


def _frontier(threads: int) -> None:
    solve_frontier(PROBLEM, kappas=KAPPAS, threads=threads)


def measure() -> Iterator[Row]:
    _frontier(1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as other:

        def one_in_each_process() -> None:
            elsewhere = other.submit(_frontier, 1)
            _frontier(1)
            elsewhere.result()

        works = partial(_frontier, 1), partial(_frontier, 2), one_in_each_process
        alone, paired, apart = seconds_in_turns(*works, repeats=31)
    detail = f"{alone:.2f} s on one"
    yield Row("Frontier: two threads against one", alone / paired, "×", detail, at_least=1.8)
    yield Row("What the machine allows: two processes that share nothing", 2 * alone / apart, "×")

    taken = median_seconds(lambda: solve_frontier(PROBLEM, es_targets=[-200]))
    yield in_yardsticks("One ES target, inside the gap", taken, at_most=1.5)
    taken = median_seconds(lambda: solve_frontier(PROBLEM, kappas=KAPPAS, accuracy="high"), 3)
    yield in_yardsticks("The 11 points at `high` accuracy", taken)
