"""Prior variances drawn given the coefficients theta: lasso, Dirichlet-Laplace, horseshoe and
Minnesota tightness."""

import numpy as np

from srvar.blocks.equations import Equations
from srvar.blocks.moments import CROSS, FIXED, OWN, lag_kinds
from srvar.kernels.compile import Array, kernel
from srvar.kernels.random import Stream, generalised_inverse_gaussian, inverse_gaussian
from srvar.state import Block, State

SMALLEST_VARIANCE = 1e-200
FLOORED = f"a prior variance was raised to {SMALLEST_VARIANCE:g}, to stay within floating point"


class Shrinkage(Block):
    """Draws `variance` (m,), the prior variances of the m coefficients that it governs."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations

    def _governed(self, state: State) -> Array:
        model = self.equations.model
        return np.arange(model.columns.shape[1]) < model.sizes[:, None]

    def start(self, state: State, rng: np.random.Generator) -> None:
        model, self.settings = self.equations.model, state.system.prior.settings
        governed = self._governed(state)
        self.slots, self.rows = np.flatnonzero(governed), np.nonzero(governed)[0]
        self.places = self.rows * state.system.width + model.columns[model.group][governed]
        self.mean, self.base = model.mean[governed], model.variance[governed]

    def step(self, state: State, rng: np.random.Generator) -> None:
        deviations = self.equations.coefficients(state).take(self.places) + self.mean
        variance = self._draw(state, rng, np.abs(deviations))
        if variance.min() < SMALLEST_VARIANCE:
            state.events[FLOORED] += 1
            variance = np.maximum(variance, SMALLEST_VARIANCE)
        self.equations.model.variance.put(self.slots, variance)

    def _draw(self, state: State, rng: np.random.Generator, distances: Array) -> Array:
        """The variances (m,), given each coefficient's distance from its prior mean."""
        raise NotImplementedError


class Lasso(Shrinkage):
    """theta ~ N(0, tau), tau ~ Exp(rate lambda / 2), lambda ~ Gamma(shape, rate)."""

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self.owner = self.rows if self.settings["mode"] == "global" else np.arange(len(self.rows))
        self.shape = self.settings["shape"] + np.bincount(self.owner)
        self.penalty = state.add("lasso_penalty", np.ones(len(self.shape)), store=False)

    def _draw(self, state: State, rng: np.random.Generator, distances: Array) -> Array:
        variance = _laplace_variances(state.stream, distances, self.penalty[self.owner])
        rate = self.settings["rate"] + 0.5 * np.bincount(self.owner, variance)
        self.penalty[:] = rng.standard_gamma(self.shape) / rate
        return variance


class DirichletLaplace(Shrinkage):
    """theta ~ N(0, psi d^2), psi ~ Exp(rate 1/2), d ~ Gamma(a, rate 1/2).

    d is drawn with psi integrated out, so it must come first. Given d, theta is Laplace and its
    variance psi d^2 is the lasso's tau for lambda = 1 / d^2.
    """

    def _draw(self, state: State, rng: np.random.Generator, distances: Array) -> Array:
        scales = _dirichlet_scales(state.stream, distances, self.settings["abeta"])
        return scales**2 * _laplace_variances(state.stream, distances / scales, self.base)


class Tightness(Shrinkage):
    """Own and cross lags' Minnesota variances each have a factor kappa ~ Exp(1).

    Given m coefficients, kappa is GIG(1 - m / 2, 2, sum theta^2 / variance).
    """

    def _governed(self, state: State) -> Array:
        self.kinds = self.equations.model.gather(lag_kinds(state.system))
        return super()._governed(state) & (self.kinds != FIXED)

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self.kind = self.kinds.take(self.slots) - OWN
        self.counts = np.bincount(self.kind, minlength=CROSS)
        self.factors = state.add("tightness", np.ones(CROSS))

    def _draw(self, state: State, rng: np.random.Generator, distances: Array) -> Array:
        squares = np.bincount(self.kind, distances**2 / self.base)
        for kind, total in enumerate(np.maximum(squares, SMALLEST_VARIANCE)):
            power = 1 - self.counts[kind] / 2
            self.factors[kind] = generalised_inverse_gaussian(rng, power, 2.0, total)
        return self.base * self.factors[self.kind]


class Horseshoe(Tightness):
    """Minnesota variances times local and global squared half-Cauchy factors.

    A factor x is IG(1/2, 1 / v) with v ~ IG(1/2, 1), so v | x ~ IG(1, 1 + 1 / x), and x is
    inverse-gamma given v and the coefficients (Makalic and Schmidt 2016).
    """

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self.local = state.add("horseshoe_local", np.ones(len(self.slots)), store=False)

    def _draw(self, state: State, rng: np.random.Generator, distances: Array) -> Array:
        local, factors, halves = self.local, self.factors, 0.5 * distances**2 / self.base
        scale = rng.standard_exponential(len(local)) / (1 + 1 / local) + halves / factors[self.kind]
        local[:] = scale / rng.standard_exponential(len(local))
        scale = rng.standard_exponential(CROSS) / (1 + 1 / factors)
        scale += np.bincount(self.kind, halves / local, CROSS)
        factors[:] = scale / rng.standard_gamma((1 + self.counts) / 2)
        return self.base * local * factors[self.kind]


@kernel
def _laplace_variances(stream: Stream, distances: Array, penalties: Array) -> Array:
    """1 / tau is inverse Gaussian with mean sqrt(lambda) / |theta| and shape lambda."""
    rng = stream[0]
    variances = np.empty(distances.size)
    for index in range(distances.size):
        mean = np.sqrt(penalties[index]) / max(distances[index], 1e-150)
        variances[index] = 1.0 / inverse_gaussian(rng, mean, penalties[index])
    return variances


@kernel
def _dirichlet_scales(stream: Stream, distances: Array, concentration: float) -> Array:
    """d is GIG(a - 1, 1, 2 |theta|), which at a = 1/2 is inverse Gaussian."""
    rng = stream[0]
    scales = np.empty(distances.size)
    for index in range(distances.size):
        twice = 2.0 * max(distances[index], 1e-150)
        if concentration == 0.5:
            scales[index] = inverse_gaussian(rng, np.sqrt(twice), twice)
        else:
            scales[index] = generalised_inverse_gaussian(rng, concentration - 1.0, 1.0, twice)
    return scales
