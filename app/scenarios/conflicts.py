"""How a scenario's fields must fit together.

Each check stops, without a word, at the first bad field that it reads: see `app.api.partial`.
"""

from typing import TYPE_CHECKING

import numpy as np

from app.api.validation import Faults, Location
from app.markets.spec import FirmMarketSpec
from app.mortality.lifespan import END_OF_LIFE
from app.scenarios.horizon import age_of, asked_years, planned_years, yearly_bounds
from engine.amounts import amount
from engine.problem import Problem

if TYPE_CHECKING:
    from app.scenarios.spec import ScenarioSpec

SMALLEST_KAPPA = 1e-9  # under the paper's goal
SMALLEST_WEALTH = 1e-6

# Each field of the paper's goal, with the value that says nothing, and what stands in its place.
PAPERS_FIELDS: dict[str, tuple[object, str]] = {
    "es_targets": ([], "Ask for a chance of running out with ruin_targets."),
    "w_star": (None, "The lifetime goal has no W*."),
    "alpha": (Problem.alpha, "The lifetime goal has no expected shortfall."),
    "epsilon": (Problem.epsilon, "Under the lifetime goal, goal.bequest values what is left."),
    "borrowing_spread": (Problem.borrowing_spread, "The lifetime goal never borrows."),
}
_LIFETIME_FIELDS = ("ruin_targets", "minimum_withdrawals", "tax")
_TO_LIFETIME = 'set goal.type to "lifetime"'


def _has_money(spec: "ScenarioSpec") -> Faults:
    wealth = spec.initial_wealth
    if 0 < wealth < SMALLEST_WEALTH:
        yield ("initial_wealth",), f"Give at least {SMALLEST_WEALTH:g}, in a smaller unit."
    elif wealth == 0 and not any(flow.amount > 0 for flow in spec.cash_flows):
        yield ("initial_wealth",), "Give savings above 0, or contributions in cash_flows."
    if spec.annuity and spec.annuity.premium > wealth:
        fault = f"The premium comes out of initial_wealth, so give {amount(wealth)} at most."
        yield ("annuity", "premium"), fault


def _has_a_table(spec: "ScenarioSpec") -> Faults:
    if spec.mortality is not None:
        return
    table = 'needs a mortality table, such as {"table": "soa:2790"}.'
    if spec.goal.is_lifetime:
        yield ("mortality",), f"The lifetime goal {table} Give one."
    elif spec.spouse:
        yield ("mortality",), f"With a spouse, the retiree too {table} Give one."
    elif spec.tontine.enabled and spec.tontine.share:
        yield ("mortality",), f"The tontine {table} Give one, or set tontine.enabled to false."


def _young_enough(spec: "ScenarioSpec") -> Faults:
    fault = f"Nobody is taken to live past {END_OF_LIFE}. Give an age below that."
    if spec.age >= END_OF_LIFE and (spec.goal.is_lifetime or spec.spouse):
        yield ("age",), fault
    if spec.spouse and spec.spouse.age >= END_OF_LIFE:
        yield ("spouse", "age"), fault


def _one_bound_a_year(spec: "ScenarioSpec") -> Faults:
    years = asked_years(spec)
    for name, bound in spec.withdrawal:
        if isinstance(bound, list) and len(bound) != years:
            fault = f"Give one number, or one for each of the {years} years, not {len(bound)}."
            if spec.goal.is_lifetime and "horizon_years" not in spec.model_fields_set:
                fault += f" The plan is for life, up to age {END_OF_LIFE}."
            yield ("withdrawal", name), fault


def _outside_horizon(
    spec: "ScenarioSpec", at: Location, age: int | None, first: int, or_else: str = ""
) -> Faults:
    last = first + planned_years(spec) - 1
    if age is not None and not first <= age <= last:
        yield at, f"Age {age} is outside the horizon. Give {first} to {last}.{or_else}"


def _joins_in_horizon(spec: "ScenarioSpec") -> Faults:
    yield from _outside_horizon(spec, ("tontine", "join_age"), spec.tontine.join_age, spec.age)


def _retires_in_horizon(spec: "ScenarioSpec") -> Faults:
    if spec.retirement_age is not None:  # an earlier one has passed already
        age = max(spec.retirement_age, spec.age)
        longer = "" if spec.goal.is_lifetime else " Or raise horizon_years, which counts from age."
        yield from _outside_horizon(spec, ("retirement_age",), age, spec.age, longer)


def _flows_in_horizon(spec: "ScenarioSpec") -> Faults:
    for index, flow in enumerate(spec.cash_flows):
        now = age_of(spec, flow.person)
        if flow.person == "spouse" and not spec.spouse:
            yield ("cash_flows", index, "person"), "There is no spouse. Add one, or drop this flow."
        elif flow.to_age is not None and flow.from_age is None and flow.to_age < now:
            yield ("cash_flows", index, "to_age"), f"This has ended by age {now}. Drop this flow."
        elif flow.to_age is not None or (flow.from_age or 0) > now:  # one for life may have begun
            begun = " Leave it out if the flow has begun." if (flow.from_age or 0) < now else ""
            at = ("cash_flows", index, "from_age")
            yield from _outside_horizon(spec, at, flow.from_age, now, begun)


