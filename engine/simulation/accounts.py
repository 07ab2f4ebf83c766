"""Version 0.1.0's forms of `living` and `books`, for other programs: one life, the paper's goal."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.household import Household
from engine.problem import Periods
from engine.simulation import books
from engine.simulation.histogram import Counts
from engine.simulation.living import Draws, Terms, follow_policy
from engine.simulation.lookup import ControlTables
from engine.simulation.policies import NO_CONTROL, NO_RULE
from engine.simulation.roster import Roster
from engine.simulation.rules import RuleTables
from engine.simulation.scoring import Scoring

SUM_OF_WITHDRAWALS, SUM_OF_ESTATES = books.SUM_OF_WITHDRAWALS, books.SUM_OF_ESTATES
AT_FLOOR, AT_CEILING, IN_DEBT = range(3)

_ROWS = books.WEALTH, books.WITHDRAWN, books.LOWEST, books.PLANNED, books.YEAR_GROSS, books.NOMINAL


class Accounts(NamedTuple):
    """What each path carries from one period to the next: rows of the books."""

    wealth: Floats
    total_withdrawn: Floats
    lowest_withdrawal: Floats
    planned: Floats
    year_gross: Floats
    nominal_withdrawn: Floats  # empty, if there is no guarantee


class Tally(NamedTuple):
    """By date. At the horizon, the withdrawal that is counted is each path's lowest."""

    counts: Counts  # (3, dates, bins): wealth, withdrawal and stock fraction
    guides: Floats  # (3, dates, 2 + witnesses)
    units: Floats  # (3,)
    sets_guides: bool
    sums: Floats  # (periods, 2): withdrawals and estates
    events: Integers  # (periods, 3): at the floor, at the ceiling and in debt


def views_of(table: Floats, tally: books.Tally, periods: int) -> tuple[Accounts, Tally]:
    """They share their memory with the books and their tally."""
    return Accounts._make(table[row] for row in _ROWS), Tally(
        counts=tally.counts[0, : periods + 1].swapaxes(0, 1),
        guides=tally.guides[0, : periods + 1].swapaxes(0, 1),
        units=tally.units,
        sets_guides=tally.sets_guides,
        sums=tally.sums[0, :periods, : books.SUM_OF_SPENDING],
        events=tally.events[0, :periods, books.AT_FLOOR : books.SHORT],
    )


def live_through(
    draws: Draws,
    periods: Periods,
    control: ControlTables | None,
    rule: RuleTables | None,
    accounts: Accounts,
    tally: Tally,
) -> None:
    """Follow either a control or a rule through the periods of `draws`."""
    policy = control or NO_CONTROL, rule.by_life_state(1) if rule else NO_RULE
    roster = Roster(len(accounts.wealth), 1, None)
    with _as_books(accounts, tally) as (table, by_state):
        if draws.first_period == 0:
            table[books.PLANNED] = 0
        # One at a time, since `periods` may have another fee in each.
        for row in range(len(draws.gross)):
            date = draws.first_period + row
            now, gain = slice(row, row + 1), draws.group_gain[[row % len(draws.group_gain)]]
            one = Draws(
                date, draws.gross[now], gain, draws.price_level[now], draws.first_alive[now]
            )
            terms = _terms(periods, date, follows_rule=rule is not None)
            follow_policy(one, roster.call(now, one.gross, gain), terms, *policy, table, by_state)


def close_accounts(accounts: Accounts, tally: Tally) -> tuple[int, float, float]:
    """Count the last date. Returns the number, mean and variance of total withdrawals."""
    paths, mean, variance = len(accounts.wealth), np.empty(1), np.empty((1, 1))
    with _as_books(accounts, tally) as (table, by_state):
        wealth, lowest, bins = table[books.WEALTH], table[books.LOWEST], np.empty((3, paths), "u2")
        books.count(wealth, lowest, np.zeros(paths), 0, len(tally.sums), by_state, bins)
        books.moments(table[[books.WITHDRAWN]], paths, mean, variance)
    return paths, mean.item(), variance.item()


@contextmanager
def _as_books(accounts: Accounts, tally: Tally) -> Iterator[tuple[Floats, books.Tally]]:
    """Copies in the kernels' own layout, which are written back afterwards."""
    table, dates = np.zeros((books.PAPER_ROWS, len(accounts.wealth))), len(tally.sums) + 1
    by_state = books.Tally(
        counts=np.zeros((1, dates, 3, tally.counts.shape[2]), np.uint32),
        guides=np.zeros((1, dates, 3, tally.guides.shape[2])),
        units=tally.units,
        sets_guides=bool(tally.sets_guides),
        is_whole=True,
        sums=np.zeros((1, dates, 3)),
        events=np.zeros((1, dates, 5), np.int64),
        rungs=np.zeros((1, dates, 0), np.int64),
    )
    rows, by_date = views_of(table, by_state, dates - 1)
    pairs = [(given, row[: len(given)]) for given, row in zip(accounts, rows, strict=True)]
    for name in ("counts", "guides", "sums", "events"):
        pairs.append((getattr(tally, name), getattr(by_date, name)))
    for given, copy in pairs:
        copy[...] = given
    yield table, by_state
    for given, copy in pairs:
        given[...] = copy


def _terms(periods: Periods, date: int, *, follows_rule: bool) -> Terms:
    cash_flow, floor, ceiling, credit_rate = (
        np.array(each, float).reshape(-1, 1)
        for each in (periods.cash_flow, periods.floor, periods.ceiling, periods.credit_rate)
    )
    zeros, unused = np.zeros_like(floor), np.empty((0, 0, 0))
    household = Household(
        cash_flow=cash_flow,
        need=floor,
        want=ceiling,
        floor=floor,
        ceiling=ceiling,
        minimum_base=zeros,
        minimum_rate=zeros,
        credit_rate=credit_rate,
        transition=unused,
        multiplier=unused,
        kept=np.ones((1, 1)),
        pooled=np.ones(len(floor)),
        estate_share=np.zeros(len(floor)),
        tax=unused,
        fee_factor=float(periods.fee_factor[date]),
        advice_factor=1.0,
        spread_factor=float(periods.spread_factor),
        debt_limit=math.inf,
    )
    return Terms(
        household=household,
        follows_rule=follows_rule,
        problems_floor=floor,
        survivor_scales=np.ones(1),
        scoring=Scoring(False, 0, 1, 0.0, 0.0, 0.0, np.empty(0), zeros),
        first_withdrawal=0,
        rung_weights=np.empty((0, 2)),
        rung_stock_fraction=np.empty(0),
        all_in=np.empty(0),
        bond=1,
    )
