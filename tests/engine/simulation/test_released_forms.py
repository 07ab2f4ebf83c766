"""The simulator's parts, called as version 0.1.0 called them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from engine.simulation import accounts as released
from engine.simulation.accounts import Accounts, Draws, Tally, close_accounts, live_through
from engine.simulation.draws import CHUNK_PATHS
from engine.simulation.group_gain import GroupGain
from engine.simulation.histogram import BINS, WITNESSES, set_range
from engine.simulation.lookup import tabulate
from engine.simulation.paths import Paths, new_buffer
from engine.simulation.point import PointRun
from engine.simulation.rules import Guardrails, GuytonKlinger, Rule, RuleTables, plan_year
from engine.simulation.simulate import simulate
from tests.engine.base_case import NO_TONTINE, TONTINE
from tests.engine.simulation.helpers import drawn, follow_plainly, made_up_control, sure_market

PATHS, YEARS = 101, 30
CONTROL = made_up_control(TONTINE)


def opened():
    starts = np.array([1000, 0, np.inf, 123, 123])  # a rule's two could hold anything
    accounts = Accounts(*np.repeat(starts[:, None], PATHS, axis=1), np.zeros(0))
    counts, guides = np.zeros((3, YEARS + 1, BINS), "u4"), np.zeros((3, YEARS + 1, 2 + WITNESSES))
    sums, events = np.zeros((YEARS, 2)), np.zeros((YEARS, 3), int)
    return accounts, Tally(counts, guides, np.array([30.0, 4, 1]), True, sums, events)


def draws_of(first, gross, gain):
    return Draws(first, gross, gain, np.ones(len(gross)), np.full(len(gross), PATHS))


def test_accounts_live_through_a_control_and_are_closed():
    stock, bond, gain = drawn(TONTINE, PATHS, group_gain=GroupGain())
    wealth, withdrawal, _, estate = follow_plainly(TONTINE, CONTROL, stock, bond, gain)
    (accounts, tally), gross = opened(), np.stack((stock, bond), axis=1)
    for some in (slice(0, 7), slice(7, YEARS)):
        draws = draws_of(some.start, gross[some], gain[some])
        live_through(draws, TONTINE.periods, tabulate(CONTROL, 1.0), None, accounts, tally)
    totals, lowest = withdrawal.sum(axis=0), withdrawal.min(axis=0)
    assert close_accounts(accounts, tally) == pytest.approx((PATHS, totals.mean(), totals.var()))
    assert accounts.wealth == pytest.approx(wealth[-1])
    assert tally.sums[:, released.SUM_OF_ESTATES] == pytest.approx(estate.sum(axis=1))
    assert np.array_equal(tally.events[:, released.IN_DEBT], (wealth[:-1] < withdrawal).sum(axis=1))
    assert np.all(tally.counts.sum(axis=2) == PATHS)
    assert tally.guides[1, YEARS, :2] == pytest.approx([lowest.min(), lowest.max()])


def test_accounts_live_through_a_rule_with_a_fee_that_changes():
    zeros, ones, fees = np.zeros(YEARS), np.ones(YEARS), np.linspace(1, 0.99, YEARS)
    rule = RuleTables(1, zeros, zeros, 99 * ones, 0.01 * ones, True, Guardrails())
    periods = NO_TONTINE.periods._replace(floor=rule.floor, ceiling=rule.ceiling, fee_factor=fees)
    (accounts, tally), balance = opened(), 1000
    draws = draws_of(0, np.ones((YEARS, 2, PATHS)), np.ones((1, PATHS)))
    live_through(draws, periods, None, rule, accounts, tally)
    for fee in fees:
        balance = (balance - 10) * fee
    assert accounts.wealth == pytest.approx(balance)


def test_a_year_is_planned():
    rule = GuytonKlinger(stock_fraction=0.5, initial_rate=0.05).tabulate(NO_TONTINE)
    planned, gross = np.full(3, 7.0), np.ones(3)
    plan_year(rule, 0, np.full(3, 1000.0), gross, planned)
    assert planned == pytest.approx([50, 50, 50])
    plan_year(rule, 1, np.array([500.0, 1000, 2000]), gross, planned)
    assert planned == pytest.approx([45, 50, 55])


def test_a_range_is_that_of_the_values_however_few():
    guide = np.zeros(2 + WITNESSES)
    set_range(np.array([5.0, 3, 4]), guide)
    np.testing.assert_equal(guide[:6], [3, 5, 5, 3, 4, np.nan])


def test_a_point_is_run_chunk_by_chunk():
    paths = Paths(problem=TONTINE, count=PATHS, seed=1)
    wealth, withdrawal, *_ = follow_plainly(TONTINE, CONTROL, *drawn(TONTINE, PATHS))
    run, buffer = PointRun(CONTROL, paths, 1), new_buffer()
    accounts, tally = run.open(0, 0)
    for draws in paths.draw(0, buffer):
        run.advance(draws, accounts, tally)
    run.close(0, accounts, tally)
    assert buffer[1].shape == (len(buffer[0]), CHUNK_PATHS)
    assert accounts.wealth == pytest.approx(wealth[-1])
    assert tally.guides[1, YEARS, 1] == pytest.approx(withdrawal.min(axis=0).max())
    assert run.result().outcome.expected_withdrawal == pytest.approx(withdrawal.mean())


def test_a_rule_of_ones_own_has_tables_by_year():
    @dataclass(frozen=True, kw_only=True, eq=False)
    class EqualParts(Rule):
        def tabulate(self, problem):
            tables = super().tabulate(problem)
            return tables._replace(share=tables.share + 1 / np.arange(YEARS, 0, -1))

    problem = replace(NO_TONTINE, market=sure_market())
    (point,) = simulate(problem, [EqualParts(stock_fraction=0)], paths=PATHS, seed=1)
    assert point.outcome.timeline.mean_withdrawal == pytest.approx(1000 / YEARS)
