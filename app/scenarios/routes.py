"""Post a scenario, and read its frontier and each point's tables."""

from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Path, Query, Response
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from app.access.gate import Owner
from app.api.fields import MAX_MONEY
from app.api.paging import Page, Paging
from app.api.streams import Streamed
from app.api.tables import table_route
from app.errors import FieldError, InvalidRequest
from app.jobs.accept import Work
from app.jobs.subjects import delete_subject, find_subject, list_subjects
from app.mortality.resolve import ResolvedMortality
from app.scenarios import rows, store
from app.scenarios.decisions import find_policy
from app.scenarios.models import Scenario
from app.scenarios.posting import listing_every_fault
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.results import (
    Controls,
    Decision,
    Frontier,
    LongevityTable,
    MortalityUsed,
    Percentiles,
)
from app.scenarios.reviews import Review, review_of
from app.scenarios.schemas import AcceptedScenario, CheckedScenario, ScenarioSummary, StoredScenario
from app.scenarios.spec import ScenarioSpec
from app.scenarios.states import AliveQuery, LifeState
from app.scenarios.worth import Worth, find_worth
from app.storage.as_stored import as_stored
from app.storage.base import find_owned
from app.storage.database import transaction
from engine.amounts import amount
from engine.longevity import longevity

router = APIRouter(prefix="/v1/scenarios", tags=["Scenarios"])

MAX_CONTROL_ROWS = 100_000
POINT = "/{scenario_id}/points/{index}"

PointIndex = Annotated[int, Path(description="The point's place in the frontier, from 0.")]
Year = Annotated[int, Query(ge=0, description="Whole years since the start, from 0.")]
Period = Annotated[int, Query(ge=0, description="Within the year, from 0.")]
NameWords = Annotated[
    str,
    Query(
        max_length=200,
        pattern=r"^[^\x00]*$",
        description="Words that must all occur in the name, in any order and either case.",
    ),
]


def wealth_query(description: str) -> Any:
    return Query(ge=-MAX_MONEY, le=MAX_MONEY, description=description)


@router.post(
    "",
    status_code=202,
    response_model=AcceptedScenario,
    dependencies=[listing_every_fault()],
    responses={200: {"model": CheckedScenario, "description": "Valid, and not queued"}},
)
def create_scenario(
    spec: ScenarioSpec,
    work: Work,
    validate_only: Annotated[bool, Query(description="Check it, and queue nothing.")] = False,
) -> Response:
    """Queue the job that finds a scenario's frontier.

    If you have solved the same scenario with this engine version, its result is reused at once.
    """
    resolved = store.resolve_for(work.owner, spec)
    checked = CheckedScenario.of(resolved)
    if validate_only:
        return Response(checked.model_dump_json(), media_type="application/json")

    def create(session: Session) -> AcceptedScenario:
        scenario = store.create_scenario(session, work.owner, resolved)
        ids = {"id": scenario.id, "job_id": scenario.job_id}
        return as_stored(AcceptedScenario, ids | dict(checked))

    return work.accept(create)


@table_route(router, "", rows="items")
def list_scenarios(owner: Owner, paging: Paging, q: NameWords = "") -> Page[ScenarioSummary]:
    """Your scenarios, newest first."""
    name = Scenario.spec["name"].astext
    has_words = (name.icontains(word, autoescape=True) for word in q.split())
    return list_subjects(Scenario, ScenarioSummary, owner, paging, *has_words)


@router.get("/{scenario_id}")
def get_scenario(scenario_id: str, owner: Owner) -> StoredScenario:
    """A scenario as it was stored, and the status of its job."""
    with transaction() as session:
        scenario, summary = find_subject(session, Scenario, ScenarioSummary, scenario_id, owner)
    stored = ("spec", "warnings", "market", "engine_version")
    columns = {name: getattr(scenario, name) for name in stored}
    return as_stored(StoredScenario, summary | columns)


@router.delete("/{scenario_id}", status_code=204)
def delete_scenario(scenario_id: str, owner: Owner) -> None:
    """Delete a scenario and all that was computed from it. Its unfinished jobs are cancelled."""
    delete_subject(Scenario, scenario_id, owner)


@table_route(router, "/{scenario_id}/frontier", rows="points")
def get_frontier(scenario_id: str, owner: Owner) -> Frontier:
    """The optimal trade-offs between spending and risk, as the scenario's goal measures them."""
    with transaction() as session:
        return store.load_frontier(session, store.find_solved(session, scenario_id, owner))


@table_route(router, "/{scenario_id}/mortality", rows="rows")
def get_scenario_mortality(scenario_id: str, owner: Owner) -> MortalityUsed:
    """The death probabilities and credit rates that the scenario uses."""
    with transaction() as session:
        scenario = find_owned(session, Scenario, scenario_id, owner)
    resolved = store.as_resolved(scenario)
    mortality, spouses = _require_mortality(resolved), resolved.spouse_mortality
    return MortalityUsed(
        engine_version=scenario.engine_version,
        source=mortality.source,
        notes=mortality.notes,
        rows=rows.mortality_rows(resolved.spec, resolved.problem),
        spouse_source=spouses.source if spouses else None,
        spouse_notes=spouses.notes if spouses else [],
    )


