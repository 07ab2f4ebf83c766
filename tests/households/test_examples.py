"""The examples, from their JSON to their results, through the service."""

import numpy as np
import pytest

from tests.households.stating import COUPLE, FIRM, LIFETIME, example, rates
from tests.service.scenarios import points_of

NAMES = ("couple", "saver", "rrif", "four-assets")


@pytest.fixture(scope="module")
def solved(client):
    return {name: client.solve(example(name)) for name in NAMES}


def decision(client, scenario_id, **query):
    return client.read(f"/v1/scenarios/{scenario_id}/points/0/decision", **query)


@pytest.mark.parametrize(
    ("name", "objective", "spending", "ruin", "wealth", "withdrawal", "stocks"),
    [
        ("couple", 2032.84, 82.34, 0.028, 1000, 70, 0.42),
        ("rrif", 792.04, 47.23, 0.0135, 450 + 22, 46.3, 0.40),
    ],
)
def test_an_independent_solvers_figures_are_met(
    client, solved, name, objective, spending, ruin, wealth, withdrawal, stocks
):
    point = points_of(client, solved[name])[0]
    assert point["objective"] == pytest.approx(objective, abs=0.3 + 0.02 * point["kappa"])
    assert point["expected_spending"] == pytest.approx(spending, rel=0.005)
    assert point["ruin_probability"] == pytest.approx(ruin, abs=0.001 + 0.05 * ruin)
    first = decision(client, solved[name], year=0, wealth=wealth)
    assert first["withdrawal"] == pytest.approx(withdrawal, abs=1)
    assert first["stock_fraction"] == pytest.approx(stocks, abs=0.03)


def test_the_couples_target_gives_a_bolder_plan(client, solved):
    careful, bolder = points_of(client, solved["couple"])
    assert careful["ruin_probability"] < bolder["ruin_probability"] <= bolder["ruin_target"] == 0.05


def test_no_decision_is_below_its_statutory_minimum(client, solved):
    published = {72: 0.054, 79: 0.0658, 85: 0.0851, 90: 0.1192, 94: 0.1879, 95: 0.2, 109: 0.2}
    path = f"/v1/scenarios/{solved['rrif']}/points/0/controls"
    rows = client.read(path, wealth_min=22, wealth_max=5000)["rows"]
    margins = [
        row["withdrawal"] - 22 - published[row["age"]] * (row["wealth"] - 22)
        for row in rows
        if row["age"] in published
    ]
    assert len(margins) == 101 * len(published)
    assert min(margins) == pytest.approx(0, abs=1e-6)


def test_the_saver_withdraws_nothing_until_she_retires(client, solved):
    before, after = (decision(client, solved["saver"], year=year, wealth=700) for year in (26, 27))
    assert (before["age"], before["withdrawal"]) == (66, 0)
    assert after["withdrawal"] >= 40
    assert all(point["expected_spending"] > 40 for point in points_of(client, solved["saver"]))


def test_the_firms_plan_holds_its_assets_within_the_limit(client, solved):
    weights = decision(client, solved["four-assets"], year=0, wealth=1000)["weights"]
    assert list(weights) == [asset["name"] for asset in FIRM["assets"]]
    assert sum(weights.values()) == pytest.approx(1)
    assert 0 < weights["Home shares"] + weights["World shares"] <= 0.7


@pytest.mark.parametrize("name", NAMES)
def test_the_returned_spec_posts_again_to_the_same_result(client, solved, name):
    stored = client.read(f"/v1/scenarios/{solved[name]}")
    again = client.submit("/v1/scenarios", stored["spec"])
    shown = ("spec", "market", "warnings")
    assert [again[field] for field in shown] == [stored[field] for field in shown]
    assert points_of(client, again["id"]) == points_of(client, solved[name])  # at once: a twin


def test_the_converted_market_is_shown_and_posts_again(client, solved):
    shown = client.read(f"/v1/scenarios/{solved['four-assets']}")["market"]
    assert (shown["basis"], shown["mean"]) == ("real", "arithmetic")
    assert shown["assets"][0]["volatility"] == pytest.approx(0.16 / 1.023)
    converted = example("four-assets") | {"market": shown}
    assert client.post("/v1/scenarios?validate_only=true", json=converted).json()["market"] == shown


def test_another_table_for_the_spouse_is_another_result(client):
    def objective(rate):
        spouse = {"age": 63, "mortality": rates(63, 70, rate)}
        scenario = COUPLE | {"horizon_years": 3, "kappas": [1], "spouse": spouse}
        return points_of(client, client.solve(scenario))[0]["objective"]

    assert objective(0.3) < objective(0.01)


def test_an_annuity_can_be_set_beside_the_tontine(client):
    annuity = {"annuity": {"premium": 1000, "payout_rate": 0.05}, "tontine": {"enabled": False}}
    comparison = {
        "scenario": LIFETIME | {"kappas": ["inf"], "withdrawal": {"min": 50, "max": 50}},
        "variations": [{"name": "Annuity", "changes": annuity}],
    }
    path = f"/v1/comparisons/{client.run('/v1/comparisons', comparison)}/frontier"
    tontine, bought = client.read(path)["points"]
    assert tontine["ruin_probability"] > 0
    assert np.allclose([bought["ruin_probability"], bought["expected_spending"]], [0, 50])
