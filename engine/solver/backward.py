"""Backward induction for one κ and W*: the value at the start, and the policy that attains it."""

import functools

from engine.control import Control
from engine.problem import Problem
from engine.solver.grid import Reach
from engine.solver.induction import induct
from engine.solver.layout import Layout, Sizing, bending_range, layout_within, sizing_of
from engine.solver.objective import Objective, Payoff, objective_for
from engine.solver.policy import control_of
from engine.solver.solution import Solution, Tables, require_finite
from engine.solver.transition import BORROWED, Weights, places_to_try, weights

__all__ = ["BackwardSolver", "Layout", "Payoff", "Solution"]


class BackwardSolver:
    """Solves one problem on one lattice, for any κ and W*. It can be shared between threads."""

    def __init__(self, problem: Problem, reach: Reach, *, step: float, fraction_count: int) -> None:
        self.problem, self.step = problem, step
        market, years, most = problem.market, problem.period_years, problem.max_stock_fraction
        tail = 5e-5 * years * min(problem.alpha / 0.05, 1)
        places = places_to_try(problem.ladder, fraction_count)
        self._stock = weights(market, years, step, places, tail, most)
        # Debt holds only the bond, and its sites run the other way.
        bond = weights(market, years, step, (BORROWED,), tail)
        stop = bond.first_tap + bond.tap_count
        reversed_bond = bond.table[:, : bond.tap_count[0]][:, ::-1].copy()
        self._debt = bond._replace(first_tap=1 - stop, table=reversed_bond)
        self._sizing = sizing = sizing_of(problem, reach, step, self._stock, bond)
        self._first_wealth = float(problem.initial_wealth + problem.household.cash_flow[0, 0])
        self._objective = functools.lru_cache(maxsize=32)(functools.partial(objective_for, problem))
        self._layout = functools.lru_cache(maxsize=8)(
            lambda w_star: layout_within(sizing, bending_range(sizing, w_star))
        )

    def task(self, kappa: float) -> tuple[float, Objective, Sizing, Weights, Weights]:
        """All that a kernel needs to solve at any W*."""
        objective = self._objective(float(kappa))
        return self._first_wealth, objective, self._sizing, self._stock, self._debt

    def solve(self, kappa: float, w_star: float = 0.0) -> Solution:
        """The lifetime goal has no W*: leave it at 0."""
        wealth, objective, _, stock, debt = self.task(kappa)
        layout = self._layout(float(w_star))
        value, tables = induct(wealth, float(w_star), objective, layout, stock, debt)
        require_finite(value)
        return Solution(
            kappa=kappa,
            w_star=w_star,
            value=value,
            problem=self.problem,
            objective=objective,
            layout=layout,
            tables=Tables(*tables),
        )

    def control(self, solution: Solution) -> Control:
        return control_of(solution)
