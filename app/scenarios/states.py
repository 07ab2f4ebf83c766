"""Who is alive: the `alive` parameter, and the part of a result that it picks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Self, cast

import numpy as np
from fastapi import Query

from app.errors import FieldError, InvalidRequest
from app.scenarios.account import account_of
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.results import Alive
from engine import lives
from engine.arrays import Floats
from engine.control import Control
from engine.household import Split, split_withdrawal
from engine.problem import Problem
from engine.results import PERCENTILES, Timeline

AliveQuery = Annotated[
    Alive | None,
    Query(description="Who is alive: `retiree` or `spouse` means alone. By default, everyone."),
]


def no_such_state() -> InvalidRequest:
    advice = "This scenario has no spouse. Leave `alive` out, or give `retiree`."
    return InvalidRequest(FieldError("/alive", advice))


@dataclass(frozen=True)
class LifeState:
    problem: Problem
    index: int  # among the problem's `life_states`
    asset_names: tuple[str, ...]

    @classmethod
    def of(
        cls, scenario: ResolvedScenario, alive: Alive | None = None, problem: Problem | None = None
    ) -> Self:
        """`problem` is a simulation's, whose lives may differ from the scenario's."""
        problem = problem or scenario.problem
        if alive not in (None, *problem.life_states):
            raise no_such_state()
        index = problem.life_states.index(alive) if alive else 0
        return cls(problem, index, scenario.asset_names)

    @property
    def name(self) -> Alive:
        return cast(Alive, self.problem.life_states[self.index])

    @cached_property
    def account(self) -> float:
        """The size of the savings, with a saver's contributions. It is never 0."""
        return account_of(self.problem, self.problem.initial_wealth).size

    @cached_property
    def probability(self) -> Floats:
        """The true chance of this state, at each date and at the horizon."""
        return lives.occupancy(self.problem.household.transition)[:, self.index]

    @cached_property
    def weight(self) -> Floats:
        """That, or more if the paper's goal, which has someone see the horizon, counts it so."""
        return np.maximum(self.probability, lives.occupancy(self.problem.chain)[:, self.index])

    @cached_property
    def has_figures(self) -> np.ndarray:
        """At the horizon, where a lifetime plan has nobody left, they are the last period's."""
        possible = self.weight > 0
        return np.append(possible[:-1], possible[-2:].any())

    def control(self, whole: Control) -> Control:
        return whole.states[self.index]

    def timeline(self, whole: Timeline) -> Timeline:
        return whole.states[self.index]

    def cash_flow(self, date: int) -> float:
        return float(self.problem.household.cash_flow[date, self.index])

    def split(self, date: int, withdrawal: float | Floats) -> Split:
        if not self.problem.tax and self.problem.minimum_rate is None:
            nothing = 0.0 * withdrawal
            return Split(*cast(list[Floats], [nothing, withdrawal, nothing]))
        return split_withdrawal(self.problem.household, date, self.index, withdrawal)

    def spending(self, timeline: Timeline) -> Floats:
        """Percentiles by date, from this state's timeline. Spending rises with the withdrawal."""
        by_date = enumerate(timeline.withdrawal)
        return np.array([self.split(date, withdrawal).spending for date, withdrawal in by_date])

    def likely_wealth(
        self, timeline: Timeline, percentile: int, share_of_peak: float = 0.05
    ) -> float:
        """The highest of a percentile, leaving out the dates that few see: credits at the oldest
        ages would swamp the rest."""
        usual = self.has_figures & (self.weight >= share_of_peak * self.weight.max())
        return float(np.nanmax(timeline.wealth[usual, PERCENTILES.index(percentile)], initial=0))
