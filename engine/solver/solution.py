"""What the backward pass finds for one κ and W*."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import UnreliableResult
from engine.problem import Periods, Problem
from engine.solver.layout import Layout
from engine.solver.objective import Objective


class Tables(NamedTuple):
    """By date and life state."""

    anchor: Floats  # see `engine.solver.induction`
    stretch: Floats  # each one's nodes are the layout's times this
    invested_value: Floats  # U, at each node
    place: Floats  # on the ladder, at each positive node


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """For κ = ∞, `value` is as `objective_for` says. The properties are for the first state."""

    kappa: float
    w_star: float
    value: float
    problem: Problem
    objective: Objective
    layout: Layout
    tables: Tables

    @property
    def periods(self) -> Periods:
        """With the withdrawal bounds that were in force."""
        periods = self.problem.periods
        return periods._replace(ceiling=periods.floor) if self.kappa == math.inf else periods

    @property
    def nodes(self) -> Floats:
        return self.layout.nodes

    @property
    def stretch(self) -> Floats:
        return self.tables.stretch[:, 0]

    @property
    def invested_value(self) -> Floats:
        return self.tables.invested_value[:, 0]

    @property
    def stock_fraction(self) -> Floats:
        return self.tables.place[:, 0]


def require_finite(values: float | Floats) -> None:
    if not (math.isfinite(values) if isinstance(values, float) else np.isfinite(values).all()):
        raise UnreliableResult("The value function is not finite: check the amounts and κ.")
