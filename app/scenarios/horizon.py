"""How many years a scenario covers, and its floor and ceiling in each."""

from typing import TYPE_CHECKING, Any

import numpy as np

from app.mortality.lifespan import END_OF_LIFE
from app.scenarios.fields import MAX_YEARS
from engine.arrays import Floats

if TYPE_CHECKING:
    from app.scenarios.spec import ScenarioSpec

PAPERS_HORIZON = 30


def age_of(spec: "ScenarioSpec", person: str) -> int:
    """At the start. All but the spouse go by the retiree's."""
    return spec.spouse.age if person == "spouse" and spec.spouse else spec.age


def years_for_life(spec: "ScenarioSpec") -> int:
    youngest = min(spec.age, spec.spouse.age) if spec.spouse else spec.age
    return min(max(END_OF_LIFE - youngest, 1), MAX_YEARS)


def asked_years(spec: "ScenarioSpec") -> int:
    if "horizon_years" not in spec.model_fields_set and spec.goal.is_lifetime:
        return years_for_life(spec)
    return spec.horizon_years


def planned_years(spec: "ScenarioSpec") -> int:
    years = asked_years(spec)
    return min(years, years_for_life(spec)) if spec.goal.is_lifetime else years


def cut_to(spec: "ScenarioSpec", years: int) -> dict[str, Any]:
    """The fields that change when the plan ends after so many years."""
    lists = {name: bound[:years] for name, bound in spec.withdrawal if isinstance(bound, list)}
    return {"horizon_years": years, "withdrawal": spec.withdrawal.model_copy(update=lists)}


def yearly_bounds(spec: "ScenarioSpec", years: int) -> tuple[Floats, Floats]:
    """The floor and the ceiling, which are 0 before `retirement_age`."""
    retired = spec.age + np.arange(years) >= (spec.retirement_age or 0)

    def by_year(bound: float | list[float]) -> Floats:
        return np.where(retired, np.resize(bound, years) if isinstance(bound, list) else bound, 0.0)

    ceiling = spec.withdrawal.max
    return by_year(spec.withdrawal.min), by_year(np.inf if ceiling is None else ceiling)


def retired_years(spec: "ScenarioSpec") -> np.ndarray:
    """For each year, whether the saving years are over."""
    return np.logical_or.accumulate(yearly_bounds(spec, spec.horizon_years)[1] > 0)
