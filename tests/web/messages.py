"""The service's own messages, for the report and the page, which reword them by their text."""

import re
from dataclasses import asdict

from app.scenarios.cautions import doubts_after_solving
from engine.market import US_1926_2020
from tests.web.visit import SHORT

NAMES_A_FIELD = re.compile(r"`|[a-z]_[a-z]|[a-z]\.[a-z]|\bES\b")

_BRIEF = SHORT | {"horizon_years": 3, "kappas": [1]}
_FOR_LIFE = {"goal": {"type": "lifetime"}}
_MARKET = asdict(US_1926_2020)
_DOUBTFUL = [
    {"market": _MARKET | {"bond": _MARKET["bond"] | {"mu": 0.07, "sigma": 0.25}}, "alpha": 0.3},
    {
        "tontine": {"fee": 0.03},
        "advice_fee": 0.04,
        "borrowing_spread": 0.2,
        "annuity": {"premium": 50_000, "payout_rate": 0.3},
        "es_targets": [1e9],
        "retirement_age": 76,
        "cash_flows": [{"amount": 1, "from_age": 3}],
    },
    {"withdrawal": {"min": 5, "max": 9}, "w_star": 1e9},
    {"withdrawal": {"min": 6e5, "max": 9e5}},
    {
        "withdrawal": {"min": 6e5, "max": 9e5},
        "goal": {"type": "lifetime", "time_preference": -0.15},
    },
]
_SOLVED = [
    {"initial_wealth": 1e7, "kappas": [0.001], "epsilon": -0.001},
    {"withdrawal": {"min": 3e5, "max": 3e5}, "es_targets": [0]},
    {
        "initial_wealth": 1000,
        "withdrawal": {"min": 1, "max": 1},
        "cash_flows": [{"amount": 9000, "from_age": 76}],
    },
    _FOR_LIFE | {"withdrawal": {"min": 168_000, "max": 2e5}, "kappas": [], "ruin_targets": [1e-4]},
]
_REFUSED = [
    {"mortality": None},
    {"initial_wealth": 0},
    {"withdrawal": {"min": 2, "max": 1}},
    {"withdrawal": {"min": 2, "max": None}},
    {"withdrawal": {"min": 2, "max": None}, "goal": {"type": "lifetime", "risk_aversion": 0}},
]


def _checked(client, changes):
    return client.post("/v1/scenarios?validate_only=true", json=_BRIEF | changes).json()


def warnings(client):
    found = [warning for each in _DOUBTFUL for warning in _checked(client, each)["warnings"]]
    for changes in _SOLVED:
        frontier = client.read(f"/v1/scenarios/{client.solve(_BRIEF | changes)}/frontier")
        for part in (frontier, *frontier["points"]):
            found += part["warnings"]
    return [*found, *doubts_after_solving([0.95], lifetime=True)]


def refusals(client):
    return [error["detail"] for each in _REFUSED for error in _checked(client, each)["errors"]]
