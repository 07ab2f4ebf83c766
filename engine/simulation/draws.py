"""Random numbers that depend only on the seed and the chunk of paths, never on the thread.

NumPy gives each chunk its few keys and counts. The many draws come from SplitMix64 (Steele, Lea
and Flood, 2014), whose nth output is a hash of its key and n, so that a loop of them vectorises.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from engine.elementary import MANTISSA_BITS, cosine_and_sine, float_of, log
from engine.jit import inline

# One 64-bit draw holds a path of the chunk and, in the bits left over, a uniform number.
_PATH_BITS = 14
_UNIFORM_BITS = 64 - _PATH_BITS
CHUNK_PATHS = 1 << _PATH_BITS

Keys = NDArray[np.uint64]

_BITS_OF_ONE = int(np.float64(1).view(np.int64))
_JUST_BELOW_ONE = 1 - 2.0 ** -(_UNIFORM_BITS + 1)


class Stream(IntEnum):
    """Separate streams, so that asking for one more source of risk leaves the others' paths."""

    MARKET = 0
    GROUP_GAIN = 1
    LIVES = 2
    LONGEVITY = 3


def chunk_generator(seed: int, stream: Stream, chunk: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, chunk)))


def draw_keys(generator: np.random.Generator, count: int) -> Keys:
    return generator.bit_generator.random_raw(count)


@inline
def random_bits(key: np.uint64, n: int) -> np.uint64:
    """Output n, from 0, of the SplitMix64 generator seeded with `key`."""
    bits = key + np.uint64(n + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(bits: np.uint64) -> float:
    """Uniform on (0, 1), from the high bits. It is never 0 or 1."""
    mantissa = int(np.int64(bits >> np.uint64(_PATH_BITS))) << (MANTISSA_BITS - _UNIFORM_BITS)
    return float_of(_BITS_OF_ONE | mantissa) - _JUST_BELOW_ONE


@inline
def any_path(bits: np.uint64) -> np.uint64:
    """A path of the chunk, from the bits that `uniform` leaves."""
    return bits & np.uint64(CHUNK_PATHS - 1)


@inline
def exponential(bits: np.uint64) -> float:
    return -log(uniform(bits))


@inline
def normal_pair(key: np.uint64, n: int) -> tuple[float, float]:
    """Two independent standard normals by Box and Muller's method. Uses outputs 2n and 2n + 1."""
    radius = math.sqrt(2 * exponential(random_bits(key, 2 * n)))
    cosine, sine = cosine_and_sine(uniform(random_bits(key, 2 * n + 1)) - 0.5)
    return radius * cosine, radius * sine