def _has_a_survivor(spec: "ScenarioSpec") -> Faults:
    if spec.spouse:
        return
    fault = "There is no spouse to survive. Add spouse, or leave survivor_share out."
    if spec.tontine.survivor_share is not None:
        yield ("tontine", "survivor_share"), fault
    if spec.annuity and spec.annuity.survivor_share:
        yield ("annuity", "survivor_share"), fault
    for index, flow in enumerate(spec.cash_flows):
        if flow.survivor_share:
            yield ("cash_flows", index, "survivor_share"), fault


def _fields_of_its_goal(spec: "ScenarioSpec") -> Faults:
    if spec.goal.is_lifetime:
        for name, (neutral, instead) in PAPERS_FIELDS.items():
            if getattr(spec, name) != neutral:
                fault = f"{name} belongs to the expected-shortfall goal: leave it out. {instead}"
                yield (name,), fault
        return
    for name in _LIFETIME_FIELDS:
        if getattr(spec, name):
            yield (name,), f"{name} needs the lifetime goal: {_TO_LIFETIME}, or leave it out."


def _bounds_suit_the_goal(spec: "ScenarioSpec") -> Faults:
    if spec.withdrawal.max is None and not spec.goal.risk_aversion:
        mend = "raise goal.risk_aversion above 0" if spec.goal.is_lifetime else _TO_LIFETIME
        yield (
            ("withdrawal", "max"),
            "A ceiling is needed: with no risk aversion every unit withdrawn counts the same, so "
            f"the plan would take all at once. Give one, or {mend}.",
        )
    if not spec.goal.is_lifetime or any(_one_bound_a_year(spec)) or any(_retires_in_horizon(spec)):
        return
    floor, ceiling = yearly_bounds(spec, planned_years(spec))
    if not ceiling.any():
        yield ("withdrawal", "max"), "Nothing may ever be spent. Give a ceiling above 0."
    elif spec.goal.risk_aversion and (bare := np.flatnonzero((floor == 0) & (ceiling > 0))).size:
        when = f" at age {spec.age + bare[0]}" if isinstance(spec.withdrawal.min, list) else ""
        yield (
            ("withdrawal", "min"),
            f"Risk aversion measures spending against the floor, which is 0{when}. Give a floor "
            "above 0, however small, or set goal.risk_aversion to 0.",
        )


def _asks_for_points(spec: "ScenarioSpec") -> Faults:
    if spec.kappas == [] and not spec.es_targets and not spec.ruin_targets:
        yield ("kappas",), "Give at least one, or leave kappas out to have them chosen."
    for index, kappa in enumerate(spec.kappas or ()):
        if float(kappa) < SMALLEST_KAPPA and not spec.goal.is_lifetime:
            fault = (
                f"Give a number above 0, from {SMALLEST_KAPPA:g}. Only the lifetime goal takes 0."
            )
            yield ("kappas", index), fault


def _pins_or_targets(spec: "ScenarioSpec") -> Faults:
    if spec.w_star is not None and spec.es_targets and not spec.goal.is_lifetime:
        yield ("w_star",), "An ES target chooses its own W*: give es_targets or w_star, not both."


def _method_can_do_it(spec: "ScenarioSpec") -> Faults:
    if spec.solver.method != "pide-2d":
        return
    at, market = ("solver", "method"), spec.market
    kinds = sorted(a.kind for a in market.assets) if isinstance(market, FirmMarketSpec) else None
    other_assets = kinds not in (None, ["bond", "stock"])
    premium = spec.annuity.premium if spec.annuity else 0
    beyond = {
        "the lifetime goal": spec.goal.is_lifetime,
        "a spouse": spec.spouse,
        "a start with no savings": spec.initial_wealth == premium,
        "a market whose assets are not one stock and one bond": other_assets,
        "market.portfolios": getattr(market, "portfolios", None),
    }
    if names := [name for name, asked in beyond.items() if asked]:
        yield at, f"pide-2d does not support {' or '.join(names)}. Use wealth-1d."
    elif spec.es_targets:
        yield at, "pide-2d does not support es_targets. Use kappas, or wealth-1d."
    elif not spec.kappas:
        yield at, "pide-2d does not choose its own points. Give kappas."
    if spec.accuracy == "high":
        yield at, "pide-2d does not support accuracy. Raise solver.grid instead."


CHECKS = (
    _has_money,
    _has_a_table,
    _young_enough,
    _one_bound_a_year,
    _joins_in_horizon,
    _retires_in_horizon,
    _flows_in_horizon,
    _has_a_survivor,
    _fields_of_its_goal,
    _bounds_suit_the_goal,
    _asks_for_points,
    _pins_or_targets,
    _method_can_do_it,
)
