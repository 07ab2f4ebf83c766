"""Solves a scenario in this process: for notebooks, scripts and `tontine solve`."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from app.api.json_text import read_json
from app.errors import InvalidRequest
from app.scenarios.resolve import ResolvedScenario, read_scenario, resolve_scenario
from app.scenarios.results import Frontier
from app.scenarios.solving import solve, summarise
from engine import ENGINE_VERSION
from engine.parallel import Progress, ignore_progress
from engine.problem import Problem
from engine.results import FrontierPoint


@dataclass(frozen=True, kw_only=True, repr=False)
class Solved:
    frontier: Frontier  # as the API answers with it
    plans: list[FrontierPoint]  # the engine's own, with their controls, in the same order
    scenario: ResolvedScenario

    @property
    def problem(self) -> Problem:
        return self.scenario.problem

    def __repr__(self) -> str:
        return self.frontier.model_dump_json(indent=2, exclude_none=True)


def solve_scenario(
    scenario: Mapping[str, Any], *, threads: int | None = None, progress: Progress = ignore_progress
) -> Solved:
    """Take what `POST /v1/scenarios` takes; NumPy's numbers and arrays will do too.

    Bad input raises `app.errors.InvalidRequest`, whose `errors` are those of the API's 422.
    """
    try:
        document = read_json(json.dumps(_as_json(scenario)).encode())
        resolved = resolve_scenario(read_scenario(document, load_upload=None), load_upload=None)
    except InvalidRequest as invalid:
        invalid.args = ("\n".join(map(str, invalid.errors)),)  # a traceback must name the fields
        raise
    plans = solve(resolved, threads, progress)
    frontier = Frontier.of(summarise(plans), list(resolved.warnings), ENGINE_VERSION)
    return Solved(frontier=frontier, plans=plans, scenario=resolved)


def _as_json(value: Any, name: str = "") -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_json(item, key) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_as_json(item, name) for item in value]
    return {"kappas": "inf", "max": None}.get(name, value) if value == math.inf else value
