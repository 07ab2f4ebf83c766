"""Solves the plans without the tontine that a plan is compared with. None of them is stored.

Where there is a choice, it is made against the tontine.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from starlette.concurrency import run_in_threadpool

from app.reports.plans import Plan, Role
from app.scenarios.results import PointSummary
from app.scenarios.solving import giving_up_after, summarise
from engine.frontier import solve_frontier
from engine.goal import Bequest, Lifetime
from engine.longevity import longevity
from engine.parallel import Progress
from engine.problem import Problem
from engine.results import FrontierPoint
from engine.review import review

# The last 1% of spending can double the chance of ruin, so a rival is spared it.
_LIKE_SPENDING = 0.99
_CLOSE = 0.002
_WEIGHTS = (0.005, 1000.0)  # on safety: the boldest and the most cautious that are tried
_NOTICEABLY_LESS = 0.9  # ruin
_CUSHION = 0.01  # of the account
_LEAST_SECONDS = 5


def time_limit(wait_seconds: float) -> Progress:
    """A progress report that stops the work once the time is up."""
    seconds = max(wait_seconds, _LEAST_SECONDS)
    excuse = (
        f"The report's comparisons were not solved within {seconds:g} s. "
        "Try again, perhaps with a longer `wait`."
    )
    return giving_up_after(seconds, excuse, retry_after=5)


async def plans_without_tontine(owner: str, plan: Plan, wait_seconds: float) -> list[Plan]:
    return await run_in_threadpool(rivals_of, plan, time_limit(wait_seconds))


def rivals_of(plan: Plan, progress: Progress) -> list[Plan]:
    """First the one with the same goal and κ, which the tontine's worth is measured against."""
    outside = _Outside(plan, progress)
    rivals = [outside.best("same priorities", kappas=[float(plan.point.kappa)])]
    if not plan.point.is_lifetime:
        return [*rivals, *outside.to_the_horizon()]
    for rival in outside.for_life():
        if all(rival.point != other.point for other in rivals):
            rivals.append(rival)
    return rivals


def average_spending(point: PointSummary) -> float:
    spending = getattr(point, "expected_spending", None)
    return point.expected_withdrawal if spending is None else spending


def nearest_in_spending(points: Sequence[PointSummary], spending: float) -> list[PointSummary]:
    """One on each side where there is one, the higher first."""
    best = sorted((p for p in points if p.pareto), key=average_spending)
    equal = [p for p in best if abs(average_spending(p) - spending) <= 1e-6 * spending]
    above = [p for p in best if average_spending(p) > spending]
    below = [p for p in best if average_spending(p) < spending]
    return equal[:1] or above[:1] + below[-1:]


