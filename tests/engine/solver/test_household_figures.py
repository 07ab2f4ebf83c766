"""Against an independent solver, at a log-wealth step of 0.002 with 101 stock fractions. Its
objective is its backward value, and its other figures are from 500,000 simulated lives."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

from engine.frontier import solve_frontier
from engine.goal import Lifetime
from engine.market import US_TREASURIES
from engine.worth import equivalent_wealth
from tests.engine.base_case import NO_TONTINE, TONTINE
from tests.engine.households import ALONE, HEIRS, PENSIONERS, RRIF, SINGLE, couple, papers_couple

LINEAR = replace(SINGLE, goal=Lifetime(risk_aversion=0))
COUPLE_ALONE = replace(couple(), tontine=False)

# κ, objective, spending, ruin, unfunded, estate, and the first withdrawal and stock fraction.
LIFETIME = {
    "single, 0": (SINGLE, 0, 1104.46, 68.95, 0.048, 13.9, 0, 63.3, 0.65),
    "single, 10": (SINGLE, 10, 1070.77, 63.80, 0.0050, 1.1, 0, 52.2, 0.40),
    "single, 100": (SINGLE, 100, 1048.70, 60.34, 0.0006, 0.1, 0, 46.3, 0.24),
    "no tontine, 0": (ALONE, 0, 1053.77, 63.91, 0.149, 37.2, 624, 59.7, 0.80),
    "no tontine, 10": (ALONE, 10, 894.72, 53.95, 0.051, 9.7, 639, 41.7, 0.47),
    "no tontine, 100": (ALONE, 100, 329.5, 44.23, 0.034, 5.7, 588, 40, 0.28),
    "linear": (LINEAR, 10, 1404.99, 67.71, 0.0155, 3.9, 0, 40, 0.60),
    "heirs": (HEIRS, 10, 1056.96, 53.39, 0.035, 8.3, 381, 40, 0.45),
    "couple, no tontine": (COUPLE_ALONE, 10, 1080.09, 49.34, 0.061, 11.4, 473, 40, 0.42),
    "couple, 1": (couple(1), 10, 1074.81, 50.23, 0.050, 12.3, 0, 40, 0.41),
    "couple, 0.7": (couple(0.7), 10, 1166.10, 51.10, 0.025, 5.6, 0, 40.5, 0.37),
    "pensioners": (PENSIONERS, 10, 2032.84, 82.34, 0.028, 5.6, 0, 70, 0.42),
    "RRIF": (RRIF, 10, 792.04, 47.23, 0.0135, 1.4, 0, 46.3, 0.40),
}


@pytest.mark.parametrize("row", LIFETIME.values(), ids=LIFETIME)
def test_the_lifetime_goal(row):
    problem, kappa, objective, spending, ruin, unfunded, estate, withdrawal, stocks = row
    [point] = solve_frontier(problem, kappas=[kappa])
    figures = point.outcome.lifetime
    assert point.warnings == ()
    assert point.objective == approx(objective, abs=0.3 + 0.02 * kappa)
    assert figures.expected_spending == approx(spending, rel=0.005)
    assert point.outcome.ruin_probability == approx(ruin, abs=0.001 + 0.05 * ruin)
    assert figures.expected_unfunded == approx(unfunded, abs=0.1 + 0.02 * unfunded)
    assert figures.expected_estate == approx(estate, rel=0.01)
    first = point.control.decide(0, problem.initial_wealth + problem.periods.cash_flow[0])
    assert first.withdrawal == approx(withdrawal, abs=1)
    assert first.stock_fraction == approx(stocks, abs=0.03)


@pytest.mark.parametrize(
    ("survivor_share", "kappa", "objective", "withdrawal", "shortfall", "w_star"),
    [(1, 1, 1394.4, 56.0, -287, -177), (0.7, 0.25, 1757.5, 63.6, -601, -462),
     (0.7, 1, 1612.5, 53.5, 7, 179)],
)  # fmt: skip
def test_the_papers_goal_for_a_couple(
    survivor_share, kappa, objective, withdrawal, shortfall, w_star
):
    [point] = solve_frontier(papers_couple(survivor_share), kappas=[kappa])
    assert point.objective == approx(objective, abs=0.25 + 0.5 * kappa)
    assert point.outcome.expected_withdrawal == approx(withdrawal, abs=0.15)
    assert point.outcome.expected_shortfall == approx(shortfall, abs=4)
    assert point.w_star == approx(w_star, abs=10)


@pytest.mark.parametrize("ceiling", [1200, inf])
@pytest.mark.parametrize(
    ("risk_aversion", "stocks", "outside", "inside"),
    [(2, 0.88, 53.03, 60.41), (3, 0.61, 49.65, 59.64), (5, 0.38, 44.85, 56.88)],
)
def test_samuelsons_and_yaaris_closed_forms(risk_aversion, stocks, outside, inside, ceiling):
    """With bounds that never bind, both controls are the same share of any wealth."""
    goal = Lifetime(risk_aversion=risk_aversion)
    free = replace(TONTINE, goal=goal, fee=0, withdrawal_min=2, withdrawal_max=ceiling)
    for tontine, first in ((False, outside), (True, inside)):
        [point] = solve_frontier(replace(free, tontine=tontine), kappas=[0])
        for wealth in (600, 1000, 2000):
            decision = point.control.decide(0, wealth)
            assert decision.withdrawal / wealth == approx(first / 1000, rel=0.003)
            assert decision.stock_fraction == approx(stocks, abs=0.015)


def test_impatience_has_its_closed_form():
    """With a riskless bond and log utility, spending is wealth over the discounted years left."""
    bond = replace(TONTINE.market.bond, sigma=0, jump_rate=0)
    problem = replace(
        NO_TONTINE,
        goal=Lifetime(risk_aversion=1, time_preference=0.04),
        market=replace(TONTINE.market, bond=bond),
        max_stock_fraction=0,
        withdrawal_min=0.1,
        withdrawal_max=inf,
    )
    alive = np.cumprod(np.append(1, 1 - problem.yearly("death_probability")[:-1]))
    [point] = solve_frontier(problem, kappas=[0])
    expected = 1000 / (alive @ np.exp(-0.04 * np.arange(30)))
    assert point.outcome.lifetime.first_spending == approx(expected, rel=0.002)


def test_forsyths_shortfall_with_treasuries():
    problem = replace(
        NO_TONTINE, market=US_TREASURIES, borrowing_spread=0, withdrawal_min=35, withdrawal_max=35
    )
    [point] = solve_frontier(problem, kappas=[inf])
    assert point.outcome.expected_shortfall == approx(66.0, abs=0.5)


def test_what_the_tontine_is_worth():
    [single] = solve_frontier(SINGLE, kappas=[10])
    assert equivalent_wealth(ALONE, single) == approx(1336, abs=2)
    assert equivalent_wealth(SINGLE, single) == 1000
    [keeping_it_all] = solve_frontier(couple(1), kappas=[10])
    assert 990 < equivalent_wealth(COUPLE_ALONE, keeping_it_all) < 1000
