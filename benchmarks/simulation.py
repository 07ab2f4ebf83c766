"""The simulators against their peers, and their use of threads and memory."""

import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

from app.histories.builtin import us_monthly
from benchmarks.measuring import PROBLEM, Row, seconds_in_turns
from benchmarks.simulators import SYNTHETIC_PATHS, Race, bootstrap_race, synthetic_race
from engine.frontier import solve_frontier
from engine.goal import Lifetime
from engine.problem import Spouse
from engine.simulation.simulate import simulate

_PEAK_MEMORY = f"""
from benchmarks.measuring import KAPPAS, PROBLEM
from engine.frontier import solve_frontier
from engine.simulation.simulate import simulate
controls = [point.control for point in solve_frontier(PROBLEM, kappas=KAPPAS)]
simulate(PROBLEM, controls, paths={SYNTHETIC_PATHS}, seed=1)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def measure() -> Iterator[Row]:
    control = solve_frontier(PROBLEM, kappas=[0.25])[0].control
    yield _median_race(
        "2,560,000 synthetic paths, against NumPy", lambda: synthetic_race(PROBLEM, control), 10
    )
    yield _median_race(
        "1,000,000 bootstrap paths, against `arch`",
        lambda: bootstrap_race(PROBLEM, control, us_monthly()),
        50,
    )

    def on(threads: int) -> None:
        simulate(PROBLEM, [control], paths=SYNTHETIC_PATHS, seed=1, threads=threads)

    alone, paired = seconds_in_turns(lambda: on(1), lambda: on(2))
    yield Row("Simulation: two threads against one", alone / paired, "×")

    couple = replace(
        PROBLEM, goal=Lifetime(), spouse=Spouse(death_probability=PROBLEM.death_probability)
    )
    theirs = solve_frontier(couple, kappas=[10])[0].control
    papers, lifetime = seconds_in_turns(
        lambda: on(2), lambda: simulate(couple, [theirs], paths=SYNTHETIC_PATHS, seed=1, threads=2)
    )
    yield Row("Simulation: a couple's lifetime goal against the base case", lifetime / papers, "×")
    kilobytes = int(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY]))
    yield Row("Peak memory, 2,560,000 paths on 11 points", kilobytes / 1024, " MB", at_most=1000)


def _median_race(work: str, race: Callable[[], Race], at_least: float) -> Row:
    races = [race() for _ in range(3)]
    ours = statistics.median(each.seconds for each in races)
    peer = statistics.median(each.peer_seconds for each in races)
    return Row(work, peer / ours, "×", f"{ours:.2f} s against {peer:.1f} s", at_least=at_least)
