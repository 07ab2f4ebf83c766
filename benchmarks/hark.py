"""One lifetime solve against HARK's portfolio model, and how closely the two agree.

Each side gets the quickest of its settings that is within the same limits on error.
"""

import json
import math
import os
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measuring import Row, median_seconds
from engine.arrays import Floats
from engine.control import Control
from engine.frontier import solve_frontier
from engine.goal import Lifetime
from engine.market import US_1926_2020, Market
from engine.solver.backward import BackwardSolver
from engine.solver.grid import MARGINS, Reach
from engine.solver.resolution import RESOLUTIONS
from tests.engine.households import ALONE

_PENSION, _RISK_AVERSION = 20.0, 3.0
_MARKET = Market(
    stock=replace(US_1926_2020.stock, mu=0.05, sigma=0.18, jump_rate=0),
    bond=replace(US_1926_2020.bond, mu=0.01, sigma=0, jump_rate=0),
    rho=0,
)
# Above a floor that never binds, and with no ceiling, the reward is plain CRRA utility.
_PROBLEM = replace(
    ALONE,
    goal=Lifetime(risk_aversion=_RISK_AVERSION),
    market=_MARKET,
    cash_flow=_PENSION,
    withdrawal_min=_PENSION / 2,
    withdrawal_max=math.inf,
)
_DATES = _PROBLEM.period_count - 1  # at the last, all is spent
_LEAST_INVESTED = 1.0  # below this, the stock share hardly means anything
_LIKE_ACCURACY = np.array([0.0015, 0.01])  # the largest errors in spending and in the stock share
_ROUNDS = 5


class Setting(NamedTuple):
    """HARK's numbers of grid points, and its options."""

    savings: int
    shares: int
    returns: int
    two_steps: bool  # whether it takes the expectations over income and returns apart
    lean: bool = False  # `IndShockRiskyAssetConsumerType`, instead of `PortfolioConsumerType`
    most_savings: float = 100  # in years of the pension
    nesting: int = 2  # of the exponentials that space the savings


_CONVERGED = Setting(1000, 26, 21, two_steps=False, lean=True, most_savings=500)
_SETTINGS = [
    Setting(savings, shares, returns, two_steps, lean)
    for savings in (32, 48, 64, 100, 200)
    for shares, returns in ((3, 3), (4, 3), (5, 3), (6, 3), (6, 4), (8, 4))
    for two_steps in (True, False)
    for lean in (True, False)
]


class Grid(NamedTuple):
    """Our setting."""

    step: float
    places: int
    margin: float  # see `Reach`


_STANDARD = RESOLUTIONS["standard"].fit_for(_PROBLEM)
_GRIDS = [
    Grid(step, places, margin)
    for step in (0.032, 0.048, 0.064, 0.08, 0.1, 0.125)
    for places in (7, 9, 13)
    for margin in (1, MARGINS[0])
]


class Rules(NamedTuple):
    """By date and level of wealth."""

    spending: Floats
    stocks: Floats


