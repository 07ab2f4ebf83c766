"""The withdrawal: V(w) = max over q of r(q) + U(w − q).

The maximum is at an end of the window of allowed withdrawals, or where the marginal reward equals
U′(y), with y = w − q. Each y has one such q, because r is concave, so one sweep over y traces all
those points, as in the endogenous grid method. U need not be concave: where the trace folds back,
the best of its branches wins. With the paper's linear reward the trace is the peaks of U(y) − y.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.goal import reward_above_bliss
from engine.jit import inline, kernel
from engine.period import highest_withdrawal, left_over, unpaid_outflow
from engine.solver.terms import Terms, least_at
from engine.tax import tax_on

# Of the withdrawal: how far a stored rule may stray from a curve. It costs its square in value.
_CURVE_TOLERANCE = 3e-4


@kernel
def interpolant(y: Floats, value: Floats) -> Floats:
    """A parabola for each cell, as rows of (left end, right end, value, slope, curvature).

    The curvature is the harmonic mean of the two second differences. That is of high order where
    U is smooth, and does not overshoot at a kink, which a maximum would seize on.
    """
    cells = np.zeros((len(y) - 1, 5))
    for i in range(len(cells)):
        cells[i, 0], cells[i, 1], cells[i, 2] = y[i], y[i + 1], value[i]
        cells[i, 3] = (value[i + 1] - value[i]) / (y[i + 1] - y[i])
    left = 0.0
    for i in range(len(cells) - 1):
        right = (cells[i + 1, 3] - cells[i, 3]) / (y[i + 2] - y[i])
        cells[i, 4] = 2 * left * right / (left + right) if left * right > 0 else 0.0
        left = right
    return cells


@inline
def _at(cells: Floats, i: int, y: float) -> float:
    return cells[i, 2] + (y - cells[i, 0]) * (cells[i, 3] + cells[i, 4] * (y - cells[i, 1]))


@kernel
def _corners_of_reward(terms: Terms, tax: Floats, highest: float) -> Floats:
    """Both ends of each tax bracket between the floor and the ceiling, as rows of (withdrawal,
    marginal reward, spending, share kept after tax). The marginal reward never rises."""
    corners = np.empty((2 * len(tax) + 2, 4))
    start, ceiling = terms.floor, max(min(terms.ceiling, highest), terms.floor)
    count, kept = 0, 1.0
    for row in range(len(tax) + 1):
        end = min(tax[row, 0], ceiling) if row < len(tax) else ceiling
        if end > start:
            for withdrawal in (start, end):
                spending = withdrawal - tax_on(withdrawal, tax)
                # The margin keeps rounding from making peaks where U(y) − y is flat.
                marginal = kept * (1 + 1e-9)
                if terms.risk_aversion > 0:
                    marginal *= math.exp(-terms.risk_aversion * math.log(spending / terms.need))
                corners[count, 0], corners[count, 1] = withdrawal, marginal
                corners[count, 2], corners[count, 3] = spending, kept
                count += 1
            start = end
        kept -= tax[row, 1] if row < len(tax) else 0.0
    return corners[:count]


@kernel
def stationary_trace(cells: Floats, terms: Terms, tax: Floats) -> Floats:
    """A broken line of (w, q, cell of y) along which the marginal reward equals U′(w − q)."""
    corners = _corners_of_reward(terms, tax, 1e3 * cells[-1, 1])
    trace = np.empty((2 * len(cells) * (len(corners) + 1) + 1, 3))
    count = passed = 0  # `passed` corners have a marginal reward above the slope
    last_y, last_slope = cells[0, 0], np.inf
    for end in range(2 * len(cells) if len(corners) else 0):
        i, side = end >> 1, end & 1
        y = cells[i, side]
        slope = cells[i, 3] + (2 * side - 1) * cells[i, 4] * (cells[i, 1] - cells[i, 0])
        while True:
            if passed < len(corners) and corners[passed, 1] >= slope:
                corner, passed = passed, passed + 1
            elif passed > 0 and corners[passed - 1, 1] < slope:
                corner = passed = passed - 1
            else:
                break
            back = (corners[corner, 1] - slope) / (last_slope - slope) * (y - last_y)
            trace[count, 0] = y - back + corners[corner, 0]
            trace[count, 1], trace[count, 2] = corners[corner, 0], i
            count += 1
        if 0 < passed < len(corners):
            withdrawal = corners[passed - 1, 0]
            if passed & 1:  # inside a bracket, not at the kink between two
                _, marginal, spending, kept = corners[passed - 1]
                ratio = math.exp(math.log(marginal / slope) / terms.risk_aversion)
                withdrawal += spending * (ratio - 1) / kept
            trace[count, 0], trace[count, 1], trace[count, 2] = y + withdrawal, withdrawal, i
            count += 1
        last_y, last_slope = y, slope
    if 0 < passed < len(corners):  # U goes on straight beyond its last node
        trace[count, 0], trace[count, 1] = np.inf, trace[count - 1, 1]
        trace[count, 2] = len(cells) - 1
        count += 1
    return trace[:count]


@inline
def _reward(withdrawal: float, unpaid: float, terms: Terms, tax: Floats, kappa: float) -> float:
    spending = withdrawal - tax_on(withdrawal, tax) - unpaid
    enjoyed = reward_above_bliss(spending, terms.need, terms.want, terms.risk_aversion)
    return enjoyed - kappa * max(terms.need - spending, 0.0)


@kernel
def best_withdrawals(
    cells: Floats,
    trace: Floats,
    terms: Terms,
    tax: Floats,
    kappa: float,
    wealth: Floats,
    value: Floats,
    withdrawal: Floats,
) -> None:
    """Fill in V and the best withdrawal at each `wealth`, which must not fall. `kappa` is the
    extra cost of unmet need."""
    last, floor, ceiling = len(cells) - 1, terms.floor, terms.ceiling
    at_floor = reward_above_bliss(terms.need, terms.need, terms.want, terms.risk_aversion)
    at_ceiling = reward_above_bliss(terms.want, terms.need, terms.want, terms.risk_aversion)
    tie = 1e-9 if terms.risk_aversion == 0 else 0.0  # the more spent now, the better
    after_least = after_most = 0
    for j in range(len(wealth)):
        w = wealth[j]
        least = least_at(w, terms)
        left, unpaid = left_over(w, least, terms.debt_limit), unpaid_outflow(w, terms.debt_limit)
        while after_least < last and cells[after_least, 1] < left:
            after_least += 1
        if least == floor and unpaid == 0:
            best_value = at_floor
        else:
            best_value = _reward(least, unpaid, terms, tax, kappa)
        best, best_value = least, best_value + _at(cells, after_least, left)

        most = highest_withdrawal(w, least, ceiling)
        if most > least:
            while after_most < last and cells[after_most, 1] < w - most:
                after_most += 1
            candidate = at_ceiling if most == ceiling else _reward(most, 0.0, terms, tax, kappa)
            candidate += _at(cells, after_most, w - most)
            if candidate >= best_value - tie * (most - least):
                best, best_value = most, candidate
        value[j], withdrawal[j] = best_value, best

    j = 0
    for k in range(len(trace) - 1):
        start, end, first, second = trace[k, 0], trace[k + 1, 0], trace[k, 1], trace[k + 1, 1]
        if end <= start or max(first, second) <= floor or min(first, second) >= ceiling:
            continue
        while j > 0 and wealth[j - 1] >= start:
            j -= 1
        while j < len(wealth) and wealth[j] < start:
            j += 1
        while j < len(wealth) and wealth[j] <= end:
            w = wealth[j]
            wanted = first + (second - first) * (w - start) / (end - start)
            if least_at(w, terms) < wanted < w:
                candidate = _reward(wanted, 0.0, terms, tax, kappa)
                candidate += _at(cells, int(trace[k + 1, 2]), w - wanted)
                if candidate > value[j]:
                    value[j], withdrawal[j] = candidate, wanted
            j += 1


@kernel
def withdrawal_rule(y: Floats, value: Floats, terms: Terms, tax: Floats) -> Floats:
    """The best withdrawal as a broken line: a row of wealth and a row of withdrawals.

    It bends where the trace does, so those are its knots, whatever the grid. Only a leap from one
    branch to another is placed by the grid.
    """
    floor, ceiling = terms.floor, terms.ceiling
    if floor == ceiling:
        return np.full((2, 1), floor)
    cells = interpolant(y, value)
    trace = stationary_trace(cells, terms, tax)
    wealth = np.empty(len(y) + len(trace) + 1)
    count = node = 0
    for k in range(len(trace) + 1):
        w = trace[k, 0] if k < len(trace) else np.inf
        while node < len(y) and y[node] + floor <= w:
            count = _insert(wealth, count, y[node] + floor, floor)
            node += 1
        count = _insert(wealth, count, w, floor)
    count = _insert(wealth, count, ceiling, floor)
    wealth, withdrawal = wealth[:count], np.empty(count)
    best_withdrawals(cells, trace, terms, tax, 0.0, wealth, np.empty(count), withdrawal)
    return _knots(wealth, withdrawal, terms)


@kernel
def _insert(rising: Floats, count: int, amount: float, lowest: float) -> int:
    """Add an amount in its place, unless it is there or out of range. Returns the new count."""
    if not lowest <= amount < np.inf:
        return count
    place = count
    while place > 0 and rising[place - 1] > amount:
        place -= 1
    if place > 0 and rising[place - 1] == amount:
        return count
    for i in range(count, place, -1):
        rising[i] = rising[i - 1]
    rising[place] = amount
    return count + 1


@kernel
def _knots(x: Floats, y: Floats, terms: Terms) -> Floats:
    """Keep only the points without which the line would pass too far from one."""
    stray = _CURVE_TOLERANCE if terms.risk_aversion > 0 else 0.0
    kept = np.empty((2, len(x)))
    kept[0, 0], kept[1, 0] = x[0], y[0]
    count, lowest, highest = 1, -np.inf, np.inf  # the slopes that suit all points since the last
    for i in range(1, len(x)):
        run, rise = x[i] - kept[0, count - 1], y[i] - kept[1, count - 1]
        room = 1e-11 * x[i] + (stray * y[i] if terms.floor < y[i] < terms.ceiling else 0.0)
        lowest, highest = max(lowest, (rise - room) / run), min(highest, (rise + room) / run)
        onward = 0.0
        if i < len(x) - 1:
            onward = (y[i + 1] - kept[1, count - 1]) / (x[i + 1] - kept[0, count - 1])
        if not lowest <= onward <= highest:
            kept[0, count], kept[1, count] = x[i], y[i]
            count, lowest, highest = count + 1, -np.inf, np.inf
    return kept[:, :count].copy()
