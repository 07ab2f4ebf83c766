"""Where wealth can go in a scenario, and the levels at which the value is computed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.assets import AssetMarket
from engine.errors import UnreliableResult
from engine.problem import Problem

EDGE_PROBABILITY = 1e-5  # the most that may lie beyond the grid at any date
MARGINS = tuple(4.0 * 30**widenings for widenings in range(4))  # tried until that holds

_WIDEST_RANGE = 1e30  # of the highest wealth to the scale


@dataclass(frozen=True, kw_only=True)
class Reach:
    """Amounts that size the grid. All of them scale with the unit of money."""

    scale: float  # the size of the account
    detail: float  # below this, levels are evenly spaced instead of evenly in the log
    richest: float  # the mean wealth of the thriftiest plan, in the better asset
    deepest: float  # the mean debt if she had started with nothing
    safe_growth: float  # of 1 in bonds, with credits, over the horizon
    highest_wealth: float
    highest_debt: float  # 0 if there is no borrowing
    margin: float = 4.0
    sated: float = math.inf  # more wealth than this adds nothing to the value

    @classmethod
    def of(cls, problem: Problem, *, w_star: float = 0.0, margin: float = 4.0) -> "Reach":
        household, market, years = problem.household, problem.market, problem.horizon_years
        flow = problem.occupancy[:-1, :, None] * problem.chain
        alive = flow.sum(axis=(1, 2))
        usual = (flow * household.multiplier).sum(axis=(1, 2)) / np.where(alive > 0, alive, 1)
        usual[alive == 0] = 1
        highest = np.maximum(np.where(flow > 0, household.multiplier, 0).max(axis=(1, 2)), usual)
        bond = math.exp(market.bond.mu * problem.period_years)
        best = max(problem.ladder.weights @ _mean_gross(problem))
        spare = household.cash_flow - household.floor
        inflow, outflow = np.maximum(spare, 0).max(axis=1), np.maximum(-spare, 0).max(axis=1)

        moved = float((problem.occupancy[:-1] * np.abs(spare)).sum())
        scale = max(problem.initial_wealth, moved / 2) or float(household.cash_flow.max())
        richest = _peak(problem.initial_wealth, inflow, best * highest)
        deepest = _peak(0.0, outflow, np.full_like(usual, bond * household.spread_factor))
        debt_spread = math.exp(min(4 * math.sqrt(market.bond.log_variance * years), 20))
        if not max(richest, deepest, abs(w_star)) < _WIDEST_RANGE * scale:
            raise UnreliableResult(
                "Wealth or debt grows beyond what can be computed. Check the death "
                "probabilities, the market's mu and the borrowing spread."
            )
        reach = cls(
            scale=scale,
            detail=scale / 12,
            richest=richest,
            deepest=deepest,
            safe_growth=float(np.prod(bond * usual)),
            highest_wealth=margin * max(richest, scale, w_star),
            highest_debt=margin / 2 * max(deepest * debt_spread, scale / 12, -w_star),
            margin=margin,
        )
        if problem.goal is None:
            return reach
        sated = margin * max(2 * funded_wealth(problem)(0.0), scale)
        return replace(reach, highest_debt=0.0, sated=sated)


def _mean_gross(problem: Problem) -> Floats:
    market = problem.market
    if isinstance(market, AssetMarket):
        return (1 + np.array(market.expected_return)) ** problem.period_years
    return np.exp(np.array([market.stock.mu, market.bond.mu]) * problem.period_years)


def funded_wealth(problem: Problem) -> Callable[[float], float]:
    """For a W*: the most that, at any date, would pay every ceiling and it, or the bequest, from
    bonds. Each life state is taken to last."""
    household, bequest = problem.household, problem.goal and problem.goal.bequest
    bond = math.exp(problem.market.bond.mu * problem.period_years)
    growth = bond * household.multiplier.diagonal(axis1=1, axis2=2)
    discount = 1 / np.cumprod(np.vstack((np.ones_like(growth[0]), growth)), axis=0)
    needs = np.maximum(household.ceiling - household.cash_flow, 0) * discount[:-1]
    funded = np.cumsum(needs[::-1], axis=0)[::-1] / discount[:-1]
    for_a_unit = discount[-1] / discount[:-1]
    if bequest and (shares := household.estate_share[household.estate_share > 0]).size:
        # The estate may be due at any date, and minimums drain it until then.
        drained = np.prod(1 - np.minimum(household.minimum_rate, 0.5), axis=0) ** -0.5
        funded = funded + bequest.amount / shares.min() * np.maximum(for_a_unit, 1) * drained
    return lambda w_star: float(max((funded + max(w_star, 0) * for_a_unit).max(), w_star))


def _peak(start: float, additions: Floats, growth: Floats) -> float:
    peak = amount = start
    for added, factor in zip(additions.tolist(), growth.tolist(), strict=True):
        amount = (amount + added) * factor
        peak = max(peak, amount)
    return peak


class Lattice(NamedTuple):
    """Amounts lowest × exp(j step): `wealth_cells` of them for wealth, `debt_cells` for debt."""

    lowest: float
    step: float
    wealth_cells: int
    debt_cells: int

    @classmethod
    def spanning(cls, reach: Reach, step: float) -> "Lattice":
        lowest = reach.detail * step
        wealth_cells = math.ceil(math.log(reach.highest_wealth / lowest) / step) + 1
        debt_cells = 0
        if reach.highest_debt:
            debt_cells = math.ceil(math.log(reach.highest_debt / lowest) / step) + 1
        return cls(lowest, step, wealth_cells, debt_cells)

    def amounts(self, cells: Integers) -> Floats:
        return self.lowest * np.exp(self.step * cells)

    def nodes(self, cells: int, plain_above: float) -> Integers:
        """The cells at which to compute the value: fewer where it has no fine features.

        Near zero they are about `lowest` apart. Above `plain_above` they thin out again.
        """
        cell = np.arange(cells)
        amount = self.amounts(cell)
        density = np.minimum(amount * self.step / self.lowest, 1)
        density *= np.clip((plain_above / amount) ** 2, 1 / 8, 1)
        kept = np.diff(np.floor(np.cumsum(density)), prepend=-1) > 0
        kept[-1:] = True
        return cell[kept]
