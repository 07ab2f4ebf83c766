"""The law of one period's return on a portfolio of jointly lognormal assets, as weighted points.

To first order the log return is one normal variable. Given that variable, the return's mean and
variance have closed forms, and the little risk that is left is taken as lognormal with those.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.assets import AssetMarket

_REACH = 7.0  # standard deviations
_POINTS_IN_A_STEP = 2.5
_REST, _REST_WEIGHT = np.polynomial.hermite_e.hermegauss(5)


def portfolio_law(
    market: AssetMarket, weights: Floats, years: float, step: float
) -> tuple[Floats, Floats]:
    """Gross returns, closer together than `step` in their logs, and their probabilities."""
    held = weights > 0
    covariance = market.log_covariance[np.ix_(held, held)] * years
    means = weights[held] * (1 + np.array(market.expected_return)[held]) ** years
    spread = math.sqrt(max(means @ covariance @ means, 0))
    loading = covariance @ means / spread if spread > 1e-9 else np.zeros(len(means))

    half_count = min(max(math.ceil(_REACH * spread / step * _POINTS_IN_A_STEP), 20), 2000)
    factor = np.linspace(-_REACH, _REACH, 2 * half_count + 1)
    given = means * np.exp(np.outer(factor, loading) - loading**2 / 2)
    mean = given.sum(axis=1)
    variance = ((given @ np.expm1(covariance - np.outer(loading, loading))) * given).sum(axis=1)
    sd = np.sqrt(np.log1p(np.maximum(variance, 0) / mean**2))[:, None]
    gross = mean[:, None] * np.exp(sd * _REST - sd**2 / 2)
    probability = np.outer(np.exp(-(factor**2) / 2), _REST_WEIGHT)
    return gross.ravel(), probability.ravel() / probability.sum()
