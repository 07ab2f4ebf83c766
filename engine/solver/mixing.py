"""The law of one period's return on a mix of the stock and the bond, from their joint law."""

import functools
from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import vector_kernel
from engine.market import Market
from engine.solver.returns import ReturnLaw, return_law


def mixed_law(
    market: Market, years: float, step: float, stock_fraction: float
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """As `engine.solver.transition.law_at` gives it."""
    law, spans = _joint_law(market, years, step)
    extremes = np.concatenate((law.stock_gross[[0, -1]], law.bond_gross[[0, -1]]))
    return extremes, functools.partial(_gather, law, spans, stock_fraction)


@functools.lru_cache(maxsize=2)
def _joint_law(market: Market, years: float, step: float) -> tuple[ReturnLaw, Integers]:
    """Most of its table is empty, so each row comes with the start and stop of what is not."""
    law = return_law(market, years, step)
    possible = law.probability > 0
    stop = (possible.shape[1] - possible[:, ::-1].argmax(axis=1)) * possible.any(axis=1)
    return law, np.column_stack((possible.argmax(axis=1), stop))


@vector_kernel
def _gather(law: ReturnLaw, spans: Integers, p: float, upper_edges: Floats) -> Floats:
    row, one = np.zeros((3, len(upper_edges))), np.uint64(1)
    for j in range(len(spans)):
        chance, bonds = law.probability[j], (1 - p) * law.bond_gross[j]
        i, stop, tap = np.uint64(spans[j, 0]), np.uint64(spans[j, 1]), np.uint64(0)
        while i < stop:
            while p * law.stock_gross[i] + bonds > upper_edges[tap]:
                tap += one
            mass = first = second = 0.0  # of the stocks alone, in this tap
            while True:
                stocks = p * law.stock_gross[i]
                mass, first = mass + chance[i], first + chance[i] * stocks
                second, i = second + chance[i] * stocks**2, i + one
                if i == stop or p * law.stock_gross[i] + bonds > upper_edges[tap]:
                    break
            row[0, tap] += mass
            row[1, tap] += first + mass * bonds
            row[2, tap] += (1 + law.stock_blur) * second + 2 * first * bonds
            row[2, tap] += (1 + law.bond_blur) * mass * bonds**2
    return row
