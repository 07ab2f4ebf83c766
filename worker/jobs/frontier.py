"""Solves a scenario's frontier."""

import importlib

from app.jobs.quota import require_storage_room
from app.scenarios.models import Scenario
from app.scenarios.solving import solve, summarise
from app.scenarios.store import as_resolved, save_points, share_twins_points
from app.storage.arrays import pack_fields
from app.storage.base import find_owned
from app.storage.database import transaction
from engine.frontier import solve_frontier
from engine.parallel import map_in_threads
from engine.problem import Problem
from engine.results import FrontierPoint
from worker.running import RunningJob, Save


def run(job: RunningJob) -> Save:
    with transaction() as session:
        scenario = find_owned(session, Scenario, job.subject_id, job.owner)
        if share_twins_points(session, scenario):  # one may have been solved while this waited
            return lambda session: None
        require_storage_room(session, job.owner)
    points = solve(as_resolved(scenario), job.threads, job.progress)
    packed = map_in_threads(_packed, points, threads=job.threads)
    rows = [
        {"summary": summary.model_dump(mode="json"), **arrays}
        for summary, arrays in zip(summarise(points), packed, strict=True)
    ]
    return lambda session: save_points(session, scenario, rows)


def warm() -> None:
    """Every goal, household and market runs the same kernels, so one problem loads them all."""
    usual = Problem(initial_wealth=1000, withdrawal_min=40, withdrawal_max=80)
    solve_frontier(usual, kappas=[1.0], threads=1)
    importlib.import_module("scipy.optimize")  # or the first job in a firm's market waits for it


def _packed(point: FrontierPoint) -> dict[str, bytes]:
    return {"control": pack_fields(point.control), "timeline": pack_fields(point.outcome.timeline)}
