"""The conjugate prior's hyperparameters, drawn as in Giannone, Lenza and Primiceri (2015)."""

import numpy as np

from srvar.kernels.compile import Array
from srvar.sampler.blocks.equations import Conjugate
from srvar.sampler.state import State

SLICE_WIDTH = 3.0  # in logs


class Hierarchical(Conjugate):
    """One hyperparameter, with coefficients and variances integrated out; then those.

    The marginal likelihood is that of the data as other blocks have completed and weighted them.
    """

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self.hyperpriors = state.system.hyperpriors
        given = state.system.hyperparameters
        self.drawn = {
            name: state.add(name, np.array(given[name].value)) for name in self.hyperpriors
        }
        groups = range(len(state.system.slots))
        self.widest = [np.argmax(self.model.targets * (self.model.group == g)) for g in groups]

    def step(self, state: State, rng: np.random.Generator) -> None:
        name = list(self.drawn)[rng.integers(len(self.drawn))]
        value, before = self.drawn[name], float(self.drawn[name])
        self._observe(state)
        value[...] = self._slice(rng, name, self._data_products(state))
        self._refactor(state)
        # Hyperparameter and coefficients are one reversible proposal, which instability rejects.
        if not self._try(state, self.rows, 1):
            value[...] = before
            self._observe(state)
            self._refactor(state)
            self._draw_stable(state)
        state.refresh_residuals()
        state.refresh_weights()

    def _values(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.drawn.items()}

    def _refactor(self, state: State) -> None:
        self.dummies = self.prior.products(self._values())
        self._factor(state)

    def _data_products(self, state: State) -> Array:
        """The data's cross-products (G, W, W), zero beyond each group's last equation."""
        products = np.zeros(self.dummies.shape)
        for matrix, row in zip(products, self.widest, strict=True):
            size = self.model.targets[row] + 1
            upper = np.triu(self.model.grams[row, :size, :size])
            matrix[:size, :size] = upper + np.triu(upper, 1).T
        return products

    def _slice(self, rng: np.random.Generator, name: str, data: Array) -> float:
        """Neal's (2003) slice sampler for the logarithm: reversible, and without tuning."""
        values, (shape, scale) = self._values(), self.hyperpriors[name]

        def log_density(log_value: float) -> float:
            prior = self.prior.products(values | {name: np.exp(log_value)})
            try:
                likelihood = self.prior.log_marginal_likelihood(prior, prior + data)
            except np.linalg.LinAlgError:  # dummies so heavy that rounding hides all else
                return -np.inf
            return likelihood + shape * log_value - np.exp(log_value) / scale

        current = np.log(values[name])
        level = log_density(current) - rng.standard_exponential()
        if not np.isfinite(level):
            raise FloatingPointError("a precision matrix is not positive definite")
        left = current - SLICE_WIDTH * rng.random()
        right = left + SLICE_WIDTH
        while log_density(proposal := rng.uniform(left, right)) < level:
            left, right = (proposal, right) if proposal < current else (left, proposal)
        return float(np.exp(proposal))
