"""A household's short forms mean the same as the numbers written out."""

import numpy as np
import pytest

from tests.households.stating import (
    COUPLE,
    LIFETIME,
    PAPER,
    SPOUSE,
    assert_same_problem,
    example,
    rates,
    resolved,
    warned,
)


@pytest.mark.parametrize("goal", [PAPER, LIFETIME])
@pytest.mark.parametrize("periods", [1, 4])
def test_a_retirement_age_equals_the_schedule_written_out(goal, periods):
    saving = [{"amount": 30, "from_age": 55, "to_age": 64}]
    saver = goal | {"age": 55, "horizon_years": 40, "initial_wealth": 0, "cash_flows": saving}
    saver |= {"periods_per_year": periods}
    schedule = {"min": [0] * 10 + [40] * 30, "max": [0] * 10 + [80] * 30}
    assert_same_problem(saver | {"retirement_age": 65}, saver | {"withdrawal": schedule})
    assert resolved(saver | {"retirement_age": 65}).problem.saving_years == 10


def test_a_retirement_age_that_has_passed_changes_nothing():
    assert_same_problem(PAPER | {"retirement_age": 60}, PAPER)


@pytest.mark.parametrize(
    ("scenarios", "flows", "rate"),
    [({}, {}, 0.025), ({"inflation": 0.04}, {}, 0.04), ({"inflation": 0.04}, {"inflation": 0}, 0)],
)
def test_an_unindexed_flow_equals_its_yearly_flows(scenarios, flows, rate):
    pension = {"amount": 20, "from_age": 70, "indexed": False} | flows
    yearly = [
        {"amount": 20 / (1 + rate) ** (age - 65), "from_age": age, "to_age": age}
        for age in range(70, 95)
    ]
    monthly = PAPER | {"periods_per_year": 12} | scenarios
    assert_same_problem(monthly | {"cash_flows": [pension]}, monthly | {"cash_flows": yearly})


@pytest.mark.parametrize("ages", [{}, {"from_age": 60}, {"from_age": 65, "to_age": 120}])
def test_a_flow_may_have_begun_and_may_outlast_the_horizon(ages):
    within = {"amount": 9, "from_age": 65, "to_age": 94}
    assert_same_problem(
        PAPER | {"cash_flows": [{"amount": 9} | ages]}, PAPER | {"cash_flows": [within]}
    )


def test_each_flow_follows_its_own_persons_ages_and_death():
    couple = example("couple")
    rent = {"amount": 5, "from_age": 66, "to_age": 71}
    flows = resolved(
        couple | {"cash_flows": [*couple["cash_flows"], rent]}
    ).problem.household.cash_flow
    both, retiree, spouse = flows[:9].T
    assert both.tolist() == [0, 5, 29, 29, 29, 29, 29, 36, 36]
    assert retiree.tolist() == [0, 5, 29, 29, 29, 29, 29, 24, 24]
    assert spouse == pytest.approx([0, 5, 19.4, 19.4, 19.4, 19.4, 19.4, 26.4, 26.4])


@pytest.mark.parametrize("premium", [300, 1000])
def test_an_annuity_is_a_pension_paid_for_out_of_the_savings(premium):
    terms = {"indexed": False, "survivor_share": 0.5}
    pension = {"amount": premium * 0.06, "person": "retiree"} | terms
    assert_same_problem(
        COUPLE | {"annuity": {"premium": premium, "payout_rate": 0.06} | terms},
        COUPLE | {"initial_wealth": 1000 - premium, "cash_flows": [pension]},
    )


def minimums(law, **changes):
    """By age, for the retiree."""
    scenario = resolved(LIFETIME | {"age": 60, "minimum_withdrawals": law} | changes)
    return dict(enumerate(scenario.problem.household.minimum_rate[:, 0], start=scenario.spec.age))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"rule": "ca-rrif"}, {60: 1 / 30, 70: 0.05, 71: 0.0528, 80: 0.0682, 94: 0.1879, 109: 0.2}),
        ({"rule": "us-ira", "start_age": 73}, {72: 0, 73: 1 / 26.5, 90: 1 / 12.2, 109: 1 / 3.7}),
        ({"rule": "us-ira", "start_age": 75}, {74: 0, 75: 1 / 24.6, 100: 1 / 6.4}),
        ({"rule": "au-account-based-pension"}, {64: 0.04, 65: 0.05, 84: 0.07, 85: 0.09, 99: 0.14}),
        ({"rates": {"80": 0.1, "70": 0.03}}, {69: 0, 70: 0.03, 79: 0.03, 80: 0.1, 109: 0.1}),
    ],
)
def test_minimum_rates_are_the_published_ones_and_never_fall(law, expected):
    by_age = minimums(law)
    assert {age: by_age[age] for age in expected} == pytest.approx(expected)
    assert (np.diff(list(by_age.values())) >= 0).all()


