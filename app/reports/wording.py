"""Amounts, rates and warnings, as a client reads them."""

import math
import re
from dataclasses import dataclass
from typing import Self

from app.reports.plans import Plan

_ESTIMATE_DIGITS = 3
_FIELD_WORDS = {
    "the floor, withdrawal.min,": "the least spending,",
    "One year's withdrawal.min": "the least spending for one year",
    "The floor": "the least spending",
    "the floor": "the least spending",
    "withdrawal.min": "the least spending",
    "withdrawal.max": "the most spending",
    "ES target": "target for the worst outcomes",
    "attainable ES": "attainable average for them",
    "initial_wealth": "the savings",
    "tontine.fee": "the tontine's fee",
    "advice_fee": "the advice fee",
    "borrowing_spread": "the extra cost of debt",
    "annuity.payout_rate": "the annuity's payout rate",
    "goal.time_preference": "the preference for earlier spending",
    "horizon_years ends the plan": "the plan ends",
    "horizon_years counts": "the plan's length counts",
    "has no to_age": "has no end",
    "has from_age": "starts at age",
    "is likely to end in ruin": "is unlikely to last",
    "may well end in ruin": "may well not last",
    "ends in ruin (debt)": "ends in debt",
    "ends in ruin": "ends in debt",
}
_NAMES_A_FIELD = re.compile(r"`|[a-z]_[a-z]|\bepsilon\b|^Leave it out")


@dataclass(frozen=True)
class Amounts:
    """A scenario's unit may be dollars or millions, so the decimals follow its spending."""

    decimals: int

    @classmethod
    def for_plan(cls, plan: Plan) -> Self:
        a_period = plan.point.expected_withdrawal * plan.state.problem.period_years
        return cls(max(0, 2 - math.floor(math.log10(a_period or plan.state.account or 1))))

    def exact(self, amount: float) -> str:
        """With the same decimals as its neighbours in a sum."""
        return _written(amount, self.decimals)

    def given(self, amount: float) -> str:
        whole = abs(amount - round(amount)) < 0.5 * 10**-self.decimals
        return _written(amount, 0 if whole else self.decimals)

    def estimate(self, amount: float) -> float:
        """Without the last digits, which would claim more than a model knows."""
        return round(amount, self._known_decimals(amount))

    def about(self, amount: float) -> str:
        rounded = self.estimate(amount)
        return _written(rounded, max(self._known_decimals(rounded), 0) if rounded else 0)

    def _known_decimals(self, amount: float) -> int:
        return min(self.decimals, _ESTIMATE_DIGITS - 1 - math.floor(math.log10(abs(amount) or 1)))

    def span(self, low: float, high: float) -> str:
        ends = dict.fromkeys(self.given(each) for each in (low, high))
        return " to ".join(ends)


def percent(fraction: float, decimals: int = 2) -> str:
    return f"{round(100 * fraction, decimals) + 0:g}%".replace("-", "−")


def cautions(plan: Plan) -> list[str]:
    """The first page has its own words for a ruin target that is not met."""
    warnings = (*plan.frontier.warnings, *plan.point.warnings)
    return [plainly(each) for each in warnings if not each.startswith("No plan meets the ruin")]


def plainly(warning: str) -> str:
    """With the report's words for the API's fields, and no advice on how to set them."""
    warning = re.sub(r" \(W\* is [^)]*\)", "", warning)
    warning = re.sub(r"^Cash flow (\d+)", lambda found: f"Cash flow {int(found[1]) + 1}", warning)
    warning = re.sub(r"probability( is)? ([01])\.(\d\d)\b", _as_chance, warning)
    for name, words in _FIELD_WORDS.items():
        warning = warning.replace(name, words)
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z])", warning)
    kept = [first, *(sentence for sentence in rest if not _NAMES_A_FIELD.search(sentence))]
    return re.sub("^the ", "The ", " ".join(kept))


def _as_chance(found: re.Match[str]) -> str:
    return f"chance is {int(found[2] + found[3])}%" if found[1] else f"{int(found[2] + found[3])}%"


def _written(amount: float, decimals: int) -> str:
    return f"{round(amount, decimals) + 0:,.{decimals}f}".replace("-", "−")
