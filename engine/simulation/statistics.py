"""Exact sample statistics, with their standard errors."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers

_GUIDE_SIZE = 10_000


class Estimate(NamedTuple):
    value: float
    standard_error: float


class TerminalStatistics(NamedTuple):
    expected_shortfall: Estimate
    median: Estimate
    ruin: Estimate
    depletion_probability: float


def summarise_terminal_wealth(wealth: Floats, alpha: float) -> TerminalStatistics:
    paths = len(wealth)
    ruin = int(np.count_nonzero(wealth < 0)) / paths
    return TerminalStatistics(
        expected_shortfall=_expected_shortfall(wealth, alpha),
        median=_median(wealth),
        ruin=Estimate(ruin, math.sqrt(ruin * (1 - ruin) / paths)),
        depletion_probability=int(np.count_nonzero(wealth <= 0)) / paths,
    )


def _expected_shortfall(wealth: Floats, alpha: float) -> Estimate:
    """ES = v + E[min(W − v, 0)] / α, where v is the α-quantile.

    That is stationary in v, so to first order the only error is that of the mean.
    """
    paths = len(wealth)
    rank = math.ceil(alpha * paths) - 1
    quantile = ranked(wealth, rank, rank)[0]
    shortfall = wealth[wealth < quantile] - quantile
    mean = shortfall.sum() / paths
    variance = max(np.square(shortfall).sum() - paths * mean**2, 0) / (paths - 1)
    return Estimate(float(quantile + mean / alpha), math.sqrt(variance / paths) / alpha)


def _median(wealth: Floats) -> Estimate:
    """The number of paths below the true median has a standard deviation of √paths / 2."""
    paths = len(wealth)
    reach = math.isqrt(paths)
    middle = ranked(wealth, (paths - 1) // 2 - reach, paths // 2 + reach)
    wealth_per_rank = (middle[-1] - middle[0]) / (len(middle) - 1)
    return Estimate(float(np.median(middle)), float(wealth_per_rank * math.sqrt(paths) / 2))


def ranked(values: Floats, first: int, last: int) -> Floats:
    """`np.sort(values)[first : last + 1]`, for a fraction of the time and memory.

    A sample of the values tells roughly where those ranks lie, and only that window is sorted.
    """
    guide = np.sort(values[:: max(1, len(values) // _GUIDE_SIZE)])
    margin, scale = 2 * math.isqrt(len(guide)), len(guide) / len(values)
    start, end = int(first * scale) - margin, int(last * scale) + margin
    low = guide[start] if start > 0 else -math.inf
    high = guide[end] if end < len(guide) else math.inf
    if not np.count_nonzero(values < low) <= first <= last < np.count_nonzero(values <= high):
        return np.sort(values)[first : last + 1]
    # Values equal to an end stay out of the sort: they may be most of them.
    above_low = values > low
    window = np.concatenate(([low], np.sort(values[above_low & (values < high)]), [high]))
    places = np.arange(first, last + 1) - (len(values) - np.count_nonzero(above_low))
    return window.take(places + 1, mode="clip")


def correlation_with_shortfall(values: Floats, wealth: Floats, alpha: float) -> float:
    """Between the errors of the mean of `values` and of ES, from the paths that have a value."""
    wealth = wealth[: len(values)]
    rank = math.ceil(alpha * len(wealth)) - 1
    shortfall = np.minimum(wealth - np.partition(wealth, rank)[rank], 0)
    scale = values.std() * shortfall.std()
    return float(np.mean((values - values.mean()) * shortfall) / scale) if scale > 0 else 0.0


class Moments(NamedTuple):
    """The sample means of several quantities, and the covariance of those means."""

    means: Floats
    covariance: Floats

    def mean_of(self, which: int) -> Estimate:
        return Estimate(float(self.means[which]), math.sqrt(self.covariance[which, which]))

    def ratio(self, top: int, bottom: int) -> Estimate:
        """To first order, its error is that of (top − ratio × bottom) / bottom."""
        ratio, weights = self.means[top] / self.means[bottom], np.zeros(len(self.means))
        weights[top], weights[bottom] = 1, -ratio
        variance = max(float(weights @ self.covariance @ weights), 0)
        return Estimate(float(ratio), math.sqrt(variance) / float(self.means[bottom]))


def pooled_moments(sizes: Integers, means: Floats, covariances: Floats) -> Moments:
    """Of a sample that is known by the size, means and covariances of each of its chunks."""
    total = sizes.sum()
    # Taken about the first chunk's means, so that a constant comes out exact, with no error.
    offset = (sizes[:, None] * (means - means[0])).sum(axis=0) / total
    apart = means - means[0] - offset
    products = sizes[:, None, None] * (covariances + apart[:, :, None] * apart[:, None])
    return Moments(means[0] + offset, products.sum(axis=0) / (total - 1) / total)


def pooled_mean(sizes: np.ndarray, means: Floats, variances: Floats) -> Estimate:
    """`pooled_moments`, for one quantity."""
    return pooled_moments(sizes, means[:, None], variances[:, None, None]).mean_of(0)
