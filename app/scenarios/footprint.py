"""The most bytes that solving a scenario adds to a worker's process.

Nearly all of it is plans: a number for each date, life state and wealth node.
"""

from app.jobs.memory import ESTIMATED_THREADS, LEAST_JOB_BYTES
from app.scenarios.resolve import ResolvedScenario
from engine.market import Market
from engine.solver.resolution import RESOLUTIONS

_MOST_POINTS_CHOSEN = 12
_NODES_TIMES_STEP = 6.5  # the span of log wealth, less what the solver thins out
_PLANS_IN_A_SOLVE = 10  # a thread's working arrays, in plans


def frontier_bytes(scenario: ResolvedScenario) -> int:
    spec = scenario.spec
    points = len(spec.kappas or ()) + len(spec.es_targets) + len(spec.ruin_targets)
    points = points or _MOST_POINTS_CHOSEN
    plan = plan_bytes(scenario)
    plans = points * plan
    if spec.solver.grid:
        from engine.pide.support import memory_needed  # slow to import, and seldom wanted

        return LEAST_JOB_BYTES + plans + memory_needed(scenario.problem, spec.solver.grid)
    return LEAST_JOB_BYTES + plans + min(points, ESTIMATED_THREADS) * _PLANS_IN_A_SOLVE * plan


def plan_bytes(scenario: ResolvedScenario) -> int:
    spec, problem = scenario.spec, scenario.problem
    if spec.solver.grid:
        nodes = 3.0 * spec.solver.grid
    else:
        resolution = RESOLUTIONS[spec.accuracy].fit_for(problem)
        # The solver often halves its step once, when it can afford to.
        nodes = _NODES_TIMES_STEP / resolution.refined(resolution.can_refine(problem)).step
    tables = 1 if isinstance(problem.market, Market) else 2  # the stock fraction, and the rung
    return round(8 * nodes * tables * problem.period_count * len(problem.life_states))
