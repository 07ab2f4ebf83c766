"""The paths that all the points of a simulation share, made afresh for each chunk from the seed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Integers
from engine.problem import Problem
from engine.simulation.accounts import Draws
from engine.simulation.bootstrap import (
    Bootstrap,
    BootstrapPaths,
    returns_to_period_end,
    steps_in_period,
)
from engine.simulation.draws import CHUNK_PATHS, Stream, chunk_generator
from engine.simulation.group_gain import GroupGain, GroupGainPaths
from engine.simulation.guarantee import Guarantee, paths_dead_by_date
from engine.simulation.synthetic import SyntheticPaths

# Enough to make a kernel call worth its overhead, and few enough to stay in the processor's cache.
_PERIODS_AT_ONCE = 6
_NO_GROUP_GAIN = np.ones((1, CHUNK_PATHS))


def aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line, so that no vector straddles two."""
    room = np.empty(math.prod(shape) + 8)
    start = -room.ctypes.data // 8 % 8
    return room[start : start + math.prod(shape)].reshape(shape)


def new_buffer() -> tuple[Floats, Floats]:
    """Room for the returns and the group gains that one thread works on."""
    return aligned(_PERIODS_AT_ONCE, 2, CHUNK_PATHS), aligned(_PERIODS_AT_ONCE, CHUNK_PATHS)


@dataclass(frozen=True, kw_only=True, eq=False)
class Paths:
    problem: Problem
    count: int
    seed: int
    bootstrap: Bootstrap | None = None
    group_gain: GroupGain | None = None
    guarantee: Guarantee | None = None

    @property
    def chunk_count(self) -> int:
        return math.ceil(self.count / CHUNK_PATHS)

    def span(self, chunk: int) -> slice:
        return slice(chunk * CHUNK_PATHS, min((chunk + 1) * CHUNK_PATHS, self.count))

    def draw(self, chunk: int, buffer: tuple[Floats, Floats]) -> Iterator[Draws]:
        """A whole chunk, even the last. Each item overwrites the one before, in `buffer`."""
        problem, generator = self.problem, chunk_generator(self.seed, Stream.MARKET, chunk)
        market = (
            BootstrapPaths(problem, self.bootstrap, self._returns_to_end, generator)
            if self.bootstrap
            else SyntheticPaths(problem, generator)
        )
        gains = self.group_gain and GroupGainPaths(
            problem, self.group_gain, chunk_generator(self.seed, Stream.GROUP_GAIN, chunk)
        )
        price_level, dead = self._lifetimes
        first_alive = np.maximum(dead - chunk * CHUNK_PATHS, 0)
        for first in range(0, problem.period_count, _PERIODS_AT_ONCE):
            periods = slice(first, min(first + _PERIODS_AT_ONCE, problem.period_count))
            gross, gain = (array[: periods.stop - first] for array in buffer)
            market.fill(periods, gross)
            if gains:
                gains.fill(periods, gain)
            else:
                gain = _NO_GROUP_GAIN
            yield Draws(first, gross, gain, price_level[periods], first_alive[periods])

    @cached_property
    def _returns_to_end(self) -> Floats:
        assert self.bootstrap is not None
        history = self.bootstrap.history
        return returns_to_period_end(history, steps_in_period(history, self.problem))

    @cached_property
    def _lifetimes(self) -> tuple[Floats, Integers]:
        """The price level and the paths dead by each date. With no guarantee, none is followed."""
        if self.guarantee is None:
            periods = self.problem.period_count
            return np.ones(periods), np.full(periods, self.count)
        dead = paths_dead_by_date(self.problem, self.count)
        return self.guarantee.price_level(self.problem), dead
