"""The forward pass's cells beside the anchor, which narrow geometrically towards it.

With a safe bond a plan lives on the anchor, or creeps up on it with ever fewer stocks. Whether it
runs out then turns on amounts far below a lattice cell. So wealth there has cells of its own, and
grows by its own weighted points. No cell blurs what is just enough with what falls just short.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.assets import AssetMarket
from engine.jit import in_place_inline, inline
from engine.lanes import WIDTH, add_at, lanes
from engine.market import Market
from engine.solver.transition import centre, law_at

BAND = 6  # lattice steps on each side of the anchor
_GRADES = 64  # the finest is as narrow as rounding, so that it holds only what is on the anchor
CELLS = 2 * _GRADES + 1

_NARROW = 2  # a return whose standard deviation is fewer lattice steps than this
_EDGES = np.sinh(np.linspace(-4, 4, 31))  # of its points, in standard deviations


class NarrowReturns(NamedTuple):
    point_count: Integers  # by rung; 0 where the lattice will do
    probability: Floats  # (rungs, points), as is the next
    gross: Floats
    centre: float
    scalable: Floats  # each rung's stock fraction, if the rest of it is riskless; else empty


@functools.lru_cache(maxsize=16)
def narrow_returns(
    market: Market | AssetMarket,
    years: float,
    step: float,
    has_anchor: bool,
    places: tuple[float, ...],
    max_stock_fraction: float,
) -> NarrowReturns:
    """Each rung's points have the mean and the variance of its return."""
    count = np.zeros(len(places), np.int64)
    probability, gross = np.zeros((2, len(places), len(_EDGES) + 1))
    for rung, place in enumerate(places if has_anchor else ()):
        _, between = law_at(market, years, step, place, max_stock_fraction)
        total, first, second = between(np.array([np.inf]))[:, 0]
        mean, variance = first / total, second / total - (first / total) ** 2
        if variance < 1e-11:  # rounding, not risk
            count[rung], probability[rung, 0], gross[rung, 0] = 1, 1.0, mean
        elif variance < (_NARROW * step) ** 2:
            row = between(np.append(mean + math.sqrt(variance) * _EDGES, np.inf))
            mass, first = row[:2, row[0] > 1e-12 * total]
            mass, away = mass / mass.sum(), first / mass - first.sum() / mass.sum()
            stretch = math.sqrt(variance / (mass @ away**2)) if len(mass) > 1 else 0.0
            count[rung] = len(mass)
            probability[rung, : len(mass)], gross[rung, : len(mass)] = mass, mean + stretch * away
    scalable = np.array(places if isinstance(market, Market) and count[0] == 1 else (), float)
    return NarrowReturns(count, probability, gross, centre(market, years), scalable)


@inline
def grade(distance: float) -> int:
    """The cell for a distance from the anchor of −1 to 1."""
    steps = _GRADES - min(int(-2 * math.log2(max(abs(distance), 1e-300))), _GRADES)
    return _GRADES + (steps if distance > 0 else -steps)


@in_place_inline
def deposit(cells: Floats, cell: int, mass: float, size: float, short: float) -> None:
    """Add a particle to a cell's moments."""
    add_at(cells, WIDTH * cell, lanes(mass, mass * size, mass * size * size, short))
