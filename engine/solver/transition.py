"""The law of the portfolio return R(p) on a lattice of log wealth, for each stock fraction p.

Tap k gathers the returns nearest to `centre` × exp(k step). The centre is the bond's growth between
jumps, so a riskless bond moves wealth from node to node exactly.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.assets import AssetMarket
from engine.jit import inline, kernel
from engine.market import Market
from engine.solver.returns import ReturnLaw, return_law

# Shares of `max_stock_fraction`: whole percents, and finer where risk is most sensitive to them.
_STOCK_SHARES = (
    np.concatenate((np.arange(0, 20), np.arange(20, 80, 2), np.arange(80, 401, 4))) / 400
)

_LAW_STEP = 0.007
_TAP_MULTIPLE = 16  # rows of weights are padded to whole vector registers


class Moments(NamedTuple):
    """For the forward pass: E[R^m; tap k] for m = 0, 1, 2."""

    stock_fraction: Floats  # (fractions,)
    first_tap: Integers  # (fractions,)
    tap_count: Integers
    table: Floats  # (fractions, 3, taps), each row starting at its first tap


class Weights(NamedTuple):
    """For the backward pass: E[f(y R)] = Σ weight_k f(y × centre × exp(k step))."""

    stock_fraction: Floats
    first_tap: Integers
    tap_count: Integers
    table: Floats  # (fractions, taps)


def stock_fractions(max_stock_fraction: float) -> Floats:
    """The fractions that a policy can hold, rising."""
    return np.unique(max_stock_fraction * _STOCK_SHARES)


def nearest_fractions(wanted: Floats, max_stock_fraction: float) -> Floats:
    fractions = stock_fractions(max_stock_fraction)
    return fractions[np.searchsorted((fractions[1:] + fractions[:-1]) / 2, wanted)]


@inline
def nearest_index(fractions: Floats, wanted: float, index: int) -> int:
    """Walks from `index`, since neighbouring levels of wealth hold nearly the same fraction."""
    while index < len(fractions) - 1 and 2 * wanted > fractions[index] + fractions[index + 1]:
        index += 1
    while index > 0 and 2 * wanted < fractions[index - 1] + fractions[index]:
        index -= 1
    return index


def centre(market: Market | AssetMarket, years: float) -> float:
    return math.exp(market.bond.log_drift * years)


_cached_law = functools.lru_cache(maxsize=2)(return_law)


@functools.lru_cache(maxsize=8)
def moments(
    market: Market, years: float, step: float, fractions: tuple[float, ...], tail: float
) -> Moments:
    """Each tail is folded where it holds less than `tail` of the probability, and of the mean."""
    law = _cached_law(market, years, min(step, _LAW_STEP))
    middle = centre(market, years)
    extremes = np.log(np.concatenate((law.stock_gross, law.bond_gross)) / middle) / step
    taps = np.arange(math.floor(extremes.min()) - 1, math.ceil(extremes.max()) + 2)
    upper_edges = middle * np.exp((taps + 0.5) * step)

    rows, first_taps = [], []
    for fraction in fractions:
        row = _gather(law, fraction, upper_edges)
        first, last = _fold_tails(row, upper_edges, tail)
        rows.append(row[:, first : last + 1])
        first_taps.append(taps[first])
    counts = np.array([row.shape[1] for row in rows])
    return Moments(np.array(fractions), np.array(first_taps), counts, _stack(rows, counts.max()))


@functools.lru_cache(maxsize=16)
def weights(
    market: Market, years: float, step: float, fractions: tuple[float, ...], tail: float
) -> Weights:
    """Quadratic interpolation about each tap, which keeps the mean and the variance of R.

    Linear weights would add a variance of step² / 6 each period, as much as a T-bill has.
    """
    law = moments.__wrapped__(market, years, step, fractions, tail)
    taps = law.first_tap[:, None] + np.arange(law.table.shape[2])
    level = centre(market, years) * np.exp(taps * step)
    mass, mean, square = law.table[:, 0], law.table[:, 1] / level, law.table[:, 2] / level**2

    neighbours = np.exp(step * np.arange(-1, 2))
    counts = -((law.tap_count + 2) // -_TAP_MULTIPLE) * _TAP_MULTIPLE
    table = np.zeros((len(fractions), counts.max()))
    for shift, own in enumerate(neighbours):
        a, b = np.delete(neighbours, shift)
        lagrange = (square - (a + b) * mean + a * b * mass) / ((own - a) * (own - b))
        table[:, shift : shift + taps.shape[1]] += lagrange
    table /= table.sum(axis=1, keepdims=True)
    # A return much narrower than a step gets a negative weight, and with it a false gain at kinks.
    kept = table.min(axis=1) > -1e-3
    kept[[0, -1]] = True
    return Weights(law.stock_fraction[kept], law.first_tap[kept] - 1, counts[kept], table[kept])


def _fold_tails(row: Floats, upper_edges: Floats, tail: float) -> tuple[int, int]:
    """Move each far tail to the one tap that holds its mean. Returns the first and last taps."""
    first = int(np.searchsorted(np.cumsum(row[0]), tail))
    last = row.shape[1] - 1 - int(np.searchsorted(np.cumsum(row[:2, ::-1].max(axis=0)), tail))
    for beyond in (row[:, :first], row[:, last + 1 :]):
        mass, first_moment = beyond[0].sum(), beyond[1].sum()
        if mass > 0:
            mean = first_moment / mass
            tap = int(np.searchsorted(upper_edges, mean))
            beyond[:] = 0
            row[:, tap] += mass, first_moment, first_moment * mean
            first, last = min(first, tap), max(last, tap)
    return first, last


def _stack(rows: list[Floats], width: int) -> Floats:
    table = np.zeros((len(rows), 3, width))
    for target, row in zip(table, rows, strict=True):
        target[:, : row.shape[1]] = row
    return table


@kernel
def _gather(law: ReturnLaw, p: float, upper_edges: Floats) -> Floats:
    row = np.zeros((3, len(upper_edges)))
    for j in range(len(law.bond_gross)):
        tap, bonds = 0, (1 - p) * law.bond_gross[j]
        for i in range(len(law.stock_gross)):
            mass = law.probability[j, i]
            if mass > 0:
                stocks = p * law.stock_gross[i]
                while stocks + bonds > upper_edges[tap]:
                    tap += 1
                blur = law.stock_blur * stocks**2 + law.bond_blur * bonds**2
                row[0, tap] += mass
                row[1, tap] += mass * (stocks + bonds)
                row[2, tap] += mass * ((stocks + bonds) ** 2 + blur)
    return row
