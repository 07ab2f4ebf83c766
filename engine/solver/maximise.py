"""A global maximum in one variable, for a costly function with kinks and several peaks."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.jit import inline, kernel

Samples = dict[float, float]

MOST_REFINEMENTS = 200


class Probes(NamedTuple):
    """Extra samples to spend where a peak is possible, although no slope hints at one."""

    budget: int = 0
    steepest_rise: float = math.inf  # the function's own limits
    steepest_fall: float = math.inf


def maximise(
    function: Callable[[float], float],
    starts: Iterable[float],
    *,
    tolerance: Callable[[float], float],
    limits: tuple[float, float] = (-math.inf, math.inf),
    probes: Probes | None = None,
) -> Samples:
    """Sample until no gap between samples promises a gain of `tolerance(best)`.

    A gap's promise is where the slopes on either side of it meet. That is a true bound wherever
    the function is concave, and it makes every peak that is close to the best get refined.
    """
    samples = {x: function(x) for x in np.unique(np.clip(list(starts), *limits)).tolist()}
    probes_left, rise, fall = probes or Probes()
    for _ in range(MOST_REFINEMENTS + probes_left):
        best = best_of(samples)
        needed = samples[best] + tolerance(best)
        points = np.array(sorted(samples.items()))
        trial, probed = next_trial(points, needed, *map(float, (*limits, rise, fall)))
        probes_left -= probed
        if math.isnan(trial) or trial in samples or probes_left < 0:
            break
        samples[trial] = function(trial)
    return samples


def best_of(samples: Samples) -> float:
    return max(samples, key=samples.__getitem__)


@kernel
def next_trial(
    points: Floats, needed: float, lowest: float, highest: float, rise: float, fall: float
) -> tuple[float, bool]:
    """Where to sample next, or NaN; and whether that is a probe. `points` are rows of (x, y)."""
    last, top, steepest = len(points) - 1, -np.inf, 0.0
    own = np.empty(last)
    for i in range(last + 1):
        top = max(top, points[i, 1])
        if i < last:
            own[i] = (points[i + 1, 1] - points[i, 1]) / (points[i + 1, 0] - points[i, 0])
            steepest = max(steepest, abs(own[i]))
    if points[0, 1] == top and points[0, 0] > lowest:
        return max(3 * points[0, 0] - 2 * points[1, 0], lowest), False
    if points[last, 1] == top and points[last, 0] < highest:
        return min(3 * points[last, 0] - 2 * points[last - 1, 0], highest), False

    for probing in (False, True):
        trial, promise = np.nan, needed
        for i in range(last):
            up, down = (rise, fall) if probing else _local_slopes(own, i, rise, fall, steepest)
            up, down = max(up, own[i], 0.0), max(down, -own[i], 0.0)
            width = points[i + 1, 0] - points[i, 0]
            place = (own[i] + down) / max(up + down, 1e-300)
            if points[i, 1] + up * place * width > promise:
                promise = points[i, 1] + up * place * width
                trial = points[i, 0] + min(max(place, 0.35), 0.65) * width
        if not math.isnan(trial):
            return trial, probing
    return np.nan, False


@inline
def _local_slopes(
    own: Floats, gap: int, rise: float, fall: float, steepest: float
) -> tuple[float, float]:
    """How steeply a gap may rise from its left end, and fall to its right end.

    A neighbouring gap's slope is a limit only if it is there, and the function is concave there.
    """
    before = own[gap - 1] if gap > 0 else -np.inf
    after = own[gap + 1] if gap + 1 < len(own) else np.inf
    rounding = 1e-6 * abs(own[gap])  # a straight stretch is concave, whatever the unit of money
    bends_left, bends_right = before >= own[gap] - rounding, after <= own[gap] + rounding
    cliff = 1e6 * steepest
    return (
        before if bends_left else min(rise, cliff) if bends_right else own[gap],
        -after if bends_right else min(fall, cliff) if bends_left else -own[gap],
    )


def rival_peaks(samples: Samples, margin: float) -> list[float]:
    """Each local maximum within `margin` of the best, with the samples on either side of it."""
    x = sorted(samples)
    lowest = max(samples.values()) - margin
    rivals: list[float] = []
    for i, own in enumerate(x):
        around = x[max(i - 1, 0) : i + 2]
        if samples[own] >= max(lowest, *(samples[each] for each in around)):
            rivals += around
    return rivals


def polish(function: Callable[[float], float], samples: Samples) -> float:
    """The best sample, or the top of a parabola through it and its neighbours if that is better."""
    x, best = sorted(samples), best_of(samples)
    i = x.index(best)
    if not 0 < i < len(x) - 1:
        return best
    rise = (samples[best] - samples[x[i - 1]]) / (best - x[i - 1])
    fall = (samples[best] - samples[x[i + 1]]) / (x[i + 1] - best)
    if rise + fall == 0:
        return best
    top = (x[i - 1] + best + (x[i + 1] - x[i - 1]) * rise / (rise + fall)) / 2
    return top if function(top) > samples[best] else best
