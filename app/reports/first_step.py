"""What to do now, and at the next review: what to spend, from where, and what to hold."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from app.markets.presets import compound_return, presets
from app.reports.plans import Plan
from app.reports.wording import Amounts
from app.scenarios.decisions import Policy
from app.scenarios.problem import yearly_cash_flow
from app.scenarios.resolve import ResolvedScenario
from app.scenarios.results import Decision
from engine.assets import AssetMarket
from engine.results import PERCENTILES

_MOST_NAMED_FLOWS = 3
_NEXT_SAVINGS = (0.6, 0.8, 1, 1.2, 1.4)  # times the median


class Line(NamedTuple):
    label: str
    amount: float


@dataclass(frozen=True, kw_only=True)
class Holding:
    """An asset. Its returns are a year's, above inflation."""

    name: str
    kind: str
    weight: float
    expected_return: float
    compound_return: float
    volatility: float | None = None  # jumps can make it infinite


def decide(plan: Plan, year: int, savings: float) -> Decision:
    policy = Policy.of(plan.scenario, plan.control, plan.frontier.engine_version)
    flow = plan.state.cash_flow(policy.date_of(year, 0))
    return policy.decide(year=year, wealth=savings + flow)


def sources(plan: Plan, decision: Decision, decimals: int) -> list[Line]:
    """Where the first period's spending comes from. As rounded, they add up to it."""
    flows = _first_flows(plan.scenario)
    from_savings = decision.from_savings or 0.0
    unpaid = decision.withdrawal - from_savings - plan.state.cash_flow(0)
    borrowed = max(-decision.wealth_after_withdrawal, 0)
    before, after = (
        [Line(label, rounded) for label, amount in lines if (rounded := round(amount, decimals))]
        for lines in (
            [*flows, ("Costs that go unpaid", unpaid), ("Borrowed", borrowed)],
            [("Tax", -decision.tax), ("Extra that the law makes you draw", -decision.surplus)],
        )
    )
    rest = round(decision.spending or 0.0, decimals) - sum(each.amount for each in before + after)
    label = "Added to your savings" if round(rest, decimals) < 0 else "From your savings"
    return [*before, Line(label, rest), *after]


def _first_flows(scenario: ResolvedScenario) -> list[Line]:
    spec = scenario.spec

    def paid(**only: object) -> float:
        alone = spec.model_copy(update={"cash_flows": [], "annuity": None} | only)
        return float(yearly_cash_flow(alone)[0]) / spec.periods_per_year

    lines = [
        Line(flow.name or ("Income" if flow.amount > 0 else "Other costs"), paid(cash_flows=[flow]))
        for flow in spec.cash_flows
    ]
    lines = [line for line in (*lines, Line("Annuity", paid(annuity=spec.annuity))) if line.amount]
    if len(lines) <= _MOST_NAMED_FLOWS:
        return lines
    return [
        Line("Pensions and other income", sum(max(line.amount, 0) for line in lines)),
        Line("Other costs", sum(min(line.amount, 0) for line in lines)),
    ]


def holdings(scenario: ResolvedScenario, decision: Decision) -> list[Holding]:
    market, weights = scenario.market, decision.weights
    if isinstance(market, AssetMarket):
        return [
            Holding(
                name=name,
                kind=market.kinds[index],
                weight=weights[name],
                expected_return=market.expected_return[index],
                compound_return=math.expm1(market.log_mean[index]),
                volatility=market.volatility[index],
            )
            for index, name in enumerate(market.names)
        ]
    for preset in presets().items:
        if preset.id == scenario.spec.market:
            return [Holding(weight=weights[each.kind], **dict(each)) for each in preset.assets]
    return [
        Holding(
            name=name,
            kind=kind,
            weight=weights[kind],
            expected_return=math.expm1(asset.mu),
            compound_return=compound_return(asset),
        )
        for name, kind, asset in (("Stocks", "stock", market.stock), ("Bonds", "bond", market.bond))
    ]


def next_review(plan: Plan) -> dict[float, Decision]:
    """By the savings a year from now. Empty if nothing is spent then, or they are likely gone."""
    spec = plan.scenario.spec
    date = spec.periods_per_year
    if (
        spec.horizon_years == 1
        or plan.state.problem.saving_years > 1
        or not plan.state.weight[date]
    ):
        return {}
    middle = plan.timeline.wealth[date, PERCENTILES.index(50)] - plan.state.cash_flow(date)
    levels = [Amounts.for_plan(plan).estimate(times * middle) for times in _NEXT_SAVINGS]
    likely = middle > 0.001 * plan.state.account
    return {savings: decide(plan, 1, savings) for savings in levels} if likely else {}
