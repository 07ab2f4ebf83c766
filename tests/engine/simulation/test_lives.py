"""Simulated lives: their law, their books, and longevity risk."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine import lives
from engine.errors import InvalidInput
from engine.problem import Problem
from engine.simulation.deaths import AS_IN_THE_TABLE, draw_deaths
from engine.simulation.draws import CHUNK_PATHS, Stream, chunk_generator
from engine.simulation.group_gain import GroupGain
from engine.simulation.guarantee import Guarantee
from engine.simulation.longevity_risk import LongevityRisk
from engine.simulation.paths import Paths, new_buffer
from engine.simulation.replay import replay
from engine.simulation.rules import ConstantPercentage, ConstantWithdrawal
from engine.simulation.simulate import simulate
from tests.engine.base_case import TONTINE
from tests.engine.simulation.helpers import assert_identical, drawn, made_up_control, sure_market
from tests.engine.simulation.households import (
    PAPERS_COUPLE,
    SAVING_COUPLE,
    TAXED_COUPLE,
    household,
    live_plainly,
)

HOARD = ConstantWithdrawal(withdrawal=0, stock_fraction=0, tontine=True)
RISK = LongevityRisk(volatility=0.1)


def paths_of(problem, count):
    """Each path's stock and bond returns and its deaths, as seed 1 draws them."""
    immortal = replace(TONTINE, death_probability=0, horizon_years=problem.horizon_years)
    stock, bond, _ = drawn(replace(immortal, periods_per_year=problem.periods_per_year), count)
    generator = chunk_generator(1, Stream.LIVES, 0)
    deaths = draw_deaths(problem, AS_IN_THE_TABLE, generator, someone_survives=not problem.goal)
    return list(zip(stock.T, bond.T, deaths.T[:count].tolist(), strict=True))


@pytest.mark.parametrize("problem", [household(), SAVING_COUPLE, PAPERS_COUPLE])
def test_paths_are_in_each_state_as_often_as_the_chain_says(problem):
    paths = Paths(problem=problem, count=4 * CHUNK_PATHS, seed=1)
    present = sum(
        np.vstack(
            [np.diff(roll.starts[:-1]) for _, roll in paths.draw_with_roll(chunk, new_buffer())]
        )
        for chunk in range(paths.chunk_count)
    )
    chance = lives.occupancy(problem.chain)[:-1]
    error = np.sqrt(paths.count * chance * (1 - chance))
    assert np.all(np.abs(present[:, :-1] - paths.count * chance) <= 4 * error + 1)


@pytest.mark.parametrize("problem", [TAXED_COUPLE, SAVING_COUPLE, household(age=90)])
def test_every_figure_is_that_of_plain_lives_on_the_same_draws(problem):
    control, count = made_up_control(problem), 500
    rows = [live_plainly(problem, control, *path) for path in paths_of(problem, count)]
    plain = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    (point,) = simulate(problem, [control], paths=count, seed=1)
    figures, errors, years = point.outcome.lifetime, point.lifetime, plain["years"]
    objective = plain["reward"] - 3 * plain["penalty"]
    for value, error, sample in [
        (figures.objective(3), point.objective_se(3), objective),
        (figures.expected_unfunded, errors.expected_unfunded_se, plain["unfunded"]),
        (figures.expected_estate, errors.expected_estate_se, plain["estate"]),
        (figures.expected_surplus, errors.expected_surplus_se, plain["surplus"]),
        (point.outcome.ruin_probability, point.ruin_probability_se, plain["unfunded"] > 1e-7),
        (errors.cut_probability, errors.cut_probability_se, plain["cut"]),
    ]:
        assert (value, error) == pytest.approx((sample.mean(), stats.sem(sample)), abs=1e-9)
    assert figures.expected_spending == pytest.approx(plain["spent"].sum() / years.sum())
    assert point.outcome.expected_withdrawal == pytest.approx(
        plain["withdrawn"].sum() / years.sum()
    )
    if problem.goal.bequest:
        assert 0 < figures.bequest_probability == pytest.approx(np.mean(plain["estate"] >= 150))


