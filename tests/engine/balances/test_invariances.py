"""What must hold of the general solver whatever its grid, on a man of 80 and his wife."""

import gc
import itertools
import math
import threading
import weakref
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from engine.balances.frontier import sketch, solve_frontier
from engine.balances.model import Balances, Benefit
from engine.balances.paths import Start
from engine.balances.planner import DETAILS, Planner
from engine.balances.replay import replay
from engine.balances.simulate import evaluate
from engine.frontier import solve_frontier as solve_one_balance
from engine.goal import Lifetime
from engine.problem import Problem
from tests.engine.balances.households import (
    HEIRS,
    MARKET,
    TWO_RATES,
    household,
    with_income,
    with_tontine,
)

old = partial(household, age=80, years=25)


def solved(model, kappa=10.0, **options):
    (point,) = solve_frontier(model, kappas=[kappa], **options)
    assert point.warnings == ()
    return point


@pytest.mark.parametrize("market", [MARKET, Problem.market], ids=["a firm's", "with jumps"])
def test_free_money_alone_is_the_one_balance_solvers(market):
    model = old(500.0, market=market, goal=HEIRS, advice_fee=0.01)
    problem = Problem(
        initial_wealth=500,
        withdrawal_min=40,
        withdrawal_max=80,
        horizon_years=25,
        lifespan_years=25,
        death_probability=1 - model.transition[:, 0, 0],
        tontine=False,
        market=market,
        goal=HEIRS,
        advice_fee=0.01,
    )
    (theirs,), ours = solve_one_balance(problem, kappas=[10]), solved(model)
    errors = ours.outcome.errors
    assert ours.objective == pytest.approx(theirs.objective, abs=0.3 + 3 * errors.objective)
    assert ours.outcome.ruin_probability == pytest.approx(theirs.outcome.ruin_probability, rel=0.05)
    for figure in ("expected_spending", "expected_estate", "bequest_probability"):
        own, other = (getattr(each.outcome.lifetime, figure) for each in (ours, theirs))
        assert own == pytest.approx(other, rel=0.02)
    own, other = (each.outcome.timeline.wealth[[0, 5, 10], 1:] for each in (ours, theirs))
    assert own == pytest.approx(other, rel=0.03)


