"""Checks a control or a rule against a problem, and puts it in the form that the kernels take."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.assets import AssetMarket
from engine.control import Control
from engine.errors import require
from engine.household import Household
from engine.problem import Problem
from engine.simulation.draws import CHUNK_PATHS
from engine.simulation.living import Terms
from engine.simulation.lookup import ControlTables, Polylines, tabulate
from engine.simulation.rules import Guardrails, Rule, RuleTables, survivor_scales
from engine.simulation.scoring import scoring_of

Policy = Control | Rule


_NO_LINES = Polylines(np.empty((0, 0, 4)), np.empty(0, np.int64), np.empty((0, 0), np.uint16), 1.0)
NO_CONTROL = ControlTables(_NO_LINES, _NO_LINES)
_BLANK = np.zeros(1)
NO_RULE = RuleTables(1, _BLANK, _BLANK, _BLANK, _BLANK, False, Guardrails()).by_life_state(1)


class Prepared(NamedTuple):
    terms: Terms
    control: ControlTables
    rule: RuleTables


def money_scale(problem: Problem) -> float:
    """The size of the account: what it starts with or, if that is nothing, all that is paid in."""
    return float(problem.initial_wealth or np.maximum(problem.yearly("cash_flow"), 0).sum())


def check_policy(policy: Policy, problem: Problem) -> None:
    """Raise `InvalidInput` if the policy cannot be followed in this problem."""
    if isinstance(policy, Rule):
        policy.tabulate(policy.applied_to(problem))
        return
    require(
        len(policy.states) == len(problem.life_states),
        f"A control needs rules for each life state: {', '.join(problem.life_states)}.",
    )
    market, weights = problem.market, policy.rung_weights
    require(
        (len(market.names) if isinstance(market, AssetMarket) else None)
        == (None if weights is None else weights.shape[1]),
        "The market must have the assets that the control holds.",
    )
    for own in policy.states:
        tables = (own.floor, own.withdrawal_wealth, own.withdrawal, own.stock_fraction)
        require(
            {len(table) for table in (own.ceiling, *tables)} == {problem.period_count},
            f"A control needs one row for each of {problem.period_count} periods.",
        )
        require(
            all(np.isfinite(table).all() for table in (own.stock_wealth, *tables)),
            "A control must be finite.",
        )
        require(
            all(np.all(np.diff(each) >= 0) for each in (own.withdrawal_wealth, own.stock_wealth)),
            "A control's knots must be in order of wealth.",
        )


def prepare(policy: Policy, problem: Problem) -> Prepared:
    market, control, rule = problem.market, NO_CONTROL, NO_RULE
    weights: Floats | None = None
    stock_fraction: Floats | None = None
    if isinstance(policy, Rule):
        problem = policy.applied_to(problem)
        rule = policy.tabulate(problem).by_life_state(len(problem.life_states))
        per_year = problem.periods_per_year
        floor, ceiling = np.repeat(np.array([rule.floor, rule.ceiling]) / per_year, per_year, 1)
        first_withdrawal = policy.first_year(problem) * per_year
        if isinstance(market, AssetMarket):
            weights, stock_fraction = problem.ladder.weights, problem.ladder.stock_fraction
    else:
        control = tabulate(policy, money_scale(problem) / 1024)
        floor = np.column_stack([own.floor for own in policy.states])
        ceiling = np.column_stack([own.ceiling for own in policy.states])
        first_withdrawal = problem.retirement_date
        weights, stock_fraction = policy.rung_weights, policy.rung_stock_fraction
    household = problem.household._replace(floor=floor, ceiling=ceiling)
    terms = Terms(
        household=Household._make(_plain(x) if np.ndim(x) else float(x) for x in household),
        follows_rule=isinstance(policy, Rule),
        problems_floor=_plain(problem.household.floor),
        survivor_scales=survivor_scales(problem),
        scoring=scoring_of(problem),
        first_withdrawal=first_withdrawal,
        rung_weights=_plain(np.empty((0, 2)) if weights is None else weights),
        rung_stock_fraction=_plain(np.empty(0) if stock_fraction is None else stock_fraction),
        all_in=np.ones(0 if weights is None else CHUNK_PATHS),
        bond=market.bond_index if isinstance(market, AssetMarket) else 1,
    )
    return Prepared(terms, control, rule)


def _plain(array: object) -> Floats:
    """Any other layout, or a read-only array, would have the kernels compiled again."""
    return np.array(array, float, order="C")
