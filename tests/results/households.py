"""Households that between them use all that a result can show."""

import csv
import io

SINGLE = {
    "age": 65,
    "mortality": {"table": "soa:2790"},
    "initial_wealth": 1000,
    "withdrawal": {"min": 40, "max": 80},
    "goal": {"type": "lifetime"},
    "kappas": [10],
}
SPOUSE = {"age": 63, "mortality": {"table": "soa:2791"}}
COUPLE = SINGLE | {
    "spouse": SPOUSE,
    "withdrawal": {"min": 70, "max": 120},
    "cash_flows": [
        {"amount": 24, "from_age": 65, "person": "retiree", "survivor_share": 0.6},
        {"amount": 12, "from_age": 70, "person": "spouse"},
    ],
    "tontine": {"share": 0.6, "survivor_share": 0.7},
    "advice_fee": 0.005,
    "goal": {"type": "lifetime", "bequest": {"amount": 200, "weight": 0.3}},
}
RRIF = SINGLE | {
    "age": 72,
    "mortality": {"table": "soa:2791"},
    "initial_wealth": 450,
    "withdrawal": {"min": 40, "max": 55},
    "cash_flows": [{"amount": 22, "from_age": 72}],
    "minimum_withdrawals": {"rule": "ca-rrif"},
    "tax": {
        "brackets": [{"from": 0, "rate": 0}, {"from": 16, "rate": 0.2}, {"from": 55, "rate": 0.3}]
    },
}
ASSETS = [
    {"name": "Gilts", "kind": "bond", "expected_return": 0.01, "volatility": 0.05},
    {"name": "=World", "kind": "stock", "expected_return": 0.06, "volatility": 0.17},
    {"name": "Property", "kind": "other", "expected_return": 0.04, "volatility": 0.12},
]
# With nothing yet, no ceiling, quarters, and a firm's market.
SAVER = SINGLE | {
    "age": 60,
    "retirement_age": 66,
    "horizon_years": 12,
    "periods_per_year": 4,
    "initial_wealth": 0,
    "withdrawal": {"min": 20, "max": None},
    "cash_flows": [{"amount": 30, "from_age": 60, "to_age": 65}],
    "market": {
        "assets": ASSETS,
        "correlations": [[1, 0.1, 0.2], [0.1, 1, 0.5], [0.2, 0.5, 1]],
        "basis": "real",
        "mean": "arithmetic",
    },
}
# Under the paper's goal. He cannot live to the horizon, and she can.
PAPERS_COUPLE = {
    "age": 104,
    "mortality": {"qx": {"104": 0.2, "105": 0.3, "106": 0.4, "107": 1}},
    "spouse": {"age": 85, "mortality": {"table": "soa:2791"}},
    "horizon_years": 6,
    "initial_wealth": 300,
    "withdrawal": {"min": 40, "max": 80},
    "tontine": {"share": 0.5},
    "kappas": [1],
}


def table(client, path, **query):
    response = client.get(f"{path}.csv", params=query).raise_for_status()
    return list(csv.DictReader(io.StringIO(response.text)))


def column(rows, name):
    return [row[name] for row in rows]
