"""Pushes the distribution of wealth forward under a control, in each life state.

Each period, clusters of wealth are split into particles, which follow the control exactly. What
they invest is gathered by lattice cell, and grows as `engine.solver.growth` says. Each state's
distribution is given that state, so it adds up to 1 however unlikely the state is.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.goal import reward
from engine.household import Household
from engine.jit import inline, kernel
from engine.period import (
    admissible_withdrawal,
    left_over,
    unpaid_outflow,
)
from engine.results import PERCENTILES
from engine.solver.clusters import (
    NEGLIGIBLE,
    PARTICLE_OFFSETS,
    mean_shortfall,
    merge,
    particle_counts,
    probability_below,
    quantiles,
)
from engine.solver.grid import Lattice, cell_of
from engine.solver.growth import period_end
from engine.solver.terms import Terms, least_at, terms_at
from engine.solver.transition import Moments, nearest_index
from engine.tax import tax_on

PROBABILITIES = np.array(PERCENTILES) / 100
# Columns of the tally. Those before MEAN_ESTATE are means over the withdrawals.
(
    ABOVE_FLOOR,
    AT_FLOOR,
    AT_CEILING,
    IN_DEBT,
    SPENDING,
    SURPLUS,
    REWARD,
    UNFUNDED,
    SHORT,
    FIRST_SHORT,
    AT_EDGE,
    MEAN_ESTATE,
    BEQUEATHED,
    BEQUEST_MET,
) = range(14)
_ROUNDING = 1e-9
_BAND = 6  # lattice steps on each side of the anchor, which have finer cells of their own
_GRADES = 28


class Rules(NamedTuple):
    """A control's tables, by state and date."""

    withdrawal_wealth: Floats
    withdrawal: Floats
    nodes: Floats
    place: Floats
    places: Floats  # of each rung, in the unit of `place`
    anchor: Floats  # NaN where there is none


class Course(NamedTuple):
    date: int  # the start
    state: int
    wealth: float
    arrival: Floats  # (periods, states, states): given the next state, the chance of each origin
    at_horizon: Floats  # (states,): the chance of each
    risk_aversion: float
    bequest: float  # its amount, or 0
    coarseness: float  # see `engine.solver.growth`


class Record(NamedTuple):
    """By date and state."""

    wealth: Floats  # percentiles, as is the next
    withdrawal: Floats
    mass_by_rung: Floats
    tally: Floats


@kernel
def propagate(
    course: Course,
    household: Household,
    rules: Rules,
    lattice: Lattice,
    laws: tuple[Moments, Moments],
    record: Record,
) -> Floats:
    """Fill in the record, and return terminal wealth. `laws` are the ladder's and the debt's."""
    period_count, state_count = household.floor.shape
    nobody = np.empty((0, 4))
    clusters = [nobody] * state_count
    clusters[course.state] = np.zeros((1, 4))
    clusters[course.state][0, 0], clusters[course.state][0, 1] = 1.0, course.wealth
    for n in range(course.date, period_count):
        following = [nobody] * state_count
        for now in range(state_count):
            if len(clusters[now]) == 0:
                continue
            tally = record.tally[n, now]
            quantiles(clusters[now], PROBABILITIES, record.wealth[n, now])
            anchor = rules.anchor[now, n]
            invested, debt, near, nothing = _withdraw(
                clusters[now],
                (rules.withdrawal_wealth[now, n], rules.withdrawal[now, n]),
                terms_at(household, n, now, course.risk_aversion),
                household.tax[now],
                lattice,
                anchor,
                course.coarseness,
                tally,
                record.withdrawal[n, now],
            )
            rule = (rules.nodes, rules.place[now, n], rules.places)
            held, near_is_wealth = record.mass_by_rung[n, now], anchor > 0
            near_rungs = _choose_rungs(near if near_is_wealth else nobody, rule, held)
            ended = period_end(
                (invested, debt, near),
                nothing,
                (_choose_rungs(invested, rule, held), near_rungs),
                near_is_wealth,
                laws,
                lattice,
                household.spread_factor,
                course.coarseness if n + 1 < period_count else 0.0,
            )
            for i in range(len(ended)):
                tally[MEAN_ESTATE] += ended[i, 0] * max(ended[i, 1], 0.0)
            share = household.estate_share[n]
            if course.bequest > 0 and share > 0:
                level = course.bequest / share
                tally[BEQUEATHED] = share * (level + mean_shortfall(ended, level))
                tally[BEQUEST_MET] = 1 - probability_below(ended, level * (1 - _ROUNDING))
            for then in range(state_count):
                cash_flow = household.cash_flow[n + 1, then] if n + 1 < period_count else 0.0
                weight, factor = course.arrival[n, now, then], household.multiplier[n, now, then]
                following[then] = merge(following[then], ended, weight, factor, cash_flow)
        clusters = following

    terminal = nobody
    for now in range(state_count):
        if len(clusters[now]) > 0:
            quantiles(clusters[now], PROBABILITIES, record.wealth[period_count, now])
            terminal = merge(terminal, clusters[now], course.at_horizon[now], 1.0, 0.0)
    return terminal


