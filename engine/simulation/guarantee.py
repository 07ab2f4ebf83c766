"""The price of a money-back guarantee, after Nova Orozco, Dang and Forsyth (arXiv 2602.16212).

On the last death, if it is inside the horizon, the estate gets at that year's end the premium less
the nominal withdrawals so far, if that is positive. Where only a share of the balance is pooled,
it gets that share. The guarantee does not change the account.

    load = (mean payout + λ × mean of the largest payouts) / premium,       all in real money

Where one life is followed to the horizon, its death is independent of the account, so it is not
drawn: the paths are dealt out to the periods of death in proportion to the table, in order, and
only the market is left to add noise.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import InvalidInput
from engine.mortality import survival
from engine.problem import Problem
from engine.simulation.statistics import ranked


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    inflation: float  # a year, constant
    risk_loading: float = 0.0  # λ
    tail: float = 0.05  # the share of payouts that counts as the largest

    def __post_init__(self) -> None:
        if not -1 < self.inflation < 1:
            raise InvalidInput("The guarantee's inflation must be a fraction: 0.02 is 2% a year.")
        if not 0 <= self.risk_loading < math.inf:
            raise InvalidInput("The guarantee's risk_loading must be 0 or more.")
        if not 0 < self.tail < 1:
            raise InvalidInput("The guarantee's tail must be a fraction: 0.05 is the largest 5%.")

    def price_level(self, problem: Problem) -> Floats:
        """At the start of each period."""
        return (1 + self.inflation) ** (np.arange(problem.period_count) * problem.period_years)


@dataclass(frozen=True, kw_only=True)
class GuaranteePrice:
    load: float  # as a share of the premium, which is the initial wealth
    load_se: float
    mean_payout: float
    mean_payout_se: float
    tail_payout: float
    payout_probability: float


def paths_dead_by_date(problem: Problem, paths: int) -> Integers:
    return np.rint(paths * (1 - survival(problem.period_death_probability))).astype(np.int64)


def price_guarantee(
    guarantee: Guarantee,
    problem: Problem,
    nominal_withdrawn: Floats,
    last_death: np.ndarray | None = None,
) -> GuaranteePrice:
    """`nominal_withdrawn` is each path's total up to its death. It may be overwritten.

    `last_death` is each path's period of death, if that was drawn and not dealt.
    """
    premium, paths = problem.initial_wealth, len(nominal_withdrawn)
    if last_death is None:
        payout, dead = nominal_withdrawn, paths_dead_by_date(problem, paths)
    else:
        order = np.argsort(last_death, kind="stable")
        payout = nominal_withdrawn[order]
        dead = np.searchsorted(last_death[order], np.arange(problem.period_count + 1))
    payout[dead[-1] :] = 0
    by_period = [payout[start:end] for start, end in itertools.pairwise(dead)]
    for period, died in enumerate(by_period):
        year_end = period // problem.periods_per_year + 1
        owed = problem.tontine_share * np.maximum(premium - died, 0)
        died[:] = owed / (1 + guarantee.inflation) ** year_end

    rank = paths - math.ceil(guarantee.tail * paths)
    threshold = ranked(payout, rank, rank)[0]
    excess = payout_squares = load_squares = 0.0
    for died in filter(len, by_period if last_death is None else [payout]):
        beyond = np.maximum(died - threshold, 0) / guarantee.tail
        excess += beyond.sum()
        payout_squares += len(died) * died.var()
        load_squares += len(died) * (died + guarantee.risk_loading * beyond).var()
    mean, tail_mean = float(payout.mean()), float(threshold + excess / paths)
    return GuaranteePrice(
        load=(mean + guarantee.risk_loading * tail_mean) / premium,
        load_se=math.sqrt(load_squares) / paths / premium,
        mean_payout=mean,
        mean_payout_se=math.sqrt(payout_squares) / paths,
        tail_payout=tail_mean,
        payout_probability=int(np.count_nonzero(payout)) / paths,
    )
