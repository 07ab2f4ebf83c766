"""The two simulators against their peers: plain vectorised NumPy, and arch's bootstrap.

Our side does all its work: percentiles by date, standard errors and the rest. The peers do less.
"""

import math
from typing import NamedTuple

import numpy as np
from arch.bootstrap import StationaryBootstrap

from benchmarks.measuring import seconds
from engine.arrays import Floats
from engine.control import Control
from engine.history import History
from engine.market import Asset
from engine.problem import Problem
from engine.simulation.bootstrap import Bootstrap
from engine.simulation.simulate import simulate

SYNTHETIC_PATHS = 2_560_000
BOOTSTRAP_PATHS = 1_000_000
BLOCK_YEARS = 2

_NUMPY_CHUNK = 32_768


class Race(NamedTuple):
    seconds: float
    peer_seconds: float  # for the same number of paths


def synthetic_race(problem: Problem, control: Control, *, peer_paths: int = 262_144) -> Race:
    """The peer's time is linear in the paths, so it runs `peer_paths` and is scaled up."""
    simulate(problem, [control], paths=1000, seed=0)
    ours = seconds(lambda: simulate(problem, [control], paths=SYNTHETIC_PATHS, seed=1))
    peer = seconds(lambda: simulate_with_numpy(problem, control, paths=peer_paths, seed=1))
    return Race(ours, peer * SYNTHETIC_PATHS / peer_paths)


def bootstrap_race(
    problem: Problem, control: Control, history: History, *, peer_paths: int = 20_000
) -> Race:
    """The peer's time is linear in the paths, so it runs `peer_paths` and is scaled up."""
    bootstrap = Bootstrap(history=history, block_years=BLOCK_YEARS)
    simulate(problem, [control], paths=1000, seed=0, bootstrap=bootstrap)
    ours = seconds(
        lambda: simulate(problem, [control], paths=BOOTSTRAP_PATHS, seed=1, bootstrap=bootstrap)
    )
    returns = np.column_stack((history.stock_return, history.bond_return))
    resampler = StationaryBootstrap(12 * BLOCK_YEARS, returns, seed=1)
    peer = seconds(lambda: sum(1 for _ in resampler.bootstrap(peer_paths)))
    return Race(ours, peer * BOOTSTRAP_PATHS / peer_paths)


def simulate_with_numpy(
    problem: Problem, control: Control, *, paths: int, seed: int
) -> tuple[float, float]:
    """EW and ES, by a simulator that shares no code with the engine's."""
    generator = np.random.default_rng(seed)
    market, periods, years = problem.stock_and_bond, problem.periods, problem.period_years
    terminal, withdrawn = np.empty(paths), 0.0
    for first in range(0, paths, _NUMPY_CHUNK):
        count = min(_NUMPY_CHUNK, paths - first)
        wealth = np.full(count, float(problem.initial_wealth))
        for date in range(problem.period_count):
            wealth += periods.cash_flow[date]
            withdrawal = control.withdrawal_at(date, wealth)
            withdrawn += withdrawal.sum()
            wealth -= withdrawal
            weight = control.stock_fraction_at(date, wealth)
            shared, own = generator.standard_normal((2, count))
            bond_shock = market.rho * shared + math.sqrt(1 - market.rho**2) * own
            stock = _gross_return(market.stock, years, shared, generator)
            bond = _gross_return(market.bond, years, bond_shock, generator)
            settlement = (1 + periods.credit_rate[date]) * periods.fee_factor[date]
            solvent = (bond + weight * (stock - bond)) * settlement
            wealth *= np.where(wealth > 0, solvent, bond * periods.spread_factor)
        terminal[first : first + count] = wealth
    worst = round(problem.alpha * paths)
    shortfall = np.partition(terminal, worst)[:worst].mean()
    return withdrawn / paths / problem.horizon_years, float(shortfall)


def _gross_return(
    asset: Asset, years: float, shock: Floats, generator: np.random.Generator
) -> Floats:
    counts = generator.poisson(asset.jump_rate * years, len(shock))
    owners = np.repeat(np.arange(len(shock)), counts)
    is_up = generator.random(len(owners)) < asset.jump_up_probability
    sizes = generator.standard_exponential(len(owners))
    sizes *= np.where(is_up, 1 / asset.eta_up, -1 / asset.eta_down)
    jumps = np.bincount(owners, sizes, len(shock))
    return np.exp(asset.log_drift * years + asset.sigma * math.sqrt(years) * shock + jumps)
