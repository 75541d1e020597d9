"""Stochastic volatility: random walks, or AR(1) processes with correlated innovations."""

from collections.abc import Mapping

import numpy as np

from srvar.kernels.compile import Array, kernel
from srvar.kernels.elementary import exp
from srvar.kernels.log_variance import WORK_ROWS, draw_path
from srvar.kernels.random import Stream, truncated_normal
from srvar.priors import residual_variances
from srvar.state import Block, State
from srvar.sv import VolatilitySpec
from srvar.system import System


class Volatility(Block):
    """What the two processes share. `initial` (N,) is h in the period before the first."""

    role = "volatility"
    default_prior_variance = 10.0

    def __init__(self, spec: VolatilitySpec) -> None:
        self.spec = spec

    def start(self, state: State, rng: np.random.Generator) -> None:
        spec, size = self.spec, state.system.size
        scales = data_scales(state.system)
        self.offset = 1e-4 * scales if spec.epsilon is None else np.full(size, float(spec.epsilon))
        self.prior_mean = np.log(scales)
        if spec.h0_prior_mean is not None:
            self.prior_mean[:] = spec.h0_prior_mean
        self.prior_variance = float(spec.h0_prior_var or self.default_prior_variance)
        self.initial = state.add("initial_log_variance", state.log_variance[:, 0])
        self.squares = np.empty_like(state.residuals)

    def _square_shocks(self, state: State) -> Array:
        _fill_squares(state.residuals, state.outlier_weights, self.offset, self.squares)
        return self.squares


class RandomWalk(Volatility):
    """h_t = h_{t-1} + N(0, sigma^2), with sigma^2 inverse-gamma."""

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self.variance = state.add("innovation_variance", np.full(state.system.size, 0.05))
        self.prior = float(self.spec.sigma_eta_prior_nu0), float(self.spec.sigma_eta_prior_s0)

    def step(self, state: State, rng: np.random.Generator) -> None:
        _draw_random_walks(
            state.stream,
            self._square_shocks(state),
            self.prior_mean,
            self.prior_variance,
            self.prior,
            self.initial,
            state.log_variance,
            self.variance,
        )
        state.refresh_weights()

    def forecast_log_variance(
        self, draws: Mapping[str, Array], last: Array, horizon: int, rng: np.random.Generator
    ) -> Array:
        steps = rng.standard_normal((len(last), horizon, last.shape[1]))
        steps *= np.sqrt(draws["innovation_variance"])[:, None]
        steps[:, 0] += last
        return np.cumsum(steps, axis=1, out=steps)


class Autoregressive(Volatility):
    """h_t = level + x_t, x_t = rho x_{t-1} + N(0, Phi), x_0 ~ N(0, I), Phi inverse-Wishart."""

    default_prior_variance = 100.0

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        size = state.system.size
        self.level = state.add("log_variance_level", self.initial)
        self.persistence = state.add("log_variance_persistence", np.full(size, 0.9))
        self.covariance = state.add("innovation_covariance", 0.1 * np.eye(size))

    def step(self, state: State, rng: np.random.Generator) -> None:
        precision = np.linalg.inv(self.covariance)
        paths = np.column_stack([self.initial, state.log_variance])
        squares = self._square_shocks(state)
        _draw_correlated(state.stream, squares, self.level, self.persistence, precision, paths)
        self.initial[:], state.log_variance[:] = paths[:, 0], paths[:, 1:]
        self._draw_level(paths, precision, rng)
        deviations = paths - self.level[:, None]
        self._draw_persistence(deviations, precision, rng)
        self._draw_covariance(deviations, rng)
        state.refresh_weights()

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

    def forecast_log_variance(
        self, draws: Mapping[str, Array], last: Array, horizon: int, rng: np.random.Generator
    ) -> Array:
        level, persistence = draws["log_variance_level"], draws["log_variance_persistence"]
        root = np.linalg.cholesky(draws["innovation_covariance"])
        paths = rng.standard_normal((len(last), horizon, last.shape[1])) @ root.mT
        for step in range(horizon):
            paths[:, step] += level + persistence * (last - level)
            last = paths[:, step]
        return paths


def volatility_block(spec: VolatilitySpec) -> Volatility:
    """The block for a specification's dynamics."""
    return RandomWalk(spec) if spec.dynamics == "random_walk" else Autoregressive(spec)


