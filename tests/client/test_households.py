"""The client's calls for a couple who plan for life."""

import pytest

from tests.client.scenario import QUICK
from tontine_client import Ledger, Market, Review, Worth

COUPLE = QUICK | {
    "spouse": {"age": 78, "mortality": {"table": "soa:2791"}},
    "cash_flows": [{"amount": 20, "from_age": 80}],
    "goal": {"type": "lifetime"},
    "kappas": [10],
}


@pytest.fixture
def plan(api):
    accepted = api.submit(COUPLE)
    api.wait(accepted["job_id"])
    return accepted["id"], 0


def test_who_is_alive_reaches_each_route(api, newcomer, plan):
    path, now = "/v1/scenarios/{}/points/{}".format(*plan), {"year": 2, "wealth": 500}
    for call in (api.decision, api.review):
        widowed = call(*plan, **now, alive="spouse")
        assert widowed["alive"] == "spouse"
        assert widowed["spending"] < call(*plan, **now)["spending"]
    rows = api.percentiles(*plan, alive="spouse")
    assert rows == newcomer.read(f"{path}/percentiles", alive="spouse")["rows"]
    assert rows != api.percentiles(*plan)


def test_a_review_in_the_days_money_is_the_real_one_scaled(api, plan):
    real = api.review(*plan, year=2, wealth=520)
    nominal = api.review(*plan, year=2, wealth=550, price_index=1.1, before_cash_flow=True)
    assert nominal["expected_spending"] == pytest.approx(1.1 * real["expected_spending"])
    assert real.keys() == Review.__required_keys__


def test_a_replay_ends_at_the_last_death(api, plan):
    deaths = {"retiree_death_age": 81, "spouse_death_age": 81}
    ledger = api.replay(*plan, {"from_month": "1966-01", **deaths})
    assert [row["alive"] for row in ledger["rows"]] == ["both", "both", "spouse", "spouse"]
    assert Ledger.__required_keys__ <= ledger.keys()


def test_the_tontines_worth(api, plan):
    worth = api.worth(*plan)
    assert worth["savings"] == COUPLE["initial_wealth"]
    assert Worth.__required_keys__ <= worth.keys()


def test_each_listed_market_can_be_asked_for(api):
    markets = api.markets()
    assert len(markets) >= 2
    for market in markets:
        assert Market.__required_keys__ <= market.keys()
        assert api.submit(QUICK | {"market": market["id"]})["market"] == market["parameters"]