@table_route(router, f"{POINT}/controls", rows="rows")
def get_controls(
    scenario_id: str,
    index: PointIndex,
    owner: Owner,
    wealth_min: Annotated[float, wealth_query("The lowest wealth shown.")] = 0,
    wealth_max: Annotated[
        float | None, wealth_query("The highest. By default it covers 95% of outcomes.")
    ] = None,
    wealth_steps: Annotated[int, Query(ge=1, le=2000, description="Steps between them.")] = 100,
    alive: AliveQuery = None,
) -> Streamed[Controls]:
    """What to withdraw, and what to hold afterwards, by date and wealth."""
    with transaction() as session:
        scenario = store.find_solved(session, scenario_id, owner)
        control = store.load_control(session, scenario, index)
        timeline = store.load_timeline(session, scenario, index)
    resolved = store.as_resolved(scenario)
    state = LifeState.of(resolved, alive)
    if wealth_max is None:
        reached = state.likely_wealth(state.timeline(timeline), 95)
        wealth_max = state.account * max(2.0, float(np.ceil(reached / state.account)))
    if wealth_min >= wealth_max:
        raise InvalidRequest(FieldError("/wealth_min", f"Give less than {amount(wealth_max)}."))
    if wealth_steps > (most := MAX_CONTROL_ROWS // len(control.floor) - 1):
        raise InvalidRequest(FieldError("/wealth_steps", f"With so many dates, {most} at most."))
    wealth = np.linspace(wealth_min, wealth_max, wealth_steps + 1)
    head = Controls(engine_version=scenario.engine_version, alive=state.name, rows=[])
    return Streamed(head, rows.control_blocks(resolved.spec, control, wealth, state))


@table_route(router, f"{POINT}/percentiles", rows="rows")
def get_percentiles(
    scenario_id: str, index: PointIndex, owner: Owner, alive: AliveQuery = None
) -> Percentiles:
    """Wealth, spending and holdings by date, and the chances of floor, ceiling and running out."""
    with transaction() as session:
        scenario = store.find_solved(session, scenario_id, owner)
        timeline = store.load_timeline(session, scenario, index)
    resolved = store.as_resolved(scenario)
    state = LifeState.of(resolved, alive)
    table = rows.percentile_rows(resolved.spec, timeline, state)
    return Percentiles(engine_version=scenario.engine_version, alive=state.name, rows=table)


@table_route(router, f"{POINT}/longevity", rows="rows")
def get_longevity(scenario_id: str, index: PointIndex, owner: Owner) -> LongevityTable:
    """Who is alive, and what the pool and the heirs get. The scenario needs `mortality`."""
    with transaction() as session:
        scenario = store.find_solved(session, scenario_id, owner)
        timeline = store.load_timeline(session, scenario, index)
    resolved = store.as_resolved(scenario)
    _require_mortality(resolved)
    figures = longevity(resolved.problem, timeline)
    table = rows.longevity_rows(resolved.spec, figures)
    return LongevityTable(engine_version=scenario.engine_version, rows=table, **vars(figures))


@table_route(router, f"{POINT}/decision", rows=None)
async def get_decision(
    scenario_id: str,
    index: PointIndex,
    owner: Owner,
    year: Year,
    wealth: Annotated[
        float, wealth_query("The balance after credit, fee and cash flow, in real money.")
    ],
    period: Period = 0,
    alive: AliveQuery = None,
) -> Decision:
    """What to withdraw this period, where it comes from and goes, and how to hold the rest."""
    policy = await find_policy(owner, scenario_id, index)
    return policy.decide(year=year, period=period, wealth=wealth, alive=alive)


@table_route(router, f"{POINT}/review", rows=None)
async def get_review(
    scenario_id: str,
    index: PointIndex,
    owner: Owner,
    year: Year,
    wealth: Annotated[
        float, wealth_query("The balance after credit, fee and cash flow, at this date's prices.")
    ],
    period: Period = 0,
    alive: AliveQuery = None,
    price_index: Annotated[
        float, Query(ge=0.01, le=1e6, description="This date's prices over those at the start.")
    ] = 1,
    before_cash_flow: Annotated[
        bool, Query(description="`wealth` is the savings alone: add this date's cash flow to it.")
    ] = False,
) -> Review:
    """The decision, and the point's statistics from this date on. It needs no job."""
    policy = await find_policy(owner, scenario_id, index)

    def look_ahead() -> Review:
        with transaction() as session:
            scenario = store.find_solved(session, scenario_id, owner)
            point = store.load_point(session, scenario, index)
        return review_of(
            policy,
            point,
            year=year,
            period=period,
            wealth=wealth,
            alive=alive,
            price_index=price_index,
            before_cash_flow=before_cash_flow,
        )

    return await run_in_threadpool(look_ahead)


@table_route(router, f"{POINT}/worth", rows=None)
async def get_worth(scenario_id: str, index: PointIndex, owner: Owner) -> Worth:
    """The savings needed to do as well without the tontine, what it costs the heirs, and whether
    it is worth joining. Several plans are solved while you wait."""
    return await find_worth(owner, scenario_id, index)


def _require_mortality(scenario: ResolvedScenario) -> ResolvedMortality:
    if scenario.mortality is None:
        advice = "This scenario has no mortality table. Post it again with `mortality`."
        raise InvalidRequest(FieldError("/mortality", advice))
    return scenario.mortality
