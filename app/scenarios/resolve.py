"""From a scenario's names and defaults to the numbers that the engine takes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from app.api.validation import validate
from app.errors import FieldError, InvalidRequest
from app.files.upload_ids import LoadUpload
from app.markets.choice import asset_names
from app.mortality.resolve import ResolvedMortality
from app.scenarios.doubts import doubts_before_solving
from app.scenarios.horizon import cut_to, yearly_bounds, years_for_life
from app.scenarios.lookups import look_up, lookup_faults
from app.scenarios.problem import problem_of, yearly_cash_flow
from app.scenarios.spec import ScenarioSpec
from engine.assets import AssetMarket
from engine.errors import InvalidInput
from engine.market import Market
from engine.problem import Problem

# Rough seconds of one core, for one point and life state.
_COST_A_YEAR = 0.003
_LIFETIME_COST_A_DATE = 0.001  # it has no search for W*
_HIGH_ACCURACY_FACTOR = 4
_POINTS_IN_AN_ES_TARGET = 5
_POINTS_IN_A_RUIN_TARGET = 10
_POINTS_CHOSEN = 12
_PIDE_COST_A_NODE_AND_DATE = 2e-7
_PIDE_SEARCH_FACTOR = 10


@dataclass(frozen=True, kw_only=True)
class ResolvedScenario:
    spec: ScenarioSpec
    market: Market | AssetMarket  # with a firm's names and order; the problem's may be simpler
    mortality: ResolvedMortality | None
    spouse_mortality: ResolvedMortality | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.spec, self.market, self.mortality, self.spouse_mortality)

    @property
    def asset_names(self) -> tuple[str, ...]:
        """In the order of `Control.weights_at`."""
        return asset_names(self.market)

    @property
    def years_of_life(self) -> int | None:
        """The years until nobody is left, if that is within the horizon."""
        lives = (self.mortality, self.spouse_mortality)
        spans = [life.lifespan_years or 0 for life in lives if life]
        return max(spans) if spans and all(spans) else None

    @property
    def is_for_life(self) -> bool:
        """Whether the horizon is the one that the lifetime goal takes by default."""
        ends = (self.years_of_life, years_for_life(self.spec))
        return self.spec.goal.is_lifetime and self.spec.horizon_years in ends

    @property
    def cost_seconds(self) -> float:
        spec = self.spec
        points = len(spec.kappas or ()) + _POINTS_IN_AN_ES_TARGET * len(spec.es_targets)
        points += _POINTS_IN_A_RUIN_TARGET * len(spec.ruin_targets)
        if spec.solver.grid:
            a_year = _PIDE_COST_A_NODE_AND_DATE * spec.solver.grid**2 * spec.periods_per_year
            a_year *= _PIDE_SEARCH_FACTOR if spec.w_star is None else 1
        else:
            a_year = _COST_A_YEAR * spec.periods_per_year**1.5  # short periods need a finer grid
            if spec.goal.is_lifetime:
                a_year = _LIFETIME_COST_A_DATE * spec.periods_per_year
            a_year *= _HIGH_ACCURACY_FACTOR if spec.accuracy == "high" else 1
            a_year *= len(self.problem.life_states)
        return a_year * spec.horizon_years * (points or _POINTS_CHOSEN)


def read_scenario(document: Any, load_upload: LoadUpload | None) -> ScenarioSpec:
    """Validate a scenario's JSON. A refusal also lists what is wrong with its tables and market."""
    try:
        return validate(ScenarioSpec, document)
    except InvalidRequest as invalid:
        raise InvalidRequest(*invalid.errors, *lookup_faults(document, load_upload)) from None


def resolve_scenario(spec: ScenarioSpec, load_upload: LoadUpload | None) -> ResolvedScenario:
    """Everything that can be refused, or warned of, before solving."""
    resolved = ResolvedScenario(spec=spec, **look_up(spec, load_upload))
    if errors := list(_beyond_the_lives(resolved)):
        raise InvalidRequest(*errors)
    if (years := resolved.years_of_life) and years < spec.horizon_years:
        shorter = spec.model_copy(update=cut_to(spec, years)).model_dump(exclude_unset=True)
        return resolve_scenario(validate(ScenarioSpec, shorter), load_upload)
    if spec.solver.grid:
        _require_pide_support(resolved.problem, spec.solver.grid)
    warnings = doubts_before_solving(spec, resolved.problem)
    for whose, life in (("", resolved.mortality), ("For the spouse: ", resolved.spouse_mortality)):
        warnings += [whose + warning for warning in life.warnings] if life else []
    warned = replace(resolved, warnings=tuple(warnings))
    vars(warned)["problem"] = resolved.problem  # so that it is not built and checked again
    return warned


def _beyond_the_lives(resolved: ResolvedScenario) -> Iterator[FieldError]:
    spec, years = resolved.spec, resolved.years_of_life
    if years and not spec.goal.is_lifetime:
        yield FieldError(
            "/horizon_years",
            "This goal assumes that someone lives to the horizon, but neither spouse can outlive "
            f'{years} years. Give fewer, or set goal.type to "lifetime".',
        )
    elif years and not yearly_bounds(spec, years)[1].any():
        at = "/retirement_age" if spec.retirement_age else "/withdrawal/max"
        fault = f"Nobody lives more than {years} years by these tables. Start spending sooner."
        yield FieldError(at, fault)
    premium = spec.annuity.premium if spec.annuity else 0
    if spec.initial_wealth == premium and yearly_cash_flow(spec)[:years].max() <= 0:
        fault = "No year's cash flows add up to more than 0, so give savings above 0."
        yield FieldError("/initial_wealth", fault)


def _require_pide_support(problem: Problem, grid: int) -> None:
    from engine.pide.support import check_supported  # slow to import, and seldom wanted

    try:
        check_supported(problem, grid=grid)
    except InvalidInput as error:
        at = "/solver/grid" if "solver.grid" in str(error) else "/solver/method"
        raise InvalidRequest(FieldError(at, str(error))) from None
