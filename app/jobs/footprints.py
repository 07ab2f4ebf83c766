"""Estimates of the most bytes that a job adds to its process. They should err on the high side.

Nearly all of it is plans: a number for each date, life state and wealth node. `make bench
ARGS=memory` sets the estimates beside measured peaks.
"""

from app.jobs.memory import ESTIMATED_THREADS
from app.scenarios.resolve import ResolvedScenario
from app.settings import MEGABYTE
from app.simulations.resolve import ResolvedSimulation
from engine.market import Market
from engine.solver.resolution import RESOLUTIONS

_LEAST = 20 * MEGABYTE
_MOST_POINTS_CHOSEN = 12
_NODES_TIMES_STEP = 6.5  # the span of log wealth, less what the solver thins out
_PLANS_IN_A_SOLVE = 10  # a thread's working arrays, in plans
_PLANS_IN_A_LOOKUP = 4  # the simulator's tables for a plan
_BYTES_A_PATH = 16
_HISTOGRAM_BYTES_A_DATE = 30_000  # for each thread
_SIMULATED_AT_ONCE = 450 * MEGABYTE
_BYTES_A_CHUNK_ROW = 140_000  # a number for each path that a thread has in hand
_BYTES_A_MEMBER = 250


def frontier_bytes(scenario: ResolvedScenario) -> int:
    spec = scenario.spec
    points = len(spec.kappas or ()) + len(spec.es_targets) + len(spec.ruin_targets)
    points = points or _MOST_POINTS_CHOSEN
    plans = points * _plan_bytes(scenario)
    if spec.solver.grid:
        from engine.pide.support import memory_needed  # slow to import, and seldom wanted

        return _LEAST + plans + memory_needed(scenario.problem, spec.solver.grid)
    return (
        _LEAST + plans + min(points, ESTIMATED_THREADS) * _PLANS_IN_A_SOLVE * _plan_bytes(scenario)
    )


def simulation_bytes(simulation: ResolvedSimulation, scenario_points: int) -> int:
    spec, problem = simulation.spec, simulation.problem
    points = len(spec.rules) if spec.rules else scenario_points
    plan = 0 if spec.rules else _plan_bytes(simulation.scenario)
    dates = problem.period_count * len(problem.life_states)
    by_path = _BYTES_A_PATH * spec.paths
    point = (
        by_path + ESTIMATED_THREADS * _HISTOGRAM_BYTES_A_DATE * dates + _PLANS_IN_A_LOOKUP * plan
    )
    at_once = min(points * point, max(point, _SIMULATED_AT_ONCE))
    summarising = min(points, ESTIMATED_THREADS) * by_path
    rows = 6 * len(simulation.scenario.asset_names)
    rows += 3 * problem.horizon_years if spec.longevity_risk else 0
    drawing = ESTIMATED_THREADS * rows * _BYTES_A_CHUNK_ROW
    return _LEAST + points * plan + at_once + summarising + drawing


def pool_study_bytes(members: int) -> int:
    return _LEAST + _BYTES_A_MEMBER * members


def _plan_bytes(scenario: ResolvedScenario) -> int:
    spec, problem = scenario.spec, scenario.problem
    if spec.solver.grid:
        nodes = 3.0 * spec.solver.grid
    else:
        resolution = RESOLUTIONS[spec.accuracy].fit_for(problem)
        # The solver often halves its step once, when it can afford to.
        nodes = _NODES_TIMES_STEP / resolution.refined(resolution.can_refine(problem)).step
    tables = 1 if isinstance(problem.market, Market) else 2  # the stock fraction, and the rung
    return round(8 * nodes * tables * problem.period_count * len(problem.life_states))
