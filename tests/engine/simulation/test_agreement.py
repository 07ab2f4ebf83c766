"""Simulated lives against the forward pass, and against an independent solver's simulations."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from app.histories.builtin import us_monthly
from engine.errors import InvalidInput
from engine.frontier import solve_frontier
from engine.goal import Bequest, Lifetime
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.rules import ConstantWithdrawal
from engine.simulation.simulate import simulate
from engine.tax import Bracket
from tests.engine.simulation.helpers import sure_market
from tests.engine.simulation.households import (
    FEMALE,
    FIRM,
    PAPERS_COUPLE,
    SAVING_COUPLE,
    TAXED_COUPLE,
    household,
    life,
)

PATHS = 200_000
RRIF_RATES = [540, 553, 567, 582, 598, 617, 636, 658, 682, 708, 738, 771, 808, 851, 899, 955]
RRIF_RATES += [1021, 1099, 1192, 1306, 1449, 1634, 1879] + [2000] * 15
AGES = np.arange(47)
HIS_PENSION, HERS = 24 * (AGES >= 2), 12 * (AGES >= 7)
PORTFOLIOS = ((0.1, 0.8, 0.1, 0), (0.2, 0.4, 0.2, 0.2), (0.4, 0, 0.5, 0.1))

# The problem, κ, and the probability of a cut in 500,000 lives from an independent solver.
CASES = {
    "single": (household(), 10, 0.11),
    "bold": (household(), 0, 0.13),
    "no tontine": (household(tontine=False), 10, 0.14),
    "linear": (household(goal=Lifetime(risk_aversion=0)), 10, 0.56),
    "heirs": (
        household(
            tontine_share=0.5,
            advice_fee=0.01,
            goal=Lifetime(bequest=Bequest(amount=400, weight=0.5)),
        ),
        10,
        0.09,
    ),
    "couple": (household(spouse_age=63), 10, 0.12),
    "pensions": (
        household(
            spouse_age=63,
            spouse={
                "cash_flow_to_retiree": HIS_PENSION,
                "cash_flow_to_spouse": 0.6 * HIS_PENSION + HERS,
            },
            cash_flow=HIS_PENSION + HERS,
            withdrawal_min=70,
            withdrawal_max=120,
        ),
        10,
        0.08,
    ),
    "RRIF": (
        household(
            age=72,
            **life(FEMALE, 72, 38),
            initial_wealth=450,
            cash_flow=22,
            withdrawal_max=55,
            tax=(Bracket(16, 0.2), Bracket(55, 0.3)),
            minimum_rate=np.array(RRIF_RATES) / 10_000,
        ),
        10,
        0.02,
    ),
    "refilled": (household(initial_wealth=380, cash_flow=[0] * 12 + [50] * 33), 3, None),
    "taxed couple": (TAXED_COUPLE, 5, None),
    "saving couple": (SAVING_COUPLE, 5, None),
    "monthly": (household(age=90, years=6, initial_wealth=200, periods_per_year=12), 5, None),
    "ladder": (household(market=FIRM, max_stock_fraction=0.7), 3, None),
    "portfolios": (household(age=80, market=replace(FIRM, portfolios=PORTFOLIOS)), 3, None),
    "paper's couple": (PAPERS_COUPLE, 0.5, None),
    "paper's saver": (replace(SAVING_COUPLE, goal=None, periods_per_year=1, market=FIRM), 1, None),
}


@functools.cache
def solved_and_simulated(name):
    problem, kappa, _ = CASES[name]
    (plan,) = solve_frontier(problem, kappas=[kappa])
    return plan, simulate(problem, [plan.control], paths=PATHS, seed=1)[0]


@pytest.mark.parametrize("name", CASES)
def test_the_figures_agree_within_four_standard_errors_and_the_tolerance(name):
    (problem, kappa, _), (plan, point) = CASES[name], solved_and_simulated(name)

    def check(figure, solved, simulated, errors, absolute=0.0, relative=0.0):
        exact, error = getattr(solved, figure), getattr(errors, f"{figure}_se")
        allowed = 4 * error + absolute + relative * abs(exact)
        assert getattr(simulated, figure) == pytest.approx(exact, abs=allowed), figure

    tolerance = 0.3 + 0.02 * kappa if problem.goal else 0.25 + 0.5 * kappa
    objective = point.outcome.objective(kappa, problem.retirement_years)
    assert abs(objective - plan.objective) < 4 * point.objective_se(kappa) + tolerance
    outcomes = (plan.outcome, point.outcome, point)
    check("expected_withdrawal", *outcomes, relative=0.001)
    check("ruin_probability", *outcomes, absolute=0.001)
    if not problem.goal:
        check("expected_shortfall", *outcomes, absolute=0.5)
        return
    lifetimes = (plan.outcome.lifetime, point.outcome.lifetime, point.lifetime)
    for figure in ("expected_spending", "first_spending"):
        check(figure, *lifetimes, relative=0.001)
    for figure in ("expected_unfunded", "expected_estate", "expected_surplus"):
        check(figure, *lifetimes, absolute=0.02, relative=0.001)
    if problem.goal.bequest:
        check("bequest_probability", *lifetimes, absolute=0.001)


@pytest.mark.parametrize("name", CASES)
def test_each_states_timeline_agrees_wherever_many_paths_are(name):
    problem, (plan, point) = CASES[name][0], solved_and_simulated(name)
    pairs = zip(plan.outcome.timeline.states, point.outcome.timeline.states, strict=True)
    for state, (solved, simulated) in enumerate(pairs):
        dates = np.flatnonzero(problem.occupancy[:-1, state] * PATHS > 20_000)
        # Four standard errors of a probability are then at most 0.014.
        for figure, relative, absolute in [
            ("mean_withdrawal", 0.02, 0),
            ("mean_spending", 0.02, 0),
            ("mean_estate", 0.05, 0.5),
            ("wealth", 0.1, 5),
            ("at_floor", 0, 0.02),
            ("short", 0, 0.015),
            ("in_debt", 0, 0.015),
            ("mean_weights", 0, 0.015),
        ]:
            exact, found = getattr(solved, figure), getattr(simulated, figure)
            assert (exact is None) == (found is None), figure
            if exact is not None:
                np.testing.assert_allclose(
                    found[dates], exact[dates], relative, absolute, err_msg=figure
                )


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case[2]])
def test_cuts_are_as_likely_as_an_independent_solver_finds(name):
    errors = solved_and_simulated(name)[1].lifetime
    rounding = 0.005
    assert abs(errors.cut_probability - CASES[name][2]) < rounding + 4 * errors.cut_probability_se


@pytest.mark.parametrize("per_year", [1, 4])
def test_a_rule_holds_the_nearest_portfolio_and_earns_its_mean(per_year):
    market = replace(FIRM, portfolios=PORTFOLIOS)
    problem = household(years=1, market=market, periods_per_year=per_year, goal=None)
    rule = ConstantWithdrawal(withdrawal=0, stock_fraction=0.5)
    timeline = simulate(problem, [rule], paths=PATHS, seed=1)[0].outcome.timeline
    weights = np.array(PORTFOLIOS[1])
    assert timeline.mean_weights[0] == pytest.approx(weights)
    assert timeline.stock_fraction[0] == pytest.approx([0.4] * 5)
    mean = (weights @ (1 + np.array(FIRM.expected_return)) ** (1 / per_year)) ** per_year
    error = np.sqrt(weights @ FIRM.covariance @ weights / PATHS)
    assert timeline.mean_estate[-1] / 1000 == pytest.approx(mean, abs=4 * error)


def test_a_history_serves_a_firm_only_if_it_has_the_assets():
    history, rule = (
        Bootstrap(history=us_monthly()),
        ConstantWithdrawal(withdrawal=40, stock_fraction=0.7),
    )
    bond_first = replace(
        FIRM,
        names=("Bonds", "Shares"),
        kinds=("bond", "stock"),
        expected_return=(0.01, 0.05),
        volatility=(0.05, 0.16),
        correlations=((1, 0), (0, 1)),
        portfolios=((0.3, 0.7),),
    )

    def estate(market):
        (point,) = simulate(household(market=market), [rule], paths=500, seed=1, bootstrap=history)
        return point.outcome.lifetime.expected_estate

    assert estate(bond_first) == pytest.approx(estate(sure_market()))
    with pytest.raises(InvalidInput, match="lacks the scenario's assets: Home, Bonds"):
        estate(FIRM)
