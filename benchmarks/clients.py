"""A seeded population of scenarios, as varied as an advisor's clients."""

from dataclasses import asdict
from typing import Any

import numpy as np

from engine.market import US_1926_2020

_TABLES = ("soa:2790", "soa:2791")
_FIRM = {
    "assets": [
        {"name": "Home stocks", "kind": "stock", "expected_return": 0.055, "volatility": 0.16},
        {"name": "Foreign stocks", "kind": "stock", "expected_return": 0.065, "volatility": 0.19},
        {"name": "Bonds", "kind": "bond", "expected_return": 0.015, "volatility": 0.05},
        {"name": "Property", "kind": "other", "expected_return": 0.04, "volatility": 0.14},
    ],
    "correlations": [
        [1, 0.75, 0.1, 0.6],
        [0.75, 1, 0.05, 0.5],
        [0.1, 0.05, 1, 0.15],
        [0.6, 0.5, 0.15, 1],
    ],
    "basis": "real",
    "mean": "arithmetic",
}
_RISKLESS = asdict(US_1926_2020)
_RISKLESS["bond"] |= {"mu": 0.015, "sigma": 0, "jump_rate": 0}
# Of every ten clients.
_MARKETS: list[Any] = [_RISKLESS, _FIRM, _FIRM, "us-10-year-treasuries", *["us-1926-2020"] * 6]


def population(goal: str, count: int = 30, seed: int = 1) -> list[dict[str, Any]]:
    """With automatic points. Under the lifetime goal, half are couples, and a third of plans are
    for life."""
    random = np.random.default_rng(seed)
    return [_client(random, goal, _MARKETS[index % len(_MARKETS)]) for index in range(count)]


def _client(random: np.random.Generator, goal: str, market: Any) -> dict[str, Any]:
    age, sex = int(random.integers(55, 86)), int(random.integers(2))
    wealth = round(float(np.exp(random.uniform(np.log(2e5), np.log(3e6)))), -3)
    pension = round(wealth * random.uniform(0.01, 0.05), -2) * (random.random() < 0.6)
    floor = round(pension + wealth * random.uniform(0.03, 0.04 + (age - 55) / 1000), -2)
    scenario = {
        "age": age,
        "mortality": {"table": _TABLES[sex]},
        "initial_wealth": wealth,
        "withdrawal": {"min": floor, "max": round(floor * random.uniform(1.3, 2.2), -2)},
        "cash_flows": [{"amount": pension, "from_age": max(age, 65)}] if pension else [],
        "tontine": {"enabled": bool(random.random() < 0.7)},
        "market": market,
        "goal": {"type": goal},
    }
    last_age = int(random.choice([95, 100, 110] if goal == "lifetime" else [95, 100]))
    spouse = {"age": age + int(random.integers(-5, 4)), "mortality": {"table": _TABLES[1 - sex]}}
    if goal == "lifetime" and random.random() < 0.5:
        scenario["spouse"] = spouse
    if last_age < 110:
        scenario["horizon_years"] = last_age - age
    return scenario