def test_with_no_tax_it_does_not_matter_which_account_holds_the_money():
    free, *mixed = (solved(old(500.0 - deferred, deferred)) for deferred in (0.0, 200.0, 500.0))
    for point in mixed:
        assert point.objective == pytest.approx(free.objective, abs=0.25)
        assert point.outcome.timeline.mean_converted[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("rate", [0.0, 0.3])
@pytest.mark.parametrize("deferred", [300.0, 2000.0])
def test_under_one_rate_of_tax_nothing_is_ever_converted(rate, deferred):
    point = solved(old(0.0, deferred, tax=((0, rate),), heirs_tax=rate))
    assert point.outcome.timeline.mean_converted == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("deferred", [600.0, 900.0])
@pytest.mark.parametrize(("later", "heirs"), [(0.3, 0.33), (0.3, 0.6), (0.32, 0.3)])
def test_if_tax_will_only_be_higher_all_is_as_good_as_converted_at_once(deferred, later, heirs):
    model = old(0.0, deferred, tax=((0, later),), goal=HEIRS, heirs_tax=heirs)
    model = replace(model, tax=[old(tax=((0, 0.3),)).tax[0], *model.tax[1:]])
    at_once = solved(old(0.7 * deferred, goal=HEIRS))
    assert solved(model).objective == pytest.approx(at_once.objective, abs=0.25)


def test_under_one_rate_of_tax_paying_it_early_still_eases_an_assets_test():
    model = old(0.0, 600.0, tax=((0, 0.3),))
    tested = replace(model, benefits=[[[Benefit(30, 200, 0.078, taxable=0)]]] * model.years)
    assert solved(tested).outcome.timeline.mean_converted[0] > 100


def test_under_a_flat_tax_deferred_money_is_worth_what_the_tax_leaves():
    taxed = solved(old(100.0, 600.0, tax=((0, 0.3),), goal=HEIRS, heirs_tax=0.3))
    free = solved(old(100 + 0.7 * 600, goal=HEIRS))
    assert taxed.objective == pytest.approx(free.objective, abs=0.25)


@pytest.mark.parametrize("hurdle", [0.01, -0.3], ids=["a fair price", "a dreadful one"])
def test_allowing_a_purchase_never_does_worse(hurdle):
    model = old(500.0, goal=HEIRS)
    never, once, yearly = (
        solved(with_income(model, pool=False, hurdle=hurdle, purchases=count))
        for count in (0, 1, 10)
    )
    assert never.objective == pytest.approx(solved(model).objective, abs=0.1)
    assert never.objective - 0.1 < once.objective < yearly.objective + 0.1
    assert (once.outcome.premium == 0) == (hurdle < 0)


def test_the_best_premium_beats_its_neighbours_when_each_is_solved_as_given():
    model = old(700.0, goal=HEIRS)
    best = solved(with_income(model))
    for times in (0.8, 1.2):
        premium = times * best.outcome.premium
        given = solved(with_income(model, premium=premium))
        assert given.outcome.premium == pytest.approx(premium)
        assert given.objective < best.objective
        looked_up = evaluate(with_income(model), best.policy, premium=premium, fans=False)
        assert looked_up.objective(10, 0) == pytest.approx(given.objective, abs=0.01)


THREE = with_income(
    old(100.0, 600.0, couple=True, years=12, tax=TWO_RATES, goal=HEIRS, drag=0.006, heirs_tax=0.4),
    purchases=5,
)


def test_money_scales():
    bequest = replace(HEIRS.bequest, amount=400_000)
    larger = replace(
        THREE,
        start=Balances(100_000.0, 600_000.0),
        need=1000 * THREE.need,
        want=1000 * THREE.want,
        goal=Lifetime(bequest=bequest),
        tax=[[line._replace(corners=line.corners * [1000, 1]) for line in THREE.tax[0]]] * 12,
    )
    small, large = (sketch(model, kappa=10) for model in (THREE, larger))
    assert large.objective == pytest.approx(1000 * small.objective, rel=1e-5)
    assert large.outcome.premium == pytest.approx(1000 * small.outcome.premium, rel=1e-3)


def test_threads_change_nothing():
    """With fewer threads than life states, and with so many that they share out a state."""
    one, *others = (solved(THREE, threads=threads) for threads in (1, 2, 7))
    for other in others:
        assert np.array_equal(one.policy.choices, other.policy.choices)
        assert (one.objective, one.outcome.errors) == (other.objective, other.outcome.errors)
        assert np.array_equal(one.outcome.timeline.wealth, other.outcome.timeline.wealth)


def test_a_discarded_policy_is_freed_at_once():
    sketch(THREE, kappa=10)  # compiling keeps frames alive
    gc.disable()
    try:
        choices = weakref.ref(sketch(THREE, kappa=10).policy.choices)
        assert choices() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("states", [[0] * 12, [0, 0, 2, 2, 2, None]])
def test_each_account_balances(states):
    model = replace(with_tontine(THREE), advice_fee=0.01, minimum_rate=THREE.minimum_rate + 0.1)
    returns = np.random.default_rng(3).normal(0.03, 0.15, (12, 2))
    ledger = replay(model, sketch(model, kappa=10).policy, returns, states)
    assert len(ledger) == len(states) and ledger[-1].estate == ledger[-1].closing.free
    for row in ledger:
        flows, opening, closing = row.flows, row.opening, row.closing
        assert flows.from_deferred >= 0.1 * (opening.deferred - flows.premium) - 1e-9
        came = flows.from_free + flows.from_deferred + flows.cash_flow + flows.income
        assert came - flows.converted == pytest.approx(flows.spending + flows.tax)
        free = opening.free - flows.from_free + flows.converted + row.free_growth
        assert free - row.drag - row.free_advice_fee == pytest.approx(closing.free, abs=1e-9)
        deferred = opening.deferred - flows.premium - flows.from_deferred + row.deferred_growth
        deferred += row.credit - row.forfeit - row.tontine_fee - row.deferred_advice_fee
        assert deferred == pytest.approx(closing.deferred, abs=1e-9)


def test_in_a_sure_market_the_simulation_is_the_ledger_weighted_by_survival():
    sure = replace(MARKET, volatility=(0.0, 0.0))
    model = with_income(
        old(100.0, 300.0, tax=TWO_RATES, market=sure, advice_fee=0.01), premium=50.0
    )
    point = sketch(model, kappa=10)
    ledger = replay(model, point.policy, np.tile(sure.expected_return, (25, 1)), [0] * 25)
    alive, outcome = model.occupancy[:-1, 0], point.outcome
    dying = alive - np.append(alive[1:], 0)
    first_short = next(year for year, row in enumerate(ledger) if row.flows.unfunded)
    assert outcome.ruin_probability == pytest.approx(alive[first_short])
    assert outcome.expected_tax == pytest.approx(alive @ [r.flows.tax for r in ledger], rel=1e-5)
    estates = [row.closing.free + row.closing.deferred for row in ledger]
    assert outcome.lifetime.expected_estate == pytest.approx(dying @ estates, rel=1e-5)


def test_a_review_at_the_start_is_the_point_and_less_money_later_is_riskier():
    model = old(100.0, 500.0, couple=True, tax=TWO_RATES)
    point = solved(model)
    assert evaluate(model, point.policy).lifetime == point.outcome.lifetime
    rich, poor = (
        evaluate(model, point.policy, start=Start(5, 2, Balances(0, deferred)), fans=False)
        for deferred in (600, 200)
    )
    assert rich.ruin_probability < point.outcome.ruin_probability < poor.ruin_probability


def test_a_ruin_target_is_met_beyond_its_noise_and_not_by_much():
    (point,) = solve_frontier(with_income(old(520.0)), ruin_targets=[0.02])
    ruin, error = point.outcome.ruin_probability, point.outcome.errors.ruin_probability
    assert point.target_met and 0 < point.kappa < math.inf
    assert 0.019 < ruin + 2 * error <= 0.02


def test_an_unmet_target_gives_the_share_of_the_floor_that_would_meet_it():
    model = old(300.0)
    (point,) = solve_frontier(model, ruin_targets=[0.05])
    assert (point.target_met, point.kappa) == (False, math.inf)
    lower = replace(model, need=point.affordable_floor_share * model.need)
    assert 0.045 < solved(lower, math.inf).outcome.ruin_probability <= 0.05


def test_progress_can_stop_the_work():
    def stop(done, total):
        if done:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        solve_frontier(THREE, kappas=[1], progress=stop)


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_a_pass_that_is_stopped_in_mid_course_leaves_no_thread_waiting(threads):
    years, before = itertools.count(), threading.active_count()

    def stop():
        if next(years) >= 5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        Planner(THREE, DETAILS["standard"], threads, stop).plan(10.0)
    assert threading.active_count() <= before
