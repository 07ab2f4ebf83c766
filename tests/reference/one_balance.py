"""A `Problem` as a world for the reference solver, over `engine.step`."""

import numpy as np

from engine import period, step
from engine.broadcast import on_arrays
from tests.reference.returns import some_rungs, strata
from tests.reference.solver import Paid, reward


class OneBalance:
    """The balance is before the date's cash flow. The paper's goal needs its `w_star`."""

    def __init__(self, problem, kappa, w_star=None, *, nodes=1000, richest=5):
        self.problem, self.kappa, self.w_star = problem, kappa, w_star
        self.household, self.chain = problem.household, problem.chain
        self.start, self.discount = np.array([[problem.initial_wealth]], float), problem.discount[1]

        size = max(problem.initial_wealth, self.household.floor[:, 0].sum() / 2)
        axis = size / 4 * np.sinh(np.linspace(0, np.arcsinh(4 * richest), nodes))
        self.axes = [axis if problem.goal else np.concatenate((-axis[:0:-1], axis))]

        market, rungs = problem.market, some_rungs(problem.ladder, 26)
        bond = tuple(np.eye(len(rungs[0]))[getattr(market, "bond_index", 1)])
        self.portfolios = [strata(market, problem.period_years, (bond, own), 64) for own in rungs]

    def choices(self, date, state):
        """One: where the withdrawal lies between the floor and the ceiling."""
        return [33]

    def pay(self, date, state, held, choice):
        problem, household, at = self.problem, self.household, (date, state)
        wealth, floor = held[0] + household.cash_flow[at], household.floor[at]
        wanted = floor + choice[0] * (np.minimum(household.ceiling[at], wealth) - floor)
        minimum = household.minimum_base[at], household.minimum_rate[at]
        least = on_arrays(period.lowest_withdrawal)(wealth, floor, *minimum, household.debt_limit)
        drawn = on_arrays(period.admissible_withdrawal)(
            np.maximum(wanted, floor), wealth, least, household.ceiling[at]
        )
        paid = step.book(household, date, state, wealth, drawn)
        aversion = problem.goal.risk_aversion if problem.goal else 0
        return Paid(
            reward(paid.spending, paid.unfunded, household.need[at], self.kappa, aversion),
            paid.spending,
            paid.unfunded,
            problem.period_years * (date >= problem.retirement_date),
            (paid.invested,),
        )

    def _settle(self, date, state, following, held, returns):
        bond, portfolio = returns
        return step.settle(self.household, date, state, following, held[0], portfolio, bond)

    def grow(self, date, state, following, held, returns):
        return (self._settle(date, state, following, held, returns).closing_balance,)

    def end(self, date, state, held, returns):
        """The estate, and what ending here adds to the objective."""
        problem = self.problem
        estate = self._settle(date, state, None, held, returns).estate
        if problem.goal:
            bequest = problem.goal.bequest
            return estate, bequest.weight * np.minimum(estate, bequest.amount) if bequest else 0
        worth = 0
        for following, chance in enumerate(self.chain[date, state]):
            (wealth,) = self.grow(date, state, following, held, returns)
            shortfall = self.w_star + np.minimum(wealth - self.w_star, 0) / problem.alpha
            worth += chance * self.kappa * shortfall
        return estate, worth