def data_scales(system: System) -> Array:
    """s^2 (N,) for the volatility's defaults: the prior's, or else from the data."""
    spec, dataset = system.volatility, system.dataset
    if "scales" in system.prior.settings:
        return system.prior.settings["scales"]
    if spec is None or None not in (spec.epsilon, spec.h0_prior_mean):
        return np.ones(system.size)
    return residual_variances(dataset, system.lags)  # type: ignore[arg-type]


@kernel
def _fill_squares(residuals: Array, weights: Array, offset: Array, squares: Array) -> None:
    for row in range(len(squares)):
        for t in range(squares.shape[1]):
            squares[row, t] = weights[row, t] * residuals[row, t] ** 2 + offset[row] + 1e-300


@kernel
def _stretch(
    rng: np.random.Generator,
    squares: Array,
    path: Array,
    variance: float,
    first: tuple[float, float],
    prior: tuple[float, float],
) -> float:
    """Propose to multiply sigma and the path's deviations from its mean by one factor r.

    This is the non-centred half of interweaving (Kastner and Fruehwirth-Schnatter 2014). The
    random walk's density changes by r^-n, which the Jacobian cancels. Returns sigma^2.
    """
    centre, spread = 0.0, 0.0
    for t in range(path.size):
        centre += path[t]
    centre /= path.size
    for t in range(path.size):
        spread += (path[t] - centre) ** 2
    width = 2.0 / np.sqrt(4.0 + 0.5 * spread)  # twice the posterior deviation of log r, roughly
    move = width * rng.standard_normal()
    ratio = np.exp(move)
    width_back = 2.0 / np.sqrt(4.0 + 0.5 * spread * ratio**2)
    gain = np.log(width / width_back) + 0.5 * ((move / width) ** 2 - (move / width_back) ** 2)
    gain -= 2.0 * prior[0] * move + prior[1] / variance * (1.0 / ratio**2 - 1.0)
    start = centre + ratio * (path[0] - centre)
    gain -= 0.5 * ((start - first[0]) ** 2 - (path[0] - first[0]) ** 2) / first[1]
    later = path[1:]
    for t in range(squares.size):
        moved = centre + ratio * (later[t] - centre)
        gain -= 0.5 * (moved - later[t] + squares[t] * (exp(-moved) - exp(-later[t])))
    if not gain > -rng.standard_exponential():
        return variance
    for t in range(path.size):
        path[t] = centre + ratio * (path[t] - centre)
    return variance * ratio**2


@kernel
def _draw_random_walks(
    stream: Stream,
    squares: Array,
    first_means: Array,
    first_variance: float,
    prior: tuple[float, float],
    initial: Array,
    log_variance: Array,
    variance: Array,
) -> None:
    rng = stream[0]
    periods = squares.shape[1]
    path, drift, work = np.empty(periods + 1), np.zeros(periods), np.empty((WORK_ROWS, periods + 1))
    for row in range(len(squares)):
        first = (first_means[row], first_variance)
        path[0] = initial[row]
        for t in range(periods):
            path[t + 1] = log_variance[row, t]
        draw_path(rng, squares[row], path, drift, 1.0, variance[row], first, work)
        total = 0.0
        for t in range(periods):
            total += (path[t + 1] - path[t]) ** 2
        centred = (prior[1] + 0.5 * total) / rng.standard_gamma(prior[0] + 0.5 * periods)
        variance[row] = _stretch(rng, squares[row], path, centred, first, prior)
        initial[row] = path[0]
        for t in range(periods):
            log_variance[row, t] = path[t + 1]


@kernel
def _draw_correlated(
    stream: Stream, squares: Array, level: Array, persistence: Array, precision: Array, paths: Array
) -> None:
    """Update each of `paths` (N, n + 1) given the other paths' innovations u.

    With P = inv(Phi), its own have mean -sum_j P_ij u_j / P_ii and variance 1 / P_ii.
    """
    rng = stream[0]
    size, periods = squares.shape
    drift, work = np.empty(periods), np.empty((WORK_ROWS, periods + 1))
    for row in range(size):
        for t in range(periods):
            drift[t] = (1.0 - persistence[row]) * level[row]
        for other in range(size):
            slope = 0.0 if other == row else precision[row, other] / precision[row, row]
            rho, path = persistence[other], paths[other]
            constant = (1.0 - rho) * level[other]
            for t in range(periods):
                drift[t] -= slope * (path[t + 1] - rho * path[t] - constant)
        variance, first = 1.0 / precision[row, row], (level[row], 1.0)
        draw_path(rng, squares[row], paths[row], drift, persistence[row], variance, first, work)
