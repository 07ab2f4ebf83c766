"""Replays one of a scenario's points."""

import numpy as np

from app.errors import InvalidRequest
from app.files.refusals import refuse
from app.histories.builtin import US_MONTHLY
from app.replays.schemas import Ledger, LedgerLine, ReplaySpec
from app.scenarios import store
from app.scenarios.rows import dated
from app.simulations.sources import history_between, misfit_of_periods
from app.storage.database import transaction
from engine.simulation.bootstrap import months_in_period
from engine.simulation.replay import period_returns, replay


def replay_point(owner: str, scenario_id: str, index: int, spec: ReplaySpec) -> Ledger:
    with transaction() as session:
        stored = store.find_solved(session, scenario_id, owner)
        control = store.load_control(session, stored, index)
    scenario = store.as_resolved(stored)
    problem = scenario.problem
    periods, step = problem.period_count, months_in_period(problem)

    if spec.returns is None:
        history_id = US_MONTHLY if spec.history is None else spec.history
        history = history_between(owner, history_id, spec.from_month, None)
        if errors := misfit_of_periods(history, problem):
            raise InvalidRequest(*errors)
        stock, bond = period_returns(history, problem)
        months = history.months[:: step // history.step_months]
        ending = f"The history ends in {history.last_month}"
        if len(stock) == 0:
            raise refuse(f"{ending}, before one whole period. Start earlier.", "from_month")
    else:
        if len(spec.returns) > periods:
            advice = f"Give one for each period, {periods} at most, not {len(spec.returns)}."
            raise refuse(f"{advice} In this scenario a period is {step} month(s).", "returns")
        stock, bond = np.array([(each.stock_return, each.bond_return) for each in spec.returns]).T
        history_id, months, ending = None, [], "The returns end"

    lines = [
        LedgerLine(
            **dated(scenario.spec, date), month=months[date] if months else None, **vars(row)
        )
        for date, row in enumerate(replay(problem, control, stock, bond))
    ]
    last, complete = lines[-1], len(lines) == periods
    if not complete:
        last.note = (
            f"{ending}, before the horizon: this ledger covers {len(lines)} of {periods} periods, "
            "and its last balance is not terminal wealth."
        )
    return Ledger(
        engine_version=stored.engine_version,
        history=history_id,
        complete=complete,
        terminal_wealth=last.closing_balance if complete else None,
        total_withdrawn=sum(line.withdrawal for line in lines),
        warnings=[last.note] if last.note else [],
        rows=lines,
    )
