"""h_t = h_{t-1} + N(0, sigma^2), with sigma^2 inverse-gamma."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from srvar._arguments import Positive
from srvar.kernels.compile import Array, kernel
from srvar.kernels.elementary import exp
from srvar.kernels.log_variance import WORK_ROWS, draw_path, draw_shared_path
from srvar.kernels.random import Stream
from srvar.volatility.process import BaseProcess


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
def _stretch(
    rng: np.random.Generator,
    squares: Array,
    count: int,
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
    spread *= count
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
        gain -= 0.5 * count * (moved - later[t] + squares[t] * (exp(-moved) - exp(-later[t])))
    if not gain > -rng.standard_exponential():
        return variance
    for t in range(path.size):
        path[t] = centre + ratio * (path[t] - centre)
    return variance * ratio**2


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
        variance[row] = _stretch(rng, squares[row], count, path, centred, first, prior)
        initial[row] = path[0]
        for t in range(periods):
            log_variance[row, t] = path[t + 1]
