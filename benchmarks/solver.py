"""The fast solver by itself, with no service."""

from collections.abc import Iterator

from benchmarks.measuring import KAPPAS, PROBLEM, Row, in_yardsticks, median_seconds, paired_seconds
from engine.frontier import solve_frontier


def measure() -> Iterator[Row]:
    alone, paired = paired_seconds(
        lambda: solve_frontier(PROBLEM, kappas=KAPPAS, threads=1),
        lambda: solve_frontier(PROBLEM, kappas=KAPPAS, threads=2),
        15,
    )
    detail = f"{alone:.2f} s on one"
    yield Row("Frontier: two threads against one", alone / paired, "×", detail, at_least=1.8)

    taken = median_seconds(lambda: solve_frontier(PROBLEM, es_targets=[-200]))
    yield in_yardsticks("One ES target, inside the gap", taken, at_most=1.5)
    taken = median_seconds(lambda: solve_frontier(PROBLEM, kappas=KAPPAS, accuracy="high"), 3)
    yield in_yardsticks("The 11 points at `high` accuracy", taken)
