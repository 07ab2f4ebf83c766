"""One date in one life state, as the backward and the forward pass both read it."""

from typing import NamedTuple

from engine.household import Household
from engine.jit import in_place_inline, inline
from engine.period import lowest_withdrawal


class Terms(NamedTuple):
    floor: float
    ceiling: float
    need: float
    want: float
    minimum_base: float
    minimum_rate: float
    debt_limit: float
    risk_aversion: float


@in_place_inline
def terms_at(household: Household, date: int, state: int, risk_aversion: float) -> Terms:
    return Terms(
        household.floor[date, state],
        household.ceiling[date, state],
        household.need[date, state],
        household.want[date, state],
        household.minimum_base[date, state],
        household.minimum_rate[date, state],
        household.debt_limit,
        risk_aversion,
    )


@inline
def least_at(wealth: float, terms: Terms) -> float:
    return lowest_withdrawal(
        wealth, terms.floor, terms.minimum_base, terms.minimum_rate, terms.debt_limit
    )
