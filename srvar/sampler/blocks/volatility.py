"""Stochastic volatility: what all processes share."""

import numpy as np

from srvar.kernels.compile import Array, kernel
from srvar.kernels.elementary import exp
from srvar.sampler.state import Block, State

# The constant variances carry the level, so a common factor starts near one.
COMMON_PRIOR_VARIANCE = 0.01


class Volatility(Block):
    """Connects the model's process to the shocks."""

    role = "volatility"

    def start(self, state: State, rng: np.random.Generator) -> None:
        system, spec, kind = state.system, state.system.volatility, state.system.process
        assert spec and kind
        scales = system.data_scales()
        self.offset = 1e-4 * scales if spec.epsilon is None else np.full(system.size, spec.epsilon)
        mean = np.log(scales)
        if spec.h0_prior_mean is not None:
            mean[:] = spec.h0_prior_mean
        initial = state.add("initial_log_variance", state.log_variance[:, 0])
        self.process = kind(spec, initial, mean, spec.h0_prior_var or kind.default_prior_variance)
        self.process.start(state.add)
        self.squares = np.empty_like(state.residuals)

    def step(self, state: State, rng: np.random.Generator) -> None:
        _fill_squares(state.residuals, state.outlier_weights, self.offset, self.squares)
        self.process.draw(state.stream, rng, self.squares, state.log_variance)
        state.refresh_weights()


class CommonVolatility(Block):
    """One path, which all N shocks observe (Carriero, Clark and Marcellino 2016)."""

    def start(self, state: State, rng: np.random.Generator) -> None:
        system, spec, kind = state.system, state.system.volatility, state.system.process
        assert spec and kind
        mean = np.full(1, spec.h0_prior_mean or 0.0)
        initial = state.add("initial_log_variance", mean)
        variance = spec.h0_prior_var or COMMON_PRIOR_VARIANCE
        self.process = kind(spec, initial, mean, variance, system.size)
        self.process.start(state.add)
        self.squares = np.empty_like(state.factor)
        state.log_variance += mean

    def step(self, state: State, rng: np.random.Generator) -> None:
        _fill_mean_squares(state.residuals, state.outlier_weights, state.constant, self.squares)
        self.process.draw(state.stream, rng, self.squares, state.factor)
        state.refresh_weights()


@kernel
def _fill_mean_squares(residuals: Array, weights: Array, constant: Array, squares: Array) -> None:
    squares[:] = 1e-300
    for row in range(len(residuals)):
        share = exp(-constant[row]) / len(residuals)
        for t in range(squares.shape[1]):
            squares[0, t] += share * weights[row, t] * residuals[row, t] ** 2


@kernel
def _fill_squares(residuals: Array, weights: Array, offset: Array, squares: Array) -> None:
    for row in range(len(squares)):
        for t in range(squares.shape[1]):
            squares[row, t] = weights[row, t] * residuals[row, t] ** 2 + offset[row] + 1e-300
