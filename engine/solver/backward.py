"""Backward induction for one κ and W*: the value at the start, and the policy that attains it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.control import Control
from engine.errors import UnreliableResult
from engine.household import Household
from engine.jit import kernel
from engine.period import grow, multiply
from engine.problem import Problem
from engine.solver.grid import Lattice, Reach, funded_wealth
from engine.solver.objective import Objective, Payoff, objective_for
from engine.solver.policy import control_of
from engine.solver.stocks import best_fractions, expect
from engine.solver.terms import terms_at
from engine.solver.transition import BORROWED, Weights, centre, places_to_try, weights
from engine.solver.withdrawal import best_withdrawals, interpolant, stationary_trace


class Layout(NamedTuple):
    """V is needed at every site, and U is computed at some of them, the nodes. Both rise through
    debt, zero and wealth."""

    sites: Floats
    node_sites: Integers  # the index of each node among the sites
    zero_node: int
    centre: float
    between: Floats  # the ladder's places, if a control can hold those between the ones tried
    smoothing: float  # from 0 to 1: how far even the bond's risk blurs a kink across a cell


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """For κ = ∞, `value` is as `objective_for` says."""

    kappa: float
    w_star: float
    value: float
    objective: Objective
    nodes: Floats
    stretch: Floats  # (periods, states): each one's nodes are `nodes` times this
    invested_value: Floats  # U, (periods, states, nodes)
    place: Floats  # on the ladder, (periods, states, positive nodes)


class BackwardSolver:
    """Solves one problem on one lattice, for any κ and W*. It can be shared between threads."""

    def __init__(self, problem: Problem, reach: Reach, *, step: float, fraction_count: int) -> None:
        self.problem = problem
        self._reach = reach
        planned = replace(reach, highest_wealth=min(reach.highest_wealth, reach.sated))
        self._lattice = lattice = Lattice.spanning(planned, step)
        market, years, most = problem.market, problem.period_years, problem.max_stock_fraction
        tail = 5e-5 * years * min(problem.alpha / 0.05, 1)
        places = places_to_try(problem.ladder, fraction_count)
        self._stock = stock = weights(market, years, step, places, tail, most)
        # Debt holds only the bond, and its sites run the other way.
        bond = weights(market, years, step, (BORROWED,), tail)
        first, stop = bond.first_tap, bond.first_tap + bond.tap_count
        self._debt = bond._replace(first_tap=1 - stop, table=bond.table[:, ::-1].copy())

        # Sites run past the nodes as far as a return can reach, so that no sum wraps or is cut.
        debt_cells = np.arange(min(first[0], 0), lattice.debt_cells + max(stop[0], 0))
        debts = lattice.amounts(debt_cells) if lattice.debt_cells else np.empty(0)
        first, stop = stock.first_tap, stock.first_tap + stock.tap_count
        wealth_cells = np.arange(min(first.min(), 0), lattice.wealth_cells + max(stop.max(), 0))
        self._sites = np.concatenate((-debts[::-1], [0.0], lattice.amounts(wealth_cells)))
        self._zero_site = len(debts)
        self._first_debt_site = self._zero_site - 1 + debt_cells[0]
        self._first_wealth_site = self._zero_site + 1 - wealth_cells[0]
        self._layouts: dict[tuple[int, ...], Layout] = {}
        self._funded = funded_wealth(problem)
        self._paid_in = np.maximum(problem.household.cash_flow, 0).max(axis=1).sum()

    def solve(self, kappa: float, w_star: float = 0.0) -> Solution:
        """The lifetime goal has no W*."""
        objective = objective_for(self.problem, float(kappa), float(w_star))
        layout = self._layout(w_star)
        nodes = layout.sites[layout.node_sites]
        stretch = _follow_kink(float(w_star), objective.household, nodes, layout.centre)
        wealth = self.problem.initial_wealth + objective.household.cash_flow[0, 0]
        value, invested_value, place = _induct(
            wealth, objective, layout, stretch, self._stock, self._debt
        )
        if not math.isfinite(value):
            raise UnreliableResult("The value function is not finite: check the amounts and κ.")
        return Solution(
            kappa=kappa,
            w_star=w_star,
            value=value + objective.constant,
            objective=objective,
            nodes=nodes,
            stretch=stretch,
            invested_value=invested_value,
            place=place,
        )

    def control(self, solution: Solution) -> Control:
        return control_of(self.problem, solution)

    def _layout(self, w_star: float) -> Layout:
        """The value is nearly linear beyond the wealth that funds every ceiling and W* in bonds,
        and beyond the debt that can no longer end above W*."""
        funded = min(self._funded(w_star), 1e3 * self._reach.highest_wealth)
        hopeless = max(-w_star, 0) + self._paid_in
        # Rounded up to powers of 1.25, so that a search reuses its layouts.
        key = tuple(
            math.ceil(math.log(max(amount / self._reach.detail, 1), 1.25)) + 1
            for amount in (funded, hopeless)
        )
        if key not in self._layouts:
            problem, lattice, detail = self.problem, self._lattice, self._reach.detail
            wealth = lattice.nodes(lattice.wealth_cells, detail * 1.25 ** key[0])
            debt = lattice.nodes(lattice.debt_cells, detail * 1.25 ** key[1])[::-1]
            node_sites = np.concatenate(
                (self._first_debt_site - debt, [self._zero_site], self._first_wealth_site + wealth)
            )
            self._layouts[key] = Layout(
                self._sites,
                node_sites,
                len(debt),
                centre(problem.market, problem.period_years),
                problem.ladder.place if problem.ladder.smooth else np.empty(0),
                min(4 * problem.market.bond.log_variance / lattice.step**2, 1.0),
            )
        return self._layouts[key]


@kernel
def _follow_kink(w_star: float, household: Household, nodes: Floats, middle: float) -> Floats:
    """For each date and state, the stretch of the grid that puts a node on the sharpest bend.

    That is the amount which, held in bonds, pays every floor and ends at W*. Between nodes it
    would be blunted each period, and with a safe bond the optimal policy runs right along it.
    """
    stretch = np.ones(household.floor.shape)
    for state in range(len(household.kept)):
        wealth, nearest = w_star, 0
        for n in range(len(stretch) - 1, -1, -1):
            sign = 1.0 if wealth > 0 else -1.0
            grown = grow(sign, 0.0, middle, middle, household.spread_factor)
            invested = wealth * sign / multiply(grown, household.multiplier[n, state, state])
            invested = max(invested, -household.debt_limit)
            while nearest < len(nodes) - 1 and 2 * invested > nodes[nearest] + nodes[nearest + 1]:
                nearest += 1
            while nearest > 0 and 2 * invested <= nodes[nearest - 1] + nodes[nearest]:
                nearest -= 1
            if 0.8 < invested / nodes[nearest] < 1.25:
                stretch[n, state] = invested / nodes[nearest]
            wealth = invested + household.floor[n, state] - household.cash_flow[n, state]
    return stretch


@kernel
def _induct(
    first_wealth: float,
    objective: Objective,
    layout: Layout,
    stretch: Floats,
    stock: Weights,
    debt: Weights,
) -> tuple[float, Floats, Floats]:
    household, moves, risk_aversion, unmet_cost, payoff = objective[:5]
    (period_count, state_count), zero = stretch.shape, layout.zero_node
    sites, node_sites, middle = layout.sites, layout.node_sites, layout.centre
    nodes = np.empty((state_count, len(node_sites)))
    invested_value = np.empty((period_count, state_count, len(node_sites)))
    place = np.empty((period_count, state_count, len(node_sites) - zero - 1))
    wealth, value, withdrawal = np.empty(len(sites)), np.empty(len(sites)), np.empty(len(sites))
    by_fraction = np.empty((len(stock.stock_fraction), len(node_sites)))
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
                    _final_value(payoff, layout.smoothing, wealth, value)
                for j in range(len(sites)):
                    later[now, j] += weight * value[j]

        # U at date n: the expectation over returns, at the best place on the ladder.
        for now in range(state_count):
            own = invested_value[n, now]
            for i in range(len(node_sites)):
                nodes[now, i] = sites[node_sites[i]] * stretch[n, now]
            expect(later[now], node_sites[:zero], debt, by_fraction)
            for i in range(zero):
                own[i] = by_fraction[0, i]
            own[zero] = later[now, node_sites[zero]]
            expect(later[now], node_sites[zero + 1 :], stock, by_fraction)
            sated = later[now, -1] if objective.more_is_better else np.inf
            places, found = stock.stock_fraction, place[n, now]
            best_fractions(places, layout.between, by_fraction, own[zero + 1 :], found, sated)

    wealth[0] = first_wealth
    terms, tax = terms_at(household, 0, 0, risk_aversion), household.tax[0]
    cells = interpolant(nodes[0], invested_value[0, 0])
    trace = stationary_trace(cells, terms, tax)
    best_withdrawals(cells, trace, terms, tax, unmet_cost, wealth[:1], value, withdrawal)
    return value[0], invested_value, place


@kernel
def _final_value(payoff: Payoff, smoothing: float, wealth: Floats, value: Floats) -> None:
    base, slope, level, epsilon = payoff
    for j in range(len(wealth)):
        value[j] = base + slope * min(wealth[j] - level, 0) + epsilon * wealth[j]
    # A sum over sites misjudges the kink. This is the Euler-Maclaurin term that mends it.
    for j in range(1, len(wealth) - 2):
        if wealth[j] <= level < wealth[j + 1]:
            share = (level - wealth[j]) / (wealth[j + 1] - wealth[j])
            error = smoothing * slope * (share * (1 - share) - 1 / 6) / 4
            value[j] += (1 - share) * error * (wealth[j + 1] - wealth[j - 1])
            value[j + 1] += share * error * (wealth[j + 2] - wealth[j])
