"""Download the report on one plan."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool

from app.access.gate import Owner
from app.charts.images import CONTENT_POLICY
from app.errors import FieldError, InvalidRequest
from app.reports.comparison import plans_without_tontine
from app.reports.document import write_report
from app.reports.plans import load_plan
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.routes import POINT, PointIndex
from engine.market import Market

router = APIRouter(prefix="/v1/scenarios", tags=["Charts and reports"])


@router.get(f"{POINT}/report", response_class=HTMLResponse)
async def get_report(
    scenario_id: str,
    index: PointIndex,
    owner: Owner,
    wait: Annotated[
        float, Query(ge=0, le=900, description="Seconds to wait for the comparison, before a 503.")
    ] = 120,
) -> HTMLResponse:
    """One plan in plain words, as a self-contained HTML file that prints well.

    Its comparison with no tontine is solved while you wait, unless you have solved that already.
    """
    plan = await run_in_threadpool(load_plan, owner, scenario_id, index)
    _require_describable(plan.scenario)
    in_tontine = plan.scenario.spec.tontine.enabled
    others = await plans_without_tontine(owner, plan, wait) if in_tontine else []
    headers = {
        "Content-Security-Policy": CONTENT_POLICY,
        "Content-Disposition": f'inline; filename="plan-{index + 1}.html"',
    }
    return HTMLResponse(await write_report(plan, others), headers=headers)


def _require_describable(scenario: ResolvedScenario) -> None:
    """The report's words would be untrue of anything else."""
    problem = scenario.problem
    beyond = {
        "/goal": problem.goal,
        "/spouse": problem.spouse,
        "/tontine/share": problem.tontine and problem.tontine_share < 1,
        "/market": not isinstance(scenario.market, Market),
        "/initial_wealth": scenario.spec.initial_wealth == 0,
    }
    advice = "The report does not cover this. Read the point's review, worth and charts instead."
    if errors := [FieldError(pointer, advice) for pointer, found in beyond.items() if found]:
        raise InvalidRequest(*errors)
