"""U between its nodes: a parabola for each cell.

The curvature is the harmonic mean of the two second differences. That is of high order where U is
smooth, and does not overshoot at a kink, which a maximum would seize on.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.jit import in_place, in_place_inline

_SMOOTH = 0.25  # the most that neighbouring cells disagree where U is smooth, as a share


class Curve(NamedTuple):
    """By node. Cell i runs from node i to the next."""

    y: Floats
    value: Floats
    slope: Floats  # of the cell's chord
    bend: Floats  # half of the second derivative


@in_place
def fit(nodes: Floats, stretch: float, curve: Curve) -> None:
    """Fill in all but the values, which are at the stretched nodes."""
    y, value, slope, bend = curve
    for i in range(len(y)):
        y[i] = nodes[i] * stretch
    for i in range(len(y) - 1):
        slope[i] = (value[i + 1] - value[i]) / (y[i + 1] - y[i])
    for i in range(len(y) - 3):
        left, right = slope[i + 1] - slope[i], slope[i + 2] - slope[i + 1]
        mean = 2 * left * right / (left * (y[i + 3] - y[i + 1]) + right * (y[i + 2] - y[i]))
        bend[i + 1] = mean if left * right > 0 else 0.0
    bend[0] = bend[len(y) - 2] = 0.0  # U goes on straight beyond its ends
    if y[0] == 0 and len(y) > 3:
        # But with no debt nothing is beyond, and U′(0) says how far she spends all that she has.
        near, far = (slope[1] - slope[0]) / y[2], (slope[2] - slope[1]) / (y[3] - y[1])
        is_smooth = abs(near - far) < _SMOOTH * abs(far)
        bend[0] = near + (near - far) * y[2] / y[3] if is_smooth else bend[1]


@in_place_inline
def value_at(curve: Curve, cell: int | np.uint64, amount: float) -> float:
    y, value, slope, bend = curve
    rise = slope[cell] + bend[cell] * (amount - y[1:][cell])
    return value[cell] + (amount - y[cell]) * rise


@in_place
def slopes_at_nodes(curve: Curve, join: bool, arriving: Floats, leaving: Floats) -> None:
    """U′ on either side of each node. With `join`, where the two nearly agree, both are that of
    the cubic which the cells suggest."""
    y, _, slope, bend = curve
    for i in range(len(y) - 1):
        turn = bend[i] * (y[i + 1] - y[i])
        leaving[i], arriving[i + 1] = slope[i] - turn, slope[i] + turn
    arriving[0], leaving[len(y) - 1] = leaving[0], arriving[len(y) - 1]
    for i in range(len(y) - 2 if join else 0):
        left, right = y[i + 1] - y[i], y[i + 2] - y[i + 1]
        cubic = 2 / 3 * (bend[i + 1] - bend[i]) * left * right
        joined = (right * slope[i] + left * slope[i + 1] - cubic) / (left + right)
        before, after = arriving[i + 1], leaving[i + 1]
        turn = (abs(before - slope[i]) + abs(after - slope[i + 1])) / 2
        smooth = abs(after - before) < _SMOOTH * turn
        arriving[i + 1], leaving[i + 1] = joined if smooth else before, joined if smooth else after