@pytest.mark.parametrize("problem", [TAXED_COUPLE, SAVING_COUPLE, PAPERS_COUPLE])
def test_ledgers_balance_and_add_up_to_the_simulation(problem):
    control, count = made_up_control(problem), 100
    ledgers = [
        replay(problem, control, stock - 1, bond - 1, deaths={"retiree": his, "spouse": hers})
        for stock, bond, (his, hers) in paths_of(problem, count)
    ]
    rows = [row for ledger in ledgers for row in ledger]
    for row in rows:
        gains = row.cash_flow + row.growth + row.credit
        costs = row.withdrawal + row.forfeit + row.fee + row.advice_fee
        assert row.opening_balance + gains - costs == pytest.approx(row.closing_balance, abs=1e-9)
        assert row.tax + row.spending + row.surplus == pytest.approx(row.withdrawal)
    outcome = simulate(problem, [control], paths=count, seed=1)[0].outcome
    for state, timeline in zip(problem.life_states, outcome.timeline.states, strict=True):
        there = [each[12] for each in ledgers if len(each) > 12 and each[12].alive == state]
        wealth = [row.opening_balance + row.cash_flow for row in there]
        assert timeline.mean_withdrawal[12] == pytest.approx(np.mean([r.withdrawal for r in there]))
        assert min(wealth) - 1e-9 <= timeline.wealth[12, 2] <= max(wealth) + 1e-9
    if figures := outcome.lifetime:
        assert figures.expected_unfunded * count == pytest.approx(sum(r.unfunded for r in rows))
        assert figures.expected_estate * count == pytest.approx(sum(e[-1].estate for e in ledgers))
    else:
        terminal = [ledger[-1].closing_balance for ledger in ledgers]
        assert outcome.median_terminal_wealth == pytest.approx(np.median(terminal))


def test_a_state_that_few_reach_has_percentiles_beyond_the_first_chunks():
    """Death is independent of the market, so one life's wealth is the paper's, given survival."""
    problem = household(age=106, death_probability=0.9, tontine=False, lifespan_years=None)
    rule = ConstantPercentage(rate=0.05, stock_fraction=1)
    rare, common = (
        simulate(each, [rule], paths=paths, seed=1)[0].outcome.timeline.wealth[3]
        for each, paths in ((problem, 1_500_000), (replace(problem, goal=None), 100_000))
    )
    # Sixteen paths of a chunk get there, and 1,500 in all.
    np.testing.assert_allclose(rare, common, rtol=0.08)


def test_a_result_depends_on_neither_threads_nor_neighbours():
    policies = [made_up_control(TAXED_COUPLE), HOARD]
    options = {"paths": 3 * CHUNK_PATHS + 7, "seed": 3, "guarantee": Guarantee(inflation=0.02)}
    options |= {"longevity_risk": RISK, "group_gain": GroupGain()}
    together = simulate(TAXED_COUPLE, policies, threads=1, **options)
    for policy, point in zip(policies, together, strict=True):
        assert_identical(point, simulate(TAXED_COUPLE, [policy], threads=3, **options)[0])


def test_standard_errors_of_ratios_medians_and_objectives_match_the_spread_over_seeds():
    def run(problem):
        control = made_up_control(problem)
        rule = ConstantPercentage(rate=0.15, stock_fraction=0.6)
        policy = rule if problem.goal else control
        return [simulate(problem, [policy], paths=4000, seed=seed)[0] for seed in range(seeds)]

    seeds = 120
    savers, papers = run(replace(SAVING_COUPLE, periods_per_year=1)), run(PAPERS_COUPLE)
    pairs = [
        [(getattr(p.outcome.lifetime, name), getattr(p.lifetime, f"{name}_se")) for p in savers]
        for name in ("expected_spending", "first_spending")
    ]
    pairs.append([(p.outcome.objective(0.2, 18), p.objective_se(0.2)) for p in papers])
    for values, errors in np.moveaxis(pairs, 1, 2):
        assert values.std(ddof=1) / errors.mean() == pytest.approx(1, abs=4 / np.sqrt(2 * seeds))


