"""The stock fraction: U(y) = max over p of E[V(y R(p))], a convolution in log wealth for each p."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import inline, kernel, vector_kernel
from engine.solver.transition import Weights, nearest_index


@vector_kernel
def expect(value: Floats, node_sites: Integers, law: Weights, expectation: Floats) -> None:
    """E[V(y R(p))] for each fraction and node. Four nodes at a time share each weight's load."""
    last = len(node_sites) - 1
    for i in range(0, len(node_sites), 4):
        i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        for p in range(len(law.stock_fraction)):
            first = law.first_tap[p]
            at0, at1 = _unsigned(node_sites[i] + first), _unsigned(node_sites[i1] + first)
            at2, at3 = _unsigned(node_sites[i2] + first), _unsigned(node_sites[i3] + first)
            sum0 = sum1 = sum2 = sum3 = 0.0
            for k in range(_unsigned(law.tap_count[p])):
                weight = law.table[p, k]
                sum0 += weight * value[at0 + k]
                sum1 += weight * value[at1 + k]
                sum2 += weight * value[at2 + k]
                sum3 += weight * value[at3 + k]
            expectation[p, i], expectation[p, i1] = sum0, sum1
            expectation[p, i2], expectation[p, i3] = sum2, sum3


@inline
def _unsigned(index: int) -> np.uint64:
    """An index that cannot be negative needs no wrap-around test, which blocks vectorising."""
    return np.uint64(index)


@kernel
def best_fractions(
    fractions: Floats,
    holdable: Floats,
    by_fraction: Floats,
    value: Floats,
    best: Floats,
    sated: float = np.inf,
) -> None:
    """The best of the places tried. If any between them are `holdable`, it is moved to the top of
    a parabola through its neighbours.

    Where more money adds nothing, the value is `sated`. Interpolation can overshoot that by a
    hair, which must not pass for a reason to hold stocks.
    """
    held, tie = 0, 1e-13 if sated == np.inf else 1e-9
    for i in range(len(value)):
        rounding = tie * abs(by_fraction[0, i])
        choice, highest = 0, by_fraction[0, i] + rounding  # the safest wins ties
        for p in range(1, len(fractions)):
            if by_fraction[p, i] > highest and highest < sated - rounding:
                choice, highest = p, by_fraction[p, i]
        value[i], best[i] = min(by_fraction[choice, i], sated), fractions[choice]
        if len(fractions) < 3 or len(holdable) == 0 or highest >= sated - rounding:
            continue
        p = min(max(choice, 1), len(fractions) - 2)
        low, middle, high = fractions[p - 1], fractions[p], fractions[p + 1]
        slope = (by_fraction[p, i] - by_fraction[p - 1, i]) / (middle - low)
        curvature = (by_fraction[p + 1, i] - by_fraction[p, i]) / (high - middle) - slope
        curvature /= high - low
        top = (low + middle - slope / curvature) / 2
        if curvature * (high - low) ** 2 < -rounding and low < top < high:
            held = nearest_index(holdable, top, held)
            at = holdable[held]
            value[i] = by_fraction[p - 1, i] + (at - low) * (slope + curvature * (at - middle))
            value[i], best[i] = min(value[i], sated), top
