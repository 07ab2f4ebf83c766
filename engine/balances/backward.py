"""The backward pass: from the horizon to the start, a year's stages in each life state."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from operator import call
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.balances.axes import VALUE, between, complete, find_bends, locate, locate_all, rescaled
from engine.balances.grid import Grid
from engine.balances.model import Balances, Benefit, Carry, Model, Terms
from engine.balances.policy import CHOICES, DRAW, PLACE, PREMIUM, SPENDING, Policy, empty_policy
from engine.balances.quadrature import Quadrature
from engine.balances.stages import Draw, Shifts, buy, draw, expect, invest, spend
from engine.balances.step import estate, grow
from engine.broadcast import on_arrays
from engine.errors import UnreliableResult
from engine.goal import bliss
from engine.jit import vector_kernel
from engine.parallel import available_cores, map_in_threads, once_each

SAFEST_KAPPA = 1e6  # for κ = ∞: so large that a bequest only breaks ties
# Where more money would buy nothing, a plan still keeps it sensibly: the estate earns this share
# of the reward for spending it at the ceiling.
_TIE_BREAK = 1e-4
_THREADED_NODES = 2000
_SLIGHT_DIP = 0.01  # a fall in the marginal rate that is too small to make a second peak

Values = Callable[[int], Floats]
"""A year's values in a life state. Asking solves them, or waits for the thread that is."""


class Solution(NamedTuple):
    policy: Policy
    value: float  # at the start, comparable with the objective


class BackwardPass:
    """One κ. `checkpoint` is called each year, and may raise."""

    def __init__(
        self,
        model: Model,
        grid: Grid,
        law: Quadrature,
        kappa: float,
        checkpoint: Callable[[], None],
    ) -> None:
        self._model, self._grid, self._law, self._checkpoint = model, grid, law, checkpoint
        self._safest, self._kappa = kappa == math.inf, min(kappa, SAFEST_KAPPA)
        self._shape = tuple(len(axis.nodes) for axis in grid[:3])
        # Cached methods would make a cycle, and keep a discarded policy until it is collected.
        self._shifts = cache(partial(_shifts, grid, law))
        self._ending = cache(partial(_ending, model, grid, self._safest))
        self._policy = empty_policy(model, grid)

    def solve(self, threads: int | None) -> Solution:
        """A life state waits only for those that it can lead to, so survivors' years run ahead of
        the couple's, and threads need not meet. Spare threads share out the nodes of income."""
        model, states = self._model, len(self._model.states)
        is_small = states * math.prod(self._shape) < _THREADED_NODES
        threads = 1 if is_small else threads or available_cores()
        parts = min(math.ceil(threads / states), self._shape[0])
        slabs = [(each[0], each[-1] + 1) for each in np.array_split(range(self._shape[0]), parts)]
        tasks: list[Callable[[], Floats]] = []
        values: Values | None = None
        for year in reversed(range(model.years)):
            values = once_each(partial(self._solve_state, year, values, slabs))
            tasks += [partial(values, state) for state in reversed(range(states))]
        first = map_in_threads(call, tasks, threads=min(threads, states))[-1]
        return Solution(self._policy, self._value_at(first, model.start) + self._at_bliss)

    def _solve_state(
        self, year: int, following: Values | None, slabs: list[tuple[int, int]], state: int
    ) -> Floats:
        if state == 0:
            self._checkpoint()
        outlook = self._outlook(year, state, following)
        terms, aversion = self._terms(year, state), float(self._model.goal.risk_aversion)
        values, choices = np.empty(self._shape), np.zeros((CHOICES, *self._shape))
        shifts = self._shifts(self._model.carry(year, state))
        given = terms, aversion, self._draw_search(terms), self._grid, self._law, *shifts, outlook
        map_in_threads(
            lambda slab: _solve_planes(*given, *slab, values, choices), slabs, threads=len(slabs)
        )
        if terms.most_premium > 0:
            values, choices[PREMIUM] = self._buy(terms, values)
        if not np.isfinite(values).all():
            raise UnreliableResult("The plan's value is not a finite number.")
        self._policy.record(year, state, terms, choices)
        return values

    def _terms(self, year: int, state: int) -> Terms:
        terms = self._model.terms[year][state]
        return terms._replace(want=terms.need) if self._safest else terms

    def _outlook(self, year: int, state: int, following: Values | None) -> Floats:
        """The discounted value of the balances that the year's returns leave, over all that may
        then happen; and its bends in income."""
        model, grid = self._model, self._grid
        moves = model.transition[year, state] * (year + 1 < model.years)
        outlook = np.empty((2, *self._shape))
        outlook[0] = max(1 - moves.sum(), 0) * self._ending(model.carry(year, state).heirs_share)
        by_kept: dict[tuple[float, float], Floats] = {}
        for then, kept in enumerate(zip(*model.kept(year, state), strict=True)):
            if following and moves[then] > 0:
                by_kept[kept] = by_kept.get(kept, 0) + moves[then] * following(then)
        for (deferred, income), value in by_kept.items():
            value = rescaled(value, 1, grid.deferred, deferred)
            outlook[0] += rescaled(value, 0, grid.income, income)
        outlook[0] *= math.exp(-model.goal.time_preference)
        planes = outlook.reshape(2, self._shape[0], -1)
        find_bends(planes[0], grid.income, planes[1])
        return outlook

    def _draw_search(self, terms: Terms) -> Draw:
        corners = terms.tax_corners.tolist()
        tested = [test for test in map(Benefit._make, terms.benefits.tolist()) if test.income_rate]
        dips = {income for income, rise in corners if rise < -_SLIGHT_DIP}
        dips |= {test.income_from + test.amount / test.income_rate for test in tested}
        bends = {income for income, _ in corners} | {test.income_from for test in tested}
        incomes = sorted(self._round_incomes | bends | dips)
        return Draw(np.array(incomes), np.array([*sorted(dips), math.inf]), 1.0 + self._kappa)

    @cached_property
    def _round_incomes(self) -> set[float]:
        grid = self._grid
        most = grid.deferred.nodes[-1] + grid.income.nodes[-1] + grid.unit
        powers = np.arange(2 + math.log(4 * most / grid.unit, 1.6))
        return set((grid.unit / 4 * 1.6**powers).tolist())

    def _buy(self, terms: Terms, drawn: Floats) -> tuple[Floats, Floats]:
        grid = self._grid
        order, source = (
            ((2, 0, 1), grid.deferred) if terms.from_deferred else ((1, 0, 2), grid.free)
        )
        turned = drawn.transpose(order)
        surfaces = np.empty((len(turned), 3, *turned.shape[1:]))
        surfaces[:, VALUE] = turned
        value, premium = np.empty((2, *turned.shape))
        buy(terms, grid.income, source, surfaces, value, premium)
        return value.transpose(np.argsort(order)), premium.transpose(np.argsort(order))

    def _value_at(self, values: Floats, held: Balances) -> float:
        for axis, amount in zip(self._grid[:3], reversed(held), strict=True):
            rows = np.ascontiguousarray(values).reshape(len(axis.nodes), -1)
            bends = np.empty_like(rows)
            find_bends(rows, axis, bends)
            low, high, t = on_arrays(locate)(axis, amount)
            values = on_arrays(between)(rows[low], rows[high], bends[low], t)
        return float(values[0])

    @property
    def _at_bliss(self) -> float:
        needs = self._model.discounted_total(self._model.need)
        return float(on_arrays(bliss)(needs, self._model.goal.risk_aversion))


