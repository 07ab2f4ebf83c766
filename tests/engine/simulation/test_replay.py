"""The ledger adds up, and is the path that the simulator would take."""

import itertools
import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from app.histories.builtin import us_monthly
from engine.errors import InvalidInput, UnreliableResult
from engine.problem import Problem
from engine.simulation.replay import period_returns, replay
from tests.engine.base_case import TONTINE
from tests.engine.simulation.helpers import follow_plainly, made_up_control


def test_a_worked_ledger_into_debt_and_out_again():
    problem = Problem(
        initial_wealth=100,
        withdrawal_min=60,
        withdrawal_max=60,
        horizon_years=3,
        death_probability=0.2,
        fee=-math.log(0.9),
        borrowing_spread=math.log(1.5),
        cash_flow=[0, 0, 169.9],
    )
    control = replace(made_up_control(problem), stock_fraction=np.full((3, 200), 0.5))
    ledger = replay(problem, control, np.array([0.3, 0.5, -0.4]), np.array([0.1, 0.1, 0]))
    # Opening, cash flow, withdrawal, stock fraction, the two returns, growth, credit, fee, closing.
    expected = [
        (100, 0, 60, 0.5, 0.3, 0.1, 8, 12, 6, 54),
        (54, 0, 60, 0, 0.5, 0.1, -3.9, 0, 0, -9.9),
        (-9.9, 169.9, 60, 0.5, -0.4, 0, -20, 20, 10, 90),
    ]
    np.testing.assert_allclose([astuple(row)[:10] for row in ledger], expected, atol=1e-12)


@pytest.mark.parametrize("per_year", [1, 4, 12])
@pytest.mark.parametrize("start", ["1929-09", "1966-01", "1982-08"])
def test_every_row_adds_up_and_follows_the_model(start, per_year):
    problem = replace(
        TONTINE, periods_per_year=per_year, join_year=5, cash_flow=np.linspace(-30, 30, 30)
    )
    control = made_up_control(problem)
    stock, bond = period_returns(us_monthly().between(start, None), problem)
    ledger = replay(problem, control, stock, bond)
    for row in ledger:
        paid_in = row.cash_flow + row.growth + row.credit
        closing = row.opening_balance + paid_in - row.withdrawal - row.fee
        assert closing == pytest.approx(row.closing_balance, abs=1e-9)
    assert all(a.closing_balance == b.opening_balance for a, b in itertools.pairwise(ledger))
    assert not any(row.credit or row.fee for row in ledger[: 5 * per_year])
    path = (1 + stock[:, None], 1 + bond[:, None], np.ones(len(stock)))
    wealth = follow_plainly(problem, control, *path)[0]
    assert ledger[-1].closing_balance == pytest.approx(wealth[-1, 0])


def test_a_history_that_ends_early_gives_its_whole_periods():
    history = us_monthly().between("2016-01", "2018-11")
    stock, bond = period_returns(history, TONTINE)
    assert len(replay(TONTINE, made_up_control(TONTINE), stock, bond)) == 2
    assert 1 + stock[1] == pytest.approx(math.prod(1 + history.stock_return[12:24]))


@pytest.mark.parametrize(
    ("stock", "bond", "error"),
    [
        ([0.1], [0, 0], InvalidInput),
        ([0] * 31, [0] * 31, InvalidInput),
        ([-5], [0], InvalidInput),
        ([math.nan], [0], InvalidInput),
        ([1e200] * 3, [1e200] * 3, UnreliableResult),
    ],
)
def test_returns_that_make_no_sense_are_refused(stock, bond, error):
    with pytest.raises(error):
        replay(TONTINE, made_up_control(TONTINE), np.array(stock), np.array(bond))
