"""A yearly history is drawn and replayed by whole years, and refuses anything finer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from app.histories.builtin import us_monthly
from engine.calibration import calibrate
from engine.errors import InvalidInput
from engine.history import YEARLY, History
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.replay import period_returns
from tests.engine.base_case import TONTINE
from tests.engine.simulation.helpers import drawn

YEARS = 40
# Each return tells which year it is.
NUMBERED = History(
    first_month="1970-01",
    stock_return=np.arange(YEARS) / 1000,
    bond_return=-np.arange(YEARS) / 1000,
    step_months=YEARLY,
)


@pytest.mark.parametrize("block_years", [1, 2, 5])
def test_a_path_moves_on_by_one_year_or_restarts_anywhere(block_years):
    bootstrap = Bootstrap(history=NUMBERED, block_years=block_years)
    stock, bond, _ = drawn(TONTINE, 3000, bootstrap=bootstrap)
    years = np.rint((stock - 1) * 1000).astype(int)
    np.testing.assert_allclose([stock, bond], [1 + years / 1000, 1 - years / 1000], rtol=1e-14)
    steps = ((np.diff(years, axis=0) - 1) % YEARS).ravel()
    expected = np.full(YEARS, 1 / block_years / YEARS)
    expected[0] += 1 - 1 / block_years
    assert stats.chisquare(np.bincount(steps), expected * steps.size).pvalue > 1e-4


def test_a_replay_is_that_of_the_months_which_make_up_the_years():
    monthly = us_monthly().between("1927-01", "2017-12")
    stock, bond = (
        np.prod(1 + returns.reshape(-1, 12), axis=1) - 1
        for returns in (monthly.stock_return, monthly.bond_return)
    )
    yearly = History(first_month="1927-01", stock_return=stock, bond_return=bond, step_months=12)
    assert (yearly.last_month, yearly.month_count) == ("2017-12", len(monthly.stock_return))
    for start in ("1966-01", "2000-01"):
        ours, theirs = (period_returns(h.between(start, None), TONTINE) for h in (yearly, monthly))
        np.testing.assert_allclose(ours, theirs, atol=1e-15)


def test_a_span_keeps_whole_years():
    span = NUMBERED.between("1972-01", "1974-12")
    assert span.months == ["1972-01", "1973-01", "1974-01"]
    assert span.stock_return.tolist() == [0.002, 0.003, 0.004]


@pytest.mark.parametrize(
    ("attempt", "advice"),
    [
        (lambda: NUMBERED.between("1972-07", None), "Give 1972-01 instead"),
        (lambda: NUMBERED.between(None, "1980-01"), "Give 1980-12 instead"),
        (lambda: Bootstrap(history=NUMBERED, block_years=0.5), "block_years of 1 or more"),
        (lambda: period_returns(NUMBERED, replace(TONTINE, periods_per_year=4)), "4 periods"),
        (lambda: calibrate(NUMBERED), "needs monthly returns"),
    ],
)
def test_what_needs_months_is_refused(attempt, advice):
    with pytest.raises(InvalidInput, match=advice):
        attempt()