@pytest.mark.parametrize(
    ("law", "first_age"),
    [
        ({"rule": "ca-rrif"}, 71),
        ({"rule": "us-ira", "start_age": 73}, 73),
        ({"rule": "au-account-based-pension"}, 76),
    ],
)
def test_a_saver_withdraws_only_once_the_law_forces_it(law, first_age):
    assert min(age for age, rate in minimums(law, retirement_age=76).items() if rate) == first_age


def test_a_survivors_minimum_is_for_her_own_age():
    couple = COUPLE | {"age": 80, "minimum_withdrawals": {"rule": "ca-rrif"}}
    assert resolved(couple).problem.household.minimum_rate[0] == pytest.approx(
        [0.0682, 0.0682, 1 / 27]
    )


@pytest.mark.parametrize(
    ("scenario", "years", "lifespans"),
    [
        (PAPER, 30, [None]),
        (LIFETIME, 45, [45]),
        (LIFETIME | {"horizon_years": None}, 45, [45]),
        (LIFETIME | {"horizon_years": 30}, 30, [None]),
        (LIFETIME | {"horizon_years": 60}, 45, [45]),
        (LIFETIME | {"age": 25}, 80, [None]),
        (LIFETIME | {"mortality": rates(65, 99)}, 35, [35]),
        (LIFETIME | {"mortality": {"qx": rates(65, 99)["qx"] | {"90": 1}}}, 26, [26]),
        (LIFETIME | {"mortality": rates(65, 109, 0.5) | {"multiplier": 3}}, 1, [1]),
        (COUPLE, 47, [45, 47]),
        (COUPLE | {"spouse": {"age": 63, "mortality": {"qx": {"63": 1}}}}, 45, [45, 1]),
        (PAPER | {"spouse": SPOUSE | {"age": 90}}, 30, [None, 20]),
        (PAPER | {"age": 90, "spouse": SPOUSE}, 30, [20, None]),
        (PAPER | {"mortality": rates(65, 94), "spouse": SPOUSE}, 30, [None, None]),
    ],
)
def test_a_life_ends_at_110_or_with_its_table(scenario, years, lifespans):
    first = resolved(scenario)
    lives = [life for life in (first.mortality, first.spouse_mortality) if life]
    assert first.spec.horizon_years == years
    assert [life.lifespan_years for life in lives] == lifespans
    assert resolved(first.spec.model_dump(mode="json")) == first


def test_a_short_table_is_warned_of_only_if_many_outlive_it():
    assert f"ends at age 99, so the life ends in that year, though {0.98**35:.1%}" in warned(
        LIFETIME | {"mortality": rates(65, 99)}
    )
    assert "For the spouse: The mortality table ends" in warned(
        LIFETIME | {"spouse": {"age": 63, "mortality": rates(63, 99)}}
    )
    assert "table ends" not in warned(LIFETIME | {"mortality": rates(65, 99, 0.25)})


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"horizon_years": 25}, "ends the plan at age 90"),
        ({"age": 60, "retirement_age": 65, "cash_flows": [{"amount": 9}]}, "give to_age 64"),
        ({"cash_flows": [{"amount": 9, "from_age": 5}]}, "not a number of years"),
        ({"tax": {"brackets": [{"from": 16_000, "rate": 0.2}]}}, "same unit"),
        ({"goal": {"type": "lifetime", "bequest": {"amount": 4e5, "weight": 1}}}, "same unit"),
        ({"annuity": {"premium": 0.3, "payout_rate": 0.06}}, "same unit"),
        ({"advice_fee": 0.1}, "10% a year"),
        ({"ruin_targets": [0.95]}, "95% chance of running out"),
        ({"withdrawal": {"min": 150, "max": None}}, "ruin"),
        ({"withdrawal": {"min": 150, "max": 160}, "spouse": SPOUSE}, "ruin"),
        ({"initial_wealth": 100, "cash_flows": [{"amount": 500, "from_age": 75}]}, "age 67"),
        ({"goal": {}, "age": 40, "retirement_age": 65}, "after only 5 years"),
    ],
)
def test_a_doubtful_household_is_warned_of(change, warning):
    assert warning in warned(LIFETIME | change)


@pytest.mark.parametrize(
    "scenario",
    [
        *map(example, ("couple", "saver", "rrif", "four-assets")),
        LIFETIME | {"tontine": {"enabled": False}, "withdrawal": {"min": 65, "max": 80}},
        LIFETIME
        | {"initial_wealth": 1, "cash_flows": [{"amount": 40}]}
        | {"withdrawal": {"min": 40, "max": 40}},
        LIFETIME | {"annuity": {"premium": 1000, "payout_rate": 0.05}},
        PAPER | {"spouse": SPOUSE},
    ],
)
def test_an_ordinary_household_is_not(scenario):
    assert warned(scenario) == ""
