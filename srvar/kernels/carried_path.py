"""Carry a log-variance path along while the parameters of its prior move.

Given its path, a process's innovation variance is known closely, so drawing each given the other
is slow. A normal approximation of the path's posterior turns the path into nearly independent
standard normals z, which say little about the parameters. A Metropolis step that changes the
parameters and keeps z is then close to one with the path integrated out. The approximation depends
on the data and the parameters alone, and the acceptance uses the exact density, so the step is
exact.

Arguments are those of `log_variance.draw_path`; `work` (WORK_ROWS, n + 1) links the calls.
"""

import numpy as np

from srvar.kernels.compile import Array, kernel
from srvar.kernels.elementary import exp, log

PULLS, NORMALS, SLOPES, MEANS, SPREADS, CARRIED = range(6)  # rows of `work`
SMOOTHING = 0.25  # the gain of the averages of q around which the likelihood is expanded
Prior = tuple[Array, float, float, tuple[float, float]]  # drift, persistence, variance, first


@kernel
def hold(squares: Array, count: int, path: Array, prior: Prior, work: Array) -> float:
    """Find the z of `path` (n + 1,), and return its log density."""
    periods, pulls, averages = squares.size, work[PULLS], work[MEANS]
    forward, backward = squares[0], squares[-1]
    for t in range(periods):
        forward = (1.0 - SMOOTHING) * forward + SMOOTHING * squares[t]
        backward = (1.0 - SMOOTHING) * backward + SMOOTHING * squares[periods - 1 - t]
        averages[t], pulls[periods - 1 - t] = forward, backward
    # One step of Fisher scoring: h_t is observed with precision count / 2.
    for t in range(periods):
        average = 0.5 * (averages[t] + pulls[t])
        pulls[t] = 0.5 * count * (log(average) + squares[t] / average - 1.0)
    log_jacobian = _approximate(count, prior, work)
    normals, slopes, means, spreads = work[NORMALS], work[SLOPES], work[MEANS], work[SPREADS]
    later = path[1:]
    for t in range(periods):
        normals[t] = (path[t] - means[t] - slopes[t] * later[t]) / spreads[t]
    normals[periods] = (path[periods] - means[periods]) / spreads[periods]
    return log_jacobian + _log_density(squares, count, path, prior)


@kernel
def carry(squares: Array, count: int, prior: Prior, work: Array) -> float:
    """Set ``work[CARRIED]`` to the path that the held z gives now; return z's log density."""
    log_jacobian, value = _approximate(count, prior, work), 0.0
    normals, slopes, means, spreads = work[NORMALS], work[SLOPES], work[MEANS], work[SPREADS]
    path = work[CARRIED]
    for t in range(path.size):
        path[t] = means[t] + spreads[t] * normals[t]
    for t in range(squares.size, -1, -1):
        value = path[t] + slopes[t] * value
        path[t] = value
    return log_jacobian + _log_density(squares, count, path, prior)


@kernel
def _approximate(count: int, prior: Prior, work: Array) -> float:
    """Make h_t given h_{t+1} N(means + slopes h_{t+1}, spreads^2); return sum(log spreads)."""
    drift, persistence, variance, first = prior
    pulls, slopes, means, spreads = work[PULLS], work[SLOPES], work[MEANS], work[SPREADS]
    periods, precision = drift.size, 1.0 / variance
    link, inner = persistence * precision, 0.5 * count + (1.0 + persistence**2) * precision
    # These variances settle within some periods, which saves the divisions.
    current, settled = 1.0 / (1.0 / first[1] + persistence * link), 0
    spreads[0] = current
    while settled < periods - 1:
        settled, before = settled + 1, current
        current = 1.0 / (inner - link * link * current)
        spreads[settled] = current
        if abs(current - before) < 1e-13 * current:
            break
    rest = spreads[settled:periods]
    for t in range(rest.size):
        rest[t] = current
    spreads[periods] = 1.0 / (0.5 * count + precision - link * link * current)

    means[0], later = first[0] / first[1], means[1:]
    for t in range(periods):
        later[t] = pulls[t] + precision * drift[t]
    for t in range(periods):
        means[t] -= link * drift[t]
    for t in range(periods + 1):
        slopes[t], means[t] = link * spreads[t], means[t] * spreads[t]
    mean = 0.0
    for t in range(periods + 1):
        mean = means[t] + slopes[t] * mean
        means[t] = mean

    total = np.log(spreads[periods]) + (periods - settled) * np.log(current)
    for t in range(settled):
        total += log(spreads[t])
    for t in range(periods + 1):
        spreads[t] = np.sqrt(spreads[t])
    return 0.5 * total


@kernel
def _log_density(squares: Array, count: int, path: Array, prior: Prior) -> float:
    drift, persistence, variance, first = prior
    misfit, steps, later = 0.0, 0.0, path[1:]
    for t in range(squares.size):
        misfit += later[t] + squares[t] * exp(-later[t])
        steps += (later[t] - drift[t] - persistence * path[t]) ** 2
    steps = steps / variance + squares.size * np.log(variance)
    return -0.5 * (count * misfit + steps + (path[0] - first[0]) ** 2 / first[1])
