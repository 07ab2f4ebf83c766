"""Scenarios to vary, and what becomes of them with no service in between."""

import json

import numpy as np
import pytest

from app.errors import InvalidRequest
from app.scenarios.resolve import read_scenario, resolve_scenario
from tests.service.scenarios import ROOT

PAPER = {
    "age": 65,
    "mortality": {"table": "soa:2790"},
    "initial_wealth": 1000,
    "withdrawal": {"min": 40, "max": 80},
}
LIFETIME = PAPER | {"goal": {"type": "lifetime"}}
SPOUSE = {"age": 63, "mortality": {"table": "soa:2791"}}
COUPLE = LIFETIME | {"spouse": SPOUSE}


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


FIRM = example("four-assets")["market"]


def resolved(scenario):
    return resolve_scenario(read_scenario(scenario, load_upload=None), load_upload=None)


def faults(scenario):
    with pytest.raises(InvalidRequest) as refusal:
        resolved(scenario)
    return dict(refusal.value.errors)


def warned(scenario):
    return " ".join(resolved(scenario).warnings)


def rates(first_age, last_age, rate=0.02):
    return {"qx": {str(age): rate for age in range(first_age, last_age + 1)}}


def assert_same_problem(first, second):
    """In all that the solver reads by date."""
    first, second = resolved(first).problem, resolved(second).problem
    assert (first.initial_wealth, first.market) == (second.initial_wealth, second.market)
    for name, value in first.household._asdict().items():
        np.testing.assert_allclose(value, getattr(second.household, name), rtol=1e-12, err_msg=name)
