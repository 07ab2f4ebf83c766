"""The law of the portfolio return R(p) on a lattice of log wealth, for each place p on the ladder.

Tap k gathers the returns nearest to `centre` × exp(k step). The centre is the bond's growth between
jumps, so a riskless bond moves wealth from node to node exactly.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.assets import AssetMarket
from engine.jit import in_place_inline
from engine.ladder import Ladder, ladder_of, stock_fractions
from engine.lanes import WIDTH
from engine.market import Market
from engine.solver.lognormal import portfolio_law
from engine.solver.mixing import mixed_law

BORROWED = -1.0  # a place below the ladder: the bond, whose return debt pays

_LAW_STEP = 0.007


class Moments(NamedTuple):
    """For the forward pass: E[R^m; tap k] for m = 0, 1, 2."""

    stock_fraction: Floats  # (fractions,): places on the ladder
    first_tap: Integers  # (fractions,)
    tap_count: Integers
    table: Floats  # (fractions, 3, taps), each row starting at its first tap
    joinable: Integers  # how many cells are narrow beside this return
    lowest_tap: int
    stop_tap: int


class Weights(NamedTuple):
    """For the backward pass: E[f(y R)] = Σ weight_k f(y × centre × exp(k step))."""

    stock_fraction: Floats
    first_tap: Integers
    tap_count: Integers
    table: Floats  # (fractions, taps)


def nearest_fractions(wanted: Floats, max_stock_fraction: float) -> Floats:
    fractions = stock_fractions(max_stock_fraction)
    return fractions[np.searchsorted((fractions[1:] + fractions[:-1]) / 2, wanted)]


def places_to_try(ladder: Ladder, count: int) -> tuple[float, ...]:
    """The value is a smooth function of the place on a smooth ladder, so a few locate its top."""
    places, top = ladder.place, ladder.place[-1]
    if ladder.smooth:
        places = np.unique(nearest_fractions(top * np.linspace(0, 1, count) ** 1.5, top))
    return tuple(places.tolist())


@in_place_inline
def nearest_index(fractions: Floats, wanted: float, index: int) -> int:
    """Walks from `index`, since neighbouring levels of wealth hold nearly the same fraction."""
    while index < len(fractions) - 1 and 2 * wanted > fractions[index] + fractions[index + 1]:
        index += 1
    while index > 0 and 2 * wanted < fractions[index - 1] + fractions[index]:
        index -= 1
    return index


def centre(market: Market | AssetMarket, years: float) -> float:
    return math.exp(market.bond.log_drift * years)


@functools.lru_cache(maxsize=32)
def moments(
    market: Market | AssetMarket,
    years: float,
    step: float,
    fractions: tuple[float, ...],
    tail: float,
    max_stock_fraction: float = 1.0,
) -> Moments:
    """Each tail is folded where it holds less than `tail` of the probability, and of the mean."""
    middle = centre(market, years)
    rows, first_taps = [], []
    for place in fractions:
        gross, gather = law_at(market, years, step, place, max_stock_fraction)
        taps, upper_edges = _taps_for(gross, middle, step)
        row = gather(upper_edges)
        first, last = _fold_tails(row, upper_edges, tail)
        rows.append(row[:, first : last + 1])
        first_taps.append(taps[first])
    counts = np.array([row.shape[1] for row in rows])
    firsts, table = np.array(first_taps), _stack(rows, _whole_lanes(counts).max())
    # That is about half of a standard deviation, between jumps.
    joinable = np.clip(0.2 / table[:, 0].max(axis=1), 1, 8).astype(np.int64)
    span = int(firsts.min()), int((firsts + counts).max())
    return Moments(np.array(fractions), firsts, counts, table, joinable, *span)


def law_at(
    market: Market | AssetMarket, years: float, step: float, place: float, max_stock_fraction: float
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """Returns that span R at one place; and for any rising edges, E[R^m] up to each from the last,
    for m = 0, 1, 2."""
    if isinstance(market, Market):
        return mixed_law(market, years, min(step, _LAW_STEP), max(place, 0.0))
    gross, mass = portfolio_law(market, _weights_at(market, place, max_stock_fraction), years, step)

    def gather(upper_edges: Floats) -> Floats:
        tap = np.searchsorted(upper_edges, gross)
        return np.array([np.bincount(tap, mass * gross**m, len(upper_edges)) for m in range(3)])

    return gross, gather


def _whole_lanes(counts: Integers) -> Integers:
    return -(counts // -WIDTH) * WIDTH


def _taps_for(gross: Floats, middle: float, step: float) -> tuple[Integers, Floats]:
    """Taps that cover these returns, and the upper edge of each."""
    lowest, highest = (math.log(end / middle) / step for end in (gross.min(), gross.max()))
    taps = np.arange(math.floor(lowest) - 1, math.ceil(highest) + 2)
    return taps, middle * np.exp((taps + 0.5) * step)


def _weights_at(market: AssetMarket, place: float, max_stock_fraction: float) -> Floats:
    if place == BORROWED:
        return np.eye(len(market.names))[market.bond_index]
    ladder = ladder_of(market, max_stock_fraction)
    return ladder.weights[np.searchsorted(ladder.place, place)]


@functools.lru_cache(maxsize=64)
def weights(
    market: Market | AssetMarket,
    years: float,
    step: float,
    fractions: tuple[float, ...],
    tail: float,
    max_stock_fraction: float = 1.0,
) -> Weights:
    """Quadratic interpolation about each tap, which keeps the mean and the variance of R.

    Linear weights would add a variance of step² / 6 each period, as much as a T-bill has.
    """
    law = moments.__wrapped__(market, years, step, fractions, tail, max_stock_fraction)
    taps = law.first_tap[:, None] + np.arange(law.table.shape[2])
    level = centre(market, years) * np.exp(taps * step)
    mass, mean, square = law.table[:, 0], law.table[:, 1] / level, law.table[:, 2] / level**2

    neighbours = np.exp(step * np.arange(-1, 2))
    table = np.zeros((len(fractions), taps.shape[1] + WIDTH))
    for shift, own in enumerate(neighbours):
        a, b = np.delete(neighbours, shift)
        lagrange = (square - (a + b) * mean + a * b * mass) / ((own - a) * (own - b))
        table[:, shift : shift + taps.shape[1]] += lagrange
    table /= table.sum(axis=1, keepdims=True)
    # A return much narrower than a step cannot keep its variance, so its neighbours stand in for
    # it. None can for one of a firm's own portfolios.
    kept = (table.min(axis=1) > -1e-3) | bool(getattr(market, "portfolios", ()))
    kept[[0, -1]] = True
    _remove_negative_weights(table, step)
    counts = _whole_lanes(table.shape[1] - np.argmax(table[:, ::-1] != 0, axis=1))
    return Weights(law.stock_fraction[kept], law.first_tap[kept] - 1, counts[kept], table[kept])


def _remove_negative_weights(table: Floats, step: float) -> None:
    """They would make a loss look like a gain, which a large κ seizes on. Each is made up from its
    larger neighbour, in a way that keeps the mean."""
    spread = np.array([math.exp(step), -math.exp(step) - 1, 1])
    for row, tap in np.argwhere(table < 0):
        weight = table[row]
        if weight[tap] < 0:
            left, right = (weight[k] if 0 < k < len(weight) - 1 else 0 for k in (tap - 1, tap + 1))
            if max(left, right) > 0:
                larger = tap - 1 if left > right else tap + 1
                weight[larger - 1 : larger + 2] -= weight[tap] * spread / spread[tap - larger + 1]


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
