"""Follows a stored control along one known run of returns, and keeps the books."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.control import Control
from engine.errors import InvalidInput, UnreliableResult
from engine.history import History
from engine.period import grow, settle
from engine.problem import Problem
from engine.simulation.bootstrap import steps_in_period


@dataclass(frozen=True, kw_only=True)
class LedgerRow:
    """One period of `engine.period`, in its order:

    opening + cash_flow − withdrawal + growth + credit − fee = closing
    """

    opening_balance: float
    cash_flow: float
    withdrawal: float
    stock_fraction: float
    stock_return: float
    bond_return: float
    growth: float  # negative interest, if she is in debt
    credit: float
    fee: float
    closing_balance: float


def period_returns(history: History, problem: Problem) -> tuple[Floats, Floats]:
    """The stock and bond returns of each whole period from the history's start to the horizon."""
    steps = steps_in_period(history, problem)
    periods = min(problem.period_count, len(history.stock_return) // steps)

    def compound(returns: Floats) -> Floats:
        return np.prod(1 + returns[: periods * steps].reshape(periods, steps), axis=1) - 1

    return compound(history.stock_return), compound(history.bond_return)


def replay(
    problem: Problem, control: Control, stock_return: Floats, bond_return: Floats
) -> list[LedgerRow]:
    """One row for each period's real simple returns. They may stop short of the horizon."""
    if not len(stock_return) == len(bond_return) <= problem.period_count:
        raise InvalidInput(
            f"A replay needs both returns for each period, and at most {problem.period_count}."
        )
    if not np.all(np.concatenate((stock_return, bond_return)) >= -1):
        raise InvalidInput("A return cannot be below -100%.")
    periods, balance, ledger = problem.periods, float(problem.initial_wealth), []
    for date, (stock, bond) in enumerate(zip(stock_return, bond_return, strict=True)):
        wealth = balance + periods.cash_flow[date]
        withdrawal, stock_fraction = control.decide(date, wealth)
        invested = wealth - withdrawal
        grown = grow(invested, stock_fraction, 1.0 + stock, 1.0 + bond, periods.spread_factor)
        credited = settle(grown, periods.credit_rate[date], 1.0)
        closing = settle(grown, periods.credit_rate[date], periods.fee_factor[date])
        if not np.isfinite(closing):
            raise UnreliableResult("The balance grew past what can be computed: check the returns.")
        ledger.append(
            LedgerRow(
                opening_balance=balance,
                cash_flow=float(periods.cash_flow[date]),
                withdrawal=withdrawal,
                stock_fraction=stock_fraction,
                stock_return=float(stock),
                bond_return=float(bond),
                growth=float(grown - invested),
                credit=credited - grown,
                fee=credited - closing,
                closing_balance=closing,
            )
        )
        balance = closing
    return ledger
