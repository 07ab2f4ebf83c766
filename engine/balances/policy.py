"""A stored policy for several balances: from a year, life state and balances to the year's flows.

Each stage's choice is a table over the balances that it sees. A choice is linear between nodes, and
is then held to the bounds of `engine.balances.step`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Floats, Integers
from engine.balances.axes import axis_of, locate
from engine.balances.grid import Grid
from engine.balances.model import Balances, Model, Terms
from engine.balances.step import (
    Flows,
    buy,
    cash_above_need,
    deferred_left,
    draw_bounds,
    premium_bounds,
    settle,
)
from engine.jit import in_place, in_place_inline
from engine.ladder import Ladder

PREMIUM, DRAW, SPENDING, PLACE, CHOICES = range(5)
_WHOLE = 2**16 - 1
_PLACES = 200  # steps up a smooth ladder, which has no finer rungs to speak of


@dataclass(frozen=True, kw_only=True, eq=False)
class Policy:
    """`choices` are fractions of `_WHOLE`. A premium is a share of its source, a draw of deferred
    money, and a place of the ladder's top. Spending of need + e is e / (e + need + unit)."""

    income_nodes: Floats
    deferred_nodes: Floats
    free_nodes: Floats
    unit: float
    top_place: float
    choices: np.ndarray  # uint16 (years, states, choice, income, deferred, free)

    @cached_property
    def grid(self) -> Grid:
        nodes = (self.income_nodes, self.deferred_nodes, self.free_nodes)
        income, deferred, free = map(axis_of, nodes)
        return Grid(income, deferred, free, float(self.unit))

    def record(self, year: int, state: int, terms: Terms, amounts: Floats) -> None:
        """Store one year's tables, which are in money, but for the place."""
        encode(terms, self.grid, float(self.top_place), amounts, self.choices[year, state])

    def rule(self, year: int, state: int, terms: Terms) -> Floats:
        """What `record` was given, as it was stored."""
        amounts = np.empty(self.choices.shape[2:])
        decode(terms, self.grid, float(self.top_place), self.choices[year, state], amounts)
        return amounts

    def decide(self, model: Model, year: int, state: int, held: Balances) -> Flows:
        """The balances may be arrays that broadcast, and each of the flows is then one too."""
        terms, given = model.terms[year][state], np.array(np.broadcast_arrays(*held), float)
        rows, rule = np.ascontiguousarray(given.reshape(3, -1).T), self.rule(year, state, terms)
        flows: Any = np.empty((len(Flows._fields), len(rows)))
        decide_each(terms, self.grid, rule, rows, np.zeros((len(rows), CHOICES)), flows)
        flows = flows.reshape(-1, *given.shape[1:])
        return Flows(*(flows if given.ndim > 1 else flows.tolist()))


def empty_policy(model: Model, grid: Grid) -> Policy:
    nodes = [axis.nodes for axis in grid[:3]]
    return Policy(
        income_nodes=nodes[0],
        deferred_nodes=nodes[1],
        free_nodes=nodes[2],
        unit=grid.unit,
        top_place=float(model.ladder.place[-1]),
        choices=np.zeros((*model.need.shape, CHOICES, *map(len, nodes)), np.uint16),
    )


def rung_at(ladder: Ladder, place: float | Floats) -> Integers:
    """The whole rung that a plan holds, as `engine.ladder.nearest_rung` finds it."""
    return np.searchsorted((ladder.place[1:] + ladder.place[:-1]) / 2, place, side="right")


@in_place
def choose(terms: Terms, grid: Grid, rule: Floats, held: Floats, chosen: Floats) -> None:
    """From rows of `Balances` to rows of choices, which `flows_of` reads. A stage at a time:
    one household's look-ups must wait for each other, but those of several overlap."""
    for row in range(len(held)):
        own = _balances(held[row])
        premium, most = premium_bounds(terms, own)
        if most > premium:
            premium = _within(_look_up(rule[PREMIUM], terms, grid, own, False), premium, most, most)
        chosen[row, PREMIUM] = premium
    for row in range(len(held)):
        own = _after_buying(terms, held[row], chosen[row])
        draw, most = draw_bounds(terms, own)
        if most > draw:
            draw = _within(_look_up(rule[DRAW], terms, grid, own, True), draw, most, own.deferred)
        chosen[row, DRAW] = draw
    for row in range(len(held)):
        own, draw = _after_buying(terms, held[row], chosen[row]), chosen[row, DRAW]
        cash = Balances(
            cash_above_need(terms, own, draw), deferred_left(terms, own, draw), own.income
        )
        chosen[row, SPENDING] = _look_up(rule[SPENDING], terms, grid, cash, False)
    for row in range(len(held) if terms.even_net > 0 else 0):
        _undo_conversion(terms, held[row], chosen[row])
    for row in range(len(held)):
        flows = flows_of(terms, held[row], chosen[row])
        carried = Balances(flows.free, flows.deferred, flows.income_held)
        chosen[row, PLACE] = _interpolate(rule[PLACE], grid, carried, False)


@in_place_inline
def flows_of(terms: Terms, held: Floats, chosen: Floats) -> Flows:
    own = _after_buying(terms, held, chosen)
    return settle(terms, own, chosen[PREMIUM], chosen[DRAW], chosen[SPENDING], chosen[PLACE])


