"""Warnings about solved plans that are optimal, but probably not what was wanted."""

from collections.abc import Iterator, Sequence

from engine.amounts import amount
from engine.problem import Problem
from engine.results import PERCENTILES, FrontierPoint

NEARLY_ALWAYS = 0.9

_LIKELY = 0.25
_HOARD_IN_ACCOUNTS = 10
_LIFETIME_GOAL = '`"goal": {"type": "lifetime"}`'


def doubts_about_ruin(ruin_probability: float, *, lifetime: bool = False) -> list[str]:
    """For one point. The optimiser minds how deep a shortfall is, not how likely."""
    if ruin_probability < 0.5:
        return []
    how_often = "nearly always" if ruin_probability >= NEARLY_ALWAYS else "more often than not"
    fate = "runs out of money while someone is alive" if lifetime else "ends in ruin (debt)"
    return [f"This plan {fate} {how_often}: probability {ruin_probability:.2f}."]


def doubts_after_solving(
    ruin_probabilities: Sequence[float], *, lifetime: bool = False
) -> list[str]:
    lowest = min(ruin_probabilities)
    if lowest < NEARLY_ALWAYS:
        return []
    if lifetime:
        return [
            "Every plan here nearly always runs out of money while someone is alive: the lowest "
            f"probability is {lowest:.2f}. Lower the floor, withdrawal.min, or ask for "
            "ruin_targets to learn how much of it is affordable."
        ]
    return [
        f"Every plan here nearly always ends in ruin: the lowest probability is {lowest:.2f}. "
        "Lower the floor, withdrawal.min, or shorten the horizon."
    ]


def doubts_about_aim(problem: Problem, point: FrontierPoint) -> Iterator[str]:
    """The paper's goal minds only the worst outcomes at the horizon, wherever they lie."""
    if problem.goal:
        return
    outcome = point.outcome
    if point.w_star < 0 and outcome.ruin_probability >= _LIKELY:
        yield (
            f"This plan aims at a debt (W* is {amount(point.w_star)}), and is likely to end in "
            "one: it limits how deep the worst debts are, not the chance of debt. To limit that "
            f"chance, ask for {_LIFETIME_GOAL} with ruin_targets; or set w_star to 0, for a plan "
            "that defends zero."
        )
    at_retirement = outcome.timeline.wealth[problem.retirement_date, PERCENTILES.index(50)]
    account = max(problem.initial_wealth, at_retirement)
    if account > 0 and outcome.median_terminal_wealth > _HOARD_IN_ACCOUNTS * account:
        held_by_ceiling = outcome.timeline.at_ceiling[problem.retirement_date] > 0.5
        instead = "Raise withdrawal.max, or ask" if held_by_ceiling else "Ask"
        yield (
            f"This plan hoards: it typically ends with "
            f"{outcome.median_terminal_wealth / account:,.0f} times the account, unspent. "
            f"{instead} for {_LIFETIME_GOAL}, which values spending by the chance of being alive "
            "to enjoy it."
        )
