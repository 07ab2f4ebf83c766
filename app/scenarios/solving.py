"""Solves a scenario, the same way for the worker and for `tontine solve`."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.errors import Unavailable
from app.scenarios.cautions import doubts_about_aim, doubts_about_ruin
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.results import LifetimeColumns, PointSummary
from engine.errors import UnreliableResult
from engine.frontier import solve_frontier
from engine.parallel import Progress
from engine.results import FrontierPoint, Outcome, pareto_flags


def solve(
    scenario: ResolvedScenario, threads: int | None, progress: Progress
) -> list[FrontierPoint]:
    return [
        replace(point, warnings=(*point.warnings, *doubts_about_aim(scenario.problem, point)))
        for point in _points(scenario, threads, progress)
    ]


def _points(
    scenario: ResolvedScenario, threads: int | None, progress: Progress
) -> list[FrontierPoint]:
    spec = scenario.spec
    kappas = [float(kappa) for kappa in spec.kappas or ()]
    if spec.solver.grid:
        from engine.pide import frontier as pide

        return pide.solve_frontier(
            scenario.problem,
            kappas=kappas,
            w_star=spec.w_star,
            grid=spec.solver.grid,
            threads=threads,
            progress=progress,
        )
    return solve_frontier(
        scenario.problem,
        kappas=kappas or None,
        es_targets=spec.es_targets,
        ruin_targets=spec.ruin_targets,
        w_star=spec.w_star,
        accuracy=spec.accuracy,
        threads=threads,
        progress=progress,
    )


def giving_up_after(seconds: float, excuse: str, *, retry_after: int) -> Progress:
    """For solving while a caller waits: a progress report that ends the work with a 503."""
    give_up_at = time.monotonic() + seconds

    def check(done: int, total: int) -> None:
        if time.monotonic() > give_up_at:
            raise Unavailable(excuse, retry_after=retry_after)

    return check


def summarise(points: Sequence[FrontierPoint]) -> list[PointSummary]:
    flags = pareto_flags([point.outcome for point in points])
    return [_summary(index, point, flags[index]) for index, point in enumerate(points)]


def figures_of(outcome: Outcome, w_star: float | None, objective: float | None) -> dict[str, Any]:
    """A point's statistics by column. Those of the other goal are null."""
    figures = {
        "w_star": w_star,
        "objective": objective,
        "expected_withdrawal": outcome.expected_withdrawal,
        "expected_shortfall": outcome.expected_shortfall,
        "median_terminal_wealth": outcome.median_terminal_wealth,
        "ruin_probability": outcome.ruin_probability,
    }
    if outcome.lifetime:
        figures |= dict.fromkeys(("w_star", "expected_shortfall", "median_terminal_wealth"))
        figures |= {name: getattr(outcome.lifetime, name) for name in LifetimeColumns.model_fields}
    _require_finite(*figures.values())
    return figures


def _require_finite(*figures: float | None) -> None:
    # JSON would show a NaN as an innocent null.
    if not all(figure is None or math.isfinite(figure) for figure in figures):
        raise UnreliableResult("A figure of the frontier is not a finite number.")


def _summary(index: int, point: FrontierPoint, pareto: bool) -> PointSummary:
    outcome = point.outcome
    _require_finite(point.affordable_floor_share)
    ruin = doubts_about_ruin(outcome.ruin_probability, lifetime=outcome.lifetime is not None)
    return PointSummary(
        index=index,
        kappa=point.kappa,
        pareto=pareto,
        es_target=point.es_target,
        ruin_target=point.ruin_target,
        target_met=point.target_met,
        affordable_floor_share=point.affordable_floor_share,
        warnings=[*point.warnings, *ruin],
        **figures_of(outcome, point.w_star, point.objective),
    )
