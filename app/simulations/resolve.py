"""From a simulation's names and defaults, and its scenario, to what the engine takes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from app.api.validation import pointer
from app.errors import FieldError, InvalidRequest
from app.files.uploads import uploads_of
from app.markets.choice import simplest
from app.mortality.resolve import ResolvedMortality
from app.scenarios.lookups import resolve_life, resolve_market_for
from app.scenarios.resolve import ResolvedScenario
from app.simulations.sources import history_between, misfit_of_history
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
_LIFETIME_FACTOR = 2  # on that, for its further books
_EVENT_COST = 5e-9  # of one period's returns, one jump, or one restart of a block
_PATHS_IN_A_GROUP = 3e7  # summed over points; each further group draws the paths again


@dataclass(frozen=True, kw_only=True)
class ResolvedSimulation:
    scenario: ResolvedScenario
    spec: SimulationSpec
    market: Market | AssetMarket | None  # one of these two
    history: History | None
    mortality: ResolvedMortality | None
    spouse_mortality: ResolvedMortality | None = None

    @cached_property
    def problem(self) -> Problem:
        """The scenario's, in the world that is simulated."""
        planned, market = self.scenario, self.market or self.scenario.market
        spouses = self.spouse_mortality or planned.spouse_mortality
        problem = replace(planned, mortality=self.mortality, spouse_mortality=spouses).problem
        if isinstance(problem.market, Market) or isinstance(market, Market):
            return replace(problem, market=simplest(market))
        # Rules, like plans, keep the portfolios that were chosen on the scenario's own figures.
        rungs = tuple(map(tuple, problem.ladder.weights.tolist()))
        return replace(problem, market=replace(market, portfolios=rungs), max_stock_fraction=1)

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
        elif isinstance(problem.market, AssetMarket):
            yearly_events = len(problem.market.names) * problem.periods_per_year
        else:
            yearly_events = problem.market.stock.jump_rate + problem.market.bond.jump_rate
        events = problem.period_count + yearly_events * problem.horizon_years
        groups = 1 + points * paths // _PATHS_IN_A_GROUP
        steps = points * problem.period_count * (_LIFETIME_FACTOR if problem.goal else 1)
        return paths * (_STEP_COST * steps + _EVENT_COST * events * groups)


def resolve_simulation(
    owner: str, scenario: ResolvedScenario, spec: SimulationSpec
) -> ResolvedSimulation:
    """Everything that can be refused before simulating. Call it outside a transaction."""
    errors = list(_misfits(scenario, spec))
    mortality, spouses, market, history = scenario.mortality, scenario.spouse_mortality, None, None
    uploads = uploads_of(owner, "mortality")
    try:
        if spec.mortality is not None:
            mortality = resolve_life(
                scenario.spec, spec.mortality, "retiree", uploads, at="/mortality"
            )
        if spec.spouse_mortality is not None and spouses:
            spouses = resolve_life(
                scenario.spec, spec.spouse_mortality, "spouse", uploads, at="/spouse_mortality"
            )
        if spec.history is None:
            market = _market(scenario, spec)
        else:
            history = history_between(owner, spec.history, spec.from_month, spec.to_month)
            errors += [*misfit_of_history(history, scenario.problem), *_too_short(history, spec)]
    except InvalidRequest as error:
        raise InvalidRequest(*errors, *error.errors, **error.extra) from None
    if errors:
        raise InvalidRequest(*errors)
    return ResolvedSimulation(
        scenario=scenario,
        spec=spec,
        market=market,
        history=history,
        mortality=mortality,
        spouse_mortality=spouses,
    )


def _market(scenario: ResolvedScenario, spec: SimulationSpec) -> Market | AssetMarket:
    """Other parameters must be for the assets that the plans hold. They take the plans' order."""
    if spec.market_parameters is None:
        return scenario.market
    at, held = "/market_parameters", scenario.problem.market
    other = resolve_market_for(scenario.spec, spec.market_parameters, at=at)
    if isinstance(held, Market):
        if isinstance(simplest(other), Market):
            return other
        advice = "The plans mix one stock and one bond freely. Give those two, and no portfolios."
    else:
        if isinstance(other, AssetMarket) and set(other.names) == set(held.names):
            order = [other.names.index(name) for name in held.names]
            return replace(
                held,
                expected_return=tuple(other.expected_return[i] for i in order),
                volatility=tuple(other.volatility[i] for i in order),
                correlations=tuple(tuple(other.correlations[i][j] for j in order) for i in order),
            )
        advice = f"Give figures for the assets that the plans hold: {', '.join(held.names)}."
    raise InvalidRequest(FieldError(at, advice))


def _misfits(scenario: ResolvedScenario, spec: SimulationSpec) -> Iterator[FieldError]:
    alpha = scenario.spec.alpha
    if spec.paths < (fewest := fewest_paths(alpha)):
        yield FieldError("/paths", f"To measure the worst {alpha:g}, give at least {fewest:,}.")
    has_mortality = bool(scenario.mortality or spec.mortality)
    no_table = "needs a mortality table, and the scenario has none. Give `mortality` here."
    if spec.guarantee and not has_mortality:
        yield FieldError("/guarantee", f"The guarantee {no_table}")
    if spec.guarantee and scenario.problem.initial_wealth == 0:
        yield FieldError("/guarantee", "It refunds the initial savings, and there are none.")
    if spec.longevity_risk and not has_mortality:
        yield FieldError("/longevity_risk", f"Longevity risk {no_table}")
    if spec.spouse_mortality and not scenario.spec.spouse:
        yield FieldError("/spouse_mortality", "The scenario has no spouse. Use `mortality`.")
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
