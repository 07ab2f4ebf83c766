"""A variation is the scenario that one would have written, whatever its base spells out."""

import pytest

from app.comparisons.patches import varied
from tests.households.stating import (
    COUPLE,
    FIRM,
    LIFETIME,
    PAPER,
    SPOUSE,
    example,
    faults,
    rates,
    resolved,
)

SHORT_TABLE = LIFETIME | {"mortality": rates(60, 99)}
BY_YEAR = {"withdrawal": {"min": [40] * 45, "max": 80}}
IRA = {"minimum_withdrawals": {"rule": "us-ira", "start_age": 73}}
RRIF = {"minimum_withdrawals": {"rule": "ca-rrif"}}
OWN_RATES = {"minimum_withdrawals": {"rates": {"70": 0.05}}}
HIS_PENSION = {"name": "His pension", "amount": 24, "from_age": 67, "person": "retiree"}


def variation(base, changes):
    scenario = resolved(base)
    return varied(scenario.spec, changes, for_life=scenario.is_for_life)


@pytest.mark.parametrize("spelt_out", [False, True])
@pytest.mark.parametrize(
    ("base", "changes", "expected"),
    [
        (LIFETIME, {"age": 60}, LIFETIME | {"age": 60}),
        (LIFETIME, {"spouse": SPOUSE}, COUPLE),
        (
            LIFETIME | {"horizon_years": 30},
            {"age": 60},
            LIFETIME | {"age": 60, "horizon_years": 30},
        ),
        (SHORT_TABLE, {"mortality": {"table": "soa:2790"}}, LIFETIME),
        (LIFETIME, {"mortality": rates(60, 99)}, SHORT_TABLE),
        (
            LIFETIME | {"ruin_targets": [0.05], "kappas": [0, 1]},
            {"goal": None},
            PAPER | {"kappas": [1]},
        ),
        (LIFETIME, {"goal": {"type": "expected-shortfall"}}, PAPER),
        (LIFETIME | BY_YEAR, {"goal": None}, PAPER | BY_YEAR | {"horizon_years": 45}),
        (
            PAPER | {"alpha": 0.1, "es_targets": [0], "kappas": []},
            {"goal": {"type": "lifetime"}, "horizon_years": None},
            LIFETIME,
        ),
        (
            LIFETIME,
            {"withdrawal": {"max": None}},
            LIFETIME | {"withdrawal": {"min": 40, "max": None}},
        ),
        (
            COUPLE,
            {"spouse": {"survivor_spending": 0.5}},
            COUPLE | {"spouse": SPOUSE | {"survivor_spending": 0.5}},
        ),
        (
            example("couple") | {"name": None, "withdrawal": PAPER["withdrawal"]},
            {"spouse": None, "kappas": None, "ruin_targets": None},
            LIFETIME | {"cash_flows": [HIS_PENSION]},
        ),
        (PAPER, {"market": FIRM}, PAPER | {"market": FIRM}),
        (PAPER | {"market": FIRM}, {"market": "us-1926-2020"}, PAPER),
        (
            PAPER | {"market": FIRM},
            {"market": {"basis": "real"}},
            PAPER | {"market": FIRM | {"basis": "real"}},
        ),
        (LIFETIME | IRA, RRIF, LIFETIME | RRIF),
        (LIFETIME | IRA, OWN_RATES, LIFETIME | OWN_RATES),
        (
            PAPER | {"solver": {"method": "pide-2d"}, "kappas": [1]},
            {"solver": {"method": "wealth-1d"}},
            PAPER | {"kappas": [1]},
        ),
    ],
)
def test_a_variation_inherits_nothing_stale(base, changes, expected, spelt_out):
    if spelt_out:
        base = resolved(base).spec.model_dump(mode="json")
    result = resolved(variation(base, changes))
    assert result.spec.model_dump() == resolved(expected).spec.model_dump()


def test_a_change_of_goal_does_not_quietly_drop_the_tax():
    assert set(faults(variation(example("rrif"), {"goal": None}))) == {
        "/tax",
        "/minimum_withdrawals",
    }
