"""Where the backward pass computes the value: densely where it bends, not where it is straight."""

import functools
import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import in_place, kernel
from engine.problem import Problem
from engine.solver.grid import Lattice, Reach, mean_gross
from engine.solver.portfolio import search_order
from engine.solver.resolution import has_safe_bond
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
        self._reach, self._step = reach, step
        self._stock_taps, self._bond_taps = _taps(stock), _taps(bond)
        self._funding = _funding(problem)
        self._paid_in = float(np.maximum(problem.household.cash_flow, 0).max(axis=1).sum())
        self._sharp = has_safe_bond(problem)
        # How far bonds can stray, over the horizon, from growing as the funded amounts assume.
        asset, years = problem.market.bond, problem.horizon_years
        stray = 4 * math.sqrt(asset.log_variance * years) + max(-asset.mu, 0) * years
        self._beyond = reach.margin / 2 * math.exp(min(stray, 20))
        self._make = functools.partial(
            Layout,
            centre=centre(problem.market, problem.period_years),
            between=problem.ladder.place if problem.ladder.smooth else np.empty(0),
            smoothing=min(4 * asset.log_variance / step**2, 1.0),
            sharp=self._sharp,
            premium=_premium(problem) / step if self._sharp else math.inf,
            highest_wealth=float(reach.highest_wealth),
        )
        self._known: dict[tuple[int, int], Layout] = {}

    def for_w_star(self, w_star: float) -> Layout:
        """The value is nearly straight beyond the wealth that funds every ceiling and W* in bonds,
        and beyond the debt that can no longer end above W*."""
        funded = _funded_wealth(*self._funding, float(w_star))
        funded = min(max(funded, self._reach.detail), self._reach.highest_wealth)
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
        reach, sharp = self._reach, self._sharp
        lattice = Lattice.spanning(reach, self._step, depth=8 if sharp else 1)
        debt_cells = min(lattice.debt_cells, lattice.cells_to(self._beyond * hopeless))
        highest = self._beyond * max(funded, reach.scale)
        wealth_cells = min(lattice.wealth_cells, lattice.cells_to(highest))
        sides = (
            _Side(debt_cells, hopeless, *self._bond_taps),
            _Side(wealth_cells, funded, *self._stock_taps),
        )
        least_density = sharp * self._step / _WIDEST_GAP
        return self._make(*_lay_out(lattice, reach.detail, least_density, sides))


class _Side(NamedTuple):
    """Debt or wealth. Its sites run past its cells as far as a return can reach, so that no sum
    wraps or is cut."""

    cells: int
    plain_above: float
    first_tap: int
    stop_tap: int


def _taps(law: Weights) -> tuple[int, int]:
    return min(int(law.first_tap.min()), 0), max(int((law.first_tap + law.tap_count).max()), 0)


@kernel
def _lay_out(
    lattice: Lattice, detail: float, least_density: float, sides: tuple[_Side, _Side]
) -> tuple[Floats, Floats, Integers, int, Integers]:
    """Near zero the nodes are evenly spaced, and where the value is plain they thin out."""
    debt, wealth = sides
    zero = debt.cells + debt.stop_tap - debt.first_tap if debt.cells else 0
    sites = np.zeros(zero + 1 + wealth.cells + wealth.stop_tap - wealth.first_tap)
    is_node = np.zeros(len(sites), np.bool_)
    is_node[zero] = True
    for sign, side in ((-1, debt), (1, wealth)):
        due, stop = 0.0, side.cells + side.stop_tap if side.cells else side.first_tap
        for cell in range(side.first_tap, stop):
            amount = lattice.lowest * math.exp(lattice.step * cell)
            site = zero + sign * (1 + cell - side.first_tap)
            sites[site] = sign * amount
            if 0 <= cell < side.cells:
                density = min(max(amount / detail, least_density), 1)
                before = math.floor(due)
                due += density * min(max((side.plain_above / amount) ** 2, 1 / 8), 1)
                is_node[site] = math.floor(due) > before or cell == 0 or cell == side.cells - 1

    nodes, node_sites = np.empty(len(sites)), np.empty(len(sites), np.int64)
    count = zero_node = 0
    for site in range(len(sites)):
        if is_node[site]:
            nodes[count], node_sites[count] = sites[site], site
            zero_node = count if site == zero else zero_node
            count += 1
    return sites, nodes[:count], node_sites[:count], zero_node, search_order(count - zero_node - 1)


def _premium(problem: Problem) -> float:
    ladder = problem.ladder
    mean = ladder.weights @ mean_gross(problem)
    return float((mean[-1] / mean[0] - 1) / (ladder.place[-1] or 1))


@in_place
def _funded_wealth(for_ceilings: Floats, for_a_unit: Floats, w_star: float) -> float:
    most = w_star
    for i in range(len(for_ceilings)):
        most = max(most, for_ceilings[i] + max(w_star, 0) * for_a_unit[i])
    return most


def _funding(problem: Problem) -> tuple[Floats, Floats]:
    """For each date and life state, which is taken to last: what in bonds would pay every ceiling
    and the bequest, and what would pay a unit of W*."""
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
    return funded.ravel(), for_a_unit.ravel()
