"""Charts of a scenario's or a simulation's results, as SVG or PNG."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from starlette.concurrency import run_in_threadpool

from app.access.gate import Owner
from app.charts import stored
from app.charts.images import CONTENT_POLICY, MEDIA_TYPES, ImageFormat, render
from app.errors import FieldError, InvalidRequest
from app.scenarios import store as scenarios
from app.scenarios.routes import PointIndex
from app.scenarios.states import AliveQuery, LifeState
from app.simulations import store as simulations
from app.storage.database import transaction
from engine.problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

router = APIRouter(prefix="/v1", tags=["Charts and reports"])

Draw = Callable[[], "Figure"]
Format = Annotated[ImageFormat, Path(examples=["svg"])]

_BINARY = {"schema": {"type": "string", "format": "binary"}}
_IMAGE: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": dict.fromkeys(MEDIA_TYPES.values(), _BINARY)}},
}


@router.get("/scenarios/{scenario_id}/charts/frontier.{format}", **_IMAGE)
async def get_frontier_chart(
    scenario_id: str,
    format: Format,
    owner: Owner,
    beside: Annotated[
        str | None, Query(description="The id of another solved scenario, to draw with it.")
    ] = None,
) -> Response:
    """The frontier. Plans are numbered from 1, and each shows its probability of ruin."""

    def load() -> Draw:
        drawn, series = [], []
        with transaction() as session:
            for each in [scenario_id] if beside is None else [scenario_id, beside]:
                scenario = scenarios.find_solved(session, each, owner)
                drawn.append(scenarios.as_resolved(scenario))
                spec = drawn[-1].spec
                label = (beside and spec.name) or stored.tontine_label(spec)
                points = scenarios.load_frontier(session, scenario).points
                series.append(stored.plan_series(label, points))
        _require_same_axes(drawn[0].problem, drawn[-1].problem)
        spec = drawn[0].spec
        return partial(stored.frontier_chart, spec, series, spec.name or "The frontier")

    return await _image(load, format)


@router.get("/scenarios/{scenario_id}/points/{index}/charts/{chart}.{format}", **_IMAGE)
async def get_point_chart(
    scenario_id: str,
    index: PointIndex,
    chart: Annotated[stored.PlanChart, Path(examples=["wealth"])],
    format: Format,
    owner: Owner,
    alive: AliveQuery = None,
) -> Response:
    """By age: a fan of percentiles, the weights by asset, or a heat map of a control by wealth."""

    def load() -> Draw:
        with transaction() as session:
            scenario = scenarios.find_solved(session, scenario_id, owner)
            timeline = scenarios.load_timeline(session, scenario, index)
            control = scenarios.load_control(session, scenario, index)
        resolved = scenarios.as_resolved(scenario)
        spec, state = resolved.spec, _state_to_draw(LifeState.of(resolved, alive), chart)
        title = _title(f"Plan {index + 1}", spec.name)
        return partial(stored.point_chart, spec, chart, timeline, control, title, state)

    return await _image(load, format)


@router.get("/simulations/{simulation_id}/charts/frontier.{format}", **_IMAGE)
async def get_simulated_frontier_chart(
    simulation_id: str, format: Format, owner: Owner
) -> Response:
    """What the plans led to, as a frontier; or each rule, as a point."""

    def load() -> Draw:
        with transaction() as session:
            simulation = simulations.find_finished(session, simulation_id, owner)
            points = simulations.load_points(session, simulation)
            resolved = simulations.as_resolved(session, simulation)
        spec = resolved.scenario.spec
        if resolved.spec.rules:
            series = [stored.plan_series(f"{each.name or each.rule}", [each]) for each in points]
        else:
            series = [stored.plan_series(stored.tontine_label(spec), points)]
        title = _title(f"The {resolved.spec.market} market", resolved.spec.name or spec.name)
        return partial(stored.frontier_chart, spec, series, title)

    return await _image(load, format)


@router.get("/simulations/{simulation_id}/points/{index}/charts/{chart}.{format}", **_IMAGE)
async def get_simulated_point_chart(
    simulation_id: str,
    index: PointIndex,
    chart: Annotated[stored.TimelineChart, Path(examples=["wealth"])],
    format: Format,
    owner: Owner,
    alive: AliveQuery = None,
) -> Response:
    """A fan chart of simulated percentiles by age, or the weights by asset."""

    def load() -> Draw:
        with transaction() as session:
            simulation = simulations.find_finished(session, simulation_id, owner)
            timeline = simulations.load_timeline(session, simulation, index)
            resolved = simulations.as_resolved(session, simulation)
        spec, kind = resolved.scenario.spec, "Rule" if resolved.spec.rules else "Plan"
        subject = f"{kind} {index + 1} in the {resolved.spec.market} market"
        title = _title(subject, resolved.spec.name or spec.name)
        state = _state_to_draw(LifeState.of(resolved.scenario, alive, resolved.problem), chart)
        return partial(stored.fan_chart, spec, chart, timeline, title, state)

    return await _image(load, format)


async def _image(load: Callable[[], Draw], image_format: ImageFormat) -> Response:
    image = await render(await run_in_threadpool(load), image_format)
    headers = {"Content-Security-Policy": CONTENT_POLICY}
    return Response(image, 200, headers, MEDIA_TYPES[image_format])


def _title(subject: str, name: str | None) -> str:
    return f"{subject}: {name}" if name else subject


def _state_to_draw(state: LifeState, chart: str) -> LifeState:
    if not (state.has_figures[:-1].any() or chart.endswith("control")):
        advice = "The plan gives this no chance at any date, so there is nothing to draw."
        raise InvalidRequest(FieldError("/alive", advice))
    return state


def _require_same_axes(problem: Problem, other: Problem) -> None:
    if bool(problem.goal) != bool(other.goal):
        advice = "Its goal is another, with other axes. Give a scenario with the same goal."
        raise InvalidRequest(FieldError("/beside", advice))
    if not problem.goal and problem.alpha != other.alpha:
        advice = (
            f"Its alpha is {other.alpha:g}, not {problem.alpha:g}, so the two shortfalls cannot "
            "share an axis. Give a scenario with the same alpha."
        )
        raise InvalidRequest(FieldError("/beside", advice))
