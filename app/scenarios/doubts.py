"""Warnings about scenarios that are legal, but probably not what was meant."""

import math
from collections.abc import Iterator

import numpy as np

from app.markets.doubts import doubts_about_market, unusual_rates
from app.scenarios.account import account_of
from app.scenarios.cautions import NEARLY_ALWAYS, doubts_about_ruin, doubts_after_solving
from app.scenarios.horizon import age_of, years_for_life
from app.scenarios.spec import ScenarioSpec
from engine.market import Market
from engine.problem import Problem

__all__ = ["NEARLY_ALWAYS", "doubts_about_ruin", "doubts_after_solving", "doubts_before_solving"]

_OFTEN_ALIVE = 0.02
_SHORT_RETIREMENT = 20
_ADULT = 18


def doubts_before_solving(spec: ScenarioSpec, problem: Problem) -> list[str]:
    return [
        *_units(spec, problem),
        *_rates(spec, problem),
        *doubts_about_market(spec.market, spec.inflation),
        *_short_horizon(spec, problem),
        *_flows(spec, problem),
        *_unaffordable_floor(spec, problem),
    ]


def _units(spec: ScenarioSpec, problem: Problem) -> Iterator[str]:
    wealth, savings = account_of(problem, spec.initial_wealth)
    floor, ceiling = (problem.yearly(name).max() for name in ("withdrawal_min", "withdrawal_max"))
    inflows = np.clip(problem.yearly("cash_flow"), 0, None).sum()
    same_unit = "Are they in the same unit, such as both in dollars or both in thousands"
    if ceiling < 0.01 * wealth:
        yield (
            f"withdrawal.max is only {ceiling / wealth:.2%} of {savings}. {same_unit}, and "
            "is the withdrawal for a whole year?"
        )
    elif 0 < floor < 0.001 * wealth:
        yield f"withdrawal.min is only {floor / wealth:.3%} of {savings}. {same_unit}?"
    if floor > spec.initial_wealth + inflows:
        yield f"One year's withdrawal.min is more than {savings}. {same_unit}?"
    bequest = [spec.goal.bequest.amount] if spec.goal.bequest else []
    flows = [flow.amount for flow in spec.cash_flows]
    too_large = {
        # A pension may dwarf small savings, but not the spending too.
        "A cash flow": [amount for amount in flows if abs(amount) > 5 * floor],
        "An ES target": spec.es_targets,
        "w_star": [spec.w_star or 0],
        "The bequest's amount": bequest,
    }
    for name, amounts in too_large.items():
        if any(abs(amount) > 20 * wealth for amount in amounts):
            yield f"{name} is over 20 times {savings}. {same_unit}?"
    too_small = {
        "A cash flow": (flows, 1e-4),
        "The bequest's amount": (bequest, 0.002),
        "The annuity's premium": ([spec.annuity.premium] if spec.annuity else [], 0.002),
    }
    for name, (amounts, share) in too_small.items():
        if any(0 < abs(amount) < share * wealth for amount in amounts):
            yield f"{name} is under {100 * share:g}% of {savings}. {same_unit}?"
    if starts := [bracket.start for bracket in problem.tax if bracket.start]:
        if starts[0] > 20 * max(floor, 0.05 * wealth):
            yield f"The tax brackets start far above the withdrawals. {same_unit}?"
        elif starts[-1] < 0.01 * floor:
            yield f"The top tax bracket starts at under 1% of withdrawal.min. {same_unit}?"


def _rates(spec: ScenarioSpec, problem: Problem) -> Iterator[str]:
    rates = [
        ("tontine.fee", spec.tontine.fee if spec.tontine.enabled else 0, 0.025),
        ("advice_fee", spec.advice_fee, 0.03),
        ("borrowing_spread", spec.borrowing_spread, 0.1),
        ("inflation", spec.inflation, 0.1),
        ("goal.time_preference", spec.goal.time_preference or 0, 0.1),
        ("annuity.payout_rate", spec.annuity.payout_rate if spec.annuity else 0, 0.2),
    ]
    yield from unusual_rates(rates)
    if spec.alpha > 0.25:
        yield f"alpha is {spec.alpha:g}, so the shortfall is that of the worst {spec.alpha:.0%}."
    if (highest := max(spec.ruin_targets, default=0)) >= 0.5:
        yield f"A ruin target is {highest:g}, which allows a {highest:.0%} chance of running out."


