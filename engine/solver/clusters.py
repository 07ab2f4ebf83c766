"""A distribution of wealth as clusters, each with its own probability, mean and variance.

Putting probability on fixed nodes would blur it a little more each period, and understate ES.
Clusters keep the variance exactly, so a certain outcome stays certain. Within a cluster, wealth is
taken to be triangular. Rows are (probability, mean, half-width, the part of the probability that
has been short of the floor), in rising order.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import inline, kernel
from engine.period import multiply

NEGLIGIBLE = 1e-12
_NEIGHBOURS = 10  # clusters further apart than this do not overlap, even from several life states
_MOST_PARTICLES = 64
_PARTICLE_MASS = 0.002


def _particle_offsets() -> Floats:
    """Row n: n equally likely points with the shape and the variance of a unit triangle."""
    table = np.zeros((_MOST_PARTICLES + 1, _MOST_PARTICLES))
    for count in range(2, _MOST_PARTICLES + 1):
        rank = (2 * np.arange(count) + 1) / count - 1
        points = np.sign(rank) * (1 - np.sqrt(1 - np.abs(rank)))
        table[count, :count] = points / (points.std() * math.sqrt(6))
    return table


PARTICLE_OFFSETS = _particle_offsets()


@inline
def particle_count(
    mass: float, half_width: float, coarseness: float = 0.0, across: bool = False
) -> int:
    """Enough that none is heavy, as a control can change within a cluster; and more where one lies
    across an edge, at which the outcome changes abruptly."""
    wanted = (24 if across else 2) + int(mass / max(_PARTICLE_MASS, 2 * coarseness))
    return 1 if half_width == 0 else min(wanted, _MOST_PARTICLES)


@kernel
def particle_counts(
    clusters: Floats, coarseness: float, edge: float, other_edge: float
) -> Integers:
    counts = np.empty(len(clusters), np.int64)
    for i in range(len(clusters)):
        mass, mean, half_width = clusters[i, 0], clusters[i, 1], clusters[i, 2]
        across = abs(mean - edge) < half_width or abs(mean - other_edge) < half_width
        counts[i] = particle_count(mass, half_width, coarseness, across)
    return counts


@inline
def mean_and_half_width(mass: float, first: float, second: float) -> tuple[float, float]:
    """From E[w; cluster] and E[w²; cluster]. The triangle never crosses zero."""
    mean = first / mass
    variance = second / mass - mean * mean
    if variance < 1e-14 * mean * mean:  # rounding, not risk
        return mean, 0.0
    return mean, min(math.sqrt(6 * variance), abs(mean))


@inline
def _share_below(wealth: float, mean: float, half_width: float) -> float:
    if abs(wealth - mean) >= half_width:
        return 1.0 if wealth >= mean else 0.0
    beyond = (1 - abs(wealth - mean) / half_width) ** 2 / 2
    return 1 - beyond if wealth > mean else beyond


@kernel
def quantiles(clusters: Floats, probabilities: Floats, found: Floats) -> None:
    """Fill in the quantile at each of the rising `probabilities`."""
    crossing, below = 0, 0.0
    for slot in range(len(probabilities)):
        while crossing < len(clusters) - 1 and below + clusters[crossing, 0] < probabilities[slot]:
            below += clusters[crossing, 0]
            crossing += 1
        first, stop = max(crossing - _NEIGHBOURS, 0), min(crossing + _NEIGHBOURS + 1, len(clusters))
        needed, low, high = probabilities[slot] - below, np.inf, -np.inf
        for i in range(first, stop):
            needed += clusters[i, 0] if i < crossing else 0.0
            low = min(low, clusters[i, 1] - clusters[i, 2])
            high = max(high, clusters[i, 1] + clusters[i, 2])
        for _ in range(32):
            middle, mass = (low + high) / 2, 0.0
            for i in range(first, stop):
                mass += clusters[i, 0] * _share_below(middle, clusters[i, 1], clusters[i, 2])
            low, high = (middle, high) if mass < needed else (low, middle)
            while first < stop and clusters[first, 1] + clusters[first, 2] < low:
                first, needed = first + 1, needed - clusters[first, 0]
            while first < stop and clusters[stop - 1, 1] - clusters[stop - 1, 2] > high:
                stop -= 1
        # A certain amount, such as exactly nothing, is reported as itself.
        found[slot] = clusters[crossing, 1] if low <= clusters[crossing, 1] <= high else high


@kernel
def probability_below(clusters: Floats, level: float) -> float:
    below = 0.0
    for i in range(len(clusters)):
        below += clusters[i, 0] * _share_below(level, clusters[i, 1], clusters[i, 2])
    return below


@kernel
def mean_shortfall(clusters: Floats, level: float) -> float:
    """E[min(w − level, 0)]."""
    total = 0.0
    for i in range(len(clusters)):
        mass, mean, half_width = clusters[i, 0], clusters[i, 1], clusters[i, 2]
        overlap = half_width - abs(mean - level)
        rounded = overlap**3 / (6 * half_width**2) if overlap > 0 else 0.0
        total += mass * (min(mean - level, 0) - rounded)
    return total


@kernel
def merge(
    gathered: Floats, ended: Floats, weight: float, factor: float, cash_flow: float
) -> Floats:
    """Add a share of `ended` to `gathered`, in order, after its credit, fees and cash flow."""
    if weight == 0:
        return gathered
    merged, taken = np.empty((len(gathered) + len(ended), 4)), 0
    for i in range(len(ended) + 1):
        mean = multiply(ended[i, 1], factor) + cash_flow if i < len(ended) else np.inf
        while taken < len(gathered) and not gathered[taken, 1] > mean:
            for column in range(4):
                merged[i + taken, column] = gathered[taken, column]
            taken += 1
        if i < len(ended):
            row = i + taken
            merged[row, 0], merged[row, 1] = weight * ended[i, 0], mean
            merged[row, 2] = ended[i, 2] * (factor if ended[i, 1] > 0 else 1.0)
            merged[row, 3] = weight * ended[i, 3]
    return merged
