"""Distributions that NumPy lacks, or draws inaccurately at the extremes that shrinkage reaches."""

from typing import Any

import numpy as np
from numba.typed import List
from scipy.special import log_ndtr, ndtri_exp

from srvar.kernels.compile import Array, inlined, kernel
from srvar.kernels.elementary import log

Stream = Any  # what `boxed` returns


@kernel
def normals(rng: np.random.Generator, count: int) -> Array:
    """Draw standard normals by Marsaglia's polar method, whose loops do not branch on a draw.

    For a hundred or more, that is twice as fast as NumPy's ziggurat.
    """
    pairs, found = (count + 1) // 2, 0
    draws = np.empty(2 * pairs)
    first, second = draws[:pairs], draws[pairs:]
    while found < pairs:
        x, y = 2.0 * rng.random() - 1.0, 2.0 * rng.random() - 1.0
        first[found], second[found] = x, y
        found += (x * x + y * y < 1.0) & (x * x + y * y > 0.0)
    for index in range(pairs):
        square = first[index] ** 2 + second[index] ** 2
        scale = np.sqrt(-2.0 * log(square) / square)
        first[index] *= scale
        second[index] *= scale
    return draws[:count]


@kernel
def gammas(rng: np.random.Generator, shape: float, count: int) -> Array:
    """Draw from Gamma(shape >= 1, 1) by Marsaglia and Tsang (2000), all first tries at once."""
    draws, thresholds, centre = normals(rng, count), np.empty(count), shape - 1.0 / 3.0
    for index in range(count):
        thresholds[index] = 1.0 - rng.random()
    for index in range(count):
        cube = max(1.0 + draws[index] / np.sqrt(9.0 * centre), 1e-100) ** 3
        gain = 0.5 * draws[index] ** 2 + centre * (1.0 - cube + log(cube))
        draws[index] = centre * cube if log(thresholds[index]) < gain else 0.0
    for index in range(count):
        if draws[index] == 0.0:
            draws[index] = rng.standard_gamma(shape)
    return draws


@kernel
def wide_step(rng: np.random.Generator) -> float:
    """A step near 1 or -1, which wastes less than a normal one (Yang and Rodriguez 2013)."""
    return float((1.0 + 0.3 * rng.standard_normal()) * np.sign(rng.random() - 0.5))


@kernel
def inverse_gaussian(rng: np.random.Generator, mean: float, shape: float) -> float:
    """Draw by Michael, Schucany and Haas (1976), with the root taken without cancellation."""
    half = 0.5 * mean * rng.standard_normal() ** 2 / shape
    ratio = 1.0 + half + np.sqrt(half) * np.sqrt(half + 2.0)
    return mean / ratio if rng.random() * (1.0 + ratio) <= ratio else mean * ratio


@inlined
def _log_density(x: float, order: float, slope: float) -> float:
    return -slope * (np.cosh(x) - 1.0) - order * (np.expm1(x) - x)


@kernel
def _reach(direction: float, order: float, slope: float) -> float:
    """Return a distance from the mode at which the log density has fallen by about one."""
    distance = min(1.0, np.sqrt(2.0 / (slope + order)))
    while distance < 512.0 and _log_density(direction * distance, order, slope) > -0.5:
        distance *= 2.0
    while _log_density(direction * distance, order, slope) < -4.0:
        distance *= 0.9
    return distance


@kernel
def generalised_inverse_gaussian(
    rng: np.random.Generator, power: float, linear: float, inverse: float
) -> float:
    """Draw from the density proportional to x^(power - 1) exp(-(linear x + inverse / x) / 2).

    The density of log x is log-concave (Devroye 2014). Centred on its mode, it lies under a flat
    top with two exponential tails along chords through the mode, from which we reject.
    """
    order = abs(power)
    concentration = np.sqrt(linear) * np.sqrt(inverse)
    peak = np.hypot(concentration, order) + order
    slope = concentration * (concentration / peak)
    right, left = _reach(1.0, order, slope), _reach(-1.0, order, slope)
    right_drop, left_drop = -_log_density(right, order, slope), -_log_density(-left, order, slope)
    right_mass = np.exp(-right_drop) * right / right_drop
    left_mass = np.exp(-left_drop) * left / left_drop
    while True:
        place = rng.random() * (left + right + right_mass + left_mass)
        if place < left + right:
            x, envelope = place - left, 0.0
        else:
            on_right = place < left + right + right_mass
            edge, drop = (right, right_drop) if on_right else (-left, left_drop)
            envelope = -drop - rng.standard_exponential()
            x = -edge * envelope / drop
        if envelope - rng.standard_exponential() <= _log_density(x, order, slope):
            # A negative power is the reciprocal of a positive one with the two rates exchanged.
            return np.exp(x) * peak / linear if power >= 0.0 else np.exp(-x) * inverse / peak


@kernel
def boxed(rng: np.random.Generator) -> Stream:
    """Return ``[rng]`` as a typed list, which Numba takes several times faster than a Generator."""
    stream = List()
    stream.append(rng)
    return stream


def truncated_normal(
    rng: np.random.Generator, mean: Array, spread: Array, lower: Array | float, upper: Array | float
) -> tuple[Array, Array]:
    """Draw N(mean, spread^2) within limits; also return the log probability of those limits."""
    # Mirrored so that the interval is in the lower tail, where the logs are accurate.
    spread = np.where(mean - lower < upper - mean, -spread, spread)
    low, high = np.sort(log_ndtr([(lower - mean) / spread, (upper - mean) / spread]), axis=0)
    share = -np.expm1(low - high)
    level = high + np.log1p(-share * rng.random(np.shape(mean)))
    return np.clip(mean + spread * ndtri_exp(level), lower, upper), high + np.log(share)
