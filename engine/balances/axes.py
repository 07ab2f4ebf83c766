"""Values between the nodes of a grid, which is uneven and in money.

In a cell, with t from 0 to 1, a value is the chord plus t (t − 1) × the cell's *bend*. That lies
halfway between the harmonic and the geometric mean of the second differences at its two ends. So a
parabola is exact, an exponential tail is right to the next order, and a kink causes no overshoot
for a search to find, as it would with cubic weights.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.elementary import MANTISSA_BITS, bits_of
from engine.jit import in_place, in_place_inline

_OCTAVES = 8  # of the table that guesses at a cell
_DROPPED_BITS = MANTISSA_BITS - 8  # which leaves 256 entries to an octave
VALUE, BEND_ALONG, BEND_ACROSS = range(3)
"""The layers of a *surface*: a table of values, with its bends along and across the rows."""


class Axis(NamedTuple):
    """Rising from 0. A balance that the household does not have is the single node 0."""

    nodes: Floats
    per_width: Floats  # of the cell that starts at each node; 0 at the top
    cell_by_bits: np.ndarray  # a first guess, by the leading bits of amount + offset: a quick log
    offset: float  # a power of two


def axis_of(nodes: Floats) -> Axis:
    offset = 2.0 ** (math.frexp(nodes[-1])[1] - _OCTAVES)
    first, last = np.array([offset, nodes[-1] + offset]).view(np.int64) >> _DROPPED_BITS
    starts = (np.arange(first, last + 1) << _DROPPED_BITS).view(float) * (1 - 1e-12) - offset
    cells = np.searchsorted(nodes[1:], starts, side="right").astype(np.uint16)
    return Axis(np.ascontiguousarray(nodes), np.append(1 / np.diff(nodes), 0.0), cells, offset)


@in_place_inline
def locate(axis: Axis, amount: float) -> tuple[int, int, float]:
    """The nodes on either side, and t. Beyond the top, a value stays as it is there."""
    top = len(axis.nodes) - 1
    if top <= 0:
        return 0, 0, 0.0
    amount = min(max(0.0, amount), axis.nodes[top])  # in this order, a NaN stays in the table
    entry = (bits_of(amount + axis.offset) - bits_of(axis.offset)) >> _DROPPED_BITS
    low = int(axis.cell_by_bits[np.uint32(entry)])
    while low < top and amount >= axis.nodes[np.uint32(low + 1)]:
        low += 1
    low = int(np.uint32(low))  # which tells the compiler that no index counts from the end
    return low, min(low + 1, top), (amount - axis.nodes[low]) * axis.per_width[low]


def locate_all(axis: Axis, amounts: Floats) -> tuple[np.ndarray, Floats]:
    """`locate`, without the upper nodes. They are unsigned, which spares kernels a test."""
    low = np.searchsorted(axis.nodes, amounts, side="right") - 1
    return low.astype(np.uint32), (amounts - axis.nodes[low]) * axis.per_width[low]


@in_place_inline
def between(low: float, high: float, bend: float, t: float) -> float:
    return low + t * (high - low + (t - 1) * bend)


@in_place
def find_bends(values: Floats, axis: Axis, bends: Floats) -> None:
    """Between each row of `values` and the next. The axis has one node, or three or more."""
    nodes, per_width, top = axis.nodes, axis.per_width, len(axis.nodes) - 1
    for row in range(top):
        # The cell at either end has only one second difference, and takes it twice.
        a, b = max(row, 1), min(row + 1, top - 1)
        squared = (nodes[row + 1] - nodes[row]) ** 2
        for_a = squared / (nodes[a + 1] - nodes[a - 1])
        for_b = squared / (nodes[b + 1] - nodes[b - 1])
        a_up, a_down = for_a * per_width[a], for_a * per_width[a - 1]
        b_up, b_down = for_b * per_width[b], for_b * per_width[b - 1]
        for i in range(values.shape[1]):
            at_a, at_b = values[a, i], values[b, i]
            first = (values[a + 1, i] - at_a) * a_up - (at_a - values[a - 1, i]) * a_down
            second = (values[b + 1, i] - at_b) * b_up - (at_b - values[b - 1, i]) * b_down
            product = first * second
            harmonic, geometric = 2 * product / (first + second), math.sqrt(abs(product))
            mean = (harmonic + math.copysign(geometric, first)) / 2 if product > 0 else 0.0
            rise = abs(values[row + 1, i] - values[row, i])  # any more would turn within the cell
            bends[row, i] = min(max(mean, -rise), rise)
    for i in range(values.shape[1]):
        bends[top, i] = 0.0


@in_place_inline
def complete(surface: Floats, across: Axis, along: Axis) -> None:
    """Find a surface's bends from its values."""
    find_bends(surface[VALUE], across, surface[BEND_ACROSS])
    find_bends(surface[VALUE].T, along, surface[BEND_ALONG].T)


@in_place_inline
def value_at(surface: Floats, across: Axis, along: Axis, row_at: float, column_at: float) -> float:
    r0, r1, s = locate(across, row_at)
    c0, c1, t = locate(along, column_at)
    low = between(surface[VALUE, r0, c0], surface[VALUE, r0, c1], surface[BEND_ALONG, r0, c0], t)
    high = between(surface[VALUE, r1, c0], surface[VALUE, r1, c1], surface[BEND_ALONG, r1, c0], t)
    bend = between(surface[BEND_ACROSS, r0, c0], surface[BEND_ACROSS, r0, c1], 0.0, t)
    return between(low, high, bend, s)


def rescaled(values: Floats, dimension: int, axis: Axis, factor: float) -> Floats:
    """The values where one balance is `factor` times each node's."""
    if factor == 1 or len(axis.nodes) == 1:
        return values
    moved = np.moveaxis(values, dimension, 0)
    rows = np.ascontiguousarray(moved).reshape(len(moved), -1)
    bends = np.empty_like(rows)
    find_bends(rows, axis, bends)
    low, t = locate_all(axis, factor * axis.nodes)
    high, t = np.minimum(low + 1, len(rows) - 1), t[:, None]
    result = rows[low] + t * (rows[high] - rows[low] + (t - 1) * bends[low])
    return np.moveaxis(result.reshape(moved.shape), 0, dimension)
