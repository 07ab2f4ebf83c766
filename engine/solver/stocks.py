"""The portfolio: U(y) = max over p of E[V(y R(p))], a convolution in log wealth for each place p.

The best place moves slowly with wealth. So every place is tried only at some nodes, the scouts.
The nodes between two scouts try the places between their choices, and climb on from there.
"""

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import inline, vector_inline, vector_kernel
from engine.solver.transition import Weights, nearest_index

_SCOUT_SPACING = 9


def search_order(node_count: int) -> Integers:
    """Rows of four nodes to work on together, then the scouts on either side, or −1 for scouts."""
    node = np.arange(node_count)
    is_scout = (node % _SCOUT_SPACING == 0) | (node == node_count - 1)
    scouts, others = (
        np.pad(some, (0, -len(some) % 4), mode="edge").reshape(-1, 4)
        for some in (node[is_scout], node[~is_scout])
    )
    below = others[:, :1] - others[:, :1] % _SCOUT_SPACING
    above = np.minimum(below + _SCOUT_SPACING, node_count - 1)
    return np.block([[scouts, np.full((len(scouts), 2), -1)], [others, below, above]])


@vector_inline
def _expect_at_four(
    value: Floats, table: Floats, p: int, taps: int, starts: tuple[int, int, int, int]
) -> tuple[float, float, float, float]:
    """Four nodes share each weight's load. Unsigned indices need no test for wrapping round."""
    at0, at1 = np.uint64(starts[0]), np.uint64(starts[1])
    at2, at3 = np.uint64(starts[2]), np.uint64(starts[3])
    sum0 = sum1 = sum2 = sum3 = 0.0
    for k in range(np.uint64(taps)):
        weight = table[np.uint64(p), k]
        sum0 += weight * value[at0 + k]
        sum1 += weight * value[at1 + k]
        sum2 += weight * value[at2 + k]
        sum3 += weight * value[at3 + k]
    return sum0, sum1, sum2, sum3


@vector_kernel
def expect(value: Floats, node_sites: Integers, law: Weights, expectation: Floats) -> None:
    """E[V(y R)] at each node, for the law's first row."""
    last, first, taps, table = len(node_sites) - 1, law.first_tap[0], law.tap_count[0], law.table
    for i in range(0, len(node_sites), 4):
        i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        starts = (
            node_sites[i] + first,
            node_sites[i1] + first,
            node_sites[i2] + first,
            node_sites[i3] + first,
        )
        sums = _expect_at_four(value, table, 0, taps, starts)
        expectation[i], expectation[i1], expectation[i2], expectation[i3] = sums


@vector_kernel
def best_places(
    value: Floats,
    node_sites: Integers,
    order: Integers,
    law: Weights,
    holdable: Floats,
    premium: float,
    sated: float,
    best_value: Floats,
    best: Floats,
) -> None:
    """`best_value` comes in as the expectation at the safest place, and leaves as U.

    Interpolation can overshoot, which must not pass for a reason to hold stocks. Beside a sharp
    kink, where `premium` is finite, a parabola may not promise more than the mean return would give
    for sure. The lifetime goal has a finite `sated`, its value where more money adds nothing. U is
    then at most that, and never above what was tried, as κ can put a cliff between two places.
    """
    places, first_tap, tap_count, table = law
    top, tie, held = len(places) - 1, 1e-13 if sated == np.inf else 1e-9, 0
    tried, choice = np.empty((len(places), 4)), np.empty(len(node_sites), np.int64)
    for group in range(len(order)):
        i0, i1, i2, i3 = order[group, 0], order[group, 1], order[group, 2], order[group, 3]
        below, above, low, high = order[group, 4], order[group, 5], 1, top
        if below >= 0 and len(holdable) > 0:
            at_top = best[below] == best[above] == places[top]
            low = max(min(choice[below], choice[above], top if at_top else top - 1) - 1, 1)
            high = min(max(choice[below], choice[above], 1) + 1, top)
        for lane in range(4):
            tried[0, lane] = best_value[order[group, lane]]

        start, stop = low, high + 1
        while True:
            for p in range(start, stop):
                first = first_tap[p]
                starts = (
                    node_sites[i0] + first,
                    node_sites[i1] + first,
                    node_sites[i2] + first,
                    node_sites[i3] + first,
                )
                sums = _expect_at_four(value, table, p, tap_count[p], starts)
                tried[p, 0], tried[p, 1], tried[p, 2], tried[p, 3] = sums
            lowest, highest = top, 0
            for lane in range(4):
                rounding = tie * abs(tried[0, lane])
                own, most = 0, tried[0, lane] + rounding  # the safest wins ties
                for p in range(low, high + 1):
                    if tried[p, lane] > most and most < sated - rounding:
                        own, most = p, tried[p, lane]
                choice[order[group, lane]] = own
                lowest, highest = min(lowest, own), max(highest, own)
            if lowest <= low and low > 1:
                low -= 1
                start, stop = low, low + 1
            elif highest == high and high < top:
                high += 1
                start, stop = high, high + 1
            else:
                break

        for lane in range(4):
            i = order[group, lane]
            own, rounding = choice[i], tie * abs(tried[0, lane])
            found, place, p = tried[own, lane], places[own], min(max(own, 1), top - 1)
            has_neighbours = top > 1 and (p > low or low == 1)
            if len(holdable) > 0 and has_neighbours and found < sated - 2 * rounding:
                around = (places[p - 1], places[p], places[p + 1])
                heights = (tried[p - 1, lane], tried[p, lane], tried[p + 1, lane])
                peak, slope, bend = _parabola(around, heights)
                if bend * (around[2] - around[0]) ** 2 < -rounding and around[0] < peak < around[2]:
                    held = nearest_index(holdable, peak, held)
                    at = holdable[held]
                    at_peak = heights[0] + (at - around[0]) * (slope + bend * (at - around[1]))
                    rise = value[node_sites[i] + 1] - tried[0, lane]
                    if premium == np.inf or at_peak <= tried[0, lane] + 1.1 * at * premium * rise:
                        found, place = at_peak if sated == np.inf else found, peak
            best_value[i], best[i] = min(found, sated), place


@inline
def _parabola(
    x: tuple[float, float, float], y: tuple[float, float, float]
) -> tuple[float, float, float]:
    """Through three points: where it turns, and its first and second divided differences."""
    slope = (y[1] - y[0]) / (x[1] - x[0])
    bend = ((y[2] - y[1]) / (x[2] - x[1]) - slope) / (x[2] - x[0])
    return (x[0] + x[1] - slope / bend) / 2, slope, bend
