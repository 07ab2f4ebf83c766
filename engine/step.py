"""One period of `engine.period` on a balance, in plain NumPy: the figures of a ledger's row.

Replays and decisions call it, and the tuned passes and simulator are tested against it. Amounts may
be arrays, which broadcast.
"""

from typing import Any, NamedTuple

import numpy as np

from engine import period
from engine.broadcast import on_arrays
from engine.household import Household, split_withdrawal

Amounts = Any  # a float, or an array of them


class Payment(NamedTuple):
    """Steps 1 and 2: opening + cash_flow − withdrawal = invested."""

    cash_flow: Amounts  # without any expense that could not be paid, which is unfunded
    withdrawal: Amounts  # tax + spending + surplus
    tax: Amounts
    spending: Amounts
    surplus: Amounts
    unfunded: Amounts
    invested: Amounts


class Settlement(NamedTuple):
    """Steps 3 and 4: invested + growth − forfeit + credit − fee − advice_fee = closing_balance."""

    growth: Amounts
    forfeit: Amounts
    credit: Amounts
    fee: Amounts
    advice_fee: Amounts
    closing_balance: Amounts
    estate: Amounts  # were the plan to end here


def book(household: Household, date: int, state: int, wealth: Amounts, drawn: Amounts) -> Payment:
    """Where a withdrawal goes, given that it is within its bounds."""
    unpaid = on_arrays(period.unpaid_outflow)(wealth, household.debt_limit)
    tax, spending, surplus = split_withdrawal(household, date, state, drawn, unpaid)
    # Tax comes before the expenses that it is due on, which then go short by as much.
    withdrawal = np.maximum(drawn, tax)
    unpaid = unpaid + (withdrawal - drawn)
    unmet = household.need[date, state] - spending + unpaid
    return Payment(
        cash_flow=household.cash_flow[date, state] + unpaid,
        withdrawal=withdrawal,
        tax=tax,
        spending=spending,
        surplus=surplus,
        unfunded=np.where(unmet > period.ROUNDING * household.floor[date, state], unmet, 0.0),
        invested=on_arrays(period.left_over)(wealth, drawn, household.debt_limit) + 0.0,
    )


def settle(
    household: Household,
    date: int,
    state: int,
    following: int | None,
    invested: Amounts,
    portfolio_gross: Amounts,
    bond_gross: Amounts,
) -> Settlement:
    """Grow, and move to the `following` life state, which is None if nobody is left."""
    spread = household.spread_factor
    grown = on_arrays(period.grow)(invested, 1.0, portfolio_gross, bond_gross, spread)
    kept = 0.0 if following is None else household.kept[state, following]
    credit, fee = household.credit_rate[date, state], household.fee_factor

    def after(*events: float) -> Amounts:
        factor = on_arrays(period.multiplier)(household.pooled[date], kept, *events)
        return on_arrays(period.multiply)(grown, factor)

    retained, credited = after(0.0, 1.0, 1.0), after(credit, 1.0, 1.0)
    charged, closing = after(credit, fee, 1.0), after(credit, fee, household.advice_factor)
    return Settlement(
        growth=grown - invested,
        forfeit=grown - retained,
        credit=credited - retained,
        fee=credited - charged,
        advice_fee=charged - closing,
        closing_balance=closing,
        estate=household.estate_share[date] * np.maximum(grown, 0),
    )
