"""Where the backward pass computes the value: densely where it bends, not where it is straight."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.elementary import exp
from engine.jit import kernel
from engine.problem import Problem
from engine.solver.grid import Lattice, Reach, cells_to, mean_gross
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


class Sizing(NamedTuple):
    """What a problem's layouts at one step have in common."""

    lattice: Lattice
    detail: float  # this and the next two are the `Reach`'s
    scale: float
    highest_wealth: float
    taps: tuple[int, int, int, int]  # how far a return reaches: first and stop, for debt and wealth
    funding: Floats  # see `_funding`
    paid_in: float
    beyond: float  # cells go this many times as far as the value bends
    centre: float  # this and the rest are the `Layout`'s
    between: Floats
    smoothing: float
    sharp: bool
    premium: float


def sizing_of(problem: Problem, reach: Reach, step: float, stock: Weights, bond: Weights) -> Sizing:
    # How far bonds can stray, over the horizon, from growing as the funded amounts assume.
    asset, years, sharp = problem.market.bond, problem.horizon_years, has_safe_bond(problem)
    stray = 4 * math.sqrt(asset.log_variance * years) + max(-asset.mu, 0) * years
    return Sizing(
        lattice=Lattice.spanning(reach, step, depth=8 if sharp else 1),
        detail=float(reach.detail),
        scale=float(reach.scale),
        highest_wealth=float(reach.highest_wealth),
        taps=(*_taps(bond), *_taps(stock)),
        funding=_funding(problem),
        paid_in=float(np.maximum(problem.household.cash_flow, 0).max(axis=1).sum()),
        beyond=reach.margin / 2 * math.exp(min(stray, 20)),
        centre=centre(problem.market, problem.period_years),
        between=problem.ladder.place if problem.ladder.smooth else np.empty(0),
        smoothing=min(4 * asset.log_variance / step**2, 1.0),
        sharp=sharp,
        premium=_premium(problem) / step if sharp else math.inf,
    )


def _taps(law: Weights) -> tuple[int, int]:
    return min(int(law.first_tap.min()), 0), max(int((law.first_tap + law.tap_count).max()), 0)


@kernel
def bending_range(sizing: Sizing, w_star: float) -> tuple[float, float]:
    """The value is nearly straight beyond the debt that can no longer end above W*, and beyond the
    wealth that funds every ceiling and W* in bonds."""
    funded = max(w_star, sizing.detail)
    for i in range(sizing.funding.shape[1]):
        funded = max(funded, sizing.funding[0, i] + max(w_star, 0) * sizing.funding[1, i])
    hopeless = max(max(-w_star, 0) + sizing.paid_in, 2 * sizing.lattice.step * sizing.detail)
    funded = min(funded, sizing.highest_wealth)
    return _rounded_up(hopeless, sizing.detail), _rounded_up(funded, sizing.detail)


@kernel
def _rounded_up(amount: float, unit: float) -> float:
    return unit * _ROUNDING_BASE ** (
        np.ceil(math.log(amount / unit) / math.log(_ROUNDING_BASE)) + 1
    )


@kernel
def layout_within(sizing: Sizing, bending: tuple[float, float]) -> Layout:
    """Sites run past the cells as far as a return can reach, so that no sum wraps or is cut. Near
    zero the nodes are evenly spaced, and beyond the `bending_range` they thin out."""
    lattice, taps = sizing.lattice, sizing.taps
    debt_cells = min(lattice.debt_cells, cells_to(sizing.beyond * bending[0], lattice))
    highest = sizing.beyond * max(bending[1], sizing.scale)
    wealth_cells = min(lattice.wealth_cells, cells_to(highest, lattice))
    debts, debt_nodes = _side(sizing, debt_cells, bending[0], taps[0], taps[1])
    wealths, wealth_nodes = _side(sizing, wealth_cells, bending[1], taps[2], taps[3])

    zero, zero_node = len(debts), len(debt_nodes)
    sites = np.zeros(zero + 1 + len(wealths))
    node_sites = np.full(zero_node + 1 + len(wealth_nodes), zero)
    for sign, amounts, own_nodes in ((-1, debts, debt_nodes), (1, wealths, wealth_nodes)):
        for j in range(len(amounts)):
            sites[zero + sign * (1 + j)] = sign * amounts[j]
        for i in range(len(own_nodes)):
            node_sites[zero_node + sign * (1 + i)] += sign * (1 + own_nodes[i])
    nodes = np.empty(len(node_sites))
    for i in range(len(nodes)):
        nodes[i] = sites[node_sites[i]]
    return Layout(
        sites,
        nodes,
        node_sites,
        zero_node,
        search_order(len(wealth_nodes)),
        sizing.centre,
        sizing.between,
        sizing.smoothing,
        sizing.sharp,
        sizing.premium,
        sizing.highest_wealth,
    )


@kernel
def _side(
    sizing: Sizing, cells: int, plain_above: float, first_tap: int, stop_tap: int
) -> tuple[Floats, Integers]:
    """The sites of debt or of wealth, and which of them are nodes."""
    lowest, step = sizing.lattice.lowest, sizing.lattice.step
    amounts = np.empty(cells + stop_tap - first_tap if cells else 0)
    for j in range(len(amounts)):
        amounts[j] = lowest * exp(step * (first_tap + j))
    nodes, count, due = np.empty(cells, np.int64), 0, 0.0
    for cell in range(cells):
        amount, before = amounts[cell - first_tap], math.floor(due)
        density = min(max(amount / sizing.detail, sizing.sharp * step / _WIDEST_GAP), 1)
        due += density * min(max((plain_above / amount) ** 2, 1 / 8), 1)
        if math.floor(due) > before or cell == 0 or cell == cells - 1:
            nodes[count], count = cell - first_tap, count + 1
    return amounts, nodes[:count]


def _premium(problem: Problem) -> float:
    ladder = problem.ladder
    mean = ladder.weights @ mean_gross(problem)
    return float((mean[-1] / mean[0] - 1) / (ladder.place[-1] or 1))


def _funding(problem: Problem) -> Floats:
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
    return np.array([funded.ravel(), for_a_unit.ravel()])
