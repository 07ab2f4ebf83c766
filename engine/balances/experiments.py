"""A stored policy on fresh, independent paths: of any market for its assets, or of a history."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.balances.draws import Draws, factor_count, gross_returns
from engine.balances.figures import Figures
from engine.balances.model import Model
from engine.balances.paths import TRACE
from engine.balances.policy import Policy
from engine.balances.results import BalancesOutcome
from engine.balances.simulate import simulate
from engine.parallel import Progress, ignore_progress
from engine.problem import Problem
from engine.results import PERCENTILES
from engine.simulation.bootstrap import (
    Bootstrap,
    BootstrapPaths,
    returns_to_period_end,
    steps_in_period,
    stock_and_bond_order,
)
from engine.simulation.draws import CHUNK_PATHS
from engine.simulation.figures import SimulatedLifetime, SimulatedPoint

TRACED_PATHS = CHUNK_PATHS
_FEWEST_BATCHES = 50  # for the standard errors
_DEEP_CUT = 0.75


def simulate_policy(
    model: Model,
    policy: Policy,
    kappa: float,
    world: Problem,
    *,
    paths: int,
    seed: int,
    bootstrap: Bootstrap | None = None,
    threads: int | None = None,
    progress: Progress = ignore_progress,
) -> SimulatedPoint:
    """Returns come from `world`'s market, unless there is a `bootstrap`. The paths are rounded up
    to whole batches. The result depends on the seed, and not on the threads."""
    batches = max(_FEWEST_BATCHES, math.ceil(paths / CHUNK_PATHS))
    batch_paths = math.ceil(paths / batches)
    total, chunk_paths = batches * batch_paths, CHUNK_PATHS // batch_paths * batch_paths

    def draws_from(first: int) -> Draws:
        generator, count = np.random.default_rng((seed, first)), min(chunk_paths, total - first)
        gross = (
            _resampled(world, bootstrap, generator)
            if bootstrap
            else _drawn(world, count, generator)
        )
        gross = np.ascontiguousarray(gross[:, :count], np.float32)
        return Draws(gross, generator.random(count), batch_paths, first)

    parts = [partial(draws_from, first) for first in range(0, total, chunk_paths)]
    checkpoint = _counting(progress, len(parts) * model.years)
    tally = simulate(
        model, policy, parts, traced=TRACED_PATHS, threads=threads, checkpoint=checkpoint
    )
    return _point(model, Figures(model, tally).outcome(kappa), tally.trace, total, seed)


def _drawn(world: Problem, count: int, generator: np.random.Generator) -> np.ndarray:
    """By year, path and asset, as is the next."""
    shape = (factor_count(world.market), world.horizon_years, count)
    return np.moveaxis(
        gross_returns(world.market, generator.standard_normal(shape, np.float32)), 0, -1
    )


def _resampled(world: Problem, bootstrap: Bootstrap, generator: np.random.Generator) -> np.ndarray:
    to_end = returns_to_period_end(bootstrap.history, steps_in_period(bootstrap.history, world))
    gross = np.empty((world.horizon_years, 2, CHUNK_PATHS))
    BootstrapPaths(world, bootstrap, to_end, generator).fill(slice(None), gross)
    return np.moveaxis(gross[:, stock_and_bond_order(world.market)], 1, -1)


def _counting(progress: Progress, total: int) -> Callable[[], None]:
    lock, steps = threading.Lock(), iter(range(1, total + 1))

    def count() -> None:
        with lock:
            progress(next(steps), total)

    return count


def _point(
    model: Model, outcome: BalancesOutcome, trace: Floats, paths: int, seed: int
) -> SimulatedPoint:
    """What depends on a whole life is from the traced paths. Each counts once for every year in
    which it may end, by the chance of that."""
    traced = np.moveaxis(trace[model.saving_years :], -1, 0)
    alive, spending = traced[TRACE.weight].copy(), traced[TRACE.spending, :-1]
    alive[-1] = 0
    ending = -np.diff(alive, axis=0) / (alive[0].sum() or 1)
    years = np.arange(model.saving_years, model.years)[:, None]
    need = model.need[years, traced[TRACE.state, :-1].astype(int)]
    level = spending / np.where(need > 0, need, 1)
    is_cut = np.vstack((np.zeros_like(level[:1], bool), level[1:] < _DEEP_CUT * level[:-1]))
    cut = float((ending * np.logical_or.accumulate(is_cut)).sum())
    is_empty = traced[TRACE.savings, 1:] <= 0
    lowest = np.minimum.accumulate(traced[TRACE.withdrawal, :-1]).ravel()
    errors, count = outcome.errors, trace.shape[1]
    return SimulatedPoint(
        outcome=outcome,
        expected_withdrawal_se=errors.expected_withdrawal,
        expected_shortfall_se=math.nan,
        median_terminal_wealth_se=math.nan,
        ruin_probability_se=errors.ruin_probability,
        depletion_probability=min(float((ending * is_empty).sum()), 1.0),
        lowest_withdrawal=np.percentile(
            lowest, PERCENTILES, weights=ending.ravel().clip(0), method="inverted_cdf"
        ),
        guarantee=None,
        paths=paths,
        seed=seed,
        short_probability=outcome.ruin_probability,
        lifetime=SimulatedLifetime(
            expected_spending_se=errors.expected_spending,
            first_spending_se=math.sqrt(math.pi / 2 / count) * float(spending[0].std()),
            expected_unfunded_se=errors.expected_unfunded,
            expected_estate_se=errors.expected_estate,
            expected_surplus_se=0.0,
            bequest_probability_se=errors.bequest_probability,
            cut_probability=min(cut, 1.0),
            cut_probability_se=math.sqrt(max(cut * (1 - cut), 0) / count),
        ),
    )
