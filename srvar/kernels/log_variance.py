"""An exact update of a log-variance path with a Gaussian autoregressive prior.

Given q_t = e_t^2 + offset, the log likelihood of h_t is -(h_t + q_t exp(-h_t)) / 2. Kim, Shephard
and Chib (1998) approximate the density of log q_t - h_t by a mixture of seven normals. Here their
sampler is only the proposal, and a Metropolis-Hastings step removes the approximation error.
"""

import numpy as np

from srvar.kernels.compile import Array, inlined, kernel
from srvar.kernels.elementary import exp, log
from srvar.kernels.simd import element

WEIGHTS = np.array([0.00730, 0.10556, 0.00002, 0.04395, 0.34001, 0.24566, 0.25750])
MEANS = np.array([-10.12999, -3.97281, -8.56686, 2.77786, 0.61942, 1.79518, -1.08819]) - 1.2704
PRECISIONS = 1 / np.array([5.79596, 2.61369, 5.17950, 0.16735, 0.64009, 0.34023, 1.26261])
# A component is picked by its posterior probability at the middle of the bin of log q - h. Any rule
# is exact if the acceptance knows it, and a table saves fourteen exponentials a period.
_LOWEST, _BINS_PER_UNIT, _BINS = -16.0, 64.0, 1408
_MIDDLES = _LOWEST + (np.arange(_BINS)[:, None] + 0.5) / _BINS_PER_UNIT
_CHANCES = WEIGHTS * np.sqrt(PRECISIONS) * np.exp(-0.5 * PRECISIONS * (_MIDDLES - MEANS) ** 2)
_CHANCES /= _CHANCES.sum(axis=1, keepdims=True)
_LOG_CHANCES, _CUMULATIVE = np.log(_CHANCES + 1e-300), _CHANCES.cumsum(axis=1)
# Stretches of this length are accepted one by one, so acceptance does not fall with the sample.
SEGMENT = 100
WORK_ROWS = 7
NEWTON_STEPS = 3


@inlined
def _bin(gap: float) -> int:
    position = (gap - _LOWEST) * _BINS_PER_UNIT
    return int(min(position, _BINS - 1.0)) if position > 0.0 else 0


@inlined
def _shortfall(gap: float, component: int) -> float:
    """log(exact density x a component's chance / its density), but for -q exp(-h) / 2."""
    normal = PRECISIONS[component] * (gap - MEANS[component]) ** 2
    return 0.5 * (gap + normal) + element(_LOG_CHANCES, _bin(gap), component)


@kernel
def draw_path(
    rng: np.random.Generator,
    squares: Array,
    path: Array,
    drift: Array,
    persistence: float,
    variance: float,
    first: tuple[float, float],
    work: Array,
) -> None:
    """Update `path` (n + 1,), given `squares` q (n,), with `work` (WORK_ROWS, n + 1) as scratch.

    The prior is path[0] ~ N(*first) and path[t + 1] ~ N(drift[t] + persistence path[t], variance).
    """
    periods = squares.size
    logs, components, gains, proposal = work[0], work[1], work[2], work[3]
    diagonal, right, noise = work[4], work[5], work[6]
    for t in range(periods):
        logs[t] = log(squares[t])

    # Given the components, the path is normal with a tridiagonal precision.
    precision = 1.0 / variance
    link = persistence * precision  # minus the off-diagonal
    diagonal[0], right[0] = 1.0 / first[1], first[0] / first[1]
    for t in range(periods):
        threshold, component, gap = rng.random(), 0, logs[t] - path[t + 1]
        for index in range(6):
            component += element(_CUMULATIVE, _bin(gap), index) < threshold
        components[t], gains[t] = component, -_shortfall(gap, component)
        diagonal[t] += persistence * link
        right[t] -= link * drift[t]
        diagonal[t + 1] = precision + PRECISIONS[component]
        right[t + 1] = precision * drift[t] + PRECISIONS[component] * (logs[t] - MEANS[component])
    for t in range(periods + 1):
        noise[t], proposal[t] = rng.standard_normal(), path[t]

    # Every SEGMENT-th value stays fixed, which makes the stretches between them independent.
    offset = -int(rng.random() * SEGMENT) - 1
    for knot in range(offset, periods, SEGMENT):
        start, stop = max(knot + 1, 0), min(knot + SEGMENT, periods + 1)
        spread, mean = 0.0, path[start - 1] if start else 0.0
        for t in range(start, stop):
            spread = 1.0 / (diagonal[t] - link * link * spread)
            mean = spread * (right[t] + link * mean)
            diagonal[t], right[t] = link * spread, mean + np.sqrt(spread) * noise[t]
        value = path[stop] if stop <= periods else 0.0
        for t in range(stop - 1, start - 1, -1):
            value = right[t] + diagonal[t] * value
            proposal[t] = value

    old, new = path[1:], proposal[1:]
    for t in range(periods):
        gains[t] += _shortfall(logs[t] - new[t], int(components[t]))
    for t in range(periods):
        gains[t] += 0.5 * squares[t] * (exp(-old[t]) - exp(-new[t]))
    _accept(rng, gains, offset, SEGMENT, proposal, path)


