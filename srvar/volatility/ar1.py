"""h_t = level + x_t, x_t = rho x_{t-1} + N(0, Phi), x_0 ~ N(0, I), Phi inverse-Wishart."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from srvar._arguments import Number, Positive
from srvar.kernels.carried_path import CARRIED, carry, hold
from srvar.kernels.compile import Array, kernel
from srvar.kernels.log_variance import WORK_ROWS, draw_path, draw_shared_path
from srvar.kernels.random import Stream, truncated_normal
from srvar.volatility.process import BaseProcess

MOVES = 6


@dataclass(frozen=True)
class Options:
    persistence_prior_mean: Number = 0.8
    persistence_prior_sd: Positive = 0.2
    innovation_prior_scale: Positive = 0.15


class Process(BaseProcess):
    words, default_prior_variance = "AR(1)", 100.0
    monitored = {"log_variance_persistence": "volatility persistence"}  # noqa: RUF012

    def start(self, add: Callable[..., Array]) -> None:
        self.level = add("log_variance_level", self.initial)
        self.persistence = add("log_variance_persistence", np.full(len(self.level), 0.9))
        self.covariance = add("innovation_covariance", 0.1 * np.eye(len(self.level)))

    def levels(self) -> list[Array]:
        return [self.level, self.initial]

    def draw(self, stream: Stream, rng: np.random.Generator, squares: Array, h: Array) -> None:
        precision, paths = np.linalg.inv(self.covariance), np.column_stack([self.initial, h])
        spec, size = self.spec, len(paths)
        prior = (
            spec.persistence_prior_mean,
            spec.persistence_prior_sd,
            spec.innovation_prior_scale * (size + 3),
        )
        _draw_correlated(
            stream, squares, self.count, self.level, self.persistence, precision, prior, paths
        )
        self.initial[:], h[:] = paths[:, 0], paths[:, 1:]
        self._draw_level(paths, precision, rng)
        deviations = paths - self.level[:, None]
        self._draw_persistence(deviations, precision, rng)
        self._draw_covariance(deviations, rng)

    def _draw_level(self, paths: Array, precision: Array, rng: np.random.Generator) -> None:
        # h_t - rho h_{t-1} = (1 - rho) level + innovation, and h_0 = level + N(0, I).
        size, pull = len(paths), 1 - self.persistence
        total = (paths[:, 1:] - self.persistence[:, None] * paths[:, :-1]).sum(axis=1)
        matrix = (paths.shape[1] - 1) * np.outer(pull, pull) * precision
        matrix += (1 + 1 / self.prior_variance) * np.eye(size)
        right = pull * (precision @ total) + paths[:, 0] + self.prior_mean / self.prior_variance
        noise = np.linalg.cholesky(matrix) @ rng.standard_normal(size)
        self.level[:] = np.linalg.solve(matrix, right + noise)

    def _draw_persistence(self, paths: Array, precision: Array, rng: np.random.Generator) -> None:
        # A seemingly unrelated regression, one coefficient at a time for the truncation.
        before, after, rho = paths[:, :-1], paths[:, 1:], self.persistence
        prior = self.spec.persistence_prior_sd**-2
        matrix = precision * (before @ before.T) + prior * np.eye(len(rho))
        right = (precision * (before @ after.T)).sum(axis=1)
        right += prior * self.spec.persistence_prior_mean
        for row, line in enumerate(matrix):
            mean = rho[row] + (right[row] - line @ rho) / line[row]
            rho[row] = rng.normal(mean, line[row] ** -0.5)
            if abs(rho[row]) >= 1:  # a draw inside is as good, and far cheaper
                rho[row], _ = truncated_normal(rng, mean, line[row] ** -0.5, -1.0, 1.0)

    def _draw_covariance(self, paths: Array, rng: np.random.Generator) -> None:
        # Bartlett's decomposition of the Wishart precision.
        innovations = paths[:, 1:] - self.persistence[:, None] * paths[:, :-1]
        size, periods = innovations.shape
        scale = self.spec.innovation_prior_scale * (size + 3) * np.eye(size)
        bartlett = np.tril(rng.standard_normal((size, size)), -1)
        bartlett += np.diag(np.sqrt(rng.chisquare(size + 3 + periods - np.arange(size))))
        root = np.linalg.solve(bartlett, np.linalg.cholesky(scale + innovations @ innovations.T).T)
        self.covariance[:] = root.T @ root

    @staticmethod
    def forecast(
        draws: Mapping[str, Array], last: Array, horizon: int, rng: np.random.Generator
    ) -> Array:
        level, persistence = draws["log_variance_level"], draws["log_variance_persistence"]
        root = np.linalg.cholesky(draws["innovation_covariance"])
        paths = rng.standard_normal((len(last), horizon, last.shape[1])) @ root.mT
        for step in range(horizon):
            paths[:, step] += level + persistence * (last - level)
            last = paths[:, step]
        return paths


@kernel
def _draw_correlated(
    stream: Stream,
    squares: Array,
    count: int,
    level: Array,
    persistence: Array,
    precision: Array,
    prior: tuple[float, float, float],
    paths: Array,
) -> None:
    """Update each of `paths` (N, n + 1) given the other paths' innovations u, then its parameters.

    With P = inv(Phi), its own innovations are b'u + N(0, v), for b = -P_ij / P_ii and v = 1 / P_ii.
    """
    rng = stream[0]
    size, periods = squares.shape
    shared, drift, slopes = np.empty(periods), np.empty(periods), np.empty(size)
    work = np.empty((WORK_ROWS, periods + 1))
    for row in range(size):
        variance, first, length = 1.0 / precision[row, row], (level[row], 1.0), 0.0
        shared[:] = 0.0
        for other in range(size):
            slopes[other] = slope = 0.0 if other == row else -precision[row, other] * variance
            rho, path, later = persistence[other], paths[other], paths[other, 1:]
            constant, length = (1.0 - rho) * level[other], length + slope**2
            for t in range(periods):
                shared[t] += slope * (later[t] - rho * path[t] - constant)
        rho, path, own = persistence[row], paths[row], squares[row]
        for t in range(periods):
            drift[t] = (1.0 - rho) * level[row] + shared[t]
        if count > 1:
            draw_shared_path(rng, own, count, path, drift, rho, variance, first, work)
        else:
            draw_path(rng, own, path, drift, rho, variance, first, work)

        # Metropolis steps for atanh(rho), log v and a log factor on b, which carry the path along.
        now = np.arctanh(rho), np.log(variance), 0.0
        density = hold(own, count, path, (drift, rho, variance, first), work)
        density += _log_prior(now, length, size, prior)
        for move in range(MOVES):
            step = (1.0 + 0.3 * rng.standard_normal()) * np.sign(rng.random() - 0.5)
            new = _stepped(now, move % 3, step / np.sqrt(periods + 50.0))
            rho, factor = np.tanh(new[0]), np.exp(new[2])
            for t in range(periods):
                drift[t] = (1.0 - rho) * level[row] + factor * shared[t]
            proposed = carry(own, count, (drift, rho, np.exp(new[1]), first), work)
            proposed += _log_prior(new, length, size, prior)
            if proposed - density > -rng.standard_exponential():
                now, density = new, proposed
                for t in range(periods + 1):
                    path[t] = work[CARRIED, t]

        # P is the others' own precision plus (e_i - b)(e_i - b)' / v.
        persistence[row] = np.tanh(now[0])
        for factor, weight in ((1.0, -1.0 / variance), (np.exp(now[2]), np.exp(-now[1]))):
            for i in range(size):
                for j in range(size):
                    left, right = (i == row) - factor * slopes[i], (j == row) - factor * slopes[j]
                    precision[i, j] += weight * left * right


@kernel
def _stepped(now: tuple[float, float, float], kind: int, step: float) -> tuple[float, float, float]:
    """Steps of about two posterior deviations: in persistence, in all innovations, or in its own.

    The data know the variance of h best, so more persistence comes with smaller innovations.
    """
    if kind == 0:
        return now[0] + 5.0 * step, now[1] - 7.5 * step, now[2] - 3.75 * step
    return now[0], now[1] + 7.0 * step, now[2] + 3.5 * step * (kind == 1)


@kernel
def _log_prior(
    point: tuple[float, float, float], length: float, size: int, prior: tuple[float, float, float]
) -> float:
    """Under Phi ~ IW(N + 3, s I), v is IG((N + 3) / 2, s / 2) and b is N(0, v I / s).

    `length` is b'b before the factor.
    """
    (mean, spread, scale), rho = prior, np.tanh(point[0])
    squares = scale * (1.0 + length * np.exp(2.0 * point[2])) * np.exp(-point[1])
    jacobian = np.log1p(-(rho**2)) + (size - 1) * point[2]
    return jacobian - (size + 1) * point[1] - 0.5 * (squares + ((rho - mean) / spread) ** 2)
