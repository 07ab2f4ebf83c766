"""From a simulation's names and defaults, and its scenario, to what the engine takes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from app.api.validation import pointer
from app.errors import FieldError, InvalidRequest
from app.files.uploads import uploads_of
from app.mortality.resolve import ResolvedMortality, resolve_mortality
from app.scenarios.markets import resolve_market
from app.scenarios.resolve import ResolvedScenario
from app.simulations.sources import history_between, misfit_of_periods
from app.simulations.spec import DEFAULT_BLOCK_YEARS, SimulationSpec
from engine.assets import AssetMarket
from engine.errors import InvalidInput
from engine.history import History
from engine.market import Market
from engine.problem import Problem
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.simulate import fewest_paths

FEWEST_MONTHS = 12
FEWEST_YEARS = 10  # of a yearly history

# Rough seconds of one core, for one path.
_STEP_COST = 12e-9  # of one point through one period
_EVENT_COST = 5e-9  # of one period's returns, one jump, or one restart of a block
_PATHS_IN_A_GROUP = 3e7  # summed over points; each further group draws the paths again


@dataclass(frozen=True, kw_only=True)
class ResolvedSimulation:
    scenario: ResolvedScenario
    spec: SimulationSpec
    market: Market | AssetMarket | None  # one of these two
    history: History | None
    mortality: ResolvedMortality | None

    @cached_property
    def problem(self) -> Problem:
        """The scenario's, in the world that is simulated."""
        market = self.market or self.scenario.market
        return replace(self.scenario, market=market, mortality=self.mortality).problem

    @cached_property
    def bootstrap(self) -> Bootstrap | None:
        if self.history is None or self.spec.block_years is None:
            return None
        return Bootstrap(history=self.history, block_years=self.spec.block_years)

    @property
    def in_tontine(self) -> list[bool]:
        """For each rule; or, for the optimal plans, one for all."""
        return [rule.tontine for rule in self.spec.rules or ()] or [self.problem.tontine]

    def cost_seconds(self, scenario_points: int) -> float:
        problem, paths = self.problem, self.spec.paths
        points = len(self.spec.rules) if self.spec.rules else scenario_points
        if self.bootstrap:
            yearly_events = 1 / self.bootstrap.block_years
        else:
            yearly_events = problem.market.stock.jump_rate + problem.market.bond.jump_rate
        events = problem.period_count + yearly_events * problem.horizon_years
        groups = 1 + points * paths // _PATHS_IN_A_GROUP
        return paths * (_STEP_COST * points * problem.period_count + _EVENT_COST * events * groups)


def resolve_simulation(
    owner: str, scenario: ResolvedScenario, spec: SimulationSpec
) -> ResolvedSimulation:
    """Everything that can be refused before simulating. Call it outside a transaction."""
    errors = list(_misfits(scenario, spec))
    mortality, market, history = scenario.mortality, None, None
    try:
        if spec.mortality is not None:
            mortality = resolve_mortality(
                spec.mortality,
                age=scenario.spec.age,
                years=scenario.spec.horizon_years,
                load_upload=uploads_of(owner, "mortality"),
            )
        if spec.history is not None:
            history = history_between(owner, spec.history, spec.from_month, spec.to_month)
            errors += [*misfit_of_periods(history, scenario.problem), *_too_short(history, spec)]
    except InvalidRequest as error:
        raise InvalidRequest(*errors, *error.errors, **error.extra) from None
    if errors:
        raise InvalidRequest(*errors)
    if history is None:
        other = spec.market_parameters
        market = scenario.market if other is None else resolve_market(other)
    return ResolvedSimulation(
        scenario=scenario, spec=spec, market=market, history=history, mortality=mortality
    )


def _misfits(scenario: ResolvedScenario, spec: SimulationSpec) -> Iterator[FieldError]:
    alpha = scenario.spec.alpha
    if spec.paths < (fewest := fewest_paths(alpha)):
        yield FieldError("/paths", f"To measure the worst {alpha:g}, give at least {fewest:,}.")
    has_mortality = bool(scenario.mortality or spec.mortality)
    no_table = "needs a mortality table, and the scenario has none. Give `mortality` here."
    if spec.guarantee and not has_mortality:
        yield FieldError("/guarantee", f"The guarantee {no_table}")
    for index, rule in enumerate(spec.rules or ()):
        if rule.tontine and not has_mortality:
            yield FieldError(f"/rules/{index}/tontine", f"The tontine {no_table}")
        for location, fault in rule.faults(scenario.spec):
            yield FieldError(pointer(("rules", index, *location)), fault)


def _too_short(history: History, spec: SimulationSpec) -> Iterator[FieldError]:
    fewest, steps = (FEWEST_YEARS, "years") if history.is_yearly else (FEWEST_MONTHS, "months")
    if (count := len(history.stock_return)) < fewest:
        field = "/from_month" if spec.from_month else "/to_month" if spec.to_month else "/history"
        yield FieldError(field, f"A bootstrap needs at least {fewest} {steps}, not {count}.")
    try:
        Bootstrap(history=history, block_years=spec.block_years or DEFAULT_BLOCK_YEARS)
    except InvalidInput as error:
        yield FieldError("/block_years", str(error))
