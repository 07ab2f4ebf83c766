"""Income tax on withdrawals from one tax-deferred account."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import require
from engine.jit import in_place_inline, inline


class Bracket(NamedTuple):
    """`rate` is due on one person's real yearly income from `start` up to the next bracket."""

    start: float
    rate: float


def tax_table(brackets: Sequence[Bracket], share_of_bracket: float) -> Floats:
    """Rows of (threshold, rise in the rate there), for a withdrawal that gets this multiple of
    each bracket: a twelfth for one month, and twice as much for a couple, who split it evenly."""
    if not len(brackets):
        return np.empty((0, 2))
    start, rate = np.array(brackets, float).reshape(-1, 2).T
    rise = np.diff(rate, prepend=0)
    require(np.isfinite(start) & (start >= 0), "A tax bracket must start at 0 or more.")
    require(np.diff(start) > 0, "Tax brackets must be in rising order of income.")
    require((rise >= 0) & (rate < 1), "Tax rates must be fractions below 1 that never fall.")
    return np.column_stack((start * share_of_bracket, rise))[rise > 0]


@inline
def tax_on(withdrawal: float, table: Floats) -> float:
    tax = 0.0
    for row in range(len(table)):
        tax += table[row, 1] * max(withdrawal - table[row, 0], 0.0)
    return tax


@in_place_inline
def deduct_tax(withdrawals: Floats, table: Floats, amounts: Floats) -> None:
    """Take the tax on each withdrawal from its amount."""
    for row in range(len(table)):
        start, rise = table[row, 0], table[row, 1]
        for i in range(len(withdrawals)):
            amounts[i] -= rise * max(withdrawals[i] - start, 0.0)


def taxes_on(withdrawals: float | Floats, table: Floats) -> Floats:
    return np.maximum(np.subtract.outer(withdrawals, table[:, 0]), 0) @ table[:, 1]


def gross_up(spending: Floats, table: Floats) -> Floats:
    """The withdrawal that leaves `spending` after tax. It is convex, so the most of its pieces."""
    if not len(table):
        return np.maximum(spending, 0.0)
    rates, allowances = np.cumsum(table[:, 1]), np.cumsum(table.prod(axis=1))
    pieces = np.subtract.outer(spending, allowances) / (1 - rates)
    return np.maximum(spending, pieces.max(axis=-1, initial=0))
