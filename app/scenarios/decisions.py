"""Answers "what do I do now?" from stored controls, which are kept decoded in memory."""

import re
from dataclasses import dataclass
from typing import Any

from fastapi import Response
from starlette.datastructures import Headers, QueryParams
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.tables import prefers_csv
from app.errors import FieldError, InvalidRequest
from app.scenarios import store
from app.scenarios.results import Decision
from app.scenarios.rows import dated
from app.scenarios.spec import ScenarioSpec
from app.storage.database import transaction
from app.storage.notifications import AccessCache
from engine.amounts import amount
from engine.control import Control

_CACHE_BYTES = 128 * 2**20
_PATH = re.compile(r"/v1/scenarios/([^/]+)/points/([0-9]{1,4})/decision")
# Plain values only, all of which the route would accept too.
_PLAIN = {
    "year": re.compile(r"[0-9]{1,2}"),
    "period": re.compile(r"[0-9]{1,2}"),
    "wealth": re.compile(r"-?[0-9]{1,14}(\.[0-9]{1,20})?"),
}


@dataclass(frozen=True)
class Policy:
    spec: ScenarioSpec
    control: Control
    engine_version: str

    def decide(self, *, year: int, wealth: float, period: int = 0) -> Decision:
        self._require_date(year, period)
        date = year * self.spec.periods_per_year + period
        withdrawal, stock_fraction = self.control.decide(date, wealth)
        return Decision(
            **dated(self.spec, date),
            wealth=wealth,
            withdrawal=withdrawal,
            wealth_after_withdrawal=wealth - withdrawal,
            stock_fraction=stock_fraction,
            engine_version=self.engine_version,
            warnings=self._doubts(wealth),
        )

    def _require_date(self, year: int, period: int) -> None:
        spec, errors = self.spec, []
        if year >= spec.horizon_years:
            advice = f"Give 0 to {spec.horizon_years - 1}: year 0 is at age {spec.age}."
            errors.append(FieldError("/year", advice))
        if period >= spec.periods_per_year:
            advice = f"Periods count from 0, and this scenario has {spec.periods_per_year} a year."
            errors.append(FieldError("/period", advice))
        if errors:
            raise InvalidRequest(*errors)

    def _doubts(self, wealth: float) -> list[str]:
        initial = self.spec.initial_wealth
        if abs(wealth) <= min(100 * initial, self.control.stock_wealth[-1]):
            return []
        return [
            f"This wealth is far beyond what the plan, made for {amount(initial)}, expects to "
            "reach. Is it in the scenario's unit?"
        ]


def _size(policy: Policy) -> int:
    fields = (value for state in policy.control.states for value in vars(state).values())
    return sum(getattr(value, "nbytes", 0) for value in fields)


_policies: AccessCache[Policy] = AccessCache(_CACHE_BYTES, weigh=_size)


async def find_policy(owner: str, scenario_id: str, index: int) -> Policy:
    def load() -> Policy:
        with transaction() as session:
            scenario = store.find_solved(session, scenario_id, owner)
            control = store.load_control(session, scenario, index)
        return Policy(store.as_resolved(scenario).spec, control, scenario.engine_version)

    return await _policies.get((owner, scenario_id, index), load)


class DecisionShortcut:
    """Answers a plain look-up of a cached control, for which routing and validation would cost
    more than the answer. Anything else goes on to the route."""

    name = "get_decision"

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = _PATH.fullmatch(scope["path"]) if scope.get("method") == "GET" else None
        policy = path and _policies.peek((scope["owner"], path[1], int(path[2])))
        query = policy and _plain_query(scope)
        if not policy or not query:
            return await self.app(scope, receive, send)
        scope["route"] = self
        body = policy.decide(**query).model_dump_json()
        await Response(body, 200, {"Vary": "Accept"}, "application/json")(scope, receive, send)


def _plain_query(scope: Scope) -> dict[str, Any] | None:
    query = dict(QueryParams(scope["query_string"]))
    plain = all(name in _PLAIN and _PLAIN[name].fullmatch(text) for name, text in query.items())
    wants_json = not prefers_csv(Headers(scope=scope).get("accept", ""))
    if not (plain and wants_json and "year" in query and "wealth" in query):
        return None
    return {name: float(text) if name == "wealth" else int(text) for name, text in query.items()}
