"""One lifetime solve against HARK's portfolio model, and how closely the two agree."""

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
from engine.solver.grid import Reach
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
_LIKE = 2  # the peer's errors may be this many times ours


class Setting(NamedTuple):
    """HARK's numbers of grid points, and its options."""

    savings: int
    shares: int
    returns: int
    two_steps: bool  # whether it takes the expectations over income and returns apart
    most_savings: float = 100  # in years of the pension
    nesting: int = 2  # of the exponentials that space the savings


_CONVERGED = Setting(1000, 26, 21, two_steps=False, most_savings=500)
_SETTINGS = [
    Setting(savings, shares, returns, two_steps)
    for savings in (16, 24, 32, 48, 100, 200, 400)
    for shares, returns in ((2, 3), (3, 3), (5, 5))
    for two_steps in (True, False)
]


class Rules(NamedTuple):
    """By date and level of wealth."""

    spending: Floats
    stocks: Floats


def measure() -> Iterator[Row]:
    wealth, reach, standard = _wealth_reached(), Reach.of(_PROBLEM), RESOLUTIONS["standard"]
    [(exact, _)] = _ask_hark([_CONVERGED], wealth, repeats=1)
    invests = wealth - exact.spending > _LEAST_INVESTED

    def errors(rules: Rules) -> Floats:
        spending = np.abs(rules.spending / exact.spending - 1).max()
        return np.array([spending, np.abs(rules.stocks - exact.stocks)[invests].max()])

    # As for each point of a frontier. HARK's solve ends with its rules, so ours does too.
    solver = BackwardSolver(
        _PROBLEM, reach, step=standard.step, fraction_count=standard.policy_fractions
    )
    ours = median_seconds(lambda: solver.control(solver.solve(0)), 51)
    value_alone = median_seconds(lambda: solver.solve(0), 51)
    our_errors = errors(_rules_of(solver.control(solver.solve(0)), wealth))

    answers = zip(_SETTINGS, _ask_hark(_SETTINGS, wealth, repeats=5), strict=True)
    accurate = [
        (taken, setting, errors(rules))
        for setting, (rules, taken) in answers
        if (errors(rules) <= _LIKE * our_errors).all()
    ]
    if not accurate:
        raise RuntimeError("HARK is not accurate enough at any of its settings.")
    taken, setting, its_errors = min(accurate, key=lambda each: each[0])
    detail = (
        f"{ours * 1000:.2f} ms ({value_alone * 1000:.2f} without the control) and errors of "
        f"{_told(our_errors)}, against {taken * 1000:.1f} ms and {_told(its_errors)} with "
        f"{setting.savings} savings, {setting.shares} shares and {setting.returns} returns"
    )
    yield Row("One lifetime solve, against HARK", taken / ours, "×", detail, at_least=100)

    fine = BackwardSolver(_PROBLEM, reach, step=0.002, fraction_count=101)
    spending, stocks = errors(_rules_of(fine.control(fine.solve(0)), wealth))
    work = "Both converged: the largest gap in spending"
    yield Row(work, 100 * spending, "%", f"{stocks:.4f} in the stock share")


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
