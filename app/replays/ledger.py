"""Replays one of a scenario's points."""

import math

import numpy as np

from app.errors import FieldError, InvalidRequest
from app.files.refusals import refuse
from app.histories.builtin import US_MONTHLY
from app.replays.schemas import Ledger, LedgerLine, PeriodReturns, ReplaySpec
from app.scenarios import store
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.rows import dated
from app.scenarios.spec import ScenarioSpec
from app.simulations.sources import history_between, misfit_of_history
from app.storage.database import transaction
from engine.arrays import Floats
from engine.control import Control
from engine.errors import InvalidInput
from engine.simulation.bootstrap import months_in_period, stock_and_bond_order
from engine.simulation.replay import period_returns, replay_assets


def replay_point(owner: str, scenario_id: str, index: int, spec: ReplaySpec) -> Ledger:
    with transaction() as session:
        stored = store.find_solved(session, scenario_id, owner)
        control = store.load_control(session, stored, index)
    return ledger_of(owner, store.as_resolved(stored), control, spec, stored.engine_version)


def ledger_of(
    owner: str, scenario: ResolvedScenario, control: Control, spec: ReplaySpec, engine_version: str
) -> Ledger:
    problem = scenario.problem
    periods, step = problem.period_count, months_in_period(problem)

    if spec.returns is None:
        history_id = US_MONTHLY if spec.history is None else spec.history
        history = history_between(owner, history_id, spec.from_month, None)
        if errors := misfit_of_history(history, problem):
            raise InvalidRequest(*errors)
        returns = np.column_stack(period_returns(history, problem))
        returns = returns[:, stock_and_bond_order(problem.market)]
        months = history.months[:: step // history.step_months]
        ending = f"The history ends in {history.last_month}"
        if len(returns) == 0:
            raise refuse(f"{ending}, before one whole period. Start earlier.", "from_month")
    else:
        if len(spec.returns) > periods:
            advice = f"Give one for each period, {periods} at most, not {len(spec.returns)}."
            raise refuse(f"{advice} In this scenario a period is {step} month(s).", "returns")
        returns = np.array([_by_asset(scenario, *each) for each in enumerate(spec.returns)])
        history_id, months, ending = None, [], "The returns end"

    deaths = _periods_of_death(scenario.spec, spec)
    lines = []
    for date, row in enumerate(replay_assets(problem, control, returns, deaths=deaths)):
        weights = dict(zip(scenario.asset_names, row.weights.values(), strict=True))
        cells = dated(scenario.spec, date) | vars(row) | {"weights": weights}
        lines.append(LedgerLine(month=months[date] if months else None, **cells))
    last = lines[-1]
    complete = row.is_last_death or len(lines) == periods
    if not complete:
        last.note = (
            f"{ending}, before the horizon: this ledger covers {len(lines)} of {periods} periods, "
            "and its last balance is not terminal wealth."
        )
    return Ledger(
        engine_version=engine_version,
        history=history_id,
        complete=complete,
        terminal_wealth=last.closing_balance if complete and not row.is_last_death else None,
        total_withdrawn=sum(line.withdrawal for line in lines),
        warnings=[last.note] if last.note else [],
        rows=lines,
        total_spending=sum(line.spending for line in lines),
        total_unfunded=sum(line.unfunded for line in lines),
        estate=last.estate,
    )


def _by_asset(scenario: ResolvedScenario, period: int, given: PeriodReturns) -> Floats:
    names, at = scenario.asset_names, f"/returns/{period}/asset_returns"
    advice = f"Give asset_returns, with a return for each of these: {', '.join(names)}."
    if given.asset_returns is not None:
        if set(given.asset_returns) != set(names):
            raise InvalidRequest(FieldError(at, advice))
        return np.array([given.asset_returns[name] for name in names])
    try:
        order = stock_and_bond_order(scenario.problem.market)
    except InvalidInput:
        lack = "The plan holds other assets than one stock and one bond."
        raise InvalidRequest(FieldError(at, f"{lack} {advice}")) from None
    return np.array([given.stock_return, given.bond_return])[order]


def _periods_of_death(scenario: ScenarioSpec, spec: ReplaySpec) -> dict[str, int]:
    periods = {}
    for person, who in (("retiree", scenario), ("spouse", scenario.spouse)):
        field = f"{person}_death_age"
        if (age := getattr(spec, field)) is None:
            continue
        if who is None:
            raise refuse("The scenario has no spouse. Give retiree_death_age.", field)
        if age < who.age:
            raise refuse(f"Give the {person}'s age at death, which is {who.age} or more.", field)
        # A month's start may be given as a rounded fraction, such as 82.083.
        periods[person] = math.floor((age - who.age) * scenario.periods_per_year + 0.005)
    return periods
