"""Version 0.1.0's functions for the stock fraction. The solver uses `engine.solver.portfolio`."""

import numpy as np

from engine.arrays import Floats, Integers
from engine.solver.portfolio import expect_at
from engine.solver.transition import Weights, nearest_index


def expect(value: Floats, node_sites: Integers, law: Weights, expectation: Floats) -> None:
    """Fill in E[V(y R(p))], by fraction and node."""
    for p in range(len(law.stock_fraction)):
        expect_at(np.ascontiguousarray(value), node_sites, law, p, expectation[p])


def best_fractions(
    fractions: Floats, holdable: Floats, by_fraction: Floats, value: Floats, best: Floats
) -> None:
    """Fill in the best fraction at each node, and its value. A peak may lie between those tried."""
    for i, tried in enumerate(by_fraction.T[: len(value)]):
        rounding = 1e-13 * abs(tried[0])
        own = int(tried.argmax()) if tried.max() > tried[0] + rounding else 0
        value[i], best[i] = tried[own], fractions[own]
        if len(fractions) >= 3:
            around = min(max(own, 1), len(fractions) - 2) + np.arange(-1, 2)
            parabola = np.polynomial.Polynomial.fit(fractions[around], tried[around], 2)
            _, slope, bend = map(float, parabola.coef)  # where the three span −1 to 1
            if 4 * bend < -rounding and abs(slope) < -2 * bend:
                [best[i]] = parabola.deriv().roots()
                value[i] = parabola(holdable[nearest_index(holdable, best[i], 0)])