def _ending(model: Model, grid: Grid, safest: bool, heirs_share: float) -> Floats:
    """What a plane is worth once nobody is left."""
    goal = model.goal
    held = Balances(grid.free.nodes, grid.deferred.nodes[:, None])  # type: ignore[arg-type]
    left = on_arrays(estate)(Carry(1, 1, 1, 1, 1, heirs_share), held)
    retired = model.want > 0
    at_ceiling = 1.0
    if goal.risk_aversion and not safest:
        at_ceiling = (model.need[retired] / model.want[retired]).min() ** goal.risk_aversion
    size = grid.free.nodes[-1] / 20
    value = _TIE_BREAK * at_ceiling * size * left / (size + left)
    if goal.bequest:
        value += goal.bequest.weight * np.minimum(left, goal.bequest.amount)
    return value


def _shifts(grid: Grid, law: Quadrature, carry: Carry) -> tuple[Shifts, Shifts, Shifts]:
    nodes = Balances(grid.free.nodes, grid.deferred.nodes, grid.income.nodes)  # type: ignore[arg-type]
    grown = on_arrays(grow)(carry, nodes, law.gross[..., None], law.pool_gross[:, None])
    return (
        Shifts(*locate_all(grid.income, grown.income)),
        Shifts(*locate_all(grid.deferred, grown.deferred)),
        Shifts(*locate_all(grid.free, grown.free)),
    )


@vector_kernel
def _solve_planes(
    terms: Terms,
    aversion: float,
    search: Draw,
    grid: Grid,
    law: Quadrature,
    income: Shifts,
    deferred: Shifts,
    free: Shifts,
    outlook: Floats,
    first: int,
    last: int,
    values: Floats,
    choices: Floats,
) -> None:
    """Invest, spend and draw, for these nodes of income."""
    planes, rows, columns = values.shape
    surface, spent = np.empty((3, rows, columns)), np.empty((3, rows, columns))
    row = np.empty((2, columns + 1))
    for k in range(first, last):
        expected = np.zeros((len(law.place), rows, columns))
        for g in range(len(law.pool_gross)):
            low, t = int(income.cell[g, k]), income.t[g, k]
            high = min(low + 1, planes - 1)
            for d in range(rows):
                for i in range(columns):
                    below, above = outlook[0, low, d, i], outlook[0, high, d, i]
                    surface[VALUE, d, i] = between(below, above, outlook[1, low, d, i], t)
            complete(surface, grid.deferred, grid.free)
            shifts = Shifts(deferred.cell[g], deferred.t[g]), Shifts(free.cell[g], free.t[g])
            expect(surface, law.probability[g], shifts[0], shifts[1], row, expected)
        invest(expected, law, surface[VALUE], choices[PLACE, k])
        spend(terms, aversion, grid.free, surface, spent[VALUE], choices[SPENDING, k])
        draw(terms, search, grid, grid.income.nodes[k], spent, values[k], choices[DRAW, k])
