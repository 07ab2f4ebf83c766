"""Download the report on one plan."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool

from app.access.gate import Owner
from app.charts.images import CONTENT_POLICY
from app.reports.comparison import plans_without_tontine, time_limit
from app.reports.document import write_report
from app.reports.plans import load_plan
from app.scenarios.routes import POINT, PointIndex

router = APIRouter(prefix="/v1/scenarios", tags=["Charts and reports"])

_LONGEST_NAME = 100


@router.get(f"{POINT}/report", response_class=HTMLResponse)
async def get_report(
    scenario_id: str,
    index: PointIndex,
    owner: Owner,
    wait: Annotated[
        float, Query(ge=0, le=900, description="Seconds to wait for the comparison, before a 503.")
    ] = 120,
    firm: Annotated[str, Query(max_length=_LONGEST_NAME, description="Heads the report.")] = "",
    advisor: Annotated[str, Query(max_length=_LONGEST_NAME, description="Who prepared it.")] = "",
) -> HTMLResponse:
    """One plan in plain words, as a self-contained HTML file that prints well.

    The plans without the tontine that it is compared with are solved while you wait.
    """
    plan = await run_in_threadpool(load_plan, owner, scenario_id, index)
    in_time = time_limit(wait)
    others = await plans_without_tontine(owner, plan, wait) if plan.in_tontine else []
    page = await write_report(plan, others, firm=firm, advisor=advisor, progress=in_time)
    headers = {
        "Content-Security-Policy": CONTENT_POLICY,
        "Content-Disposition": f'inline; filename="plan-{index + 1}.html"',
    }
    return HTMLResponse(page, headers=headers)
