"""What a chunk of paths carries from one period to the next, and what is tallied by date.

The books are one table, with a column for each path and these rows.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.jit import kernel, vector_kernel
from engine.simulation.histogram import BinNumbers, Counts, find_bins, set_range

WEALTH = 0  # after the last death, the balance before it was settled
LOWEST = 1  # withdrawal
PLANNED = 2  # a rule's amount for the year
YEAR_GROSS = 3  # the portfolio's gross return so far this year, for a rule
NOMINAL = 4  # withdrawn while alive, for the guarantee
DIED = 5  # the period of the last death
WITHDRAWN = 6  # in retirement
EVER_SHORT = 7  # of the problem's floor: 0 or 1
PAPER_ROWS = 8  # the rest are for the lifetime goal
PERIODS_RETIRED, SPENT, SURPLUS, UNFUNDED, DISCOUNTED_UNFUNDED, REWARD, ESTATE = range(8, 15)
BEQUEST_MET, EVER_CUT = range(15, 17)  # 0 or 1
THIS_YEAR, LAST_YEAR = range(17, 19)  # spending over its floor
LIFETIME_ROWS = 19

SUM_OF_WITHDRAWALS, SUM_OF_ESTATES, SUM_OF_SPENDING = range(3)
PRESENT, AT_FLOOR, AT_CEILING, IN_DEBT, SHORT = range(5)

# Interpolation can miss a bound by a rounding error, which is still a withdrawal at that bound.
ROUNDING = 1e-9


class Tally(NamedTuple):
    """By life state and date. One more date, after the horizon, has each path's lowest."""

    counts: Counts  # (states, dates, 3, bins): wealth, withdrawal and stock fraction
    guides: Floats  # (states, dates, 3, 2 + witnesses): see `histogram.set_range`
    units: Floats  # (3,): where each histogram's bins turn from even to logarithmic
    sets_guides: bool
    is_whole: bool  # whether this chunk is all the paths
    sums: Floats  # (states, dates, 3)
    events: Integers  # (states, dates, 5)
    rungs: Integers  # (states, dates, rungs): how many paths hold each, in a firm's market


@kernel
def count(
    wealth: Floats,
    withdrawal: Floats,
    stock_fraction: Floats,
    state: int,
    date: int,
    tally: Tally,
    bins: BinNumbers,
) -> None:
    guides, counts = tally.guides[state, date], tally.counts[state, date]
    for which, values in enumerate((wealth, withdrawal, stock_fraction)):
        if tally.sets_guides:
            set_range(values, guides[which], tally.is_whole)
        find_bins(values, guides[which], tally.units[which], bins[which])
    first, second, third = counts[0], counts[1], counts[2]
    for path in range(len(wealth)):
        first[bins[0, path]] += 1
        second[bins[1, path]] += 1
        third[bins[2, path]] += 1
    tally.events[state, date, PRESENT] += len(wealth)


def count_at_the_end(books: Floats, starts: Integers, tally: Tally) -> None:
    paths, last = starts[-1], tally.counts.shape[1] - 1
    nothing, bins = np.zeros(paths), np.empty((3, paths), np.uint16)
    for state in range(len(tally.counts)):
        wealth = books[WEALTH, starts[state] : starts[state + 1]]
        count(wealth, nothing[: len(wealth)], nothing[: len(wealth)], state, last - 1, tally, bins)
    # Those who died before any withdrawal have no lowest. They died first, so they come last.
    retired = np.count_nonzero(books[LOWEST, :paths] < np.inf)
    count(nothing[:retired], books[LOWEST, :retired], nothing[:retired], 0, last, tally, bins)


@vector_kernel
def moments(totals: Floats, paths: int, mean: Floats, covariance: Floats) -> None:
    """Of the rows of `totals`. Taken about the first path, so that a constant comes out exact."""
    for i in range(len(totals)):
        row, excess = totals[i], 0.0
        for path in range(paths):
            excess += row[path] - row[0]
        mean[i] = row[0] + excess / paths
        for j in range(i + 1):
            other, products = totals[j], 0.0
            for path in range(paths):
                products += (row[path] - mean[i]) * (other[path] - mean[j])
            covariance[i, j] = covariance[j, i] = products / paths
