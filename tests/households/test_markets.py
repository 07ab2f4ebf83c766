"""A firm's published figures become the market that it meant, or are refused by name."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

from app.markets.correlations import correlation_faults, repaired
from engine.market import PRESETS, Market
from tests.households.stating import FIRM, PAPER, faults, resolved, warned

THREE = FIRM | {"assets": FIRM["assets"][:3]}


def market_of(firm, **scenario):
    return resolved(PAPER | {"market": firm} | scenario).market


def with_asset(index, **changes):
    assets = [each | changes if n == index else each for n, each in enumerate(FIRM["assets"])]
    return FIRM | {"assets": assets}


def with_correlation(row, column, value, *, mirrored=True):
    matrix = np.array(FIRM["correlations"])
    matrix[row, column] = value
    if mirrored:
        matrix[column, row] = value
    return FIRM | {"correlations": matrix.tolist()}


@pytest.mark.parametrize("mean", ["arithmetic", "geometric"])
@pytest.mark.parametrize(("basis", "prices"), [("real", 1), ("nominal", 1.03)])
def test_the_returns_used_have_the_published_figures(mean, basis, prices):
    market = market_of(FIRM | {"mean": mean, "basis": basis}, inflation=0.03)
    sd = np.sqrt(market.log_covariance.diagonal())
    gross = stats.lognorm(s=sd, scale=prices * np.exp(market.log_mean))
    centre = gross.mean() if mean == "arithmetic" else gross.median()
    assert centre - 1 == pytest.approx([each["expected_return"] for each in FIRM["assets"]])
    assert gross.std() == pytest.approx([each["volatility"] for each in FIRM["assets"]])


def test_a_markets_own_inflation_comes_before_the_scenarios():
    own = market_of(FIRM | {"inflation": 0.04}, inflation=0.01)
    assert own == market_of(FIRM, inflation=0.04) != market_of(FIRM, inflation=0.01)


def test_a_triangle_is_the_whole_matrix():
    rows = FIRM["correlations"]
    lower, upper = [r[: n + 1] for n, r in enumerate(rows)], [r[n:] for n, r in enumerate(rows)]
    for triangle in (lower, upper):
        assert market_of(FIRM | {"correlations": triangle}) == market_of(FIRM)


def test_a_bond_listed_before_a_stock_keeps_its_name():
    two = FIRM | {"assets": FIRM["assets"][2:0:-1], "correlations": [[1, 0.1], [0.1, 1]]}
    scenario = resolved(PAPER | {"market": two})
    assert isinstance(scenario.problem.market, Market)
    assert scenario.asset_names == ("World shares", "Bonds")


def test_portfolios_may_be_written_in_any_of_the_usual_ways():
    listed, named = [0.6, 0, 0.4, 0], {"Bonds": 0.4, "Home shares": 0.6}
    for portfolios in ([listed], [named], [{"name": "A", "weights": named}], {"A": listed}):
        assert market_of(FIRM | {"portfolios": portfolios}).portfolios == (tuple(listed),)
    (thirds,) = market_of(FIRM | {"portfolios": [[0.33, 0.33, 0.33, 0]]}).portfolios
    assert thirds == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])


def test_the_repair_is_highams_nearest_matrix():
    """His paper's own example."""
    nearest = repaired([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert nearest[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)


def test_whatever_rounding_did_to_a_true_matrix_is_repaired():
    random, indefinite = np.random.default_rng(1), 0
    for count in (3, 5, 10, 20) * 10:
        rounded = np.corrcoef(random.normal(size=(count, random.integers(3, 9)))).round(2)
        indefinite += np.linalg.eigvalsh(rounded)[0] < -1e-6
        assert list(correlation_faults(rounded.tolist(), list(map(str, range(count))))) == []
        assert np.linalg.eigvalsh(repaired(rounded.tolist()))[0] > -1e-9
    assert indefinite > 20


def test_a_repair_is_noted():
    slightly = THREE | {"correlations": [[1], [0.9, 1], [0.9, 0.61, 1]]}
    assert "repaired" in warned(PAPER | {"market": slightly})
    assert "repaired" not in warned(PAPER | {"market": FIRM})


@pytest.mark.parametrize(
    ("firm", "pointer", "advice"),
    [
        (with_asset(0, expected_return=6.6), "/assets/0/expected_return", "percentage"),
        (with_asset(2, volatility=5.5), "/assets/2/volatility", "percentage"),
        (with_asset(2, kind="cash"), "/assets/2/kind", "'other'"),
        (with_asset(3, name="Bonds"), "/assets/3/name", "taken"),
        (with_correlation(0, 1, 80, mirrored=False), "/correlations/0/1", "percentage"),
        (
            with_correlation(2, 1, -0.1, mirrored=False),
            "/correlations/1/2",
            "'World shares' and 'Bonds'",
        ),
        (with_correlation(0, 1, -0.8), "/correlations/0/1", "'Home shares' and 'World shares'"),
        (with_correlation(1, 1, 0.03), "/correlations/1/1", "covariances"),
        ({"stock": FIRM["assets"][0], "bond": FIRM["assets"][2], "rho": 0}, "", '{"assets": ['),
        (THREE, "/correlations", "3 rows of 3"),
        (FIRM | {"assets": FIRM["assets"][:1]}, "/assets", "at least 2"),
        ({k: v for k, v in FIRM.items() if k != "basis"}, "/basis", "after inflation"),
        ({k: v for k, v in FIRM.items() if k != "mean"}, "/mean", "compound"),
        (FIRM | {"portfolios": [{"weights": [0.5, 0.4, 0, 0]}]}, "/portfolios/0/weights", "0.9"),
        (FIRM | {"portfolios": [{"weights": [0.5, 0.5]}]}, "/portfolios/0/weights", "4 assets"),
        (
            FIRM | {"portfolios": [{"weights": {"Bond": 1}}]},
            "/portfolios/0/weights/Bond",
            "'Bonds'",
        ),
    ],
)
def test_a_wrong_market_is_refused_by_name(firm, pointer, advice):
    errors = faults(PAPER | {"market": firm})
    assert list(errors) == [f"/market{pointer}"]
    assert advice in errors[f"/market{pointer}"]


def test_a_limit_on_stocks_that_no_portfolio_meets_is_refused():
    bold = PAPER | {"market": FIRM | {"portfolios": [[0.5, 0.3, 0.2, 0]]}}
    assert list(faults(bold | {"max_stock_fraction": 0.7})) == ["/max_stock_fraction"]


def test_figures_that_are_legal_but_odd_are_warned_of():
    assert "'Bonds' is 0.4," in warned(PAPER | {"market": with_asset(2, expected_return=0.4)})
    assert "variance" in warned(PAPER | {"market": with_asset(0, volatility=0.0256)})


def test_the_presets_are_listed_with_the_moments_of_their_returns(client):
    listed = client.read("/v1/markets")["items"]
    assert [preset["id"] for preset in listed] == list(PRESETS)
    random, years = np.random.default_rng(2), 400_000
    for preset in listed:
        for shown in preset["assets"]:
            asset = getattr(PRESETS[preset["id"]], shown["kind"])
            up = asset.jump_up_probability
            log = random.normal(asset.log_drift, asset.sigma, years)
            for share, size in ((up, 1 / asset.eta_up), (1 - up, -1 / asset.eta_down)):
                log += size * random.gamma(random.poisson(asset.jump_rate * share, years))
            assert shown["expected_return"] == pytest.approx(np.expm1(log).mean(), abs=0.002)
            assert shown["compound_return"] == pytest.approx(np.expm1(log.mean()), abs=0.002)
            assert shown["volatility"] == pytest.approx(np.exp(log).std(), rel=0.03)
    rows = list(csv.DictReader(io.StringIO(client.get("/v1/markets.csv").text)))
    shown = [(preset["id"], asset["name"]) for preset in listed for asset in preset["assets"]]
    assert [(row["id"], row["name"]) for row in rows] == shown
