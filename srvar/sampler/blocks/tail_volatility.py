"""Joint moves of a random-walk volatility and its degrees of freedom, without the Student-t scales.

A wild period is either an outlier or a burst of volatility. Given the scales, a chain stays with
the reading that it has; with them integrated out it can pass to the other.
"""

import math

import numpy as np

from srvar.kernels.carried_path import CARRIED, NORMALS, carry, hold, wide_step
from srvar.kernels.compile import Array, kernel
from srvar.kernels.elementary import exp, log
from srvar.kernels.log_variance import WORK_ROWS
from srvar.kernels.random import Stream
from srvar.sampler.blocks.variance import StudentT
from srvar.sampler.blocks.volatility import Volatility
from srvar.sampler.state import Block, State
from srvar.volatility.random_walk import STEP

MOVES = 4  # in turn of the two parameters, and of a stretch of the path
STRETCH, RENEWAL = 30, 0.6  # its periods, and the new share of its z in standard deviations


class TailVolatility(Block):
    """Metropolis steps that carry the path along. `StudentT` must follow, to draw the scales."""

    def __init__(self, volatility: Volatility, tails: StudentT) -> None:
        self.volatility, self.tails = volatility, tails

    def step(self, state: State, rng: np.random.Generator) -> None:
        walk, tails = self.volatility.process, self.tails
        first = walk.prior_mean, float(walk.prior_variance)
        priors = walk.spec.sigma_eta_prior_nu0, walk.spec.sigma_eta_prior_s0, *tails.prior
        moved = walk.initial, state.log_variance, walk.variance, tails.dof
        shocks = state.residuals, self.volatility.offset
        _move(state.stream, *shocks, first, priors, tails.moves > 0, moved)


@kernel
def _beyond_normal(raw: Array, path: Array, dof: float) -> float:
    """The log likelihood of squared Student-t shocks `raw` (n,), less that of normal ones."""
    total, later = 0.0, path[1:]
    for t in range(raw.size):
        square = raw[t] * exp(-later[t])
        total += square - (dof + 1.0) * log(1.0 + square / dof)
    constant = math.lgamma(0.5 * (dof + 1.0)) - math.lgamma(0.5 * dof) - 0.5 * np.log(dof)
    return 0.5 * total + raw.size * constant


@kernel
def _move(
    stream: Stream,
    residuals: Array,
    offset: Array,
    firsts: tuple[Array, float],
    priors: tuple[float, float, float, float],
    estimates_dof: bool,
    moved: tuple[Array, Array, Array, Array],
) -> None:
    """`priors` holds the shape and scale of sigma^2, then the shape and rate of nu - 2."""
    rng, periods = stream[0], residuals.shape[1]
    initial, log_variance, variance, dof = moved
    path, drift, work = np.empty(periods + 1), np.zeros(periods), np.empty((WORK_ROWS, periods + 1))
    raw, squares = np.empty(periods), np.empty(periods)
    normals, kept = work[NORMALS], np.empty(periods + 1)
    for row in range(len(residuals)):
        first, path[0] = (firsts[0][row], firsts[1]), initial[row]
        for t in range(periods):
            path[t + 1], raw[t] = log_variance[row, t], residuals[row, t] ** 2
            squares[t] = raw[t] + offset[row] + 1e-300
        density = hold(squares, 1, path, (drift, 1.0, variance[row], first), work)
        density += _beyond_normal(raw, path, dof[row])
        for move in range(MOVES):
            gain, rougher, thinner, start, stop = 0.0, 0.0, 0.0, 0, 0
            if move % 2 == 0:  # steps in log sigma^2 and log(nu - 2): a rough path needs thin tails
                rougher = STEP / np.sqrt(periods + 10.0 * priors[0]) * wide_step(rng)
                thinner = rougher * (0.5 + 0.5 * rng.standard_normal()) * estimates_dof
            else:
                start = int(rng.random() * (periods + STRETCH)) - STRETCH + 1
                start, stop = max(start, 0), min(start + STRETCH, periods + 1)
                for t in range(start, stop):
                    kept[t], noise = normals[t], RENEWAL * rng.standard_normal()
                    normals[t] = np.sqrt(1.0 - RENEWAL**2) * kept[t] + noise
                    gain += 0.5 * (normals[t] ** 2 - kept[t] ** 2)
            new_variance = variance[row] * np.exp(rougher)
            new_dof = dof[row] + (dof[row] - 2.0) * np.expm1(thinner)
            new = carry(squares, 1, (drift, 1.0, new_variance, first), work)
            new += _beyond_normal(raw, work[CARRIED], new_dof)
            gain -= priors[0] * rougher + priors[1] * (1.0 / new_variance - 1.0 / variance[row])
            gain += priors[2] * thinner - priors[3] * (new_dof - dof[row])
            if gain + new - density > -rng.standard_exponential():
                variance[row], dof[row], density = new_variance, new_dof, new
                initial[row] = work[CARRIED, 0]
                for t in range(periods):
                    log_variance[row, t] = work[CARRIED, t + 1]
            else:
                for t in range(start, stop):
                    normals[t] = kept[t]
