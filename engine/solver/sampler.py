"""V(κ, W*) at many W*. A search runs in one kernel, so that threads seldom wait for Python."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.jit import kernel
from engine.solver.backward import BackwardSolver
from engine.solver.induction import induct
from engine.solver.layout import Sizing, bending_range, layout_within
from engine.solver.maximise import MOST_REFINEMENTS, Probes, Samples, best_of, next_trial
from engine.solver.objective import Objective
from engine.solver.solution import require_finite
from engine.solver.transition import Weights

_WORK_BETWEEN_CHECKPOINTS = 5e6  # in periods / step²: a tenth of a second or so


class Sampler:
    """For one κ and one thread. `checkpoint` is called often, and may raise."""

    def __init__(
        self, solver: BackwardSolver, kappa: float, checkpoint: Callable[[], None]
    ) -> None:
        self.samples: Samples = {}
        self._task, self._checkpoint = solver.task(kappa), checkpoint
        work = solver.problem.household.floor.size / solver.step**2
        self._solves_at_once = math.ceil(_WORK_BETWEEN_CHECKPOINTS / work)

    def value(self, w_star: float) -> float:
        if w_star not in self.samples:
            self.add([w_star])
        return self.samples[w_star]

    def add(
        self, w_stars: Sequence[float], bounds: Sequence[float] = (), rise: float = math.inf
    ) -> None:
        """In order, leaving out any that cannot be the best: because of its bound on the value, or
        because the value would have to `rise` faster than this from the sample to its left."""
        wanted = np.array([w_stars, bounds or [math.inf] * len(w_stars)], float)
        while not self._explore(wanted, math.inf, Probes(0, rise), self._solves_at_once)[0]:
            pass

    def maximise(
        self, tolerance: Callable[[float], float], probes: Probes | None = None
    ) -> Samples:
        """As `engine.solver.maximise.maximise` does, from the samples so far."""
        probes, met = probes or Probes(), math.inf
        stop = len(self.samples) + MOST_REFINEMENTS + probes.budget
        while (needed := tolerance(best_of(self.samples))) < met and len(self.samples) < stop:
            most = min(self._solves_at_once, stop - len(self.samples))
            done, probes = self._explore(np.empty((2, 0)), needed, probes, most)
            met = needed if done else math.inf
        return self.samples

    def _explore(
        self, wanted: Floats, tolerance: float, probes: Probes, most: int
    ) -> tuple[bool, Probes]:
        self._checkpoint()
        known = np.array(sorted(self.samples.items())).reshape(-1, 2)
        limits = float(tolerance), float(probes.steepest_rise), float(probes.steepest_fall)
        points, budget = _explore(*self._task, known, wanted, *limits, probes.budget, most)
        require_finite(points)
        self.samples = dict(points.tolist())
        return len(points) < len(known) + most, probes._replace(budget=budget)


@kernel
def _explore(
    first_wealth: float,
    objective: Objective,
    sizing: Sizing,
    stock: Weights,
    debt: Weights,
    known: Floats,
    wanted: Floats,
    tolerance: float,
    rise: float,
    fall: float,
    probes_left: int,
    most: int,
) -> tuple[Floats, int]:
    """Add at most so many rows of (W*, value): those wanted, or else trials for the maximum."""
    points, count, top = np.empty((len(known) + most, 2)), len(known), -np.inf
    for i in range(count):
        points[i, 0], points[i, 1], top = known[i, 0], known[i, 1], max(top, known[i, 1])
    laid_for = bending_range(sizing, 0.0)
    layout, turn = layout_within(sizing, laid_for), 0
    while count < len(points):
        if turn < wanted.shape[1]:
            w_star, bound, turn = wanted[0, turn], wanted[1, turn], turn + 1
            left = _last_up_to(points[:count], w_star)
            if left >= 0 and points[left, 0] == w_star:
                continue
            if rise < np.inf:
                bound = (
                    points[left, 1] + rise * (w_star - points[left, 0]) if left >= 0 else -np.inf
                )
            if bound < top:
                continue
        elif tolerance == np.inf:
            break
        else:
            w_star, probed = next_trial(
                points[:count], top + tolerance, -np.inf, np.inf, rise, fall
            )
            left = _last_up_to(points[:count], w_star)
            if math.isnan(w_star) or points[max(left, 0), 0] == w_star or probed > probes_left:
                break
            probes_left -= probed

        bending = bending_range(sizing, w_star)
        if bending != laid_for:
            laid_for, layout = bending, layout_within(sizing, bending)
        value = induct(first_wealth, w_star, objective, layout, stock, debt)[0]
        for i in range(count, left + 1, -1):
            points[i, 0], points[i, 1] = points[i - 1, 0], points[i - 1, 1]
        points[left + 1, 0], points[left + 1, 1] = w_star, value
        count, top = count + 1, max(top, value)
    return points[:count], probes_left


@kernel
def _last_up_to(points: Floats, x: float) -> int:
    """Its row, or −1."""
    row = len(points) - 1
    while row >= 0 and points[row, 0] > x:
        row -= 1
    return row