def _short_horizon(spec: ScenarioSpec, problem: Problem) -> Iterator[str]:
    """The paper's goal keeps a reserve at its horizon. The lifetime goal keeps none."""
    alive = problem.occupancy[-1].sum()
    if problem.goal and alive > _OFTEN_ALIVE:
        mend = (
            " Leave it out to plan for life." if spec.horizon_years < years_for_life(spec) else ""
        )
        yield (
            f"horizon_years ends the plan at age {spec.age + spec.horizon_years}, when someone is "
            f"still alive with a chance of {alive:.0%}. Nothing is kept for later years.{mend}"
        )
    if not problem.goal and problem.saving_years and problem.retirement_years < _SHORT_RETIREMENT:
        yield (
            f"horizon_years counts from age {spec.age}, so withdrawals stop at age "
            f"{spec.age + spec.horizon_years}, after only {problem.retirement_years} years."
        )


def _flows(spec: ScenarioSpec, problem: Problem) -> Iterator[str]:
    for index, flow in enumerate(spec.cash_flows):
        if flow.from_age is not None and flow.from_age < min(spec.age, _ADULT):
            yield (
                f"Cash flow {index} has from_age {flow.from_age}, so it is paid from the start. "
                "That is an age, not a number of years from now."
            )
        now = age_of(spec, flow.person)
        retired = now + problem.saving_years
        if flow.amount > 0 and flow.to_age is None and max(flow.from_age or 0, now) < retired:
            yield (
                f"Cash flow {index} starts before retirement, and has no to_age, so it is paid in "
                f"for life. If it is a contribution, give to_age {retired - 1}."
            )


def _unaffordable_floor(spec: ScenarioSpec, problem: Problem) -> Iterator[str]:
    """Spend only the floor, while the fastest-growing mix earns its median return. A couple's
    amounts are averaged over who may be alive."""
    household, chain, occupancy = problem.household, problem.chain, problem.occupancy[:-1]
    growth = math.exp(_fastest_growth(problem) * problem.period_years)
    wealth, short_since = problem.initial_wealth, None
    moves = occupancy[:, :, None] * chain
    by_date = (
        occupancy.sum(axis=1),
        (occupancy * (household.cash_flow - household.floor)).sum(axis=1),
        household.floor.max(axis=1),
        (moves * household.multiplier).sum(axis=(1, 2)),
        moves.sum(axis=(1, 2)),
    )
    for date, (alive, net_flow, floor, gains, lasts) in enumerate(np.transpose(by_date).tolist()):
        if alive < 0.5:
            break
        wealth += net_flow / alive
        if wealth >= -1e-9 * floor:
            short_since = None
            wealth *= growth * gains / (lasts or 1)
        elif short_since is None:
            short_since = date
            if problem.goal:  # a later pension repays a debt, but not what went unpaid
                break
    if short_since is not None:
        outlook = "may well" if problem.goal else "is likely to"  # a life may end first
        yield (
            f"The floor {outlook} end in ruin: with typical returns, withdrawal.min alone uses "
            f"up the money at about age {spec.age + short_since // spec.periods_per_year}."
        )


def _fastest_growth(problem: Problem) -> float:
    market, weights = problem.market, problem.ladder.weights
    if isinstance(market, Market):
        drift = np.array([market.stock.mu, market.bond.mu])
        covariance = np.diag([market.stock.log_variance, market.bond.log_variance])
    else:
        drift, covariance = np.log1p(market.expected_return), market.log_covariance
    return float(np.max(weights @ drift - ((weights @ covariance) * weights).sum(axis=1) / 2))
