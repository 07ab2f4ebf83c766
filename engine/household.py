"""A problem by period and life state: what the backward pass, forward pass and simulator read."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine import lives, period
from engine.arrays import Floats
from engine.tax import gross_up, tax_table, taxes_on

if TYPE_CHECKING:
    from engine.problem import Problem


class Household(NamedTuple):
    """Amounts are for one period. `engine.period` says how each is used."""

    cash_flow: Floats  # (periods, states), as are the next seven
    need: Floats  # the floor and the ceiling on spending, which is after tax
    want: Floats
    floor: Floats  # the withdrawals that pay for those
    ceiling: Floats
    minimum_base: Floats  # the statutory minimum is base + rate × wealth
    minimum_rate: Floats
    credit_rate: Floats  # on the pooled balance, were there any
    transition: Floats  # (periods, states, states): the true chain of `engine.lives`
    multiplier: Floats  # (periods, states, states): of positive wealth, on each move
    kept: Floats  # (states, states)
    pooled: Floats  # (periods,): the share of the balance that is in the tontine
    estate_share: Floats  # (periods,)
    tax: Floats  # (states, thresholds, 2): see `engine.tax`
    fee_factor: float
    advice_factor: float
    spread_factor: float
    debt_limit: float


class Split(NamedTuple):
    """withdrawal = tax + spending + surplus. The surplus is what a minimum forces out unwanted."""

    tax: Floats
    spending: Floats
    surplus: Floats


def split_withdrawal(
    household: Household, date: int, state: int, withdrawal: float | Floats
) -> Split:
    tax = taxes_on(withdrawal, household.tax[state])
    spending = np.minimum(withdrawal - tax, household.want[date, state])
    forced = np.greater(withdrawal, household.ceiling[date, state])
    return Split(tax, spending, np.where(forced, np.maximum(withdrawal - tax - spending, 0), 0.0))


def household_of(problem: "Problem") -> Household:
    per_year, years = problem.periods_per_year, problem.period_years
    spouse, states = problem.spouse, len(problem.life_states)

    def by_period(*yearly_by_state: Floats) -> Floats:
        return np.repeat(np.column_stack(yearly_by_state[:states]), per_year, axis=0)

    def spending(field: str) -> Floats:
        together = problem.yearly(field) / per_year
        alone = together * (spouse.survivor_spending if spouse else 1)
        return by_period(together, alone, alone)

    tax = np.stack(
        [
            tax_table(problem.tax, years * (2 if state == "both" else 1))
            for state in problem.life_states
        ]
    )

    def before_tax(amounts: Floats) -> Floats:
        return np.column_stack([gross_up(amounts[:, s], tax[s]) for s in range(states)])

    need, want = spending("withdrawal_min"), spending("withdrawal_max")
    cash_flow = by_period(*problem.yearly_cash_flows) / per_year
    # With no return, the periods of a year take out the year's rate between them.
    minimum_rate = 1 - (1 - by_period(*problem.yearly_minimum_rates)) ** years
    # Income cannot be sheltered in the account; a saver's contributions can.
    retired = np.arange(problem.period_count)[:, None] >= problem.retirement_date
    passed_on = retired & (problem.minimum_rate is not None)

    transition = lives.transitions(problem.period_deaths)
    kept = lives.kept_shares(states, spouse.kept_share if spouse else 1)
    credit_rate = lives.fair_credit_rates(transition, kept)
    pooled = problem.tontine_share * problem.in_tontine.astype(float)
    fee_factor, advice_factor = (
        math.exp(-fee * years) for fee in (problem.fee, problem.advice_fee)
    )
    return Household(
        cash_flow=cash_flow,
        need=need,
        want=want,
        floor=before_tax(need),
        ceiling=before_tax(want),
        minimum_base=cash_flow * (passed_on - minimum_rate),
        minimum_rate=minimum_rate,
        credit_rate=credit_rate,
        transition=transition,
        multiplier=on_arrays(period.multiplier)(
            pooled[:, None, None], kept, credit_rate[:, :, None], fee_factor, advice_factor
        ),
        kept=kept,
        pooled=pooled,
        estate_share=on_arrays(period.estate_share)(pooled, advice_factor),
        tax=tax,
        fee_factor=fee_factor,
        advice_factor=advice_factor,
        spread_factor=math.exp(problem.borrowing_spread * years),
        debt_limit=0.0 if problem.goal else math.inf,
    )


def on_arrays(compiled: Callable[..., float]) -> Callable[..., Any]:
    """The Python function behind a kernel, which NumPy broadcasts with nothing to compile."""
    return getattr(compiled, "py_func", compiled)
