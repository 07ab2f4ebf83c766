"""Answers "what do I do now?" from stored controls, which are kept decoded in memory."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from fastapi import Response
from starlette.datastructures import Headers, QueryParams
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.tables import prefers_csv
from app.errors import FieldError, InvalidRequest
from app.scenarios import store
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.results import Alive, Decision
from app.scenarios.rows import control_columns, dated
from app.scenarios.spec import ScenarioSpec
from app.scenarios.states import LifeState, no_such_state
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
    "alive": re.compile("both|retiree|spouse"),
}
_PARSERS = {"year": int, "period": int, "wealth": float, "alive": str}


@dataclass(frozen=True)
class Policy:
    spec: ScenarioSpec
    control: Control
    engine_version: str
    states: Mapping[Alive | None, LifeState] = field(default_factory=dict)

    @classmethod
    def of(cls, scenario: ResolvedScenario, control: Control, engine_version: str) -> Self:
        names: list[Any] = [None, *scenario.problem.life_states]
        states = {name: LifeState.of(scenario, name) for name in names}
        return cls(scenario.spec, control, engine_version, states)

    def decide(
        self, *, year: int, wealth: float, period: int = 0, alive: Alive | None = None
    ) -> Decision:
        date = self.date_of(year, period)
        state = self.state_of(alive) if self.states else None
        columns = control_columns(self.control, date, wealth, state)
        return Decision(
            **dated(self.spec, date),
            **columns,
            alive=state.name if state else "retiree",
            engine_version=self.engine_version,
            warnings=list(self._doubts(date, wealth, state)),
        )

    def state_of(self, alive: Alive | None) -> LifeState:
        if alive not in self.states:
            raise no_such_state()
        return self.states[alive]

    def date_of(self, year: int, period: int) -> int:
        spec, errors = self.spec, []
        if year >= (years := len(self.control.floor) // spec.periods_per_year):
            advice = f"Give 0 to {years - 1}: year 0 is at age {spec.age}."
            errors.append(FieldError("/year", advice))
        if period >= spec.periods_per_year:
            advice = f"Periods count from 0, and this scenario has {spec.periods_per_year} a year."
            errors.append(FieldError("/period", advice))
        if errors:
            raise InvalidRequest(*errors)
        return year * spec.periods_per_year + period

    def _doubts(self, date: int, wealth: float, state: LifeState | None) -> Iterator[str]:
        account = state.account if state else self.spec.initial_wealth
        if abs(wealth) > min(100 * account, self.control.stock_wealth[-1]):
            yield (
                f"This wealth is far beyond what the plan, made for {amount(account)}, expects to "
                "reach. Is it in the scenario's unit?"
            )
        if state and date and not state.weight[date]:
            yield "The mortality tables give those named no chance of being alive at this date."
        if state is None or not state.problem.goal:
            return
        if wealth < state.cash_flow(date):
            yield (
                "This wealth is less than the date's cash flow, which it should include: a "
                "lifetime plan has no debt. Add the cash flow to the balance."
            )
        if wealth < state.control(self.control).floor[date]:
            yield "The money has run out: this wealth does not pay the floor in full."


def _size(policy: Policy) -> int:
    fields = [value for state in policy.control.states for value in vars(state).values()]
    fields += policy.states[None].problem.household
    return sum(getattr(value, "nbytes", 0) for value in fields)


_policies: AccessCache[Policy] = AccessCache(_CACHE_BYTES, weigh=_size)


async def find_policy(owner: str, scenario_id: str, index: int) -> Policy:
    def load() -> Policy:
        with transaction() as session:
            scenario = store.find_solved(session, scenario_id, owner)
            control = store.load_control(session, scenario, index)
        return Policy.of(store.as_resolved(scenario), control, scenario.engine_version)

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
    return {name: _PARSERS[name](text) for name, text in query.items()}