@pytest.mark.parametrize("problem", [TONTINE, TAXED_COUPLE, PAPERS_COUPLE])
def test_longevity_risk_with_no_volatility_changes_nothing(problem):
    def run(**options):
        return simulate(problem, [made_up_control(problem)], paths=2000, seed=1, **options)[0]

    assert_identical(run(), run(longevity_risk=LongevityRisk(volatility=0)))
    faint = run(longevity_risk=LongevityRisk(volatility=1e-9)).outcome
    assert faint.expected_withdrawal == pytest.approx(run().outcome.expected_withdrawal)


@pytest.mark.parametrize("spouse_age", [None, 78])
def test_credits_stay_fair_when_mortality_wanders(spouse_age):
    """What the living hold is, on average, what all put in: only if deaths and credits agree."""
    terms = {"age": 80, "years": 12, "fee": 0, "market": sure_market()}
    problem = household(spouse_age=spouse_age, **terms)
    rule = replace(HOARD, withdrawal=[0] * 11 + [1e9], ceiling=math.inf)
    (point,) = simulate(problem, [rule], paths=200_000, seed=1, longevity_risk=RISK)
    figures, timeline = point.outcome.lifetime, point.outcome.timeline
    assert timeline.wealth[11, -1] > 1.3 * timeline.wealth[11, 0]
    ceilings = lives.occupancy(problem.chain)[11] @ problem.household.want[11]
    assert abs(figures.expected_surplus + ceilings - 1000) < 4 * point.lifetime.expected_surplus_se


def test_one_who_reaches_the_horizon_has_met_lower_mortality():
    """Wealth there is 1000 / S, for a survival S, whose mean given survival is 1000 / E[S]."""
    problem = replace(TONTINE, fee=0, market=sure_market())
    walks = np.random.default_rng(1).normal(0, 0.05, (200_000, 30)).cumsum(axis=1)
    survival = np.exp(np.exp(walks) @ np.log1p(-problem.death_probability))
    order = np.argsort(-survival)
    share = np.cumsum(survival[order]) / survival.sum()
    expected = 1000 / survival[order][np.searchsorted(share, [0.05, 0.2, 0.5, 0.8, 0.95])]
    risk = LongevityRisk(volatility=0.05)
    (point,) = simulate(problem, [HOARD], paths=200_000, seed=1, longevity_risk=risk)
    np.testing.assert_allclose(point.outcome.timeline.wealth[-1], expected, rtol=0.01)
    assert expected[2] < 0.95 * 1000 / np.median(survival)


@pytest.mark.parametrize("goal", [None, household().goal])
def test_a_couples_guarantee_pays_the_pooled_share_at_the_last_death(goal):
    """Each dies with chance ½ a year. They draw 400 together, or 200 alone."""
    problem = Problem(
        initial_wealth=1000,
        withdrawal_min=1,
        withdrawal_max=1,
        horizon_years=2,
        death_probability=0.5,
        spouse=replace(PAPERS_COUPLE.spouse, death_probability=0.5, survivor_spending=0.5),
        tontine_share=0.8,
        market=sure_market(),
        goal=goal,
    )
    rule, guarantee = replace(HOARD, withdrawal=400), Guarantee(inflation=0)
    (point,) = simulate(problem, [rule], paths=100_000, seed=1, guarantee=guarantee)
    payouts, chances = 0.8 * np.array([600, 400, 200]), np.array([1 / 4, 1 / 4, 1 / 16])
    mean = payouts @ chances
    error = math.sqrt((payouts**2 @ chances - mean**2) / 100_000)
    assert abs(point.guarantee.mean_payout - mean) < 4 * error
    assert point.guarantee.mean_payout_se == pytest.approx(error, rel=0.02)
    assert_identical(
        replace(point, guarantee=None), simulate(problem, [rule], paths=100_000, seed=1)[0]
    )


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(InvalidInput, match="each life state: both, retiree, spouse"):
        simulate(PAPERS_COUPLE, [made_up_control(TONTINE)], paths=100, seed=1)
    with pytest.raises(InvalidInput, match="there is none"):
        simulate(SAVING_COUPLE, [HOARD], paths=100, seed=1, guarantee=Guarantee(inflation=0))
    with pytest.raises(InvalidInput, match="volatility"):
        LongevityRisk(volatility=2)
    with pytest.raises(InvalidInput, match="Only these can die: retiree"):
        replay(TONTINE, made_up_control(TONTINE), [0.0], [0.0], deaths={"spouse": 0})
