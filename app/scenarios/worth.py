"""What the tontine is worth to one plan, in savings, beside what it costs the heirs."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pydantic import Field

from app.errors import FieldError, InvalidRequest
from app.scenarios import store
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.results import PointSummary, Result, ShownKappa
from app.scenarios.solving import giving_up_after
from app.scenarios.states import LifeState
from app.storage.database import transaction
from app.storage.notifications import AccessCache
from engine import ENGINE_VERSION
from engine.amounts import amount
from engine.control import Control
from engine.frontier import solve_frontier
from engine.longevity import longevity
from engine.parallel import Progress, ignore_progress
from engine.problem import Problem
from engine.results import FrontierPoint, Outcome
from engine.review import review
from engine.worth import equivalent_wealth, score

# As shares of the account. Near the ceiling, a gain too small to notice takes much money to match.
_NOTICEABLE_SCORE = 0.001
_NOTICEABLE_SAVINGS = 0.005
_MOST_SECONDS = 120


class Worth(Result):
    """The plan against the best one without the tontine, for the same goal and κ."""

    kappa: ShownKappa
    savings: float = Field(description="The scenario's `initial_wealth`.")
    equivalent_savings: float | None = Field(
        description="Needed to do as well without the tontine. Null if no amount in reason does."
    )
    extra_savings: float | None = Field(description="The difference: what the tontine is worth.")
    expected_estate: float = Field(description="Left to the heirs, with the tontine.")
    expected_estate_without: float = Field(description="Without it, from the same savings.")
    cost_to_heirs: float = Field(description="The difference.")
    worth_joining: bool = Field(
        description="The plan does noticeably better with the tontine, by the scenario's goal."
    )
    verdict: str
    warnings: list[str]


_answers: AccessCache[Worth] = AccessCache(1000)


async def find_worth(owner: str, scenario_id: str, index: int) -> Worth:
    excuse = (
        f"The plans without the tontine were not solved within {_MOST_SECONDS} s. Try again when "
        "the service is quieter, or with fewer periods a year."
    )
    in_time = giving_up_after(_MOST_SECONDS, excuse, retry_after=60)

    def load() -> Worth:
        with transaction() as session:
            scenario = store.find_solved(session, scenario_id, owner)
            point = store.load_point(session, scenario, index)
            control = store.load_control(session, scenario, index)
        return worth_of(store.as_resolved(scenario), point, control, in_time)

    return await _answers.get((owner, scenario_id, index), load)


def worth_of(
    scenario: ResolvedScenario,
    point: PointSummary,
    control: Control,
    progress: Progress = ignore_progress,
) -> Worth:
    problem, kappa, state = scenario.problem, float(point.kappa), LifeState.of(scenario)
    if not problem.in_tontine.any():
        advice = "This scenario is not in the tontine. Ask this of one that is."
        raise InvalidRequest(FieldError("/tontine", advice))
    # Evaluated afresh, so that one method gives both sides, whichever one solved the plan.
    outcome = review(problem, control, date=0, wealth=problem.initial_wealth + state.cash_flow(0))
    plan = FrontierPoint(
        kappa=kappa, w_star=math.nan, objective=None, outcome=outcome, control=control
    )
    outside = replace(problem, tontine=False)
    [rival] = solve_frontier(outside, kappas=[kappa], threads=1, progress=progress)
    needed = equivalent_wealth(outside, plan, progress=progress)
    extra = None if needed is None else needed - problem.initial_wealth
    gain = score(outcome, kappa, problem) - score(rival.outcome, kappa, outside)
    noticeable = abs(gain) > _NOTICEABLE_SCORE * state.account
    slight = extra is not None and abs(extra) <= _NOTICEABLE_SAVINGS * state.account
    estate, estate_without = _estate(problem, outcome), _estate(outside, rival.outcome)
    savings = scenario.spec.initial_wealth  # which is more than the problem's by any annuity
    worth = Worth(
        engine_version=ENGINE_VERSION,
        kappa=point.kappa,
        savings=savings,
        equivalent_savings=None if extra is None else savings + extra,
        extra_savings=extra,
        expected_estate=estate,
        expected_estate_without=estate_without,
        cost_to_heirs=estate_without - estate,
        worth_joining=noticeable and gain > 0 and not slight,
        verdict="",
        warnings=list(_doubts(scenario)),
    )
    worth.verdict = _verdict(worth, problem, does_worse=noticeable and gain < 0)
    return worth


def _estate(problem: Problem, outcome: Outcome) -> float:
    if outcome.lifetime:
        return outcome.lifetime.expected_estate
    return longevity(problem, outcome.timeline).expected_estate or 0.0


def _verdict(worth: Worth, problem: Problem, *, does_worse: bool) -> str:
    needed, savings = worth.equivalent_savings, amount(worth.savings)
    heirs = (
        f"The heirs can expect {_about(worth.expected_estate)} with it, and "
        f"{_about(worth.expected_estate_without)} without it."
    )
    if does_worse:
        less = f", with savings of {_about(needed)} in place of {savings}" if needed else ""
        reason = f"the plan does worse with it, and would do as well without it{less}"
        return f"The tontine is not worth joining: {reason}. {heirs}"
    if not worth.worth_joining:
        return f"The tontine is not worth joining: the plan does about as well without it. {heirs}"
    if needed is None:
        gain = "no savings within reason would do as well without it"
    else:
        gain = f"doing as well without it takes savings of {_about(needed)}, not {savings}"
    if problem.goal and problem.goal.bequest and worth.kappa != "inf":  # which ignores it
        return f"The tontine is worth joining, the bequest included: {gain}. {heirs}"
    return f"The tontine is worth joining if the heirs can do without the money: {gain}. {heirs}"


def _about(money: float) -> str:
    return amount(float(f"{money:.3g}"))


def _doubts(scenario: ResolvedScenario) -> Iterator[str]:
    if not scenario.problem.goal:
        yield (
            "The paper's goal assumes that someone lives to the horizon, so it counts the credits "
            "and not the chance of dying first. That favours the tontine: for advice, use the "
            "lifetime goal."
        )
    if scenario.spec.w_star is not None:
        yield "This plan's W* is pinned, while the plans without the tontine choose their own."
