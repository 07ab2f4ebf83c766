"""What must hold for any household, whatever its figures."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

from engine.errors import InvalidInput
from engine.frontier import solve_frontier
from engine.goal import Bequest, Lifetime
from engine.lives import occupancy
from engine.problem import Spouse
from engine.review import review
from engine.tax import Bracket
from tests.engine.base_case import NO_TONTINE, TONTINE
from tests.engine.households import ALONE, HEIRS, PENSIONERS, RRIF, SINGLE, couple, papers_couple


def solved(problem, kappa=None):
    [point] = solve_frontier(problem, kappas=[kappa or (10 if problem.goal else 1)])
    return point


def assert_same(point, other, rel=1e-6, times=1):
    assert times * point.objective == approx(other.objective, rel=rel)
    withdrawal = times * point.outcome.expected_withdrawal
    assert withdrawal == approx(other.outcome.expected_withdrawal, rel=10 * rel)
    assert point.outcome.ruin_probability == approx(other.outcome.ruin_probability, abs=10 * rel)


@pytest.mark.parametrize("periods_per_year", [1, 12])
@pytest.mark.parametrize("survivor_share", [0, 0.5, 0.7, 1])
@pytest.mark.parametrize("share", [0.4, 1])
def test_credits_are_fair_in_every_state(share, survivor_share, periods_per_year):
    """With no fee, what the living and the heirs expect to hold is what was invested."""
    problem = replace(
        couple(survivor_share), fee=0, tontine_share=share, periods_per_year=periods_per_year
    )
    household = problem.household
    held = (household.transition * household.multiplier).sum(axis=2)
    bequeathed = (1 - household.transition.sum(axis=2)) * household.estate_share[:, None]
    anyone_gains = (household.transition * household.kept).sum(axis=2) > 0
    assert anyone_gains[: 44 * periods_per_year].all()
    assert (held + bequeathed)[anyone_gains] == approx(1, abs=1e-12)


def test_the_joint_credit_has_the_papers_two_edge_cases():
    his, hers = couple().period_deaths[20]
    assert 1 + couple(1).household.credit_rate[20, 0] == approx(1 / (1 - his * hers))
    assert 1 + couple(0.5).household.credit_rate[20, 0] == approx(2 / (2 - his - hers))


@pytest.mark.parametrize("problem", [SINGLE, TONTINE, couple()], ids=["single", "paper", "couple"])
def test_a_share_of_nothing_is_no_tontine(problem):
    assert_same(solved(replace(problem, tontine_share=0)), solved(replace(problem, tontine=False)))


@pytest.mark.parametrize("problem", [PENSIONERS, papers_couple(0.7)], ids=["lifetime", "paper"])
def test_swapping_the_spouses_changes_nothing(problem):
    spouse = problem.spouse
    swapped = replace(
        problem,
        death_probability=spouse.death_probability,
        lifespan_years=spouse.lifespan_years,
        spouse=replace(
            spouse,
            death_probability=problem.death_probability,
            lifespan_years=problem.lifespan_years,
            cash_flow_to_retiree=spouse.cash_flow_to_spouse,
            cash_flow_to_spouse=spouse.cash_flow_to_retiree,
        ),
    )
    point, other = solved(problem), solved(swapped)
    assert_same(point, other)
    widow, also_widow = point.control.states[2], other.control.states[1]
    assert widow.decide(10, 700) == approx(also_widow.decide(10, 700))


@pytest.mark.parametrize("problem", [HEIRS, TONTINE], ids=["lifetime", "paper"])
def test_a_spouse_who_dies_at_once_leaves_the_single_plan(problem):
    spouse = Spouse(death_probability=1, survivor_spending=1, survivor_share=1)
    assert_same(solved(replace(problem, spouse=spouse)), solved(problem), rel=2e-5)


def test_the_unit_of_money_does_not_matter():
    problem = replace(RRIF, tontine_share=0.5, goal=Lifetime(bequest=Bequest(amount=90, weight=1)))
    thousands = replace(
        problem,
        initial_wealth=450e3,
        withdrawal_min=40e3,
        withdrawal_max=55e3,
        cash_flow=22e3,
        tax=tuple(Bracket(1000 * start, rate) for start, rate in problem.tax),
        goal=Lifetime(bequest=Bequest(amount=90e3, weight=1)),
    )
    assert_same(solved(problem), solved(thousands), times=1000)


@pytest.mark.parametrize("problem", [ALONE, PENSIONERS, RRIF], ids=["alone", "couple", "RRIF"])
def test_the_unfunded_amount_falls_with_kappa(problem):
    points = solve_frontier(problem, kappas=[0, 2, 10, 100, inf])
    unfunded = [point.outcome.lifetime.expected_unfunded for point in points]
    assert (np.diff(unfunded) < 0).all()


def test_a_flat_tax_is_grossed_up_bounds():
    taxed = solved(replace(ALONE, tax=(Bracket(0, 0.2),)))
    grossed = solved(replace(ALONE, withdrawal_min=50, withdrawal_max=100))
    assert taxed.objective == approx(0.8 * grossed.objective, rel=1e-6)
    spending = grossed.outcome.lifetime.expected_spending
    assert taxed.outcome.lifetime.expected_spending == approx(0.8 * spending, rel=1e-4)
    assert taxed.outcome.expected_withdrawal == approx(spending, rel=1e-4)


def test_a_couple_splits_its_income_for_tax_and_a_survivor_cannot():
    household = replace(couple(survivor_spending=1), tax=(Bracket(20, 0.5),)).household
    assert household.floor[0] == approx([40, 60, 60])


@pytest.mark.parametrize("kappa", [0.01, inf])
def test_no_decision_is_below_its_statutory_minimum(kappa):
    control, wealth = solved(RRIF, kappa).control, np.geomspace(22, 50_000, 300)
    for date, rate in enumerate(RRIF.minimum_rate):
        withdrawal = control.withdrawal_at(date, wealth)
        assert (withdrawal >= 22 + rate * (wealth - 22) - 1e-9).all()
        assert (withdrawal <= wealth).all()


def test_withdrawals_are_spending_and_surplus_where_there_is_no_tax():
    problem = replace(RRIF, tax=(), initial_wealth=900)
    outcome = solved(problem).outcome
    years = occupancy(problem.household.transition)[:-1].sum()
    forced = years * (outcome.expected_withdrawal - outcome.lifetime.expected_spending)
    assert outcome.lifetime.expected_surplus == approx(forced, rel=1e-6)
    assert forced > 100


def test_ruin_counts_a_household_once_although_its_pension_refills_the_account():
    """Short in the second year for sure, then refilled, then short again."""
    flow = np.zeros(45)
    flow[3] = 500
    outcome = solved(replace(ALONE, initial_wealth=45, cash_flow=flow)).outcome
    assert outcome.ruin_probability == approx(1 - ALONE.death_probability[0], rel=1e-4)
    assert outcome.timeline.short[3] == 0 < outcome.timeline.short[30]


def test_an_expense_that_cannot_be_paid_is_unfunded():
    flow = np.zeros(45)
    flow[0] = -1100
    problem = replace(ALONE, cash_flow=flow)
    years = occupancy(problem.household.transition)[:-1].sum()
    assert solved(problem).outcome.lifetime.expected_unfunded == approx(100 + 40 * years)


@pytest.mark.parametrize("problem", [SINGLE, NO_TONTINE], ids=["lifetime", "paper"])
def test_saving_years_enter_no_average(problem):
    retired = np.arange(problem.horizon_years) >= 10
    saver = replace(
        problem,
        initial_wealth=0,
        cash_flow=400.0 * ~retired,
        withdrawal_min=20.0 * retired,
        withdrawal_max=20.0 * retired,
    )
    assert solved(saver).outcome.expected_withdrawal == approx(20)


def test_a_household_with_all_that_it_can_use_takes_no_risk():
    control = solved(HEIRS).control
    for date in range(45):
        assert not control.stock_fraction_at(date, np.geomspace(5000, 1e6, 200)).any()


@pytest.mark.parametrize("bond", [{}, {"sigma": 0, "jump_rate": 0, "mu": 0.015}])
def test_a_large_kappa_costs_nothing_where_the_floor_is_never_at_risk(bond):
    """It multiplies every numerical error near the floor, which must not bend the plan."""
    market = replace(SINGLE.market, bond=replace(SINGLE.market.bond, **bond))
    from_78 = {"horizon_years": 32, "lifespan_years": 32}
    from_78["death_probability"] = SINGLE.death_probability[13:]
    rich = replace(SINGLE, withdrawal_max=200, market=market, **from_78)
    mild, wealth = solved(rich, 1000), np.geomspace(40, 4000, 1000)
    severe = solved(rich, 30_000)
    assert severe.objective == approx(mild.objective, abs=0.3)
    for date in range(32):
        withdrawal = severe.control.withdrawal_at(date, wealth)
        assert (np.maximum.accumulate(withdrawal) - withdrawal).max() < 4


@pytest.mark.parametrize("problem", [PENSIONERS, TONTINE], ids=["lifetime", "paper"])
def test_a_review_at_the_start_repeats_the_plan(problem):
    point = solved(problem)
    again = review(problem, point.control, date=0, wealth=1000)
    assert again.lifetime == point.outcome.lifetime
    assert again.expected_withdrawal == point.outcome.expected_withdrawal
    assert again.ruin_probability == point.outcome.ruin_probability


def test_a_widows_review_is_the_plan_that_she_would_make_alone():
    """The lifetime goal is time-consistent."""
    later = review(PENSIONERS, solved(PENSIONERS).control, date=12, wealth=626.4, state=2)
    widow = replace(
        SINGLE,
        initial_wealth=600,
        horizon_years=35,
        lifespan_years=35,
        death_probability=PENSIONERS.spouse.death_probability[12:],
        cash_flow=26.4,
        withdrawal_min=49,
        withdrawal_max=84,
    )
    afresh = solved(widow)
    assert later.lifetime.objective(10) == approx(afresh.objective, abs=0.05)
    assert later.ruin_probability == approx(afresh.outcome.ruin_probability, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"withdrawal_min": 0}, "Risk aversion needs"),
        ({"withdrawal_max": inf, "goal": Lifetime(risk_aversion=0)}, "must be finite"),
        ({"goal": None, "lifespan_years": None, "tax": (Bracket(0, 0.2),)}, "lifetime goal"),
        ({"tax": (Bracket(0, 0.3), Bracket(10, 0.2))}, "never fall"),
        ({"initial_wealth": 0}, "paid in"),
    ],
)
def test_a_problem_outside_the_model_is_refused(changes, cause):
    with pytest.raises(InvalidInput, match=cause):
        replace(SINGLE, **changes)
