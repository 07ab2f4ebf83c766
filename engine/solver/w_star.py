"""The search for W*: J(κ) = max over W* of V(κ, W*)."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from engine.parallel import once_each
from engine.problem import Problem
from engine.solver.backward import BackwardSolver
from engine.solver.grid import Reach
from engine.solver.maximise import Probes, Samples, best_of, polish, rival_peaks
from engine.solver.resolution import Resolution, Tolerance
from engine.solver.sampler import Sampler
from engine.solver.transition import centre

_SCAN_SPACING = 0.45  # in asinh(W* / unit): even near zero, geometric far from it
_PROBES = 1500
_PARTS = 6  # of the scan that every κ shares
_ROUGH = 3  # times the precision


class WStarSearch:
    """It can be shared between threads. `checkpoint` is called often, and may raise."""

    def __init__(
        self, problem: Problem, reach: Reach, resolution: Resolution, checkpoint: Callable[[], None]
    ) -> None:
        self._problem, self._reach, self._resolution = problem, reach, resolution
        self._tolerance = Tolerance(reach.scale, resolution.tolerance_share)
        self._checkpoint = checkpoint
        self._part_of_shortfalls, self._unclaimed = once_each(self._shortfalls), iter(range(_PARTS))
        self._best = once_each(self._search)

    @cached_property
    def coarse(self) -> BackwardSolver:
        step, count = self._resolution.scan_step, self._resolution.scan_fractions
        return BackwardSolver(self._problem, self._reach, step=step, fraction_count=count)

    @cached_property
    def fine(self) -> BackwardSolver:
        step, count = self._resolution.step, self._resolution.search_fractions
        return BackwardSolver(self._problem, self._reach, step=step, fraction_count=count)

    def value(self, solver: BackwardSolver, kappa: float, w_star: float) -> float:
        self._checkpoint()
        return solver.solve(kappa, w_star).value

    @cached_property
    def _levels(self) -> list[float]:
        """Every plausible W*."""
        unit = self._reach.detail
        lowest = math.floor(-math.asinh(1.5 * self._reach.deepest / unit) / _SCAN_SPACING) - 1
        highest = math.ceil(math.asinh(self._reach.richest / unit) / _SCAN_SPACING)
        return (unit * np.sinh(_SCAN_SPACING * np.arange(lowest, highest + 1))).tolist()

    @property
    def best_shortfalls(self) -> Samples:
        """Across every plausible W*, the most that W* + E[min(W_T − W*, 0)] / α can be."""
        for part in self._unclaimed:  # threads that need these at once share the work
            self._part_of_shortfalls(part)
        parts = map(self._part_of_shortfalls, range(_PARTS))
        return dict(sorted(sample for part in parts for sample in part.items()))

    def _shortfalls(self, part: int) -> Samples:
        sampler = Sampler(self.coarse, math.inf, self._checkpoint)
        sampler.add(self._levels[part::_PARTS])
        return sampler.samples

    def rough_best(self, kappa: float, guesses: Sequence[float] = ()) -> float:
        """For a sketch: climb from the guesses, or with none scan without probing."""
        if not guesses:
            return best_of(self.scan(kappa, rough=True))
        low, high = min(guesses), max(guesses)
        reach = max(0.02 * max(self._reach.detail, abs(high)) - (high - low), 0) / 2
        sampler = Sampler(self.coarse, kappa, self._checkpoint)
        sampler.add((low - reach, (low + high) / 2, high + reach))
        return best_of(sampler.maximise(lambda w: _ROUGH * self._precision(kappa, w)))

    def scan(self, kappa: float, *, rough: bool = False) -> Samples:
        """The value over all W*, on the coarse grid. It is not concave, and has a kink near 0."""
        shortfalls, sampler = self.best_shortfalls, Sampler(self.coarse, kappa, self._checkpoint)
        if kappa == math.inf:
            sampler.samples = dict(shortfalls)
        else:
            # No W* can give more than every ceiling plus κ times its best shortfall.
            most = self._problem.periods.ceiling.sum() + self._stabiliser_bound
            best_first = sorted(shortfalls, key=shortfalls.__getitem__, reverse=True)
            sampler.add(best_first, [most + kappa * shortfalls[each] for each in best_first])
        # The levels beside those tried bound the outermost gaps.
        levels = sorted(shortfalls)
        tried = [i for i, level in enumerate(levels) if level in sampler.samples]
        starts = levels[max(tried[0] - 1, 0) : tried[-1] + 2]
        weight = 1.0 if kappa == math.inf else kappa
        probes = Probes(
            0 if rough else self._probe_count, weight, weight * (1 / self._problem.alpha - 1)
        )
        # A peak can hide at each debt that an emptied account leads to.
        if not rough:
            sampler.add(self._debts_when_emptied, rise=weight)
        sampler.add(starts)
        return sampler.maximise(
            lambda w: (_ROUGH if rough else 1) * self._precision(kappa, w), probes
        )

    @property
    def _probe_count(self) -> int:
        """Over few periods, the value has more separate peaks, and costs less to probe."""
        return min(int(_PROBES / self._problem.period_count**1.5 / self._tolerance.share), 250)

    @cached_property
    def _debts_when_emptied(self) -> list[float]:
        """Terminal wealth if the account is empty after some year's withdrawal, rising."""
        household, problem = self._problem.household, self._problem
        growth = centre(problem.market, problem.period_years) * household.spread_factor
        to_horizon = growth ** np.arange(problem.period_count, 0, -1)[:, None]
        owed = np.cumsum(((household.cash_flow - household.floor) * to_horizon)[::-1], axis=0)
        debts = np.unique(owed[problem.periods_per_year - 1 :: problem.periods_per_year])
        # The peak is a little deeper, by about a year's bond risk.
        deeper = 1 + math.sqrt(problem.market.bond.log_variance)
        return sorted((deeper * debts[debts < 0]).tolist())

    @cached_property
    def _stabiliser_bound(self) -> float:
        return 2 * abs(self._problem.epsilon) * max(self._reach.richest, self._reach.deepest)

    def _precision(self, kappa: float, w_star: float) -> float:
        """Tighter for a small κ, where W* barely moves the objective but still moves ES."""
        return 0.25 * min(
            self._tolerance.for_objective(kappa, w_star),
            4 * kappa * self._tolerance.for_shortfall(w_star),
        )

    def best(self, kappa: float) -> float:
        """Scan globally, then refine each peak that the coarse grid's error could have hidden."""
        return self._best(kappa)

    def _search(self, kappa: float) -> float:
        scanned = self.scan(kappa)
        margin = 8 * self._precision(kappa, best_of(scanned)) / self._tolerance.share
        sampler = Sampler(self.fine, kappa, self._checkpoint)
        sampler.add(rival_peaks(scanned, margin))
        return polish(sampler.value, sampler.maximise(lambda w: self._precision(kappa, w)))
