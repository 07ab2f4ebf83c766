"""Reads a stored `Control` for many paths at once, with the same result as its own methods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Integers
from engine.control import Control
from engine.jit import inline, kernel, vector_kernel
from engine.simulation.histogram import bin_shift, position

# Up to this many knots, trying each on all paths at once beats a search for each path.
_FEW_KNOTS = 16
_KNOTS_AT_ONCE = 4
_BUCKETS_PER_KNOT = 16
_START, _VALUE, _SLOPE, _END = range(4)

Buckets = NDArray[np.uint16]


class Polylines(NamedTuple):
    """For each row, the function that `np.interp` gives, cut into straight pieces.

    Piece k holds the points with k knots at or below them. To find it, look up the point's bucket,
    which names the first piece that reaches into it, and step on from there.
    """

    pieces: Floats  # (rows, knots + 1, 4): start, value there, slope, end
    knot_count: Integers  # (rows,), without the repeats that pad a row
    first_piece: Buckets  # (rows, buckets), or fewer rows if the knots repeat from there
    unit: float


class ControlTables(NamedTuple):
    """Each date has a row for each life state."""

    withdrawal: Polylines
    stock_fraction: Polylines  # in a firm's market, the place on the ladder


def tabulate(control: Control, money_unit: float) -> ControlTables:
    states = control.states
    holdings = [own.stock_fraction if own.rung is None else own.rung for own in states]
    return ControlTables(
        _polylines(
            _interleave([own.withdrawal_wealth for own in states]),
            _interleave([own.withdrawal for own in states]),
            money_unit,
        ),
        _polylines(
            _interleave([own.stock_wealth[np.newaxis] for own in states]),
            _interleave(holdings),
            money_unit,
        ),
    )


def _interleave(tables: list[Floats]) -> Floats:
    width = max(table.shape[1] for table in tables)
    padded = [np.pad(table, ((0, 0), (0, width - table.shape[1])), "edge") for table in tables]
    return np.array(np.stack(padded, axis=1).reshape(-1, width), float, order="C")


def _polylines(knots: Floats, values: Floats, unit: float) -> Polylines:
    rows, count = values.shape
    first_piece = np.empty((len(knots), _BUCKETS_PER_KNOT * count), np.uint16)
    _index_buckets(knots, unit, first_piece)
    knots = np.tile(knots, (rows // len(knots), 1))
    run, rise = np.diff(knots), np.diff(values)
    pieces = np.zeros((rows, count + 1, 4))
    pieces[:, 0, _START], pieces[:, 1:, _START] = knots[:, 0], knots
    pieces[:, 0, _VALUE], pieces[:, 1:, _VALUE] = values[:, 0], values
    np.divide(rise, run, out=pieces[:, 1:-1, _SLOPE], where=run > 0)
    # Nothing compares as at or above NaN, so no search steps off the last piece.
    pieces[:, :-1, _END], pieces[:, -1, _END] = knots, np.nan
    is_new = (run > 0) | (rise != 0)
    knot_count = 1 + np.max(is_new * np.arange(1, count), axis=1, initial=0)
    return Polylines(pieces, knot_count, first_piece, unit)


@inline
def _bucket_grid(first_knot: float, last_knot: float, unit: float, buckets: int) -> tuple[int, int]:
    start = position(first_knot, unit)
    return start, bin_shift(position(last_knot, unit) - start, buckets)


@kernel
def _index_buckets(knots: Floats, unit: float, first_piece: Buckets) -> None:
    count, buckets = knots.shape[1], first_piece.shape[1]
    for row in range(len(knots)):
        start, shift = _bucket_grid(knots[row, 0], knots[row, -1], unit, buckets)
        piece = 0
        for bucket in range(buckets):
            while piece < count and (position(knots[row, piece], unit) - start) >> shift < bucket:
                piece += 1
            first_piece[row, bucket] = min(piece, 0xFFFF)


@inline
def _line(pieces: Floats, k: int) -> tuple[float, float, float]:
    return pieces[k, _START], pieces[k, _VALUE], pieces[k, _SLOPE]


@vector_kernel
def _try_each_piece(pieces: Floats, knot_count: int, points: Floats, out: Floats) -> None:
    """The last piece that starts at or below a point gives its value."""
    leftmost = pieces[0, _VALUE]
    for first in range(1, knot_count + 1, _KNOTS_AT_ONCE):
        # As tuples they stay in registers. Trying the last piece twice does no harm.
        some = (
            _line(pieces, first),
            _line(pieces, min(first + 1, knot_count)),
            _line(pieces, min(first + 2, knot_count)),
            _line(pieces, min(first + 3, knot_count)),
        )
        for n in range(len(points)):
            point, result = points[n], leftmost if first == 1 else out[n]
            for start, value, slope in some:
                result = value + slope * (point - start) if point >= start else result
            out[n] = result


@vector_kernel
def _search_pieces(
    pieces: Floats, first_piece: Buckets, unit: float, points: Floats, out: Floats
) -> None:
    last = len(first_piece) - 1
    start, shift = _bucket_grid(pieces[0, _START], pieces[-1, _START], unit, len(first_piece))
    buckets = np.empty(len(points), np.uint32)
    for n in range(len(points)):
        buckets[n] = min(max((position(points[n], unit) - start) >> shift, 0), last)
    flat, width = pieces.reshape(pieces.size), np.uint64(4)
    for n in range(len(points)):
        point, at = points[n], width * first_piece[buckets[n]]
        # Few buckets hold two knots, so after one step without a branch the loop seldom runs.
        at += width * np.uint64(point >= flat[at + np.uint64(_END)])
        while point >= flat[at + np.uint64(_END)]:
            at += width
        slope = flat[at + np.uint64(_SLOPE)]
        out[n] = flat[at + np.uint64(_VALUE)] + slope * (point - flat[at])


@vector_kernel
def read_row(lines: Polylines, row: int, points: Floats, out: Floats) -> None:
    """`out` may not be `points`."""
    if lines.knot_count[row] <= _FEW_KNOTS:
        _try_each_piece(lines.pieces[row], lines.knot_count[row], points, out)
    else:
        first_piece = lines.first_piece[row % len(lines.first_piece)]
        _search_pieces(lines.pieces[row], first_piece, lines.unit, points, out)


@kernel
def interpolate(lines: Polylines, date: int, points: Floats, out: Floats) -> None:
    """`read_row`, for one life: each date then has one row."""
    read_row(lines, date, points, out)
