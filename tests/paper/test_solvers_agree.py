"""The paper's solver against the fast one and the simulator, with which it shares no numerics."""

from dataclasses import MISSING, fields, replace

import numpy as np
import pytest

from engine.frontier import solve_frontier
from engine.market import US_1926_2020
from engine.pide import frontier as pide
from engine.problem import Problem
from engine.results import Timeline
from engine.simulation.simulate import simulate

EVERY_INPUT = Problem(
    initial_wealth=500,
    withdrawal_min=[40, 40, 45, 45, 50, 50],
    withdrawal_max=[90, 90, 90, 80, 80, 80],
    horizon_years=6,
    periods_per_year=2,
    death_probability=np.linspace(0.02, 0.07, 6),
    join_year=2,
    cash_flow=[10, 10, -250, 0, 120, 0],
    market=replace(US_1926_2020, bond=replace(US_1926_2020.bond, mu=0.02, sigma=0.08), rho=-0.4),
    max_stock_fraction=0.7,
    borrowing_spread=0.05,
    alpha=0.1,
)
REQUEST = {"kappas": [0.8], "w_star": 40.0}


@pytest.fixture(scope="module")
def fast():
    return solve_frontier(EVERY_INPUT, accuracy="high", **REQUEST)[0]


@pytest.fixture(scope="module")
def by_grid():
    return [pide.solve_frontier(EVERY_INPUT, grid=grid, **REQUEST)[0] for grid in (128, 256, 512)]


def test_the_gap_between_the_solvers_falls_as_the_grid_doubles(fast, by_grid):
    gaps = fast.objective - np.array([point.objective for point in by_grid])
    assert np.all(gaps[:-1] / gaps[1:] > 3)
    # Richardson's extrapolation, within the fast solver's tolerance at this wealth.
    assert (4 * gaps[2] - gaps[1]) / 3 == pytest.approx(0, abs=(0.25 + 0.5 * 0.8) / 2)


@pytest.mark.parametrize("field", [f.name for f in fields(Timeline) if f.default is MISSING])
def test_the_timelines_draw_together(fast, by_grid, field):
    """Only at first order, since the wealth at which a control switches sits on a node."""
    limit = getattr(fast.outcome.timeline, field)
    coarse, _, fine = (np.abs(getattr(p.outcome.timeline, field) - limit).mean() for p in by_grid)
    assert fine < coarse / 2
    assert fine < 0.02 * max(np.abs(limit).mean(), 1)


def test_its_stored_control_does_in_simulation_as_well_as_the_fast_solvers(fast, by_grid):
    controls = [by_grid[-1].control, fast.control]
    points = simulate(EVERY_INPUT, controls, paths=200_000, seed=1)
    ours, theirs = (
        6 * point.outcome.expected_withdrawal + 0.8 * point.outcome.expected_shortfall
        for point in points
    )
    assert ours == pytest.approx(theirs, abs=(0.25 + 0.5 * 0.8) / 2)
