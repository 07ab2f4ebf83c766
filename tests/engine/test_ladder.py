"""A firm's assets: the ladder of portfolios, their law, and the plan's choice among them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import norm, qmc

from engine.assets import AssetMarket
from engine.errors import InvalidInput
from engine.frontier import solve_frontier
from engine.goal import Lifetime
from engine.ladder import ladder_of, nearest_rung
from engine.solver.lognormal import portfolio_law
from tests.engine.base_case import TONTINE
from tests.engine.households import FIRM, SINGLE

PORTFOLIOS = ((0.5, 0.4, 0.0, 0.1), (0.1, 0.1, 0.8, 0.0), (0.3, 0.2, 0.4, 0.1))
IS_STOCK = np.array([1, 1, 0, 0])


def some_assets(indices):
    def pick(values):
        return tuple(values[i] for i in indices)

    lists = ("names", "kinds", "expected_return", "volatility")
    correlations = tuple(map(pick, pick(FIRM.correlations)))
    return AssetMarket(correlations=correlations, **{n: pick(getattr(FIRM, n)) for n in lists})


@pytest.fixture(scope="module")
def gross():
    """A year's returns, drawn from the published figures alone."""
    mean = 1 + np.array(FIRM.expected_return)
    sd = np.array(FIRM.volatility) / mean
    covariance = np.log(1 + np.outer(sd, sd) * np.array(FIRM.correlations))
    normal = norm.ppf(qmc.Sobol(4, seed=1).random_base2(16))
    return mean * np.exp(normal @ np.linalg.cholesky(covariance).T - covariance.diagonal() / 2)


def best_weights(loss, *constraints):
    budget = {"type": "eq", "fun": lambda w: w.sum() - 1}
    options = {"bounds": [(0, 1)] * 4, "constraints": [budget, *constraints], "tol": 1e-13}
    return minimize(loss, np.full(4, 0.25), method="SLSQP", **options).x


@pytest.mark.parametrize("most", [1.0, 0.4, 0.0])
def test_each_rung_has_the_least_variance_for_its_return(most):
    ladder, mean = ladder_of(FIRM, most), np.array(FIRM.expected_return)
    assert ladder.weights.sum(axis=1) == approx(1)
    assert (ladder.weights @ IS_STOCK <= most + 1e-7).all()
    assert ladder.weights[-1] @ mean == approx(most * 0.065 + (1 - most) * 0.04)
    for rung in ladder.weights[:-1:13]:
        direct = best_weights(
            lambda w: w @ FIRM.covariance @ w,
            {"type": "eq", "fun": lambda w, rung=rung: (w - rung) @ mean},
            {"type": "ineq", "fun": lambda w: most - w @ IS_STOCK},
        )
        assert rung == approx(direct, abs=2e-3)


@pytest.mark.parametrize("weights", PORTFOLIOS)
def test_a_portfolios_law_is_that_of_its_assets(gross, weights):
    points, probability = portfolio_law(FIRM, np.array(weights), 1.0, 0.007)
    drawn = gross @ weights
    assert probability @ points == approx(1 + np.dot(weights, FIRM.expected_return), rel=1e-9)
    assert probability @ points**-4 == approx(np.mean(drawn**-4), rel=2e-4)
    for level in np.quantile(drawn, [0.01, 0.05, 0.5]):
        shortfall = np.maximum(level - drawn, 0).mean()
        assert probability @ np.maximum(level - points, 0) == approx(shortfall, rel=0.01)


@pytest.mark.parametrize("risk_aversion", [2, 5])
def test_with_bounds_that_never_bind_the_choice_maximises_expected_utility(gross, risk_aversion):
    goal = Lifetime(risk_aversion=risk_aversion)
    problem = replace(TONTINE, goal=goal, market=FIRM, withdrawal_min=2, withdrawal_max=1200)
    [point] = solve_frontier(problem, kappas=[0])

    def sure_return(weights):
        return np.mean((gross @ weights) ** (1 - risk_aversion)) ** (1 / (1 - risk_aversion))

    direct = best_weights(lambda weights: -sure_return(weights))
    best_rung = max(problem.ladder.weights, key=sure_return)
    for invested in (500.0, 2000.0):
        held = point.control.weights_at(0, invested)
        assert held == approx(best_rung, abs=0.02)
        # Mean and variance are not all of a lognormal, so the ladder may cost a basis point.
        assert sure_return(held) == approx(sure_return(direct), abs=1e-4)


@pytest.mark.parametrize("problem", [SINGLE, TONTINE], ids=["lifetime", "paper"])
@pytest.mark.parametrize(("assets", "twice"), [((0, 1, 2, 3), 1), ((0, 2), 0), ((0, 2), 2)])
def test_a_duplicated_asset_changes_nothing(problem, assets, twice):
    once, again = (
        solve_frontier(replace(problem, market=some_assets(each).simplest()), kappas=[1])[0]
        for each in (assets, (*assets, twice))
    )
    assert again.objective == approx(once.objective, abs=0.15)
    assert again.outcome.ruin_probability == approx(once.outcome.ruin_probability, abs=0.003)


@pytest.mark.parametrize("periods_per_year", [1, 4])
def test_a_plan_holds_only_the_firms_portfolios_within_its_limit(periods_per_year):
    market = replace(FIRM, portfolios=PORTFOLIOS)
    problem = replace(
        SINGLE, market=market, max_stock_fraction=0.6, periods_per_year=periods_per_year
    )
    [point] = solve_frontier(problem, kappas=[10])
    held = point.control.weights_at(5, np.geomspace(1, 1e5, 5000))
    assert {tuple(weights) for weights in held} == set(PORTFOLIOS[1:])
    assert point.warnings == ()


def test_portfolios_that_all_hold_too_many_stocks_are_refused():
    with pytest.raises(InvalidInput, match="max_stock_fraction"):
        ladder_of(replace(FIRM, portfolios=PORTFOLIOS), 0.1)


@pytest.mark.parametrize("market", [TONTINE.market, FIRM, replace(FIRM, portfolios=PORTFOLIOS)])
@pytest.mark.parametrize("most", [0.0, 0.65, 1.0])
def test_the_nearest_rung_is_the_nearest(market, most):
    ladder = ladder_of(market, max(most, 0.2) if getattr(market, "portfolios", ()) else most)
    wanted = np.random.default_rng(0).uniform(0, ladder.place[-1], 2000)
    found = [nearest_rung(each, ladder.place[-1], ladder.smooth) for each in wanted]
    assert found == np.abs(wanted[:, None] - ladder.place).argmin(axis=1).tolist()