@kernel
def _withdraw(
    clusters: Floats,
    rule: tuple[Floats, Floats],
    terms: Terms,
    tax: Floats,
    lattice: Lattice,
    anchor: float,
    coarseness: float,
    tally: Floats,
    percentiles: Floats,
) -> tuple[Floats, Floats, Floats, tuple[float, float]]:
    """The moments of what is left, by cell of wealth, of debt, and beside the anchor; and the
    chance that it is 0. Each comes with the part of its probability that has been short."""
    floor, ceiling, need, want = terms.floor, terms.ceiling, terms.need, terms.want
    invested, debt = np.zeros((lattice.wealth_cells, 4)), np.zeros((lattice.debt_cells, 4))
    near, band = np.zeros((2 * _GRADES + 1, 4)), _BAND * lattice.step * abs(anchor)
    at_want = reward(want, need, want, terms.risk_aversion)
    nothing = nothing_short = total = 0.0
    # Most withdrawals are the floor or the ceiling, which come first.
    counts = particle_counts(clusters, coarseness, floor, anchor + floor)
    amounts, masses = np.empty(counts.sum() + 2), np.zeros(counts.sum() + 2)
    amounts[0], amounts[1] = floor, ceiling
    distinct, knot = 2, 0
    for i in range(len(clusters)):
        count = counts[i]
        mass, was_short = clusters[i, 0] / count, clusters[i, 3] / count
        for particle in range(count):
            wealth = clusters[i, 1] + clusters[i, 2] * PARTICLE_OFFSETS[count, particle]
            wanted, knot = _interpolate(rule[0], rule[1], wealth, knot)
            withdrawal = admissible_withdrawal(wanted, wealth, least_at(wealth, terms), ceiling)
            left = left_over(wealth, withdrawal, terms.debt_limit)

            net, unpaid = withdrawal - tax_on(withdrawal, tax), 0.0
            ever_short = was_short
            if wealth + terms.debt_limit < floor - _ROUNDING * (floor + lattice.lowest):
                unpaid, ever_short = unpaid_outflow(wealth, terms.debt_limit), mass
                tally[UNFUNDED] += mass * (need - net + unpaid)
                tally[SHORT] += mass
                tally[FIRST_SHORT] += mass - was_short
            at_floor = withdrawal <= floor * (1 + _ROUNDING)
            at_ceiling = withdrawal >= ceiling * (1 - _ROUNDING)
            total += mass
            tally[ABOVE_FLOOR] += mass * (withdrawal - floor)
            tally[AT_FLOOR] += mass * at_floor
            tally[AT_CEILING] += mass * at_ceiling
            tally[SPENDING] += mass * min(net, want)
            if withdrawal > ceiling:
                tally[SURPLUS] += mass * max(net - want, 0.0)
            if at_ceiling and unpaid == 0:
                tally[REWARD] += mass * at_want
            else:
                tally[REWARD] += mass * reward(net - unpaid, need, want, terms.risk_aversion)
            if at_floor and withdrawal >= floor:
                masses[0] += mass
            elif at_ceiling and withdrawal <= ceiling:
                masses[1] += mass
            else:
                amounts[distinct], masses[distinct] = withdrawal, mass
                distinct += 1

            size = abs(left)
            if size < _ROUNDING * lattice.lowest:
                nothing, nothing_short = nothing + mass, nothing_short + ever_short
                continue
            tally[IN_DEBT] += mass * (left < 0)
            if abs(left - anchor) < band:
                _deposit(near, _grade((size - abs(anchor)) / band), mass, size, ever_short)
            elif left > 0:
                tally[AT_EDGE] += _deposit(invested, cell_of(size, lattice), mass, size, ever_short)
            else:
                tally[AT_EDGE] += _deposit(debt, cell_of(size, lattice), mass, size, ever_short)

    for column in range(MEAN_ESTATE):
        tally[column] /= total
    for slot in range(len(percentiles)):
        rank = PROBABILITIES[slot] * total
        percentiles[slot] = _select(amounts[:distinct], masses[:distinct], rank)
    return invested, debt, near, (nothing, nothing_short)


