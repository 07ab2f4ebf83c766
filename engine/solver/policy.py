"""From the backward pass's tables to a control that can be stored and followed."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats, Integers
from engine.assets import AssetMarket
from engine.control import Control
from engine.errors import UnreliableResult
from engine.household import Household
from engine.jit import kernel
from engine.ladder import Ladder
from engine.problem import Problem
from engine.solver.terms import terms_at
from engine.solver.transition import nearest_index
from engine.solver.withdrawal import withdrawal_rule

if TYPE_CHECKING:
    from engine.solver.backward import Solution


def control_of(problem: Problem, solution: "Solution") -> Control:
    if not np.isfinite(solution.invested_value).all():
        raise UnreliableResult("The value function is not finite: check the amounts and κ.")
    first, *survivors = (_in_state(problem, solution, s) for s in range(len(problem.life_states)))
    return replace(first, survivors=tuple(survivors))


def _in_state(problem: Problem, solution: "Solution", state: int) -> Control:
    household, ladder, objective = problem.household, problem.ladder, solution.objective
    layout, stretch = solution.layout, solution.stretch
    knots = _withdrawal_rules(
        objective.household,
        objective.risk_aversion,
        state,
        layout.nodes,
        stretch,
        solution.invested_value,
    )
    own_nodes = layout.nodes[layout.zero_node + 1 :]
    anchors = solution.anchor[solution.anchor > 0] if layout.sharp else ()
    stock_wealth = np.unique(np.concatenate((own_nodes, anchors, [layout.highest_wealth])))
    rung = _rungs(
        stock_wealth, own_nodes, stretch[:, state].copy(), solution.place[:, state].copy(), ladder
    )
    control = Control(
        floor=household.floor[:, state].copy(),
        ceiling=household.ceiling[:, state].copy(),
        withdrawal_wealth=knots[0],
        withdrawal=knots[1],
        stock_wealth=stock_wealth,
        stock_fraction=ladder.stock_fraction[rung],
        debt_limit=household.debt_limit,
        anchor=solution.anchor[:, state].copy() if layout.sharp else None,
    )
    if problem.minimum_rate is not None:
        base, rate = household.minimum_base[:, state], household.minimum_rate[:, state]
        control = replace(control, minimum_base=base.copy(), minimum_rate=rate.copy())
    if isinstance(problem.market, AssetMarket):
        control = replace(
            control,
            rung=rung.astype(float),
            rung_weights=ladder.weights,
            rung_stock_fraction=ladder.stock_fraction,
        )
    return control


@kernel
def _withdrawal_rules(
    household: Household,
    risk_aversion: float,
    state: int,
    nodes: Floats,
    stretch: Floats,
    invested_value: Floats,
) -> Floats:
    """Wealth and withdrawal, by date and knot. A date with fewer knots repeats its last."""
    rules, most = [], 0
    own_nodes = np.empty(len(nodes))
    for n in range(len(stretch)):
        for i in range(len(nodes)):
            own_nodes[i] = nodes[i] * stretch[n, state]
        terms, tax = terms_at(household, n, state, risk_aversion), household.tax[state]
        rules.append(withdrawal_rule(own_nodes, invested_value[n, state], terms, tax))
        most = max(most, rules[n].shape[1])
    knots = np.empty((2, len(rules), most))
    for n, rule in enumerate(rules):
        for k in range(most):
            own = min(k, rule.shape[1] - 1)
            knots[0, n, k], knots[1, n, k] = rule[0, own], rule[1, own]
    return knots


@kernel
def _rungs(
    common: Floats, nodes: Floats, stretch: Floats, place: Floats, ladder: Ladder
) -> Integers:
    """Move each date's places from its own nodes to the control's, and to the nearest rungs."""
    rung, held = np.empty((len(stretch), len(common)), np.int64), 0
    for n in range(len(stretch)):
        own, below = place[n], 0
        for i in range(len(common)):
            amount = common[i] / stretch[n]
            while below < len(nodes) - 2 and nodes[below + 1] <= amount:
                below += 1
            share = (amount - nodes[below]) / (nodes[below + 1] - nodes[below])
            share = min(max(share if ladder.smooth else np.rint(share), 0.0), 1.0)
            wanted = own[below] + share * (own[below + 1] - own[below])
            rung[n, i] = held = nearest_index(ladder.place, wanted, held)
    return rung
