"""Each rule against cases small enough to work on paper, and against a plain loop."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InvalidInput
from engine.goal import Lifetime
from engine.problem import Problem, Spouse
from engine.results import PERCENTILES
from engine.simulation.rules import (
    ConstantPercentage,
    ConstantWithdrawal,
    GuytonKlinger,
    VirtualAnnuity,
)
from engine.simulation.simulate import simulate
from engine.tax import Bracket
from tests.engine.base_case import TONTINE
from tests.engine.simulation.helpers import drawn, sure_market


def follow(rule, *, years=3, stock=0.0, bond=0.0, **changes):
    """With a sure market. The problem's own bounds, of 1 to 2, are not the rule's."""
    fields = {"initial_wealth": 1000, "withdrawal_min": 1, "withdrawal_max": 2, "fee": 0}
    fields |= {"borrowing_spread": 0, "max_stock_fraction": 0.1}
    problem = Problem(horizon_years=years, market=sure_market(stock, bond), **fields | changes)
    return simulate(problem, [rule], paths=100, seed=1)[0]


def assert_pays(point, withdrawals, leaving):
    assert point.outcome.timeline.mean_withdrawal == pytest.approx(withdrawals)
    assert point.outcome.median_terminal_wealth == pytest.approx(leaving, abs=1e-9, rel=1e-9)


def test_a_constant_withdrawal_goes_on_into_debt():
    rule = ConstantWithdrawal(withdrawal=600, stock_fraction=1)
    point = follow(rule, stock=0.25, bond=0.1, borrowing_spread=math.log(2))
    # 400 grows to 500. Then the debt of 100 grows at the bond's 1.1 times 2.
    assert_pays(point, [600] * 3, leaving=-(100 * 2.2 + 600) * 2.2)
    assert list(point.outcome.timeline.stock_fraction[:, 2]) == [1, 0, 0]


def test_a_rule_is_in_the_tontine_only_if_it_asks():
    rule = ConstantWithdrawal(withdrawal=200, stock_fraction=0)
    pool = {"years": 2, "death_probability": 0.2, "fee": -math.log(0.9)}
    assert_pays(follow(rule, **pool, tontine=True), [200, 200], leaving=600)
    inside = replace(rule, tontine=True)
    # A credit of 25% and a fee of 10% make 1.125.
    assert_pays(follow(inside, **pool, tontine=False), [200, 200], leaving=700 * 1.125)
    assert_pays(follow(inside, **pool, join_year=1), [200, 200], leaving=600 * 1.125)


def test_a_constant_percentage_follows_wealth_and_counts_cash_flows():
    rule = ConstantPercentage(rate=0.1, stock_fraction=0.5)
    point = follow(rule, stock=-0.2, cash_flow=[0, 0, 343.9])
    assert_pays(point, [100, 81, 100], leaving=810)
    assert point.lowest_withdrawal == pytest.approx([81] * 5)


def test_a_floor_and_a_ceiling_hold_a_rule():
    rule = ConstantPercentage(rate=0.5, stock_fraction=0, floor=[0, 0, 400], ceiling=400)
    point = follow(rule)
    assert_pays(point, [400, 300, 400], leaving=-100)
    assert list(point.outcome.timeline.at_ceiling) == [1, 0, 1]
    assert list(point.outcome.timeline.at_floor) == [0, 0, 1]


def test_a_glide_path_sets_each_years_stock_fraction():
    point = follow(ConstantWithdrawal(withdrawal=0, stock_fraction=[1, 0.5, 0]), stock=0.2)
    assert_pays(point, [0, 0, 0], leaving=1000 * 1.2 * 1.1)


def test_a_years_amount_is_paid_in_equal_parts():
    point = follow(ConstantPercentage(rate=0.4, stock_fraction=0), years=2, periods_per_year=4)
    assert_pays(point, [100] * 4 + [60] * 4, leaving=360)
    assert point.outcome.expected_withdrawal == pytest.approx(320)
    assert point.lowest_withdrawal == pytest.approx([240] * 5)


def test_a_virtual_annuity_spreads_what_is_left_over_the_term():
    point = follow(VirtualAnnuity(term_years=4, stock_fraction=1), stock=0.2)
    assert_pays(point, [1000 / 4, 900 / 3, 720 / 2], leaving=432)


@pytest.mark.parametrize("per_year", [1, 12])
def test_a_virtual_annuity_is_level_when_its_assumptions_hold(per_year):
    rule = VirtualAnnuity(real_rate=0.03, stock_fraction=0, tontine=True, count_credits=True)
    changes = {"periods_per_year": per_year, "death_probability": 0.05, "fee": 0.01}
    discount = (0.95 * math.exp(0.01) / 1.03) ** (1 / per_year)
    payment = 1000 * (1 - discount) / (1 - discount ** (20 * per_year))
    assert_pays(follow(rule, years=20, bond=0.03, **changes), [payment] * 20 * per_year, leaving=0)


GUARDRAILS = GuytonKlinger(
    initial_rate=0.05, stock_fraction=1, inflation=0, final_years_without_cuts=0
)


def test_guardrails_cut_when_the_rate_is_a_fifth_too_high():
    # Wealth is 1000, 855, 724.5 and 611.55, against which last year's amount is 5.8%, 6.9%, 7.4%.
    assert_pays(follow(GUARDRAILS, years=4, stock=-0.1), [50, 50, 45, 40.5], leaving=513.945)


def test_guardrails_do_not_cut_in_the_final_years():
    rule = replace(GUARDRAILS, final_years_without_cuts=1)
    assert_pays(follow(rule, years=4, stock=-0.1), [50, 50, 45, 45], leaving=509.895)


def test_guardrails_raise_when_the_rate_is_a_fifth_too_low():
    # Wealth is 1000, 1140 and 1308, against which 50 is 4.4% and 3.8%.
    assert_pays(follow(GUARDRAILS, stock=0.2), [50, 50, 55], leaving=1503.6)


def test_inflation_is_not_made_up_after_a_nominal_loss():
    rule = replace(GUARDRAILS, inflation=0.04)
    assert_pays(follow(rule, years=2, stock=-0.03), [50, 50], leaving=871.5 * 0.97)
    frozen = 50 / 1.04
    assert_pays(follow(rule, years=2, stock=-0.05), [50, frozen], leaving=(902.5 - frozen) * 0.95)
    # With money paid in, the rate is below the initial one, and the raise is given.
    assert_pays(follow(rule, years=2, stock=-0.05, cash_flow=[0, 147.5]), [50, 50], leaving=950)


def test_a_rule_that_runs_dry_shows_it_though_it_is_never_in_debt():
    point = follow(GuytonKlinger(initial_rate=0.6, stock_fraction=0))
    assert_pays(point, [600, 400, 0], leaving=0)
    assert (point.outcome.ruin_probability, point.depletion_probability) == (0, 1)
    assert list(point.lowest_withdrawal) == [0] * 5


@pytest.mark.parametrize(
    ("rule", "paid"),
    [
        (replace(GUARDRAILS, floor=10), [60, 60]),
        (ConstantPercentage(rate=0.1, stock_fraction=0), [120, 108]),
        (ConstantWithdrawal(withdrawal=70, stock_fraction=0), [70, 70]),
        (VirtualAnnuity(stock_fraction=0), [600, 600]),
    ],
)
def test_a_rule_starts_at_retirement_and_saving_years_enter_no_figure(rule, paid):
    bounds = {"withdrawal_min": [0, 0, 65, 65], "withdrawal_max": [0, 0, 80, 80]}
    point = follow(rule, years=4, cash_flow=[100, 100, 0, 0], **bounds)
    assert_pays(point, [0, 0, *paid], leaving=1200 - sum(paid))
    assert point.outcome.expected_withdrawal == pytest.approx(np.mean(paid))
    assert point.lowest_withdrawal == pytest.approx([min(paid)] * 5)
    assert point.short_probability == (min(paid) < 65)


def test_guardrails_start_when_their_own_ceiling_does():
    point = follow(replace(GUARDRAILS, ceiling=[0, 80, 80]))
    assert_pays(point, [0, 50, 50], leaving=900)
    assert point.lowest_withdrawal == pytest.approx([50] * 5)


@pytest.mark.parametrize(
    ("rule", "paid"),
    [
        (ConstantWithdrawal(withdrawal=40, stock_fraction=0), [40, 70, 70]),
        (ConstantWithdrawal(withdrawal=40, stock_fraction=0, ceiling=60), [40, 60, 60]),
        (ConstantPercentage(rate=0.1, stock_fraction=0), [100, 30 + 90, 30 + 81]),
        (replace(GUARDRAILS, floor=45), [50, 80, 80]),
    ],
)
@pytest.mark.parametrize("per_year", [1, 4])
def test_income_can_be_spent_on_top_of_a_rule(rule, paid, per_year):
    pension = [0, 30, 30]
    point = follow(replace(rule, income=[pension]), cash_flow=pension, periods_per_year=per_year)
    assert_pays(point, np.repeat(paid, per_year) / per_year, leaving=1060 - sum(paid))


def test_under_the_lifetime_goal_a_rule_stops_with_the_money_and_pays_minimums_and_tax():
    terms = {"goal": Lifetime(), "withdrawal_min": 200, "withdrawal_max": 300, "years": 4}
    terms |= {"minimum_rate": [0.5, 0, 0, 0], "tax": (Bracket(100, 0.2),)}
    point = follow(ConstantPercentage(rate=0, floor=200, stock_fraction=0), **terms)
    # 500 leaves 420, of which 120 is surplus. Then 225 leaves the floor, until only 50 is left.
    assert point.outcome.timeline.mean_withdrawal == pytest.approx([500, 225, 225, 50])
    assert point.outcome.timeline.short == pytest.approx([0, 0, 0, 1])
    figures = point.outcome.lifetime
    assert (figures.expected_surplus, figures.expected_unfunded) == pytest.approx((120, 150))
    assert (figures.first_spending, figures.expected_spending) == pytest.approx((300, 750 / 4))
    assert (point.outcome.ruin_probability, point.lifetime.cut_probability) == (1, 1)


@pytest.mark.parametrize(
    ("rule", "alone"),
    [
        (ConstantWithdrawal(withdrawal=100, stock_fraction=0), 60),
        (replace(GUARDRAILS, initial_rate=0.1, rise=0), 60),
        (ConstantPercentage(rate=0.1, stock_fraction=0), 90),
    ],
)
def test_a_survivors_amounts_are_scaled_and_shares_are_not(rule, alone):
    spouse = Spouse(death_probability=1, survivor_spending=0.6)
    point = follow(rule, years=2, spouse=spouse, withdrawal_min=100, withdrawal_max=100)
    both, retiree, _ = point.outcome.timeline.states
    assert (both.mean_withdrawal[0], retiree.mean_withdrawal[1]) == pytest.approx((100, alone))
    assert point.short_probability == 0


def test_a_percentile_at_an_amount_that_many_paths_share_is_exact():
    (point,) = simulate(TONTINE, [GUARDRAILS], paths=50_000, seed=1)
    assert point.outcome.timeline.withdrawal[2, 2] == 50


def test_guardrails_on_random_quarters_match_a_plain_loop():
    problem, paths = replace(TONTINE, periods_per_year=4), 400
    rule = GuytonKlinger(initial_rate=0.055, stock_fraction=0.6, inflation=0.03, ceiling=90)
    stock, bond, _ = drawn(problem, paths)
    totals, lowest, terminal = [], [], []
    for returns in (0.6 * stock + 0.4 * bond).T.reshape(paths, 30, 4):
        wealth, amount, paid = 1000, 55, []
        for year, quarters in enumerate(returns):
            if year > 0:
                if returns[year - 1].prod() * 1.03 < 1 and amount > 0.055 * wealth:
                    amount /= 1.03
                if amount > 0.066 * wealth and year < 15:
                    amount *= 0.9
                elif amount < 0.044 * wealth:
                    amount = min(amount * 1.1, 90)
            for gross in quarters:
                paid.append(min(amount / 4, wealth))
                wealth = (wealth - paid[-1]) * gross
        totals.append(sum(paid)), lowest.append(4 * min(paid)), terminal.append(wealth)
    (point,) = simulate(problem, [rule], paths=paths, seed=1)
    assert point.outcome.expected_withdrawal == pytest.approx(np.mean(totals) / 30)
    assert point.outcome.median_terminal_wealth == pytest.approx(np.median(terminal))
    assert 0 < point.depletion_probability == np.mean(np.array(terminal) == 0)
    exact = np.percentile(lowest, PERCENTILES, method="inverted_cdf")
    assert point.lowest_withdrawal == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (ConstantWithdrawal(withdrawal=[40, 40], stock_fraction=0), "each of the 3 years"),
        (ConstantWithdrawal(withdrawal=math.nan, stock_fraction=0), "withdrawal must be 0 or more"),
        (ConstantWithdrawal(withdrawal=40, stock_fraction=60), "stock_fraction"),
        (ConstantPercentage(rate=4, stock_fraction=0), "0.04 is 4%"),
        (ConstantPercentage(rate=0.04, stock_fraction=0, floor=5, ceiling=4), "above its ceiling"),
        (VirtualAnnuity(term_years=2, stock_fraction=0), "below the horizon"),
        (GuytonKlinger(initial_rate=0.05, cut=10, stock_fraction=0), "cut"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(rule, cause):
    with pytest.raises(InvalidInput, match=cause):
        follow(rule)
