"""Percentiles of more values than can be kept, from counts in narrow bins.

The first chunk of paths sets each histogram's range: its lowest and its highest value. Those two
values have bins of their own, so a percentile at a floor, a ceiling or a sure amount is exact.
Between them lie 1,000 to 2,000 bins, even near zero and of even relative width far from it.
Where that chunk has too few paths to show the range, a wide one that was set beforehand stays.
A few paths are kept whole, to recognise any other amount that many paths share exactly.
Counts are whole numbers, so the order in which threads add them changes nothing.
"""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.elementary import bits_of, float_of
from engine.jit import inline, kernel, vector_kernel

BINS = 2048
WITNESSES = 256
# Most paths may fall in an end bin. Adding to one counter, each would wait for the one before.
_END_BINS = 8
_INNER_BINS = BINS - 2 * _END_BINS

Counts = NDArray[np.uint32]
BinNumbers = NDArray[np.uint16]


@inline
def position(value: float, unit: float) -> int:
    """An integer that rises with the value: in proportion within ±unit, then as its logarithm."""
    distance = bits_of(abs(value) + unit) - bits_of(unit)
    # Halved, so that the difference of two positions cannot overflow.
    return -(distance >> 1) if value < 0 else distance >> 1


@inline
def _value_at(place: int, unit: float) -> float:
    size = float_of(2 * abs(place) + bits_of(unit)) - unit
    return -size if place < 0 else size


@inline
def bin_shift(span: int, bins: int) -> int:
    """The base-2 logarithm of the narrowest bin width that covers `span` with `bins` bins."""
    shift = 0
    while span >> shift >= bins:
        shift += 1
    return shift


@kernel
def set_range(values: Floats, guide: Floats, are_all: bool = True) -> None:
    """A guide is the lowest value, the highest, and then the witnesses."""
    lowest, highest = np.inf, -np.inf
    for value in values:
        lowest, highest = min(lowest, value), max(highest, value)
    if len(values) < (1 if are_all else WITNESSES):
        lowest, highest = min(lowest, guide[0]), max(highest, guide[1])
    guide[0], guide[1] = lowest, highest
    for n in range(WITNESSES if are_all else min(len(values), WITNESSES)):
        guide[2 + n] = values[n] if n < len(values) else np.nan


@vector_kernel
def find_bins(values: Floats, guide: Floats, unit: float, bins: BinNumbers) -> None:
    lowest, highest = guide[0], guide[1]
    start = position(lowest, unit)
    shift = bin_shift(position(highest, unit) - start, _INNER_BINS)
    for n in range(len(values)):
        value, lane = values[n], n & (_END_BINS - 1)
        inner = _END_BINS + ((position(value, unit) - start) >> shift)
        # In this order a NaN, which is reported later, still lands in a bin that exists.
        number = inner if value < highest else BINS - 1 - lane
        bins[n] = (lane if value <= lowest else number) & (BINS - 1)


@kernel
def read_percentiles(counts: Counts, guides: Floats, unit: float, percents: Floats) -> Floats:
    """For each row of `counts`, the rising `percents`, taking values as even within a bin."""
    result = np.empty((len(counts), len(percents)))
    for row in range(len(counts)):
        lowest, highest = guides[row, 0], guides[row, 1]
        start, end = position(lowest, unit), position(highest, unit)
        shift = bin_shift(end - start, _INNER_BINS)
        total, below, number = counts[row].sum(), 0.0, 0
        for column in range(len(percents)):
            rank = total * percents[column] / 100
            while below + counts[row, number] < rank:
                below += counts[row, number]
                number += 1
            if total == 0:
                result[row, column] = np.nan
            elif number < _END_BINS:
                result[row, column] = lowest
            elif number >= BINS - _END_BINS:
                result[row, column] = highest
            else:
                edge = start + ((number - _END_BINS) << shift)
                left, right = _value_at(edge, unit), _value_at(min(edge + (1 << shift), end), unit)
                value = left + (right - left) * (rank - below) / counts[row, number]
                value = _shared_value(guides[row, 2:], left, right, value)
                result[row, column] = min(max(value, lowest), highest)
    return result


@kernel
def _shared_value(witnesses: Floats, left: float, right: float, otherwise: float) -> float:
    """The value that most of a bin's witnesses have, if they are several."""
    in_bin = most = 0
    shared = otherwise
    for value in witnesses:
        if left <= value < right:
            in_bin += 1
            same = 0
            for other in witnesses:
                same += other == value
            if same > most:
                most, shared = same, value
    return shared if most > max(1, in_bin / 2) else otherwise
