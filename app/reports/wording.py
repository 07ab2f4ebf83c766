"""Amounts, rates and warnings, as a client reads them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from app.reports.plans import Plan

_ESTIMATE_DIGITS = 3
# Patterns in the service's warnings, and the report's words for them, in the order applied.
CLIENT_WORDS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r" \(W\* is [^)]*\)": "",
    r" Rates are fractions: .*": "",
    r" is -?[\d.]+, which means": " is",
    r"^Cash flow (\d+)": lambda found: f"Cash flow {int(found[1]) + 1}",
    r"probability is ([01]\.\d\d)\b": lambda found: f"chance is {float(found[1]):.0%}",
    r"probability ([01]\.\d\d)\.": lambda found: f"{float(found[1]):.0%}.",
    r"One year's withdrawal\.min": "the least spending for one year",
    r"[Tt]he floor(, withdrawal\.min)?|withdrawal\.min": "the least spending",
    r"withdrawal\.max": "the most spending",
    "An ES target": "A target for the worst outcomes",
    "ES target": "target for the worst outcomes",
    "attainable ES": "attainable average for them",
    "^w_star": "the balance to defend",
    "initial_wealth": "the savings",
    r"tontine\.fee": "the tontine's fee",
    "advice_fee": "the advice fee",
    "borrowing_spread": "the extra cost of debt",
    r"annuity\.payout_rate": "the annuity's payout rate",
    r"goal\.time_preference": "the preference for earlier spending",
    r"market\.(stock|bond)\.mu": r"the \1s' expected return",
    r"market\.(stock|bond)\.sigma": r"the \1s' volatility",
    r"^alpha is [\d.]+, so the shortfall is that of": "the worst outcomes are taken to be",
    "^Terminal wealth": "the final balance",
    "epsilon shapes this policy, .*": "the rule for breaking ties shapes this plan.",
    "horizon_years ends the plan": "the plan ends",
    "horizon_years counts": "the plan's length counts",
    "has no to_age": "has no end",
    "has from_age": "starts at age",
    "is likely to end in ruin": "is unlikely to last",
    "may well end in ruin": "may well not last",
    r"ends in ruin( \(debt\))?": "ends in debt",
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
    for pattern, words in CLIENT_WORDS.items():
        warning = re.sub(pattern, words, warning)
    return re.sub("^the ", "The ", without_advice(warning))


def without_advice(message: str) -> str:
    """Less any later sentence that names a field, which a client cannot set."""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z])", message)
    return " ".join([first, *(each for each in rest if not _NAMES_A_FIELD.search(each))])


def _written(amount: float, decimals: int) -> str:
    return f"{round(amount, decimals) + 0:,.{decimals}f}".replace("-", "−")
