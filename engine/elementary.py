"""exp, log, sine and cosine as series, which vectorise where calls to the C library do not.

Each series is cut below the rounding error of a float64, so what is made with them stays exact.
"""

import math

import numpy as np

from engine.jit import in_place_inline, inline

MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_LN_2 = math.log(2)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))

# Taylor coefficients, highest power first.
_EXP2 = tuple(_LN_2**n / math.factorial(n) for n in range(12, -1, -1))
_TWICE_ATANH = tuple(2 / n for n in range(19, 0, -2))
_SINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(15, 0, -2))
_COSINE = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(16, -1, -2))


@inline
def bits_of(number: float) -> int:
    return np.float64(number).view(np.int64)  # type: ignore[return-value]


@inline
def float_of(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@in_place_inline
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """The even and the odd powers apart, so that neither waits for the other."""
    square, ahead, behind = x * x, coefficients[0], coefficients[1]
    for n in range(2, len(coefficients)):
        ahead, behind = behind, ahead * square + coefficients[n]
    return ahead * x + behind


@inline
def exp(x: float) -> float:
    """2^k 2^r with |r| ≤ 1/2. It saturates at the ends of the float range."""
    power = min(max(x * (1 / _LN_2), -1022.0), 1023.0)
    whole = np.rint(power)
    scale = float_of((int(np.int32(whole)) + _EXPONENT_BIAS) << MANTISSA_BITS)
    return scale * _polynomial(_EXP2, power - whole)


@inline
def log(x: float) -> float:
    """For positive x = 2^k m with m in [√½, √2): k log 2 + 2 atanh((m − 1) / (m + 1))."""
    bits = bits_of(x)
    whole = (bits - _ROOT_HALF_BITS) >> MANTISSA_BITS
    mantissa = float_of(bits - (whole << MANTISSA_BITS))
    ratio = (mantissa - 1) / (mantissa + 1)
    return float(np.int32(whole)) * _LN_2 + ratio * _polynomial(_TWICE_ATANH, ratio * ratio)


@inline
def cosine_and_sine(turns: float) -> tuple[float, float]:
    """Of the angle 2π turns, for |turns| ≤ 1/2: a quarter of the angle, doubled twice."""
    angle = turns * (math.pi / 2)
    cosine, sine = _polynomial(_COSINE, angle * angle), angle * _polynomial(_SINE, angle * angle)
    for _ in range(2):
        cosine, sine = cosine * cosine - sine * sine, 2 * sine * cosine
    return cosine, sine
