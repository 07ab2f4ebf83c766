"""One period on the grid: from total wealth to (stocks, bonds), through the PIDE, and back.

Tables of holdings have a row and a column for zero, as all-bond and all-stock portfolios lie
outside any logarithmic grid. Interpolation is linear in the amounts, so it keeps their mean.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.jit import inline, kernel
from engine.parallel import available_cores, map_in_threads
from engine.period import settle
from engine.pide.green import build_greens_function
from engine.pide.grid import build_grid
from engine.problem import Problem

_NOTHING = np.zeros(1)
_FEWEST_NODES_FOR_THREADS = 512


class Holdings(NamedTuple):
    """Values or probabilities just after rebalancing, at `Grid.amounts`."""

    solvent: Floats  # (stocks, bonds)
    debt: Floats


class Arrival(NamedTuple):
    probability: Floats  # at the wealth nodes of the next date
    mean_estate: float


class _PeriodEnd(NamedTuple):
    credit_rate: float
    fee_factor: float
    next_cash_flow: float


class Scheme:
    """A problem on one grid, with its Green's function. It serves every κ and W*."""

    def __init__(
        self,
        problem: Problem,
        nodes: int,
        *,
        threads: int | None = None,
        heartbeat: Callable[[], None] = lambda: None,
    ) -> None:
        self.problem = problem
        self.nodes = nodes
        self.grid = build_grid(problem, nodes)
        self.threads = (threads or available_cores()) if nodes >= _FEWEST_NODES_FOR_THREADS else 1
        self._green = build_greens_function(
            problem.stock_and_bond,
            problem.period_years,
            self.grid,
            threads=self.threads,
            heartbeat=heartbeat,
        )
        self._stocks = self.grid.stock.extended_amounts
        self._bonds = self.grid.bond.extended_amounts
        self._debts = -self._bonds * problem.periods.spread_factor

    def step_back(self, period: int, wealth: Floats, next_value: Floats) -> Holdings:
        """The value of each holding at the period's start, from that of wealth at its end."""
        end = self._period_end(period)

        def at_end(stocks: Floats, bonds: Floats) -> Floats:
            values = np.empty((len(stocks), len(bonds)))
            rows = np.linspace(0, len(stocks), min(self.threads, len(stocks)) + 1).astype(int)
            map_in_threads(
                lambda part: _look_up(stocks[part], bonds, end, wealth, next_value, values[part]),
                map(slice, rows[:-1], rows[1:]),
                threads=self.threads,
            )
            return values

        green = self._green
        solvent = np.empty((self.nodes + 1, self.nodes + 1))
        solvent[1:, 1:] = green.both.expectation(at_end(self._stocks, self._bonds))
        solvent[1:, 0] = green.stock_only.expectation(at_end(_NOTHING, self._stocks)[0])
        solvent[0, 1:] = green.bond_only.expectation(at_end(_NOTHING, self._bonds)[0])
        solvent[0, 0] = at_end(_NOTHING, _NOTHING)[0, 0]
        debt = green.bond_only.expectation(at_end(_NOTHING, self._debts)[0])
        return Holdings(solvent, np.concatenate(([solvent[0, 0]], debt)))

    def step_forward(self, period: int, wealth: Floats, held: Holdings) -> Arrival:
        """The transpose of `step_back`. Wealth beyond the nodes stops at the last one."""
        end, green = self._period_end(period), self._green
        parts = (
            (self._stocks, self._bonds, green.both.spread(held.solvent[1:, 1:])),
            (_NOTHING, self._stocks, green.stock_only.spread(held.solvent[1:, 0])),
            (_NOTHING, self._bonds, green.bond_only.spread(held.solvent[0, 1:])),
            (_NOTHING, self._debts, green.bond_only.spread(held.debt[1:])),
            (_NOTHING, _NOTHING, held.solvent[0, 0] + held.debt[0]),
        )
        arrived = np.zeros(len(wealth))
        mean_estate = sum(
            _collect(stocks, bonds, end, wealth, np.atleast_2d(probability), arrived)
            for stocks, bonds, probability in parts
        )
        # The FFT leaves rounding noise of either sign where there is no probability.
        return Arrival(arrived.clip(min=0), max(mean_estate, 0.0))

    def _period_end(self, period: int) -> _PeriodEnd:
        periods = self.problem.periods
        cash_flow = np.append(periods.cash_flow, 0.0)[period + 1]
        return _PeriodEnd(periods.credit_rate[period], periods.fee_factor[period], cash_flow)


@inline
def locate(nodes: Floats, amount: float, cell: int) -> tuple[int, float]:
    """The cell that holds `amount`, found by walking from `cell`, and its place from 0 to 1."""
    while cell < len(nodes) - 2 and nodes[cell + 1] <= amount:
        cell += 1
    while cell > 0 and nodes[cell] > amount:
        cell -= 1
    return cell, (amount - nodes[cell]) / (nodes[cell + 1] - nodes[cell])


@inline
def _next_wealth(grown: float, end: _PeriodEnd) -> float:
    return settle(grown, end.credit_rate, end.fee_factor) + end.next_cash_flow


@kernel
def _look_up(
    stocks: Floats, bonds: Floats, end: _PeriodEnd, wealth: Floats, value: Floats, out: Floats
) -> None:
    """Beyond the wealth nodes the value is linear, as the payoff is."""
    cell = 0
    for row in range(len(stocks)):
        for column in range(len(bonds)):
            cell, place = locate(wealth, _next_wealth(stocks[row] + bonds[column], end), cell)
            out[row, column] = value[cell] + place * (value[cell + 1] - value[cell])


@kernel
def _collect(
    stocks: Floats, bonds: Floats, end: _PeriodEnd, wealth: Floats, probability: Floats, out: Floats
) -> float:
    """Add each holding's probability to the wealth nodes; return its part of the mean estate."""
    cell, estate = 0, 0.0
    for row in range(len(stocks)):
        for column in range(len(bonds)):
            grown, mass = stocks[row] + bonds[column], probability[row, column]
            cell, place = locate(wealth, _next_wealth(grown, end), cell)
            place = min(max(place, 0.0), 1.0)
            out[cell] += mass * (1 - place)
            out[cell + 1] += mass * place
            estate += mass * max(grown, 0.0)
    return estate
