"""Exact one-period draws of a firm's assets, and of the jump diffusion in `engine.market`:

    log R = drift dt + σ √dt Z + the up jumps − the down jumps

An asset's up jumps and down jumps are independent Poisson processes. So are the paths. Hence the
jumps of one kind in a whole chunk are a single Poisson count, each landing on a path chosen at
random: the law is the same as with a count for each path, but a path with no jump costs nothing.
"""

import math

import numpy as np

from engine.arrays import Floats, Integers
from engine.assets import AssetMarket
from engine.elementary import exp
from engine.jit import vector_kernel
from engine.problem import Problem
from engine.simulation.draws import (
    CHUNK_PATHS,
    Keys,
    any_path,
    draw_keys,
    exponential,
    normal_pair,
    random_bits,
)

_JUMP_BATCH = 512


class SyntheticPaths:
    """The gross returns of one chunk of paths."""

    def __init__(self, problem: Problem, generator: np.random.Generator) -> None:
        stock, bond, rho = problem.market.stock, problem.market.bond, problem.stock_and_bond.rho
        years = problem.period_years
        self._drift = np.array([stock.log_drift, bond.log_drift]) * years
        self._cholesky = math.sqrt(years) * np.array(
            [[stock.sigma, 0], [bond.sigma * rho, bond.sigma * math.sqrt(1 - rho**2)]]
        )
        self._mean_jump = np.array([[1 / a.eta_up, -1 / a.eta_down] for a in (stock, bond)])
        up = np.array([stock.jump_up_probability, bond.jump_up_probability])
        rates = np.array([up, 1 - up]).T * [[stock.jump_rate], [bond.jump_rate]]
        self._jumps = generator.poisson(rates * years * CHUNK_PATHS, (problem.period_count, 2, 2))
        self._keys = draw_keys(generator, problem.period_count)

    def fill(self, periods: slice, gross: Floats) -> None:
        """Write the next `periods` into `gross`, by period, asset (stock, bond) and path."""
        keys, jumps = self._keys[periods], self._jumps[periods]
        _draw_returns(keys, jumps, self._drift, self._cholesky, self._mean_jump, gross)


class AssetPaths:
    """The gross returns of one chunk of paths, in a firm's market."""

    def __init__(
        self, problem: Problem, market: AssetMarket, generator: np.random.Generator
    ) -> None:
        self._drift = market.log_mean * problem.period_years
        self._factors = np.ascontiguousarray(market.log_factors * math.sqrt(problem.period_years))
        self._keys = draw_keys(generator, problem.period_count)

    def fill(self, periods: slice, gross: Floats) -> None:
        """Write the next `periods` into `gross`, by period, asset and path."""
        _draw_lognormals(self._keys[periods], self._drift, self._factors, gross)


@vector_kernel
def _draw_lognormals(keys: Keys, drift: Floats, factors: Floats, gross: Floats) -> None:
    normals, assets = np.empty(CHUNK_PATHS), len(drift)
    for period in range(len(keys)):
        key = keys[period]
        for factor in range(assets):
            for pair in range(CHUNK_PATHS // 2):
                first, second = normal_pair(key, factor * CHUNK_PATHS + pair)
                normals[2 * pair], normals[2 * pair + 1] = first, second
            for asset in range(assets):
                shock, loading = gross[period, asset], factors[asset, factor]
                for path in range(CHUNK_PATHS):
                    shock[path] = (shock[path] if factor else 0.0) + loading * normals[path]
        for asset in range(assets):
            shock, mean = gross[period, asset], drift[asset]
            for path in range(CHUNK_PATHS):
                shock[path] = exp(mean + shock[path])


@vector_kernel
def _draw_returns(
    keys: Keys, jumps: Integers, drift: Floats, cholesky: Floats, mean_jump: Floats, gross: Floats
) -> None:
    sizes, paths = np.empty(_JUMP_BATCH), np.empty(_JUMP_BATCH, np.uint64)
    for period in range(len(keys)):
        key = keys[period]
        _diffuse(key, drift, cholesky, gross[period, 0], gross[period, 1])
        drawn = 2 * CHUNK_PATHS
        for asset in range(2):
            log_return = gross[period, asset]
            for direction in range(2):
                mean, end = mean_jump[asset, direction], drawn + jumps[period, asset, direction]
                while drawn < end:
                    batch = min(_JUMP_BATCH, end - drawn)
                    # Drawing vectorises and scattering cannot, so they are separate loops.
                    for n in range(batch):
                        bits = random_bits(key, drawn + n)
                        sizes[n], paths[n] = mean * exponential(bits), any_path(bits)
                    for n in range(batch):
                        log_return[paths[n]] += sizes[n]
                    drawn += batch
            for path in range(len(log_return)):
                log_return[path] = exp(log_return[path])


@vector_kernel
def _diffuse(key: np.uint64, drift: Floats, cholesky: Floats, stock: Floats, bond: Floats) -> None:
    stock_drift, bond_drift = drift[0], drift[1]
    stock_scale, bond_shared, bond_own = cholesky[0, 0], cholesky[1, 0], cholesky[1, 1]
    for path in range(len(stock)):
        shared, own = normal_pair(key, path)
        stock[path] = stock_drift + stock_scale * shared
        bond[path] = bond_drift + bond_shared * shared + bond_own * own
