"""Version 0.1.0's functions for the paper's withdrawal. The solver uses `engine.solver.sweep`."""

import math

import numpy as np

from engine.arrays import Floats
from engine.solver.curve import Curve, fit, value_at
from engine.solver.rule import find_rule, room_for_rule
from engine.solver.sweep import room_for, sweep
from engine.solver.terms import Terms
from engine.solver.trace import follow_trace

_NO_TAX = np.empty((0, 2))


def interpolant(y: Floats, value: Floats) -> Floats:
    """A parabola for each cell, as rows of (left end, right end, value, slope, curvature)."""
    curve = _fitted(y, value)
    return np.column_stack((y[:-1], y[1:], value[:-1], curve.slope[:-1], curve.bend[:-1]))


def peaks(cells: Floats) -> Floats:
    """The local maxima of U(y) − y, as rows of (y, U(y)), and a last row at infinity."""
    curve, room = _curve_of(cells), room_for(len(cells) + 1, 0, 0)
    points = follow_trace(curve, _terms(0, 1), _NO_TAX, room.corners, room.trace)
    wealth, withdrawal = room.trace[:2, :points]
    # At a peak, the trace crosses from the floor to the ceiling.
    tops = wealth[:-1][(np.diff(withdrawal) > 0) & (wealth[:-1] > curve.y[0])]
    found = zip(np.searchsorted(curve.y, tops) - 1, tops, strict=True)
    return np.array([*((y, value_at(curve, cell, y)) for cell, y in found), (math.inf, 0.0)])


def best_withdrawals(
    cells: Floats, wealth: Floats, floor: float, ceiling: float, value: Floats, withdrawal: Floats
) -> None:
    """Fill in V and the best withdrawal at each `wealth`, which must not fall."""
    curve, terms, count = _curve_of(cells), _terms(floor, ceiling), len(wealth)
    room = room_for(len(curve.y), count, 0)
    room.wealth[:count] = wealth
    points = follow_trace(curve, terms, _NO_TAX, room.corners, room.trace)
    sweep(curve, points, terms, _NO_TAX, 0.0, count, room)
    value[:count], withdrawal[:count] = room.value[:count], room.withdrawal[:count]


def withdrawal_rule(y: Floats, value: Floats, floor: float, ceiling: float) -> Floats:
    """The best withdrawal as a broken line: a row of wealth and a row of withdrawals."""
    room = room_for_rule(len(y), 0)
    count = find_rule(_fitted(y, value), _terms(floor, ceiling), _NO_TAX, math.nan, room)
    return np.array([room.wealth[:count], room.withdrawal[:count]])


def _terms(floor: float, ceiling: float) -> Terms:
    return Terms(*map(float, (floor, ceiling, floor, ceiling, 0, 0, math.inf, 0)))


def _fitted(y: Floats, value: Floats) -> Curve:
    curve = Curve(np.empty(len(y)), np.array(value, float), np.empty(len(y)), np.empty(len(y)))
    fit(np.array(y, float), 1.0, curve)
    return curve


def _curve_of(cells: Floats) -> Curve:
    return Curve(np.append(cells[:, 0], cells[-1, 1]), *cells.T[2:].copy())
