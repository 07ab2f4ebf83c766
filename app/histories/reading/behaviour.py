"""What a series does, whatever it is called: how returns, levels and rates move."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import StatisticsError, correlation, fmean, median
from typing import NamedTuple

from engine.history import MONTHLY, YEARLY

Range = tuple[float, float]

ENOUGH_STEPS = 24
FEWEST_TO_JUDGE = 6


class Scale(NamedTuple):
    """How large returns are, over a month or over a year."""

    noun: str
    possible: Range  # of one real return; beyond it is a fault
    usual: dict[str, Range]  # beyond it is a doubt
    typical_gross: Range  # of the median of one plus the return
    lowest_sure_level: float  # no typical return in percent is larger
    # The typical size of a return: at most the first as a fraction, at least the second in percent.
    stock_size: Range
    other_size: Range
    largest_calm_fraction: float  # of a bond's return or of inflation


SCALES = {
    MONTHLY: Scale(
        noun="month",
        possible=(-0.7, 1.5),
        usual={"stock": (-0.35, 0.55), "bond": (-0.2, 0.2)},
        typical_gross=(0.97, 1.04),
        lowest_sure_level=20,
        stock_size=(0.25, 0.12),
        other_size=(0.1, 0.03),
        largest_calm_fraction=0.06,
    ),
    YEARLY: Scale(
        noun="year",
        possible=(-0.95, 4),
        usual={"stock": (-0.6, 0.8), "bond": (-0.35, 0.45)},
        typical_gross=(0.95, 1.3),
        lowest_sure_level=50,
        stock_size=(0.7, 0.7),
        other_size=(0.3, 0.15),
        largest_calm_fraction=0.5,
    ),
}


class Restlessness(NamedTuple):
    """The least that a kind of series shows. A series with less is a rate."""

    move: float  # its average change, as a share of its average size
    persistence: float  # the most correlation of each value with the next


RETURNS = Restlessness(move=0.5, persistence=0.7)
INFLATION = Restlessness(move=0.3, persistence=0.85)  # each month's own was steady in the 1970s


def moves_like_a_rate(values: Sequence[float], least: Restlessness = RETURNS) -> bool:
    """A return starts afresh each step, and moves by more than its size. A rate stays close."""
    if len(values) < 3 or not any(values):
        return False
    moves = fmean(abs(later - earlier) for earlier, later in pairwise(values))
    share = moves / fmean(map(abs, values))
    if len(values) < FEWEST_TO_JUDGE:
        return 0 < share < 0.2
    return share < least.move or (len(values) >= 10 and persistence(values) > least.persistence)


def never_falls(values: Sequence[float]) -> bool:
    return len(values) >= ENOUGH_STEPS and min(values) >= 0 and any(values)


def moves_like_a_price(levels: Sequence[float], step_months: int) -> bool:
    """Prices seldom move by a fifth in a month."""
    moves = [abs(math.log(later / earlier)) for earlier, later in pairwise(levels)]
    return not moves or median(moves) < 0.1 * math.sqrt(step_months)


def persistence(values: Sequence[float]) -> float:
    try:
        return correlation(values[:-1], values[1:])
    except StatisticsError:
        return 0.0