@in_place_inline
def _balances(row: Floats) -> Balances:
    return Balances(row[0], row[1], row[2])


@in_place_inline
def _after_buying(terms: Terms, held: Floats, chosen: Floats) -> Balances:
    return buy(terms, _balances(held), chosen[PREMIUM])


@in_place_inline
def _undo_conversion(terms: Terms, held: Floats, chosen: Floats) -> None:
    """Where none can gain, it is a tie that the grid's error has broken."""
    own, flows = _after_buying(terms, held, chosen), flows_of(terms, held, chosen)
    if flows.converted > 0:
        spare = (flows.free - own.free) / terms.even_net
        chosen[DRAW] = max(chosen[DRAW] - spare, draw_bounds(terms, own)[0])
        chosen[SPENDING] = flows.spending


@in_place_inline
def _within(amount: float, least: float, most: float, source: float) -> float:
    """A stored share is rounded, and what it misses a bound by is not worth acting on."""
    rounding = source / _WHOLE
    return least if amount < least + rounding else most if amount > most - rounding else amount


@in_place_inline
def _look_up(table: Floats, terms: Terms, grid: Grid, held: Balances, may_jump: bool) -> float:
    """Beyond the grid an amount stays as it is, unless spending has no ceiling: then it grows in
    proportion to the balances."""
    times = 1.0
    if terms.want == math.inf:
        times = max(times, held.free / grid.free.nodes[-1])
        if len(grid.deferred.nodes) > 1:
            times = max(times, held.deferred / grid.deferred.nodes[-1])
        if len(grid.income.nodes) > 1:
            times = max(times, held.income / grid.income.nodes[-1])
        held = Balances(held.free / times, held.deferred / times, held.income / times)
    return times * _interpolate(table, grid, held, may_jump)


@in_place_inline
def _interpolate(table: Floats, grid: Grid, at: Balances, may_jump: bool) -> float:
    """Where tax rates fall, the best draw can jump, and anything in between is worse than both. So
    corners that differ from the nearest by far more than the cell's size are left out."""
    k0, k1, r = locate(grid.income, at.income)
    d0, d1, s = locate(grid.deferred, at.deferred)
    i0, i1, t = locate(grid.free, at.free)
    nearest = table[k1 if r > 0.5 else k0, d1 if s > 0.5 else d0, i1 if t > 0.5 else i0]
    size = grid.deferred.nodes[d1] - grid.deferred.nodes[d0] + grid.unit
    size += grid.income.nodes[k1] - grid.income.nodes[k0]
    total = weights = 0.0
    for k, by_income in ((k0, 1 - r), (k1, r)):
        for d, by_deferred in ((d0, 1 - s), (d1, s)):
            for i, by_free in ((i0, 1 - t), (i1, t)):
                if not may_jump or abs(table[k, d, i] - nearest) < 2 * size:
                    weight = by_income * by_deferred * by_free
                    total, weights = total + weight * table[k, d, i], weights + weight
    return total / weights if may_jump else total


@in_place
def decide_each(
    terms: Terms, grid: Grid, rule: Floats, held: Floats, chosen: Floats, out: Floats
) -> None:
    choose(terms, grid, rule, held, chosen)
    for row in range(len(held)):
        for field, amount in enumerate(flows_of(terms, held[row], chosen[row])):
            out[field, row] = amount


@in_place
def encode(terms: Terms, grid: Grid, top: float, amounts: Floats, shares: np.ndarray) -> None:
    for k, d, i in np.ndindex(amounts.shape[1:]):
        deferred = grid.deferred.nodes[d]
        source = deferred if terms.from_deferred else grid.free.nodes[i]
        extra = max(amounts[SPENDING, k, d, i] - terms.need, 0.0)
        shares[DRAW, k, d, i] = amounts[DRAW, k, d, i] / max(deferred, 1e-300) * _WHOLE + 0.5
        # Upwards, so that an annuity covers the need, and that the ceiling is reached.
        premium = math.ceil(amounts[PREMIUM, k, d, i] / max(source, 1e-300) * _WHOLE)
        shares[PREMIUM, k, d, i] = min(premium, _WHOLE)
        spending = math.ceil(extra / (extra + terms.need + grid.unit) * _WHOLE)
        shares[SPENDING, k, d, i] = min(spending, _WHOLE - 1)
        step = int(amounts[PLACE, k, d, i] / max(top, 1e-300) * _PLACES + 0.5)
        shares[PLACE, k, d, i] = step * _WHOLE // _PLACES


@in_place
def decode(terms: Terms, grid: Grid, top: float, shares: np.ndarray, amounts: Floats) -> None:
    for k, d, i in np.ndindex(amounts.shape[1:]):
        deferred = grid.deferred.nodes[d]
        source = deferred if terms.from_deferred else grid.free.nodes[i]
        extra = shares[SPENDING, k, d, i] / (_WHOLE - shares[SPENDING, k, d, i])
        amounts[PREMIUM, k, d, i] = shares[PREMIUM, k, d, i] * (1 / _WHOLE) * source
        amounts[DRAW, k, d, i] = shares[DRAW, k, d, i] * (1 / _WHOLE) * deferred
        amounts[SPENDING, k, d, i] = terms.need + extra * (terms.need + grid.unit)
        amounts[PLACE, k, d, i] = shares[PLACE, k, d, i] * (1 / _WHOLE) * top
