"""What a simulation says of one policy, from the totals of its paths."""

import math
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.errors import UnreliableResult
from engine.problem import Problem
from engine.results import LifetimeFigures, Outcome
from engine.simulation import books
from engine.simulation.guarantee import GuaranteePrice
from engine.simulation.statistics import Estimate, Moments


@dataclass(frozen=True, kw_only=True)
class SimulatedLifetime:
    """The standard errors of `LifetimeFigures`, and what only a simulation can tell."""

    expected_spending_se: float
    first_spending_se: float
    expected_unfunded_se: float
    expected_estate_se: float
    expected_surplus_se: float
    bequest_probability_se: float | None
    cut_probability: float  # that a year's spending, over its floor, ever falls by over a quarter
    cut_probability_se: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedPoint:
    outcome: Outcome
    expected_withdrawal_se: float
    expected_shortfall_se: float  # NaN under the lifetime goal, as is the next
    median_terminal_wealth_se: float
    ruin_probability_se: float
    depletion_probability: float  # of ending with nothing, or in debt
    lowest_withdrawal: Floats  # (PERCENTILES,) of each path's lowest, at a yearly rate
    guarantee: GuaranteePrice | None
    paths: int
    seed: int
    short_probability: float = 0.0  # that the problem's floor is ever not paid in full
    lifetime: SimulatedLifetime | None = None
    # Of the estimates of the objective's two terms: the one without κ, and the one that κ weighs.
    objective_covariance: Floats = field(default_factory=lambda: np.full((2, 2), np.nan))

    def objective_se(self, kappa: float) -> float | None:
        if kappa == math.inf:
            return None
        weights = np.array([1, kappa])
        return math.sqrt(max(weights @ self.objective_covariance @ weights, 0))


class Totals:
    """The moments of the books' rows, from `books.WITHDRAWN` on."""

    def __init__(self, problem: Problem, moments: Moments) -> None:
        self._problem, self._moments = problem, moments

    def mean(self, row: int) -> Estimate:
        return self._moments.mean_of(row - books.WITHDRAWN)

    def yearly(self, row: int) -> Estimate:
        """For each year alive in retirement."""
        if self._problem.goal is None:
            total, years = self.mean(row), self._problem.retirement_years
            return Estimate(total.value / years, total.standard_error / years)
        if self.mean(books.PERIODS_RETIRED).value == 0:
            raise UnreliableResult("In no path does anyone live to retire. Ask for more paths.")
        each = self._moments.ratio(row - books.WITHDRAWN, books.PERIODS_RETIRED - books.WITHDRAWN)
        return Estimate(*(part * self._problem.periods_per_year for part in each))

    def lifetime(self, first_spending: Estimate) -> tuple[LifetimeFigures, SimulatedLifetime]:
        goal, cut = self._problem.goal, self.mean(books.EVER_CUT)
        bequest = self.mean(books.BEQUEST_MET) if goal and goal.bequest else None
        estimates = {
            "expected_spending": self.yearly(books.SPENT),
            "first_spending": first_spending,
            "expected_unfunded": self.mean(books.UNFUNDED),
            "expected_estate": self.mean(books.ESTATE),
            "expected_surplus": self.mean(books.SURPLUS),
        }
        figures = LifetimeFigures(
            **{name: each.value for name, each in estimates.items()},
            bequest_probability=bequest.value if bequest else None,
            reward=self.mean(books.REWARD).value,
            discounted_unfunded=self.mean(books.DISCOUNTED_UNFUNDED).value,
        )
        return figures, SimulatedLifetime(
            **{f"{name}_se": each.standard_error for name, each in estimates.items()},
            bequest_probability_se=bequest.standard_error if bequest else None,
            cut_probability=cut.value,
            cut_probability_se=cut.standard_error,
        )

    def reward_and_penalty_covariance(self) -> Floats:
        rows = np.array([books.REWARD, books.DISCOUNTED_UNFUNDED]) - books.WITHDRAWN
        return self._moments.covariance[np.ix_(rows, rows)] * [[1, -1], [-1, 1]]