@inline
def _grade(distance: float) -> int:
    """The cell for a distance from the anchor of −1 to 1. Cells narrow geometrically towards it,
    so that none blurs what is safely above it with what falls just short."""
    steps = _GRADES - min(int(-2 * math.log2(max(abs(distance), 1e-300))), _GRADES)
    return _GRADES + (steps if distance > 0 else -steps)


@inline
def _deposit(cells: Floats, cell: int, mass: float, size: float, short: float) -> float:
    """Add a particle to a cell's moments. Returns its mass if it lies beyond the last cell."""
    row = min(cell, len(cells) - 1)
    cells[row, 0] += mass
    cells[row, 1] += mass * size
    cells[row, 2] += mass * size * size
    cells[row, 3] += short
    return mass if cell > row else 0.0


@inline
def _interpolate(x: Floats, y: Floats, at: float, knot: int) -> tuple[float, int]:
    """A broken line's height, found by walking from the last `knot` used, and the new knot."""
    while knot < len(x) - 1 and x[knot + 1] <= at:
        knot += 1
    while knot > 0 and x[knot] > at:
        knot -= 1
    if knot == len(x) - 1 or at <= x[knot]:
        return y[knot], knot
    return y[knot] + (y[knot + 1] - y[knot]) * (at - x[knot]) / (x[knot + 1] - x[knot]), knot


@kernel
def _select(amounts: Floats, masses: Floats, rank: float) -> float:
    """The lowest amount with a probability of `rank` at or below it, by bisection on amounts."""
    low, high = np.inf, -np.inf
    for i in range(len(amounts)):
        if masses[i] > 0:
            low, high = min(low, amounts[i]), max(high, amounts[i])
    while high - low > _ROUNDING * high:
        middle, mass, below, above = (low + high) / 2, 0.0, low, high
        for i in range(len(amounts)):
            if amounts[i] <= middle:
                mass, below = mass + masses[i], max(below, amounts[i])
            else:
                above = min(above, amounts[i])
        low, high = (above, high) if mass < rank else (low, below)
    return high


@kernel
def _choose_rungs(
    invested: Floats, control: tuple[Floats, Floats, Floats], mass_by_rung: Floats
) -> Integers:
    """For each cell, the rung nearest to the control's place on the ladder."""
    nodes, rule, places = control
    holdings = np.zeros(len(invested), np.int64)
    node = held = 0
    for cell in range(len(invested)):
        if invested[cell, 0] > NEGLIGIBLE:
            wanted, node = _interpolate(nodes, rule, invested[cell, 1] / invested[cell, 0], node)
            holdings[cell] = held = nearest_index(places, wanted, held)
            mass_by_rung[held] += invested[cell, 0]
    return holdings
