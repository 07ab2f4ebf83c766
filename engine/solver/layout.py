"""Where the backward pass computes the value: densely where it bends, not where it is straight."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.problem import Problem
from engine.solver.grid import Lattice, Reach, mean_gross
from engine.solver.resolution import has_safe_bond
from engine.solver.stocks import search_order
from engine.solver.transition import Weights, centre

_ROUNDING_BASE = 1.25  # amounts are rounded up to its powers, so that a search reuses its layouts
_WIDEST_GAP = 0.3  # between nodes, in log wealth, where any amount must be near one


class Layout(NamedTuple):
    """V is needed at every site, and U is computed at some of them, the nodes. Both rise through
    debt, zero and wealth."""

    sites: Floats
    nodes: Floats
    node_sites: Integers  # the index of each node among the sites
    zero_node: int
    order: Integers  # of the positive nodes: see `search_order`
    centre: float
    between: Floats  # the ladder's places, if a control can hold those between the ones tried
    smoothing: float  # from 0 to 1: how far even the bond's risk blurs a kink across a cell
    sharp: bool  # with a safe bond a plan can live on the anchor, which must then be exact
    premium: float  # if so, the mean return of a unit of place, in cells; else infinite
    highest_wealth: float


class Layouts:
    """A problem's layouts at one step, by W*. It can be shared between threads."""

    def __init__(
        self, problem: Problem, reach: Reach, step: float, stock: Weights, bond: Weights
    ) -> None:
        self._problem, self._reach, self._step = problem, reach, step
        self._stock, self._bond = stock, bond
        self._funded = _funded_wealth(problem)
        self._paid_in = float(np.maximum(problem.household.cash_flow, 0).max(axis=1).sum())
        self._sharp = has_safe_bond(problem)
        # How far bonds can stray, over the horizon, from growing as the funded amounts assume.
        asset, years = problem.market.bond, problem.horizon_years
        stray = 4 * math.sqrt(asset.log_variance * years) + max(-asset.mu, 0) * years
        self._beyond = reach.margin / 2 * math.exp(min(stray, 20))
        self._known: dict[tuple[int, int], Layout] = {}

    def for_w_star(self, w_star: float) -> Layout:
        """The value is nearly straight beyond the wealth that funds every ceiling and W* in bonds,
        and beyond the debt that can no longer end above W*."""
        funded = min(max(self._funded(w_star), self._reach.detail), self._reach.highest_wealth)
        key = self._power(funded), self._power(max(-w_star, 0) + self._paid_in)
        if key not in self._known:
            self._known[key] = self._layout(*(self._reach.detail * _ROUNDING_BASE**k for k in key))
        return self._known[key]

    def _power(self, amount: float) -> int:
        return (
            math.ceil(math.log(max(amount / self._reach.detail, 2 * self._step), _ROUNDING_BASE))
            + 1
        )

    def _layout(self, funded: float, hopeless: float) -> Layout:
        problem, reach = self._problem, self._reach
        bending = replace(
            reach,
            highest_wealth=min(reach.highest_wealth, self._beyond * max(funded, reach.scale)),
            highest_debt=min(reach.highest_debt, self._beyond * hopeless),
        )
        lattice = Lattice.spanning(bending, self._step, depth=8 if self._sharp else 1)
        debts, debt_nodes = self._side(lattice, lattice.debt_cells, hopeless, self._bond)
        wealths, wealth_nodes = self._side(lattice, lattice.wealth_cells, funded, self._stock)
        zero = len(debts)
        sites = np.concatenate((-debts[::-1], [0.0], wealths))
        node_sites = np.concatenate((zero - 1 - debt_nodes[::-1], [zero], zero + 1 + wealth_nodes))
        return Layout(
            sites=sites,
            nodes=sites[node_sites],
            node_sites=node_sites,
            zero_node=len(debt_nodes),
            order=search_order(len(wealth_nodes)),
            centre=centre(problem.market, problem.period_years),
            between=problem.ladder.place if problem.ladder.smooth else np.empty(0),
            smoothing=min(4 * problem.market.bond.log_variance / self._step**2, 1.0),
            sharp=self._sharp,
            premium=_premium(problem) / self._step if self._sharp else math.inf,
            highest_wealth=float(reach.highest_wealth),
        )

    def _side(
        self, lattice: Lattice, cells: int, plain_above: float, law: Weights
    ) -> tuple[Floats, Integers]:
        """The sites of debt or of wealth, and which of them are nodes.

        Sites run past the nodes as far as a return can reach, so that no sum wraps or is cut. Near
        zero the nodes are evenly spaced, and above `plain_above` they thin out.
        """
        if cells == 0:
            return np.empty(0), np.empty(0, np.int64)
        cell, step = np.arange(cells), lattice.step
        amount = lattice.amounts(cell)
        density = np.clip(amount / self._reach.detail, self._sharp * step / _WIDEST_GAP, 1)
        density *= np.clip((plain_above / amount) ** 2, 1 / 8, 1)
        kept = np.diff(np.floor(np.cumsum(density)), prepend=-1) > 0
        kept[-1] = True
        first, stop = min(law.first_tap.min(), 0), max((law.first_tap + law.tap_count).max(), 0)
        return lattice.amounts(np.arange(first, cells + stop)), cell[kept] - first


def _premium(problem: Problem) -> float:
    ladder = problem.ladder
    mean = ladder.weights @ mean_gross(problem)
    return float((mean[-1] / mean[0] - 1) / (ladder.place[-1] or 1))


def _funded_wealth(problem: Problem) -> Callable[[float], float]:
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
