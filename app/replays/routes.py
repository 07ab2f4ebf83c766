"""Replay a point. The answer comes at once, and nothing is stored."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.access.gate import Owner
from app.api.csv_text import table_csv
from app.api.tables import CSV_RESPONSE, prefers_csv, table_route
from app.api.validation import validate
from app.histories.builtin import US_MONTHLY
from app.replays.ledger import replay_point
from app.replays.schemas import Ledger, ReplaySpec
from app.scenarios.routes import PointIndex

router = APIRouter(prefix="/v1/scenarios/{scenario_id}/points/{index}", tags=["Simulations"])

DeathAge = Annotated[
    float | None,
    Query(description="The person's own. Death comes at the end of the period in which it falls."),
]


@table_route(router, "/replay", rows="rows")
def get_replay(
    scenario_id: str,
    index: PointIndex,
    owner: Owner,
    from_month: Annotated[
        str, Query(description="The month of the first withdrawal.", examples=["1966-01"])
    ],
    history: Annotated[str, Query(description="Or an uploaded history's id.")] = US_MONTHLY,
    retiree_death_age: DeathAge = None,
    spouse_death_age: DeathAge = None,
) -> Ledger:
    """What would have happened from that month: the plan on the actual history, as a ledger.

    The history does not wrap round. If it ends before the horizon, so does the ledger.
    """
    deaths = {"retiree_death_age": retiree_death_age, "spouse_death_age": spouse_death_age}
    spec = validate(ReplaySpec, {"from_month": from_month, "history": history, **deaths})
    return replay_point(owner, scenario_id, index, spec)


@router.post("/replay.csv", response_class=Response, responses=CSV_RESPONSE)
def replay_csv(scenario_id: str, index: PointIndex, spec: ReplaySpec, owner: Owner) -> Response:
    """The ledger, as CSV."""
    ledger = replay_point(owner, scenario_id, index, spec)
    return Response(table_csv(ledger, "rows"), media_type="text/csv")


@router.post("/replay", response_model=Ledger, responses=CSV_RESPONSE)
def replay(
    scenario_id: str, index: PointIndex, spec: ReplaySpec, owner: Owner, request: Request
) -> Ledger | Response:
    """The plan on your own returns, or on a history from a given month, as a ledger."""
    if prefers_csv(request.headers.get("accept", "")):
        return replay_csv(scenario_id, index, spec, owner)
    return replay_point(owner, scenario_id, index, spec)