class _Outside:
    """The plan's household, with no tontine."""

    def __init__(self, plan: Plan, progress: Progress) -> None:
        spec = plan.scenario.spec
        without = {"tontine": spec.tontine.model_copy(update={"enabled": False})}
        self._scenario = replace(plan.scenario, spec=spec.model_copy(update=without))
        self._plan, self._problem, self._progress = plan, self._scenario.problem, progress

    def best(self, role: Role, **request: Any) -> Plan:
        return self._as_plan(role, self._solve(self._problem, **request))

    def for_life(self) -> Iterator[Plan]:
        goal, own = self._problem.goal, self._plan.point
        assert goal is not None
        steady = _spending_nearly(
            average_spending(own), lambda kappa: self.best("spends as much", kappas=[kappa])
        )
        yield steady
        # Steadiness costs something, so a plan that gives it up may run out less.
        has_ceiling = np.isfinite(self._problem.yearly("withdrawal_max")).all()
        if (aversion := 0.0 if has_ceiling else 1.0) < goal.risk_aversion:
            problem = replace(self._problem, goal=replace(goal, risk_aversion=aversion))
            jumpy = _spending_nearly(
                average_spending(steady.point) / _LIKE_SPENDING,
                lambda kappa: self._as_plan("less steady", self._solve(problem, kappas=[kappa])),
            )
            if _runs_out_less(jumpy, steady):
                yield jumpy
        safest, ruin = self.best("safest", kappas=[math.inf]), own.ruin_probability
        within_reach = safest.point.ruin_probability < ruin < 1
        yield self.best("as safe", ruin_targets=[ruin]) if within_reach else safest

    def to_the_horizon(self) -> Iterator[Plan]:
        """The paper's goal does not mind how often a plan ends in debt. These plans do."""
        spending = average_spending(self._plan.point)
        zero = _spending_nearly(
            spending, lambda kappa: self.best("defends zero", kappas=[kappa], w_star=0.0)
        )
        yield zero
        if _runs_out_less(hardest := _spending_nearly(spending, self._avoiding_debt), zero):
            yield hardest

    def _avoiding_debt(self, weight: float) -> Plan:
        """Defending zero still weighs a debt by its depth. A prize of `weight` accounts for ending
        with anything at all weighs only the chance. That is a small bequest, with no deaths."""
        problem, account = self._problem, self._plan.state.account
        immortal: dict[str, Any] = {"death_probability": 0.0, "lifespan_years": None}
        prize = Bequest(amount=_CUSHION * account, weight=min(weight, _WEIGHTS[1]) / _CUSHION)
        stand_in = replace(
            problem,
            goal=Lifetime(risk_aversion=0, bequest=prize),
            spouse=problem.spouse and replace(problem.spouse, **immortal),
            **immortal,
        )
        point = self._solve(stand_in, kappas=[0])
        first, *survivors = (replace(each, debt_limit=math.inf) for each in point.control.states)
        control = replace(first, survivors=tuple(survivors))
        # Its figures are those of the real problem, with its deaths and its borrowing.
        wealth = problem.initial_wealth + self._plan.state.cash_flow(0)
        outcome = review(problem, control, date=0, wealth=wealth)
        point = replace(point, w_star=0.0, objective=None, outcome=outcome, control=control)
        return self._as_plan("avoids debt", point)

    def _solve(self, problem: Problem, **request: Any) -> FrontierPoint:
        return solve_frontier(problem, threads=1, progress=self._progress, **request)[0]

    def _as_plan(self, role: Role, point: FrontierPoint) -> Plan:
        return replace(
            self._plan,
            scenario=self._scenario,
            point=summarise([point])[0],
            timeline=point.outcome.timeline,
            control=point.control,
            longevity=longevity(self._problem, point.outcome.timeline),
            role=role,
        )


def _runs_out_less(plan: Plan, other: Plan) -> bool:
    return plan.point.ruin_probability < _NOTICEABLY_LESS * other.point.ruin_probability - 0.001


def _spending_nearly(amount: float, plan_for: Callable[[float], Plan]) -> Plan:
    """Or nearly as much as the boldest, if that is less. `plan_for` takes a weight on safety."""
    from scipy.optimize import brentq  # slow to import

    tried: list[Plan] = []

    @functools.cache
    def spending(log_weight: float) -> float:
        tried.append(plan_for(math.exp(log_weight)))
        return average_spending(tried[-1].point)

    bold, cautious = map(math.log, _WEIGHTS)
    wanted = _LIKE_SPENDING * min(amount, spending(bold))

    def excess(log_weight: float) -> float:
        miss = spending(log_weight) - wanted
        return miss if abs(miss) > _CLOSE * wanted else 0.0

    if excess(cautious) > 0:
        safest = plan_for(math.inf)  # which spends only the floor, even if more is just as safe
        return safest if average_spending(safest.point) >= wanted else tried[-1]
    brentq(excess, bold, cautious, xtol=0.02)
    sides = nearest_in_spending([plan.point for plan in tried], wanted * (1 + _CLOSE))
    # Where spending jumps past the amount, the side below it would understate what is attainable.
    nearest = sides[-1] if average_spending(sides[-1]) >= _LIKE_SPENDING * wanted else sides[0]
    return next(plan for plan in tried if plan.point is nearest)
