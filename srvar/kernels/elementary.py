"""Exponential and logarithm without a library call, so that loops over them vectorise.

Both are accurate to about 1e-15, relative.
"""

import math

import numpy as np

from srvar.kernels.compile import inlined
from srvar.kernels.simd import bits_of, from_bits

_LOG_TWO = math.log(2.0)
_INVERSE_LOG_TWO = 1.0 / _LOG_TWO
# log 2 in two parts; the first has trailing zero bits, so its small multiples are exact.
_LOG_TWO_HIGH = 0.693145751953125
_LOG_TWO_LOW = 1.42860682030941723212e-6
_EXP_SERIES = np.array([1.0 / math.factorial(power) for power in range(13)])
_ATANH_SERIES = np.array([2.0 / power for power in range(19, 0, -2)])
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52


@inlined
def exp(x: float) -> float:
    """Return exp(x) = 2^k exp(r) with |r| <= log(2) / 2. It saturates beyond |x| = 700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    power = np.rint(x * _INVERSE_LOG_TWO)
    remainder = x - power * _LOG_TWO_HIGH - power * _LOG_TWO_LOW
    # Estrin's scheme: short independent chains, which the processor overlaps.
    c, square = _EXP_SERIES, remainder * remainder
    low = c[0] + c[1] * remainder + (c[2] + c[3] * remainder) * square
    middle = c[4] + c[5] * remainder + (c[6] + c[7] * remainder) * square
    high = c[8] + c[9] * remainder + (c[10] + c[11] * remainder + c[12] * square) * square
    total = low + (middle + high * (square * square)) * (square * square)
    # Adding the rounder leaves k in the low bits, from where it is shifted into the exponent.
    return total * from_bits((bits_of(power + _ROUNDER) + 1023) << 52)


@inlined
def log(x: float) -> float:
    """Return log(x) = k log 2 + 2 atanh((m - 1) / (m + 1)) for positive, normal x = 2^k m."""
    power = (bits_of(x) - _ROOT_HALF_BITS) >> 52
    mantissa = from_bits(bits_of(x) - (power << 52))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    total = 0.0
    for index in range(10):
        total = total * (ratio * ratio) + _ATANH_SERIES[index]
    return np.int32(power) * _LOG_TWO + ratio * total