@kernel
def draw_shared_path(
    rng: np.random.Generator,
    squares: Array,
    count: int,
    path: Array,
    drift: Array,
    persistence: float,
    variance: float,
    first: tuple[float, float],
    work: Array,
) -> None:
    """As `draw_path`, where q is the mean square of `count` shocks that share the path.

    Their log likelihood is nearly quadratic, so the proposal is normal, from Newton steps towards
    each stretch's mode (Chan 2020). The steps start from the data, not from the current path. Long
    stretches mix best, but only short ones return from far away, so the length is random.
    """
    periods, half = squares.size, 0.5 * count
    around, curvature, proposal, slopes, right = work[0], work[1], work[2], work[3], work[4]
    precision, length = 1.0 / variance, 2 << int(6 * rng.random())
    link, offset = persistence * precision, -int(rng.random() * length) - 1
    for t in range(periods):
        proposal[t + 1] = log(squares[t])

    for iteration in range(NEWTON_STEPS):
        for t in range(periods):
            around[t + 1] = proposal[t + 1]
            curvature[t + 1] = half * squares[t] * exp(-proposal[t + 1])
        for knot in range(offset, periods, length):
            start, stop = max(knot + 1, 0), min(knot + length, periods + 1)
            spread, mean = 0.0, path[start - 1] if start else 0.0
            for t in range(start, stop):
                diagonal, pull = 1.0 / first[1], first[0] / first[1]
                if t:
                    diagonal = precision + curvature[t]
                    pull = precision * drift[t - 1] + curvature[t] * (around[t] + 1.0) - half
                if t < periods:
                    diagonal, pull = diagonal + persistence * link, pull - link * drift[t]
                spread = 1.0 / (diagonal - link * link * spread)
                mean = spread * (pull + link * mean)
                slopes[t], right[t] = link * spread, mean
                if iteration == NEWTON_STEPS - 1:
                    right[t] += np.sqrt(spread) * rng.standard_normal()
            value = path[stop] if stop <= periods else 0.0
            for t in range(stop - 1, start - 1, -1):
                value = right[t] + slopes[t] * value
                proposal[t] = value

    gains = work[5]
    for t in range(1, periods + 1):
        new, old = proposal[t] - around[t], path[t] - around[t]
        gains[t] = curvature[t] * (_beyond_quadratic(old) - _beyond_quadratic(new))
    _accept(rng, gains[1:], offset, length, proposal, path)


@kernel
def _accept(
    rng: np.random.Generator, gains: Array, offset: int, length: int, proposal: Array, path: Array
) -> None:
    """Accept each stretch between two knots by its sum of the periods' log ratios, `gains` (n,)."""
    for knot in range(offset, path.size - 1, length):
        start, stop = max(knot + 1, 0), min(knot + length, path.size)
        gain = 0.0
        for t in range(max(start, 1), stop):
            gain += gains[t - 1]
        if gain > -rng.standard_exponential():
            for t in range(start, stop):
                path[t] = proposal[t]


@inlined
def _beyond_quadratic(x: float) -> float:
    """exp(-x) less its expansion to second order."""
    return exp(-x) - 1.0 + x - 0.5 * x * x
