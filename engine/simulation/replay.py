"""Follows a stored control along one known run of returns and deaths, and keeps the books."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.assets import AssetMarket
from engine.control import Control
from engine.errors import UnreliableResult, require
from engine.history import History
from engine.household import Household, split_withdrawal
from engine.period import grow, left_over, multiplier, multiply, unpaid_outflow
from engine.problem import Problem
from engine.simulation.books import ROUNDING
from engine.simulation.bootstrap import steps_in_period, stock_and_bond_order
from engine.simulation.deaths import lives_of
from engine.simulation.policies import check_policy

PERSONS = ("retiree", "spouse")


@dataclass(frozen=True, kw_only=True)
class LedgerRow:
    """One period of `engine.period`:

    opening + cash_flow − withdrawal + growth − forfeit + credit − fee − advice_fee = closing
    """

    opening_balance: float
    cash_flow: float  # without any outflow that could not be paid, which is unfunded
    withdrawal: float  # tax + spending + surplus
    stock_fraction: float
    stock_return: float  # in a firm's market, of its boldest asset
    bond_return: float  # of the asset whose return debt pays
    growth: float  # negative interest, in debt
    credit: float
    fee: float
    closing_balance: float
    alive: str = PERSONS[0]  # at the period's start
    from_savings: float = 0.0  # the withdrawal less the cash flow
    tax: float = 0.0
    spending: float = 0.0
    surplus: float = 0.0
    unfunded: float = 0.0
    advice_fee: float = 0.0
    forfeit: float = 0.0  # to the pool, at a death
    estate: float | None = None  # after the last death, or at the lifetime goal's horizon
    weights: dict[str, float] = field(default_factory=dict)
    is_last_death: bool = False


def period_returns(history: History, problem: Problem) -> tuple[Floats, Floats]:
    """The stock and bond returns of each whole period from the history's start to the horizon."""
    steps = steps_in_period(history, problem)
    periods = min(problem.period_count, len(history.stock_return) // steps)

    def compound(returns: Floats) -> Floats:
        return np.prod(1 + returns[: periods * steps].reshape(periods, steps), axis=1) - 1

    return compound(history.stock_return), compound(history.bond_return)


def replay(
    problem: Problem,
    control: Control,
    stock_return: Floats,
    bond_return: Floats,
    *,
    deaths: Mapping[str, int] | None = None,
) -> list[LedgerRow]:
    """`replay_assets`, for a market of one stock and one bond."""
    require(len(stock_return) == len(bond_return), "A replay needs both returns for each period.")
    returns = np.column_stack((stock_return, bond_return))[:, stock_and_bond_order(problem.market)]
    return replay_assets(problem, control, returns, deaths=deaths)


def replay_assets(
    problem: Problem, control: Control, returns: Floats, *, deaths: Mapping[str, int] | None = None
) -> list[LedgerRow]:
    """One row for each period's real simple returns, by asset, until they or the lives end.

    `deaths` has the period at whose end "retiree" or "spouse" dies. Anyone else lives for as long
    as the table allows.
    """
    check_policy(control, problem)
    names, stock, bond = _assets(problem)
    require(
        returns.shape[1:] == (len(names),) and len(returns) <= problem.period_count,
        f"A replay needs each asset's return for each period, and at most {problem.period_count}.",
    )
    require(returns >= -1, "A return cannot be below -100%.")
    household, nobody = problem.household, len(problem.life_states)
    lives = lives_of(_periods_of_death(problem, deaths or {})[:, None])
    state, balance, ledger = 0, float(problem.initial_wealth), []
    for date, gross in enumerate(1.0 + returns):
        own, flow = control.states[state], float(household.cash_flow[date, state])
        wealth = balance + flow
        withdrawal, stock_fraction = own.decide(date, wealth)
        tax, spending, surplus = map(float, split_withdrawal(household, date, state, withdrawal))
        unpaid = unpaid_outflow(wealth, household.debt_limit)
        invested = left_over(wealth, withdrawal, household.debt_limit)
        weights = own.weights_at(date, invested)
        grown = grow(invested, 1.0, float(weights @ gross), gross[bond], household.spread_factor)
        following = int(lives.enters[state, 0]) if lives.leaves[state, 0] == date else state
        kept = 0.0 if following == nobody else household.kept[state, following]
        retained, credited, charged, closing = _settle(household, date, state, kept, grown)
        if not np.isfinite(closing):
            raise UnreliableResult("The balance grew past what can be computed: check the returns.")
        ends = following == nobody or (problem.goal and date == problem.period_count - 1)
        ledger.append(
            LedgerRow(
                opening_balance=balance,
                cash_flow=flow + unpaid,
                withdrawal=withdrawal,
                stock_fraction=stock_fraction,
                stock_return=float(returns[date, stock]),
                bond_return=float(returns[date, bond]),
                growth=float(grown - invested),
                credit=credited - retained,
                fee=credited - charged,
                closing_balance=closing,
                alive=problem.life_states[state],
                from_savings=withdrawal - flow - unpaid,
                tax=tax,
                spending=spending,
                surplus=surplus,
                unfunded=_short_of(household.need[date, state], withdrawal - tax) + unpaid,
                advice_fee=charged - closing,
                forfeit=float(grown - retained),
                estate=float(household.estate_share[date] * max(grown, 0)) if ends else None,
                weights=dict(zip(names, weights.tolist(), strict=True)),
                is_last_death=following == nobody,
            )
        )
        if following == nobody:
            break
        state, balance = following, closing
    return ledger


def _assets(problem: Problem) -> tuple[tuple[str, ...], int, int]:
    """Their names, and which are shown as the stock and as the bond."""
    market = problem.market
    if isinstance(market, AssetMarket):
        return market.names, int(np.argmax(market.expected_return)), market.bond_index
    return ("stock", "bond"), 0, 1


def _periods_of_death(problem: Problem, given: Mapping[str, int]) -> np.ndarray:
    persons, never = PERSONS[: problem.period_deaths.shape[1]], problem.period_count
    require(set(given) <= set(persons), f"Only these can die: {', '.join(persons)}.")
    require(all(period >= 0 for period in given.values()), "A death cannot be before the start.")
    # Under the paper's goal one life lasts to the horizon, whatever its table says.
    sure = (problem.period_deaths == 1) & bool(problem.goal or problem.spouse)
    latest = np.where(sure.any(axis=0), sure.argmax(axis=0), never)
    return np.minimum(latest, [given.get(person, never) for person in persons])


def _settle(household: Household, date: int, state: int, kept: float, grown: float) -> list[float]:
    """The balance after the forfeit, the credit, the tontine's fee and the advice fee in turn."""
    credit, fee = household.credit_rate[date, state], household.fee_factor
    steps = ((0.0, 1.0, 1.0), (credit, 1.0, 1.0), (credit, fee, 1.0))
    return [
        multiply(grown, multiplier(household.pooled[date], kept, *step))
        for step in (*steps, (credit, fee, household.advice_factor))
    ]


def _short_of(need: float, paid: float) -> float:
    return float(need - paid) if paid < need * (1 - ROUNDING) else 0.0
