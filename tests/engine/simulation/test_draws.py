"""The random numbers and the one-period returns have the laws that the model states."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.elementary import cosine_and_sine, exp, log
from engine.errors import InvalidInput
from engine.jit import vector_kernel
from engine.simulation import draws
from engine.simulation.group_gain import GroupGain
from tests.engine.base_case import TONTINE
from tests.engine.simulation.helpers import drawn, sure_market

SIGNIFICANCE = 1e-4
STOCK, BOND = TONTINE.market.stock, TONTINE.market.bond


def test_splitmix64_gives_its_published_outputs():
    outputs = [draws.random_bits(np.uint64(1234567), n) for n in range(3)]
    assert outputs == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_a_uniform_is_never_0_or_1_and_is_symmetric():
    lowest, highest = draws.uniform(np.uint64(0)), draws.uniform(np.uint64(2**64 - 1))
    assert 0 < lowest == 1 - highest < 1e-15


@vector_kernel
def series_at(x):
    """Compiled as the simulator compiles them, which lets the arithmetic be reordered."""
    values = np.empty((4, len(x)))
    for n in range(len(x)):
        values[0, n], values[1, n] = exp(12 * x[n] - 6), log(x[n])
        values[2, n], values[3, n] = cosine_and_sine(x[n] - 0.5)
    return values


def test_the_series_are_right_to_rounding():
    x = np.concatenate((np.arange(1, 2**14) / 2**14, 0.5 ** np.arange(15, 52)))
    values, angle = series_at(x), 2 * math.pi * (x - 0.5)
    np.testing.assert_allclose(values[:2], [np.exp(12 * x - 6), np.log(x)], rtol=2e-15)
    np.testing.assert_allclose(values[2:], [np.cos(angle), np.sin(angle)], rtol=0, atol=2e-15)


@pytest.mark.parametrize(
    ("market", "per_year"),
    [
        (TONTINE.market, 1),
        (TONTINE.market, 12),
        (replace(TONTINE.market, bond=replace(STOCK, jump_rate=9, eta_up=30), rho=-0.8), 1),
    ],
    ids=["yearly", "monthly", "many jumps"],
)
def test_returns_have_the_models_characteristic_function_and_mean(market, per_year):
    problem = replace(TONTINE, market=market, periods_per_year=per_year)
    stock, bond, _ = drawn(problem, 1_200_000 // problem.period_count).reshape(3, -1)
    logs = np.log([stock, bond])
    for frequencies in [(0.3, 0), (1, 0), (2.5, 0), (0, 1), (0, 2.5), (1, 1), (1, -1)]:
        omega = np.array(frequencies) / logs.std(axis=1)
        sample = np.exp(1j * (omega @ logs))
        exact = market.characteristic_function(*omega, problem.period_years)
        assert abs(sample.mean() - exact) < 4 * stats.sem(sample).real
    for gross, asset in ((stock, market.stock), (bond, market.bond)):
        assert abs(gross.mean() - math.exp(asset.mu / per_year)) < 4 * stats.sem(gross)


def test_the_diffusion_is_normal_far_into_both_tails():
    stock = replace(STOCK, jump_rate=0)
    problem = replace(TONTINE, market=replace(TONTINE.market, stock=stock))
    shocks = (np.log(drawn(problem, 100_000)[0]).ravel() - stock.log_drift) / stock.sigma
    edges = np.array([-np.inf, *np.arange(-4.5, 4.6, 0.25), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * len(shocks)
    assert stats.chisquare(np.histogram(shocks, edges)[0], expected).pvalue > SIGNIFICANCE


def test_the_jumps_are_compound_poisson_far_into_the_tail():
    """With down jumps only, the fall given n jumps is gamma distributed."""
    stock = replace(STOCK, sigma=0, jump_up_probability=0)
    problem = replace(TONTINE, market=replace(TONTINE.market, stock=stock))
    falls = stock.log_drift - np.log(drawn(problem, 100_000)[0]).ravel()
    edges, jumps = np.array([1e-12, *np.arange(0.1, 2.1, 0.1)]), np.arange(1, 20)[:, None]
    beyond = stats.gamma.sf(edges, jumps, scale=1 / stock.eta_down)
    beyond = (stats.poisson.pmf(jumps, stock.jump_rate) * beyond).sum(axis=0)
    expected = -np.diff([1, *beyond, 0]) * len(falls)
    observed = np.histogram(falls, [-np.inf, *edges, np.inf])[0]
    assert stats.chisquare(observed, expected).pvalue > SIGNIFICANCE


def test_returns_are_independent_across_periods_paths_and_chunks():
    logs = np.log(drawn(TONTINE, 2 * draws.CHUNK_PATHS)[0])
    for values in (logs, np.abs(logs - logs.mean())):
        for shift, axis in [(1, 0), (6, 0), (1, 1), (2, 1), (draws.CHUNK_PATHS, 1)]:
            behind = np.moveaxis(values, axis, 0)
            pairs = behind[shift:].ravel(), behind[:-shift].ravel()
            assert stats.pearsonr(*pairs).pvalue > SIGNIFICANCE


def test_a_riskless_market_gives_its_sure_return():
    stock, bond, _ = drawn(replace(TONTINE, market=sure_market(0.07, -0.01)), 100)
    np.testing.assert_allclose(stock, 1.07, rtol=1e-15)
    np.testing.assert_allclose(bond, 0.99, rtol=1e-15)


@pytest.mark.parametrize(
    ("distribution", "law"),
    [("normal", stats.norm(1, 0.1)), ("uniform", stats.uniform(1 - 0.1 * 3**0.5, 0.2 * 3**0.5))],
)
def test_the_group_gain_has_its_law_and_leaves_the_market_alone(distribution, law):
    stock, bond, gain = drawn(TONTINE, 20_000, group_gain=GroupGain(distribution=distribution))
    assert stats.kstest(gain.ravel(), law.cdf).pvalue > SIGNIFICANCE
    assert stats.pearsonr(gain.ravel(), stock.ravel()).pvalue > SIGNIFICANCE
    assert stats.pearsonr(gain[1:].ravel(), gain[:-1].ravel()).pvalue > SIGNIFICANCE
    np.testing.assert_array_equal([stock, bond], drawn(TONTINE, 20_000)[:2])


def test_one_group_gain_holds_for_a_whole_year():
    yearly = drawn(TONTINE, 100, group_gain=GroupGain())[2]
    quarterly = drawn(replace(TONTINE, periods_per_year=4), 100, group_gain=GroupGain())[2]
    np.testing.assert_array_equal(quarterly, np.repeat(yearly, 4, axis=0))


@pytest.mark.parametrize("law", [{"sd": -0.1}, {"sd": 10}, {"distribution": "gamma"}])
def test_a_group_gain_outside_the_model_is_refused(law):
    with pytest.raises(InvalidInput, match=next(iter(law))):
        GroupGain(**law)
