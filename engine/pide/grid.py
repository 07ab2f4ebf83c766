"""The nodes: amounts evenly spaced in their logarithm, over a range sized from the problem."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.fft import next_fast_len

from engine.arrays import Floats
from engine.market import Market
from engine.problem import Problem

AssetName = Literal["stock", "bond"]

_SMALLEST_AMOUNT = 1e-3  # of the initial wealth; below it values are linear down to zero
_WEALTH_DEVIATIONS = 3.5
_DEBT_DEVIATIONS = 6.0
_TAIL_PROBABILITY = 1e-7
_TAIL_MEAN = 1e-5


@dataclass(frozen=True, kw_only=True)
class Axis:
    """One asset's nodes, extended by as many as one period's return can cross."""

    smallest: float
    step: float
    nodes: int
    below: int
    above: int

    @property
    def length(self) -> int:
        return next_fast_len(self.below + self.nodes + self.above, real=True)

    @property
    def interior(self) -> slice:
        return slice(self.below, self.below + self.nodes)

    @cached_property
    def extended_amounts(self) -> Floats:
        # The nodes that only round the length up for the FFT repeat the last one.
        index = np.minimum(np.arange(self.length) - self.below, self.nodes + self.above - 1)
        return self.smallest * np.exp(self.step * index)


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Both axes have the same nodes inside the domain. Debt uses the bond's."""

    stock: Axis
    bond: Axis

    @cached_property
    def amounts(self) -> Floats:
        """Zero, then the nodes inside the domain."""
        return np.concatenate(([0.0], self.stock.extended_amounts[self.stock.interior]))

    def wealth_nodes(self, *exactly: float) -> Floats:
        """Total wealth, from the deepest debt up, twice as fine as an axis, with `exactly` too."""
        sizes = np.geomspace(self.amounts[1], self.amounts[-1], 2 * self.stock.nodes - 1)
        inside = [amount for amount in exactly if abs(amount) < sizes[-2]]
        return np.unique(np.concatenate((-sizes, [0.0], sizes, inside)))


def build_grid(problem: Problem, nodes: int) -> Grid:
    step = log_width(problem) / (nodes - 1)

    def axis(name: AssetName) -> Axis:
        down, up = reach(problem.stock_and_bond, name, problem.period_years)
        return Axis(
            smallest=_SMALLEST_AMOUNT * problem.initial_wealth,
            step=step,
            nodes=nodes,
            below=math.ceil(down / step) + 2,
            above=math.ceil(up / step) + 2,
        )

    return Grid(stock=axis("stock"), bond=axis("bond"))


def log_width(problem: Problem) -> float:
    """log(largest / smallest amount): enough for a lucky saver, and for an unlucky borrower."""
    periods, market, years = problem.periods, problem.market, problem.horizon_years
    share = problem.max_stock_fraction
    variance = max(share**2 * market.stock.log_variance, market.bond.log_variance)
    stock_drift = market.stock.mu - share * market.stock.log_variance / 2
    drift = max(share * stock_drift + (1 - share) * market.bond.mu, market.bond.mu, 0)
    paid_in = problem.initial_wealth + periods.cash_flow.clip(min=0).sum()
    log_wealth = math.log(paid_in) + np.log1p(periods.credit_rate).sum() + drift * years
    log_wealth += _WEALTH_DEVIATIONS * math.sqrt(variance * years)

    paid_out = problem.initial_wealth + (periods.floor - periods.cash_flow).clip(min=0).sum()
    log_debt = math.log(paid_out) + max(market.bond.mu + problem.borrowing_spread, 0) * years
    log_debt += _DEBT_DEVIATIONS * math.sqrt(market.bond.log_variance * years)
    # The margin keeps a riskless path, which attains these bounds, clear of the edge.
    log_largest = float(max(log_wealth, log_debt)) + 0.5
    return log_largest - math.log(_SMALLEST_AMOUNT * problem.initial_wealth)


def reach(market: Market, name: AssetName, years: float) -> tuple[float, float]:
    """How far down and up a log return Y goes, by Chernoff: P(Y > y) ≤ E[exp(θY)] exp(−θy)."""
    asset = getattr(market, name)
    up_rate = asset.jump_rate * asset.jump_up_probability

    def bound(sign: int, theta_limit: float, power: int, tail: float) -> float:
        theta = power + (theta_limit - power) * np.geomspace(1e-4, 0.99, 400)
        with np.errstate(all="ignore"):
            moment = marginal_characteristic_function(market, name, -1j * sign * theta, years)
            distance = np.log(moment.real / tail) / (theta - power)
        return max(float(np.min(distance, where=np.isfinite(distance), initial=math.inf)), 0.0)

    down_limit = asset.eta_down if asset.jump_rate > up_rate else 1000.0
    up_limit = asset.eta_up if up_rate > 0 else 1000.0
    down = bound(-1, down_limit, 0, _TAIL_PROBABILITY)
    # Rare large gains matter through the mean as well as through their probability.
    up = max(bound(1, up_limit, 0, _TAIL_PROBABILITY), bound(1, up_limit, 1, _TAIL_MEAN))
    return down, up


def marginal_characteristic_function(
    market: Market, name: AssetName, frequency: np.ndarray, years: float
) -> np.ndarray:
    if name == "stock":
        return market.characteristic_function(frequency, 0.0, years)
    return market.characteristic_function(0.0, frequency, years)
