"""The review: from a later date and that day's balance, the decision and the plan's prospects."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from app.scenarios.cautions import doubts_about_ruin
from app.scenarios.decisions import Policy
from app.scenarios.results import Alive, Decision, LifetimeColumns, PointSummary, ShownKappa
from app.scenarios.solving import figures_of
from engine.review import review

_MONEY = (
    "withdrawal",
    "wealth_after_withdrawal",
    "from_savings",
    "tax",
    "spending",
    "surplus",
    "cash_flow",
    "w_star",
    "objective",
    "expected_withdrawal",
    "expected_shortfall",
    "median_terminal_wealth",
    "expected_spending",
    "first_spending",
    "expected_unfunded",
    "expected_estate",
    "expected_surplus",
)
_USUAL_INFLATION = (-0.1, 0.25)
_OTHER_METHOD = (
    "The plan is pide-2d's, but these figures are from wealth-1d's forward pass. They differ from "
    "the frontier's by pide-2d's grid error."
)


class Prospects(BaseModel):
    price_index: float
    cash_flow: float = Field(description="This period's, which `wealth` includes.")
    kappa: ShownKappa
    w_star: float | None
    objective: float | None
    expected_withdrawal: float
    expected_shortfall: float | None
    median_terminal_wealth: float | None
    ruin_probability: float


class Review(LifetimeColumns, Prospects, Decision):
    """The decision, then the frontier's columns from this date on. All money is at this date's
    prices: real money times `price_index`."""


def review_of(
    policy: Policy,
    point: PointSummary,
    *,
    year: int,
    period: int,
    wealth: float,
    alive: Alive | None,
    price_index: float,
    before_cash_flow: bool,
) -> Review:
    date, state = policy.date_of(year, period), policy.state_of(alive)
    problem, cash_flow = state.problem, state.cash_flow(date)
    added = cash_flow if before_cash_flow else 0.0
    real_wealth = wealth / price_index + added
    decision = policy.decide(year=year, period=period, wealth=real_wealth, alive=alive)
    outcome = review(problem, policy.control, date=date, wealth=real_wealth, state=state.index)
    periods_left = problem.period_count - max(date, problem.retirement_date)
    objective = outcome.objective(float(point.kappa), periods_left / problem.periods_per_year)
    fields: dict[str, Any] = dict(decision) | figures_of(outcome, point.w_star, objective)
    fields |= {"cash_flow": cash_flow, "wealth": wealth + added * price_index}
    fields |= {name: fields[name] * price_index for name in _MONEY if fields.get(name)}
    fields["warnings"] = [
        *_doubts_about_prices(price_index, date / problem.periods_per_year),
        *decision.warnings,
        *doubts_about_ruin(outcome.ruin_probability, lifetime=point.is_lifetime),
    ]
    if policy.spec.solver.grid:
        fields["warnings"].append(_OTHER_METHOD)
    return Review(kappa=point.kappa, price_index=price_index, **fields)


def _doubts_about_prices(price_index: float, years: float) -> Iterator[str]:
    inflation = price_index ** (1 / max(years, 1)) - 1
    if not _USUAL_INFLATION[0] <= inflation <= _USUAL_INFLATION[1]:
        yield (
            f"A price_index of {price_index:g} means inflation of {inflation:,.0%} a year since "
            "the start. Give today's prices over those at the start: 1.03 after a rise of 3%."
        )
