"""The released names of `engine.elementary`."""

from engine.elementary import MANTISSA_BITS, bits_of, cosine_and_sine, exp, float_of, log

__all__ = ["MANTISSA_BITS", "bits_of", "cosine_and_sine", "exp", "float_of", "log"]