def measure() -> Iterator[Row]:
    wealth = _wealth_reached()
    [(exact, _)] = _ask_hark([_CONVERGED], wealth, repeats=1)
    invests = wealth - exact.spending > _LEAST_INVESTED

    def errors(rules: Rules) -> Floats:
        spending = np.abs(rules.spending / exact.spending - 1).max()
        return np.array([spending, np.abs(rules.stocks - exact.stocks)[invests].max()])

    def quickest(answers: dict[Any, tuple[Rules, float]]) -> Any:
        alike = [key for key, (rules, _) in answers.items() if all(errors(rules) <= _LIKE_ACCURACY)]
        if not alike:
            raise RuntimeError("One side is not accurate enough at any of its settings.")
        return min(alike, key=lambda key: answers[key][1])

    its = dict(zip(_SETTINGS, _ask_hark(_SETTINGS, wealth, repeats=5), strict=True))
    ours = {grid: _solve(grid, wealth) for grid in _GRIDS}
    setting, grid = quickest(its), quickest(ours)
    standard = Grid(_STANDARD.step, _STANDARD.policy_fractions, MARGINS[0])
    ours[standard] = _solve(standard, wealth)

    # Timed afresh and in turns, since the quickest of many is partly the luckiest.
    rounds = [
        [
            answer[1]
            for answer in (
                *_ask_hark([setting], wealth, repeats=15),
                _solve(grid, wealth),
                _solve(standard, wealth),
            )
        ]
        for _ in range(_ROUNDS)
    ]
    taken, tuned, usual = np.median(rounds, axis=0)
    detail = (
        f"{tuned * 1000:.2f} ms and errors of {_told(errors(ours[grid][0]))} with {grid}, against "
        f"{taken * 1000:.1f} ms and {_told(errors(its[setting][0]))} with {setting}"
    )
    yield Row("One lifetime solve, against HARK", taken / tuned, "×", detail, at_least=100)
    detail = f"{usual * 1000:.2f} ms and errors of {_told(errors(ours[standard][0]))}"
    yield Row("The same, on the grid that a job uses", taken / usual, "×", detail)

    spending, stocks = errors(_solve(Grid(0.002, 101, MARGINS[0]), wealth, repeats=1)[0])
    work = "Both converged: the largest gap in spending"
    yield Row(work, 100 * spending, "%", f"{stocks:.4f} in the stock share")


def _solve(grid: Grid, wealth: Floats, repeats: int = 201) -> tuple[Rules, float]:
    """HARK's solve ends with its rules, so the time of ours includes the control."""
    reach = Reach.of(_PROBLEM, margin=grid.margin)
    solver = BackwardSolver(_PROBLEM, reach, step=grid.step, fraction_count=grid.places)
    taken = median_seconds(lambda: solver.control(solver.solve(0)), repeats)
    return _rules_of(solver.control(solver.solve(0)), wealth), taken


def _told(errors: Floats) -> str:
    return f"{errors[0]:.2%} in spending and {errors[1]:.3f} in stocks"


def _wealth_reached() -> Floats:
    """For each date, levels from the plan's 5th percentile of wealth to its 95th."""
    [point] = solve_frontier(_PROBLEM, kappas=[0])
    percentiles = point.outcome.timeline.wealth[:_DATES]
    return np.geomspace(percentiles[:, 0], percentiles[:, -1], 25, axis=1)


def _rules_of(control: Control, wealth: Floats) -> Rules:
    spending = np.array([control.withdrawal_at(*each) for each in enumerate(wealth)])
    stocks = np.array([control.stock_fraction_at(*each) for each in enumerate(wealth - spending)])
    return Rules(spending, stocks)


def _ask_hark(settings: list[Setting], wealth: Floats, repeats: int) -> list[tuple[Rules, float]]:
    """For each setting, HARK's rules and the median time of its solve."""
    python = os.environ.get("HARK_PYTHON")
    if not python:
        raise RuntimeError("Run `make bench`, or set HARK_PYTHON to a Python that has econ-ark.")
    request: dict[str, Any] = {
        "model": {
            "survival": (1 - _PROBLEM.period_death_probability[:_DATES]).tolist(),
            "risk_aversion": _RISK_AVERSION,
            "stock_mu": _MARKET.stock.mu,
            "stock_sigma": _MARKET.stock.sigma,
            "bond_mu": _MARKET.bond.mu,
        },
        "settings": [setting._asdict() for setting in settings],
        "wealth": (wealth / _PENSION).tolist(),
        "repeats": repeats,
    }
    # With this folder on its path, a disk that ignores case could take this file for HARK.
    command = [python, "-P", str(Path(__file__).with_name("hark_model.py"))]
    output = subprocess.check_output(command, input=json.dumps(request), text=True)
    return [
        (Rules(_PENSION * np.array(each["spending"]), np.array(each["stocks"])), each["seconds"])
        for each in json.loads(output)
    ]
