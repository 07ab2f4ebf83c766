"""Simulates a scenario's stored controls, or rules."""

from dataclasses import replace

import numpy as np
from sqlalchemy import insert, update
from sqlalchemy.orm import Session

from app.histories.builtin import us_monthly
from app.jobs.quota import require_storage_room
from app.scenarios.models import Scenario
from app.scenarios.store import load_controls, load_frontier
from app.simulations.models import Simulation, SimulationPoint
from app.simulations.simulating import run_simulation, summarise
from app.simulations.store import as_resolved
from app.storage.arrays import pack_fields
from app.storage.base import find_owned
from app.storage.database import transaction
from engine import ENGINE_VERSION
from engine.control import Control
from engine.goal import Lifetime
from engine.problem import Problem
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.group_gain import GroupGain
from engine.simulation.simulate import MIN_PATHS, simulate
from worker.running import RunningJob, Save


def run(job: RunningJob) -> Save:
    with transaction() as session:
        require_storage_room(session, job.owner)
        stored = find_owned(session, Simulation, job.subject_id, job.owner)
        simulation = as_resolved(session, stored)
        scenario = find_owned(session, Scenario, stored.scenario_id, job.owner)
        plans = load_frontier(session, scenario).points
        controls = [] if simulation.spec.rules else load_controls(session, scenario)
    points = run_simulation(simulation, controls, job.threads, job.progress)
    rows = [
        {
            "simulation_id": stored.id,
            "index": summary.index,
            "summary": summary.model_dump(mode="json"),
            "timeline": pack_fields(point.outcome.timeline),
        }
        for summary, point in zip(summarise(simulation, plans, points), points, strict=True)
    ]

    def save(session: Session) -> None:
        session.execute(insert(SimulationPoint), rows)
        # During an upgrade, the API that accepted it may have had another version.
        own = update(Simulation).filter_by(id=stored.id)
        session.execute(own.values(engine_version=ENGINE_VERSION))

    return save


def warm() -> None:
    problem = Problem(initial_wealth=1, withdrawal_min=0, withdrawal_max=0, horizon_years=1)
    row, table = np.zeros(1), np.zeros((1, 1))
    control = Control(
        floor=row,
        ceiling=row,
        withdrawal_wealth=table,
        withdrawal=table,
        stock_wealth=row + 1,
        stock_fraction=table,
    )
    simulate(problem, [control], paths=MIN_PATHS, seed=0, group_gain=GroupGain())
    for_life = replace(problem, goal=Lifetime())
    simulate(
        for_life, [control], paths=MIN_PATHS, seed=0, bootstrap=Bootstrap(history=us_monthly())
    )
