"""Backward induction for one κ and W*: the value at the start, and the policy that attains it."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Integers
from engine.control import Control
from engine.errors import UnreliableResult
from engine.household import Household
from engine.jit import kernel
from engine.period import grow, multiply
from engine.problem import Problem
from engine.solver.grid import Reach
from engine.solver.layout import Layout, Layouts
from engine.solver.objective import Objective, Payoff, objective_for
from engine.solver.policy import control_of
from engine.solver.stocks import best_places, expect
from engine.solver.terms import terms_at
from engine.solver.transition import BORROWED, Weights, nearest_index, places_to_try, weights
from engine.solver.withdrawal import best_withdrawals, interpolant, stationary_trace


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """For κ = ∞, `value` is as `objective_for` says."""

    kappa: float
    w_star: float
    value: float
    objective: Objective
    layout: Layout
    anchor: Floats  # (periods, states): see `_follow_kink`
    stretch: Floats  # (periods, states): each one's nodes are the layout's times this
    invested_value: Floats  # U, (periods, states, nodes)
    place: Floats  # on the ladder, (periods, states, positive nodes)


class BackwardSolver:
    """Solves one problem on one lattice, for any κ and W*. It can be shared between threads."""

    def __init__(self, problem: Problem, reach: Reach, *, step: float, fraction_count: int) -> None:
        self.problem = problem
        market, years, most = problem.market, problem.period_years, problem.max_stock_fraction
        tail = 5e-5 * years * min(problem.alpha / 0.05, 1)
        places = places_to_try(problem.ladder, fraction_count)
        self._stock = weights(market, years, step, places, tail, most)
        # Debt holds only the bond, and its sites run the other way.
        bond = weights(market, years, step, (BORROWED,), tail)
        stop = bond.first_tap + bond.tap_count
        self._debt = bond._replace(first_tap=1 - stop, table=bond.table[:, ::-1].copy())
        self._layouts = Layouts(problem, reach, step, self._stock, bond)
        self._objective = functools.lru_cache(maxsize=32)(functools.partial(objective_for, problem))

    def solve(self, kappa: float, w_star: float = 0.0) -> Solution:
        """The lifetime goal has no W*: leave it at 0."""
        objective, layout = self._objective(float(kappa)), self._layouts.for_w_star(w_star)
        wealth = self.problem.initial_wealth + objective.household.cash_flow[0, 0]
        value, anchor, stretch, invested_value, place = _induct(
            wealth, float(w_star), objective, layout, self._stock, self._debt
        )
        if not math.isfinite(value):
            raise UnreliableResult("The value function is not finite: check the amounts and κ.")
        return Solution(
            kappa=kappa,
            w_star=w_star,
            value=value + objective.constant,
            objective=objective,
            layout=layout,
            anchor=anchor,
            stretch=stretch,
            invested_value=invested_value,
            place=place,
        )

    def control(self, solution: Solution) -> Control:
        return control_of(self.problem, solution)


@kernel
def _follow_kink(
    w_star: float, household: Household, nodes: Floats, middle: float
) -> tuple[Floats, Floats, Integers]:
    """For each date and state: the anchor, the stretch of the grid that puts a node on it, and that
    node, or −1 if none is near.

    The anchor is the amount which, held in bonds, pays every floor and ends at W*. The value bends
    most sharply there. Between nodes the bend would be blunted each period, and with a safe bond
    the optimal policy runs right along it.
    """
    anchor, stretch = np.empty(household.floor.shape), np.ones(household.floor.shape)
    node = np.empty(household.floor.shape, np.int64)
    for state in range(len(household.kept)):
        wealth, nearest = w_star, 0
        for n in range(len(stretch) - 1, -1, -1):
            sign = 1.0 if wealth > 0 else -1.0
            grown = grow(sign, 0.0, middle, middle, household.spread_factor)
            invested = wealth * sign / multiply(grown, household.multiplier[n, state, state])
            anchor[n, state] = invested = max(invested, -household.debt_limit)
            node[n, state], nearest = -1, nearest_index(nodes, invested, nearest)
            if 0.8 < invested / nodes[nearest] < 1.25:
                stretch[n, state], node[n, state] = invested / nodes[nearest], nearest
            wealth = invested + household.floor[n, state] - household.cash_flow[n, state]
    return anchor, stretch, node


@kernel
def _induct(
    first_wealth: float,
    w_star: float,
    objective: Objective,
    layout: Layout,
    stock: Weights,
    debt: Weights,
) -> tuple[float, Floats, Floats, Floats, Floats]:
    household, moves, risk_aversion, unmet_cost, payoff = objective[:5]
    (period_count, state_count), zero = household.floor.shape, layout.zero_node
    sites, node_sites, middle = layout.sites, layout.node_sites, layout.centre
    anchor, stretch, anchor_node = _follow_kink(w_star, household, layout.nodes, middle)
    nodes = np.empty((state_count, len(node_sites)))
    invested_value = np.empty((period_count, state_count, len(node_sites)))
    place = np.empty((period_count, state_count, len(node_sites) - zero - 1))
    wealth, value, withdrawal = np.empty(len(sites)), np.empty(len(sites)), np.empty(len(sites))
    cells = trace = np.empty((0, 0))
    terms, tax = terms_at(household, 0, 0, risk_aversion), household.tax[0]

    for n in range(period_count - 1, -1, -1):
        # V at date n + 1, where each site would be after a period's growth at the centre, summed
        # over who is then alive.
        later = np.zeros((state_count, len(sites)))
        for then in range(state_count + 1):
            goes_on = then < state_count and n + 1 < period_count
            if goes_on:
                terms, tax = terms_at(household, n + 1, then, risk_aversion), household.tax[then]
                cells = interpolant(nodes[then], invested_value[n + 1, then])
                trace = stationary_trace(cells, terms, tax)
            elif payoff.slope == 0:
                continue
            cash_flow = household.cash_flow[n + 1, then] if goes_on else 0.0
            for now in range(state_count):
                weight, factor = moves.weight[n, now, then], moves.multiplier[n, now, then]
                if weight == 0:
                    continue
                for j in range(len(sites)):
                    invested = sites[j] * stretch[n, now]
                    grown = grow(invested, 0.0, middle, middle, household.spread_factor)
                    wealth[j] = multiply(grown, factor) + cash_flow
                if goes_on:
                    best_withdrawals(
                        cells, trace, terms, tax, unmet_cost, wealth, value, withdrawal
                    )
                else:
                    _final_value(payoff, w_star, layout.smoothing, wealth, value)
                for j in range(len(sites)):
                    later[now, j] += weight * value[j]

        # U at date n: the expectation over returns, at the best place on the ladder.
        for now in range(state_count):
            own, ahead = invested_value[n, now], later[now]
            for i in range(len(node_sites)):
                nodes[now, i] = layout.nodes[i] * stretch[n, now]
            debts, holdings, held = node_sites[:zero], node_sites[zero + 1 :], own[zero + 1 :]
            expect(ahead, debts, debt, own)
            own[zero] = ahead[node_sites[zero]]
            expect(ahead, holdings, stock, held)
            sated = ahead[-1] if objective.more_is_better else np.inf
            if anchor_node[n, now] > zero:
                _mend_kink(ahead, node_sites[anchor_node[n, now]], 1 - layout.smoothing)
            order, between, premium = layout.order, layout.between, layout.premium
            best_places(ahead, holdings, order, stock, between, premium, sated, held, place[n, now])

    wealth[0] = first_wealth
    terms, tax = terms_at(household, 0, 0, risk_aversion), household.tax[0]
    cells = interpolant(nodes[0], invested_value[0, 0])
    trace = stationary_trace(cells, terms, tax)
    best_withdrawals(cells, trace, terms, tax, unmet_cost, wealth[:1], value, withdrawal)
    return value[0], anchor, stretch, invested_value, place


@kernel
def _mend_kink(value: Floats, site: int, sharpness: float) -> None:
    """The Euler-Maclaurin term for a kink on a site, which a sum over risky returns misjudges."""
    if 2 <= site < len(value) - 2:
        before, at, after = (
            value[site - 2] - 2 * value[site - 1] + value[site],
            value[site - 1] - 2 * value[site] + value[site + 1],
            value[site] - 2 * value[site + 1] + value[site + 2],
        )
        value[site] += sharpness * min(at - (before + after) / 2, 0.0) / 12


@kernel
def _final_value(
    payoff: Payoff, w_star: float, smoothing: float, wealth: Floats, value: Floats
) -> None:
    slope, level, epsilon = payoff.slope, payoff.level + w_star, payoff.epsilon
    base = payoff.for_w_star * w_star
    for j in range(len(wealth)):
        value[j] = base + slope * min(wealth[j] - level, 0) + epsilon * wealth[j]
    # A sum over sites misjudges the kink. This is the Euler-Maclaurin term that mends it.
    for j in range(1, len(wealth) - 2):
        if wealth[j] <= level < wealth[j + 1]:
            share = (level - wealth[j]) / (wealth[j + 1] - wealth[j])
            error = smoothing * slope * (share * (1 - share) - 1 / 6) / 4
            value[j] += (1 - share) * error * (wealth[j + 1] - wealth[j - 1])
            value[j + 1] += share * error * (wealth[j + 2] - wealth[j])
