"""Chooses values of κ that spread points evenly along the frontier."""

import math

import numpy as np

from engine.parallel import map_in_threads
from engine.results import FrontierPoint
from engine.solver.planner import Planner

_POINTS = 12
_ROUNDS = 6


def spread_kappas(planner: Planner, w_star: float | None, threads: int | None) -> list[float]:
    """Sketch the frontier on the coarse grid, halving its longest stretches, then space by length.

    The last point is always κ = ∞. A frontier that is a single point gives only that.
    """
    # Below this κ, what she withdraws is worth so much more than the tail that little changes.
    lowest = 0.2 / max(planner.reach.safe_growth, 1)
    sketches: dict[float, tuple[float, float]] = {}
    w_stars: dict[float, float] = {}

    def sketch(kappa: float) -> tuple[float, tuple[float, float]]:
        """After the first round, W* is sought near those of the κs on either side."""
        below = sorted(each for each in w_stars if each < kappa)[-1:]
        above = sorted(each for each in w_stars if each > kappa)[:1]
        guesses = [w_stars[each] for each in below + above]
        own = planner.search.rough_best(kappa, guesses) if w_star is None else w_star
        return own, planner.sketch(kappa, own)

    trials = [*(lowest * np.array([1, 3, 10, 30, 100, 1000])).tolist(), math.inf]
    for _ in range(_ROUNDS):
        found = map_in_threads(sketch, trials, threads=threads)
        for kappa, each in zip(trials, found, strict=True):
            w_stars[kappa], sketches[kappa] = each
        kappas = np.array(sorted(sketches))
        points = np.array([sketches[kappa] for kappa in kappas])
        total_range = np.ptp(points[:, 0]) * planner.problem.retirement_years
        if total_range < planner.tolerance.for_shortfall():
            return [math.inf]
        points /= np.maximum(np.ptp(points, axis=0), 1e-9 * planner.reach.scale)
        lengths = np.hypot(*np.diff(points, axis=0).T)[:-1]
        log_kappas = np.log(kappas[:-1])
        long = np.flatnonzero(lengths > lengths.sum() / _POINTS)
        trials = np.exp((log_kappas[long] + log_kappas[long + 1]) / 2).tolist()

    # A stretch that is still long is a leap of W*, where no κ lands. Spread points between leaps.
    distance = np.concatenate(([0], np.cumsum(lengths + 1e-9)))
    starts, ends = distance[np.append(0, long + 1)], distance[np.append(long, -1)]
    spacing = (ends - starts).sum() / max(_POINTS - 1 - len(starts), 1) + 1e-9
    wanted = [
        np.linspace(start, end, round((end - start) / spacing) + 1)
        for start, end in zip(starts, ends, strict=True)
    ]
    chosen = np.exp(np.interp(np.concatenate(wanted), distance, log_kappas))
    return [*sorted({float(f"{kappa:.3g}") for kappa in chosen}), math.inf]


def distinct_points(points: list[FrontierPoint], planner: Planner) -> list[FrontierPoint]:
    """Keep a point only if it spends more than the safer ones: a range of κ can share one plan."""
    kept = [points[-1]]
    for point in reversed(points[:-1]):
        gain = point.outcome.expected_withdrawal - kept[-1].outcome.expected_withdrawal
        if gain * planner.problem.retirement_years > planner.tolerance.for_shortfall():
            kept.append(point)
    return kept[::-1]
