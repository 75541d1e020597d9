"""h_t = h_{t-1} + N(0, sigma^2), with sigma^2 inverse-gamma."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from srvar._arguments import Positive
from srvar.kernels.carried_path import CARRIED, carry, hold
from srvar.kernels.compile import Array, kernel
from srvar.kernels.log_variance import WORK_ROWS, draw_path, draw_shared_path
from srvar.kernels.random import Stream
from srvar.volatility.process import BaseProcess

MOVES = 2
STEP = 12.0  # over the root of the periods: about twice the posterior deviation of log sigma^2


@dataclass(frozen=True)
class Options:
    sigma_eta_prior_nu0: Positive = 1.0
    sigma_eta_prior_s0: Positive = 0.01


class Process(BaseProcess):
    words = "random-walk"

    def start(self, add: Callable[..., Array]) -> None:
        self.variance = add("innovation_variance", np.full(len(self.initial), 0.05))

    def draw(self, stream: Stream, rng: np.random.Generator, squares: Array, h: Array) -> None:
        first = self.prior_mean, self.prior_variance
        prior = self.spec.sigma_eta_prior_nu0, self.spec.sigma_eta_prior_s0
        _draw_random_walks(
            stream, squares, self.count, *first, prior, self.initial, h, self.variance
        )

    @staticmethod
    def forecast(
        draws: Mapping[str, Array], last: Array, horizon: int, rng: np.random.Generator
    ) -> Array:
        steps = rng.standard_normal((len(last), horizon, last.shape[1]))
        steps *= np.sqrt(draws["innovation_variance"])[:, None]
        steps[:, 0] += last
        return np.cumsum(steps, axis=1, out=steps)


@kernel
def _move_variance(
    rng: np.random.Generator,
    squares: Array,
    count: int,
    path: Array,
    drift: Array,
    variance: float,
    first: tuple[float, float],
    prior: tuple[float, float],
    work: Array,
) -> float:
    """Metropolis steps for log sigma^2 that carry the path along. Returns sigma^2."""
    density = hold(squares, count, path, (drift, 1.0, variance, first), work)
    width = STEP / np.sqrt(squares.size + 10.0 * prior[0])
    for _ in range(MOVES):
        # Steps near the full width waste less than normal ones (Yang and Rodriguez 2013).
        move = width * (1.0 + 0.3 * rng.standard_normal()) * np.sign(rng.random() - 0.5)
        proposal = variance * np.exp(move)
        new = carry(squares, count, (drift, 1.0, proposal, first), work)
        gain = new - density - prior[0] * move - prior[1] * (1.0 / proposal - 1.0 / variance)
        if gain > -rng.standard_exponential():
            variance, density = proposal, new
            for t in range(path.size):
                path[t] = work[CARRIED, t]
    return variance


@kernel
def _draw_random_walks(
    stream: Stream,
    squares: Array,
    count: int,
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
        if count > 1:
            draw_shared_path(rng, squares[row], count, path, drift, 1.0, variance[row], first, work)
        else:
            draw_path(rng, squares[row], path, drift, 1.0, variance[row], first, work)
        total = 0.0
        for t in range(periods):
            total += (path[t + 1] - path[t]) ** 2
        centred = (prior[1] + 0.5 * total) / rng.standard_gamma(prior[0] + 0.5 * periods)
        variance[row] = _move_variance(
            rng, squares[row], count, path, drift, centred, first, prior, work
        )
        initial[row] = path[0]
        for t in range(periods):
            log_variance[row, t] = path[t + 1]
