"""What one arrangement is worth against another: the savings that would do as well in it."""

import functools
import math
from dataclasses import replace

from engine.frontier import solve_frontier
from engine.parallel import Progress, ignore_progress
from engine.problem import Problem
from engine.results import FrontierPoint, Outcome
from engine.solver.grid import Reach

_MOST_TIMES = 64  # the size of the account
_PRECISION = 5e-4


def equivalent_wealth(
    other: Problem, point: FrontierPoint, *, progress: Progress = ignore_progress
) -> float | None:
    """The least initial wealth with which the best plan for `other`, at the point's κ, does as
    well as the point. `other` has the same goal. None if no amount within reason does."""
    scale = Reach.of(other).scale
    kappa = point.kappa
    wanted = score(point.outcome, kappa, other)
    # Where more money can gain nothing, rounding must not decide.
    rounding = 1e-7 * scale

    @functools.cache
    def surplus(wealth: float) -> float:
        [plan] = solve_frontier(
            replace(other, initial_wealth=wealth), kappas=[kappa], threads=1, progress=progress
        )
        return score(plan.outcome, kappa, other) - wanted

    low = high = max(other.initial_wealth, 1e-6 * scale)
    if abs(surplus(low)) <= rounding:
        return float(other.initial_wealth)
    stride = 0.25 * scale
    while surplus(high) < -rounding:
        if high > _MOST_TIMES * scale:
            return None
        low, high, stride = high, high + stride, 2 * stride
    while surplus(low) >= -rounding:
        if low <= 1e-6 * scale:
            return 0.0
        low, high, stride = max(low - stride, 1e-6 * scale), low, 2 * stride

    from scipy.optimize import brentq  # slow to import

    return brentq(lambda wealth: surplus(wealth) + rounding, low, high, xtol=_PRECISION * scale)


def score(outcome: Outcome, kappa: float, problem: Problem) -> float:
    """The objective, or for κ = ∞ the safety that it puts first."""
    if kappa < math.inf:
        return outcome.objective(kappa, problem.retirement_years) or 0.0
    return -outcome.lifetime.expected_unfunded if outcome.lifetime else outcome.expected_shortfall
