"""Exponential and logarithm without a library call, so that loops over them vectorise.

Both take a float or a vector of `simd`, and are accurate to about 1e-15, relative.
"""

import math
from typing import Any

import numpy as np

from srvar.kernels.compile import inlined
from srvar.kernels.simd import exponent, nearest, two_to, where_less

_LOG_TWO = math.log(2.0)
_INVERSE_LOG_TWO = 1.0 / _LOG_TWO
# log 2 in two parts; the first has trailing zero bits, so its small multiples are exact.
_LOG_TWO_HIGH = 0.693145751953125
_LOG_TWO_LOW = 1.42860682030941723212e-6
_EXP_SERIES = np.array([1.0 / math.factorial(power) for power in range(13)])
_ATANH_SERIES = np.array([2.0 / power for power in range(1, 20, 2)])
_ROOT_TWO = math.sqrt(2.0)


@inlined
def exp(x: Any) -> Any:
    """Return exp(x) = 2^k exp(r) with |r| <= log(2) / 2. It saturates beyond |x| = 700."""
    x = where_less(x, -700.0, -700.0, x)
    x = where_less(700.0, x, 700.0, x)
    power = nearest(x * _INVERSE_LOG_TWO)
    remainder = x - power * _LOG_TWO_HIGH - power * _LOG_TWO_LOW
    # Estrin's scheme: short independent chains, which the processor overlaps.
    c, square = _EXP_SERIES, remainder * remainder
    low = c[0] + c[1] * remainder + (c[2] + c[3] * remainder) * square
    middle = c[4] + c[5] * remainder + (c[6] + c[7] * remainder) * square
    high = c[8] + c[9] * remainder + (c[10] + c[11] * remainder + c[12] * square) * square
    total = low + (middle + high * (square * square)) * (square * square)
    return total * two_to(power)


@inlined
def rough_exp(x: Any) -> Any:
    """Return exp(x) to three digits, for proposals. It saturates beyond |x| = 200."""
    x = where_less(x, -200.0, -200.0, x)
    x = _INVERSE_LOG_TWO * where_less(200.0, x, 200.0, x)
    power = nearest(x)
    rest = x - power
    return (1.0 + 0.69315 * rest + (0.24220 + 0.05592 * rest) * (rest * rest)) * two_to(power)


@inlined
def log(x: Any) -> Any:
    """Return log(x) = k log 2 + 2 atanh((m - 1) / (m + 1)) for positive, normal x = 2^k m."""
    power = exponent(x * _ROOT_TWO)
    mantissa = x * two_to(0.0 - power)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    c, square = _ATANH_SERIES, ratio * ratio
    fourth = square * square
    low = c[0] + c[1] * square + (c[2] + c[3] * square) * fourth
    high = c[4] + c[5] * square + (c[6] + c[7] * square + (c[8] + c[9] * square) * fourth) * fourth
    return power * _LOG_TWO + ratio * (low + high * (fourth * fourth))
