"""Follows stored controls and rules along random paths, synthetic or resampled from history.

All policies meet the same markets and lives, so their differences are far less noisy than each
alone. A policy's result depends on the seed, but not on the threads or on the policies beside it.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from engine.errors import InvalidInput
from engine.parallel import Progress, available_cores, ignore_progress, map_in_threads
from engine.problem import Problem
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.figures import SimulatedPoint
from engine.simulation.group_gain import GroupGain
from engine.simulation.guarantee import Guarantee
from engine.simulation.longevity_risk import LongevityRisk
from engine.simulation.paths import Paths, new_buffer
from engine.simulation.policies import Policy, check_policy
from engine.simulation.policy_run import PolicyRun, bytes_for_a_point

MIN_PATHS = 100
MIN_TAIL_PATHS = 5

# Policies go in groups that fit in this much memory. Each group draws the same paths again.
_GROUP_BYTES = 300_000_000
# Each thread has its own histograms, and beyond this many it waits for the interpreter.
_MAX_THREADS = 16


def fewest_paths(alpha: float) -> int:
    """With fewer, the worst α is too few paths for a mean and its standard error."""
    return max(MIN_PATHS, math.ceil(MIN_TAIL_PATHS / alpha))


def simulate(
    problem: Problem,
    policies: Sequence[Policy],
    *,
    paths: int,
    seed: int,
    bootstrap: Bootstrap | None = None,
    group_gain: GroupGain | None = None,
    guarantee: Guarantee | None = None,
    longevity_risk: LongevityRisk | None = None,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> list[SimulatedPoint]:
    """One point for each control or rule, in `problem.market` unless there is a `bootstrap`.

    To ask what happens if the assumptions were wrong, pass a problem with another market or other
    death probabilities than the controls were solved for.
    """
    if paths < (fewest := fewest_paths(problem.alpha)):
        raise InvalidInput(f"With alpha {problem.alpha}, paths must be at least {fewest}.")
    if seed < 0:
        raise InvalidInput("The seed cannot be negative.")
    if guarantee and problem.initial_wealth == 0:
        raise InvalidInput("The guarantee refunds the initial wealth, and there is none.")
    for policy in policies:
        check_policy(policy, problem)
    shared = Paths(
        problem=problem,
        count=paths,
        seed=seed,
        bootstrap=bootstrap,
        group_gain=group_gain,
        guarantee=guarantee,
        longevity_risk=longevity_risk,
    )
    threads = min(threads or available_cores(), shared.chunk_count, _MAX_THREADS)
    work = len(policies) * (shared.chunk_count + 1)
    if not (guarantee and shared.survival_is_telling):
        return _simulate_in_groups(policies, shared, threads, _counting(progress, work))
    # The guarantee pays on the very paths that the paper's goal leaves out.
    report = _counting(progress, 2 * work)
    points = _simulate_in_groups(policies, replace(shared, guarantee=None), threads, report)
    priced = _simulate_in_groups(policies, replace(shared, all_may_die=True), threads, report)
    return [replace(a, guarantee=b.guarantee) for a, b in zip(points, priced, strict=True)]


def _simulate_in_groups(
    policies: Sequence[Policy], paths: Paths, threads: int, report: Callable[[int], None]
) -> list[SimulatedPoint]:
    fitting = max(1, _GROUP_BYTES // bytes_for_a_point(paths, threads))
    points: list[SimulatedPoint] = []
    for first in range(0, len(policies), fitting):
        points += _simulate_group(policies[first : first + fitting], paths, threads, report)
    return points


def _simulate_group(
    policies: Sequence[Policy], paths: Paths, threads: int, report: Callable[[int], None]
) -> list[SimulatedPoint]:
    runs = []
    for policy in policies:
        runs.append(PolicyRun(policy, paths, threads))
        report(0)
    states = len(paths.problem.life_states)
    buffers = [new_buffer(paths.asset_count, states) for _ in range(threads)]
    waiting = deque(range(1, paths.chunk_count))

    def run_chunk(chunk: int, thread: int) -> None:
        opened = [(run, *run.open_books(chunk, thread)) for run in runs]
        for draws, roll in paths.draw_with_roll(chunk, buffers[thread]):
            for run, books, tally in opened:
                run.follow(draws, roll, books, tally)
            report(0)
        for run, books, tally in opened:
            run.close_books(chunk, books, tally, roll.starts[-1])
        report(len(runs))

    def next_chunk() -> int | None:
        with suppress(IndexError):
            return waiting.popleft()
        return None

    def run_chunks(thread: int) -> None:
        try:
            while (chunk := next_chunk()) is not None:
                run_chunk(chunk, thread)
        finally:
            waiting.clear()  # if this thread has failed, the others stop too

    def finish(run: PolicyRun) -> SimulatedPoint:
        point = run.result()
        report(1)
        return point

    run_chunk(0, 0)
    map_in_threads(run_chunks, range(threads), threads=threads)
    return map_in_threads(finish, runs, threads=threads)


def _counting(progress: Progress, total: int) -> Callable[[int], None]:
    """A function that adds to the work done, from any thread, and passes it on in order."""
    lock, done = threading.Lock(), 0

    def report(more: int) -> None:
        nonlocal done
        with lock:
            done += more
            progress(done, total)

    return report
