"""The solver's functions, called as version 0.1.0 took them."""

import numpy as np
from pytest import approx

from engine.solver.backward import BackwardSolver
from engine.solver.clusters import particle_count
from engine.solver.grid import Reach
from engine.solver.planner import Planner
from engine.solver.resolution import RESOLUTIONS
from engine.solver.stocks import best_fractions, expect
from engine.solver.transition import centre, stock_fractions, weights
from engine.solver.withdrawal import best_withdrawals, interpolant, peaks, withdrawal_rule
from tests.engine.base_case import TONTINE


def test_the_withdrawal():
    """U(y) − y peaks at 303, so she spends down to that as far as her bounds allow."""
    y, wealth = np.linspace(-200, 1000, 121), np.linspace(100, 900, 161)
    later = y - (y - 303) ** 2 / 1000
    best = np.clip(wealth - 303, 40, 80)
    cells, value, found = interpolant(y, later), np.empty(161), np.empty(161)
    best_withdrawals(cells, wealth, 40.0, 80.0, value, found)
    assert found == approx(best)
    assert value == approx(wealth - (wealth - best - 303) ** 2 / 1000)
    assert peaks(cells) == approx(np.array([[303, 303], [np.inf, 0]]))
    assert np.interp(wealth, *withdrawal_rule(y, later, 40.0, 80.0)) == approx(best)


def test_the_stock_fraction():
    market, fractions = TONTINE.market, np.array([0, 0.5, 1])
    law = weights(market, 1.0, 0.02, tuple(fractions), 1e-7)
    grown, means = centre(market, 1.0) * np.exp(0.02 * np.arange(-600, 600)), np.empty((3, 1))
    expect(grown, np.array([600]), law, means)
    stock, bond = np.exp([market.stock.mu, market.bond.mu])
    assert means[:, 0] == approx(bond + fractions * (stock - bond), rel=1e-4)

    value, best = np.empty(2), np.empty(2)
    by_fraction = -((fractions[:, None] - [0.333, 1.5]) ** 2)
    best_fractions(fractions, stock_fractions(1.0), by_fraction, value, best)
    assert best == approx([0.333, 1])
    assert value == approx([-(0.003**2), -0.25])


def test_a_solution_and_a_sketch():
    reach = Reach.of(TONTINE)
    solution = BackwardSolver(TONTINE, reach, step=0.04, fraction_count=9).solve(np.inf, 0.0)
    assert solution.invested_value.shape == (30, len(solution.nodes))
    assert solution.stock_fraction.shape == (*solution.stretch.shape, sum(solution.nodes > 0))
    assert (solution.periods.ceiling == 40).all()

    planner = Planner(TONTINE, reach, RESOLUTIONS["standard"], lambda: None)
    outcome = planner.plan(0.25).point.outcome
    exact = outcome.expected_withdrawal, outcome.expected_shortfall
    assert planner.sketch(0.25, None) == approx(exact, rel=0.05)
    assert (particle_count(0.5, 0.0), particle_count(0.005, 1.0)) == (1, 4)
