"""A period's returns, applied to a distribution of invested wealth.

Returns are independent of wealth, so each moment grows by a convolution:
E[(y R)^m] = E[y^m] E[R^m]. Cells have four columns: the moments m = 0, 1 and 2, and the part of
the probability that has been short.

Neighbouring cells are joined wherever that hides nothing, and their moments stay exact: before a
return that is much wider than they are, and afterwards if they are unlikely. A joined cluster's
probability times its cells is at most `coarseness`.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import in_place, in_place_inline, kernel
from engine.lanes import WIDTH, add_at, load
from engine.period import grow
from engine.solver.clusters import NEGLIGIBLE, PARTICLE_OFFSETS, mean_and_half_width, merge
from engine.solver.grid import Lattice, cell_of
from engine.solver.near_anchor import BAND, NarrowReturns, deposit, grade
from engine.solver.transition import Moments

_MOST_JOINED = 24


class Laws(NamedTuple):
    ladder: Moments
    debt: Moments
    narrow_ladder: NarrowReturns  # this and the next are for beside the anchor
    narrow_debt: NarrowReturns


@kernel
def period_end(
    cells: tuple[Floats, Floats, Floats],
    nothing: tuple[float, float],
    rungs: tuple[Integers, Integers],
    near_places: Floats,
    anchor: float,
    laws: Laws,
    lattice: Lattice,
    spread_factor: float,
    coarseness: float,
) -> Floats:
    """Clusters of wealth at the period's end, before anyone dies.

    `cells` are of wealth, of debt, and beside the anchor. `rungs` are those of the first and the
    last, whose places before rounding are `near_places`.
    """
    invested, debt, near = cells
    grown, owed = _room(len(invested), laws.ladder), _room(len(debt), laws.debt)
    _convolve(invested, 0, rungs[0], laws.ladder, grown)
    _convolve(debt, 0, np.zeros(len(debt), np.int64), laws.debt, owed)

    debt_factor = grow(-1.0, 0.0, 1.0, 1.0, spread_factor)
    side = (
        (laws.ladder, laws.narrow_ladder, grown)
        if anchor > 0
        else (laws.debt, laws.narrow_debt, owed)
    )
    still_near, apart, kept = np.zeros(near.shape), np.empty(near.shape), 0
    _grow_near(near, rungs[1], near_places, abs(anchor), lattice, side, still_near)
    for k in range(len(near)):
        mass, first, second, short = still_near[k if anchor > 0 else len(near) - 1 - k]
        kept = _append(
            apart, kept, (mass, first, second, short), 1.0 if anchor > 0 else debt_factor
        )

    clusters = np.empty((owed.shape[1] + 1 + grown.shape[1], 4))
    count = _gather(owed, debt_factor, coarseness, clusters, 0)
    count = _append(clusters, count, (nothing[0], 0.0, 0.0, nothing[1]), 1.0)
    count = _gather(grown, 1.0, coarseness, clusters, count)
    return merge(clusters[:count], apart[:kept], 1.0 if kept else 0.0, 1.0, 0.0)


@in_place
def _grow_near(
    near: Floats,
    rungs: Integers,
    places: Floats,
    anchor: float,
    lattice: Lattice,
    side: tuple[Moments, NarrowReturns, Floats],
    still_near: Floats,
) -> None:
    """What a narrow return leaves beside the anchor stays there. The rest joins the lattice."""
    law, narrow, grown = side
    last = grown.shape[1] - WIDTH - law.stop_tap + law.lowest_tap - 1
    band = BAND * lattice.step * anchor
    for i in range(len(near)):
        if near[i, 0] <= NEGLIGIBLE:
            continue
        held, (mean, half_width) = rungs[i], mean_and_half_width(near[i, 0], near[i, 1], near[i, 2])
        if narrow.point_count[held] == 0:
            _convolve(near[i : i + 1], min(cell_of(mean, lattice), last), rungs[i:], law, grown)
            continue
        scale, sure = 1.0, narrow.gross[0, 0]
        if len(narrow.scalable) > 1 and places[i] > 1e-9 and narrow.point_count[max(held, 1)] > 0:
            # The control holds what is between rungs too, however little that is.
            held = max(held, 1)
            scale = places[i] / narrow.scalable[held]
        for particle in range(2):  # enough to keep the cell's variance
            start = mean + half_width * PARTICLE_OFFSETS[2, particle]
            for k in range(narrow.point_count[held]):
                size = start * (sure + scale * (narrow.gross[held, k] - sure))
                share = narrow.probability[held, k] / 2
                mass, short = share * near[i, 0], share * near[i, 3]
                away = size / narrow.centre - anchor
                if abs(away) < band:
                    deposit(still_near, grade(away / band), mass, size, short)
                    continue
                cell = cell_of(size / narrow.centre, lattice) - law.lowest_tap
                cell = min(max(cell, 0), grown.shape[1] - WIDTH - 1)
                for row, moment in enumerate((mass, mass * size, mass * size * size, short)):
                    grown[row, cell] += moment


@kernel
def _room(cells: int, law: Moments) -> Floats:
    """For the moments after a return, as rows. Cells are shifted, never cut, and lanes fit."""
    return np.zeros((4, cells + law.stop_tap - law.lowest_tap + WIDTH if cells else 0))


@in_place
def _convolve(cells: Floats, offset: int, rungs: Integers, law: Moments, grown: Floats) -> None:
    cell, size, taps = 0, grown.shape[1], law.table.shape[2]
    while cell < len(cells):
        if cells[cell, 0] <= NEGLIGIBLE:
            cell += 1
            continue
        held, first = rungs[cell], cell
        mass = mean = square = short = 0.0
        stop, last = min(cell + law.joinable[held], len(cells)), cell
        while cell < stop and (rungs[cell] == held or cells[cell, 0] <= NEGLIGIBLE):
            mass, mean = mass + cells[cell, 0], mean + cells[cell, 1]
            square, short = square + cells[cell, 2], short + cells[cell, 3]
            last = cell if cells[cell, 0] > NEGLIGIBLE else last
            cell += 1
        start = offset + (first + last) // 2 + law.first_tap[held] - law.lowest_tap
        for k in range(0, law.tap_count[held], WIDTH):
            at, tap = start + k, 3 * held * taps + k
            chance = load(law.table, tap)
            add_at(grown, at, mass * chance)
            add_at(grown, at + size, mean * load(law.table, tap + taps))
            add_at(grown, at + 2 * size, square * load(law.table, tap + 2 * taps))
            if short > NEGLIGIBLE:
                add_at(grown, at + 3 * size, short * chance)


@in_place
def _gather(grown: Floats, factor: float, coarseness: float, clusters: Floats, count: int) -> int:
    """Append clusters in rising order: debt, whose `factor` is negative, runs the other way."""
    mass = first = second = short = 0.0
    joined, size = 0, grown.shape[1] - WIDTH
    for k in range(size):
        j = k if factor > 0 else size - 1 - k
        if joined == _MOST_JOINED or (mass + grown[0, j]) * (joined + 1) > coarseness:
            count = _append(clusters, count, (mass, first, second, short), factor)
            mass = first = second = short = 0.0
            joined = 0
        mass, first = mass + grown[0, j], first + grown[1, j]
        second, short = second + grown[2, j], short + grown[3, j]
        joined += 1
    return _append(clusters, count, (mass, first, second, short), factor)


@in_place_inline
def _append(
    clusters: Floats, count: int, moments: tuple[float, float, float, float], factor: float
) -> int:
    mass, first, second, short = moments
    if mass <= NEGLIGIBLE:
        return count
    mean, half_width = mean_and_half_width(mass, first, second)
    clusters[count, 0], clusters[count, 3] = mass, short
    clusters[count, 1], clusters[count, 2] = mean * factor, half_width * abs(factor)
    return count + 1
