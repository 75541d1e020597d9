"""The steady state mu (Villani 2009)."""

import numpy as np

from srvar.kernels import regression
from srvar.kernels.compile import Array, kernel
from srvar.sampler.state import Block, State


class SteadyState(Block):
    """mu given the coefficients.

    Raising mu by d lowers every period's shocks by D d, with D = A - sum B - sum C. So mu - mu0 is
    the coefficient in a regression on D of the N weighted mean shocks at mu = mu0.
    """

    def start(self, state: State, rng: np.random.Generator) -> None:
        system, spec = state.system, state.system.model.steady_state
        assert spec is not None
        size = np.array([system.size])
        self.anchor, self.mixture = system.trends.anchors, spec.ssvs
        self.mean = state.add("steady_state", self.anchor)
        columns = np.arange(system.size + 1)[None]
        self.model = regression.Regressions.of(columns, 0 * size, size, size, system.size, True)
        self.model.variance[0, :-1] = system.trends.variances
        if spec.ssvs:
            ratio, probability = spec.ssvs.slab_var / spec.ssvs.spike_var, spec.ssvs.inclusion_prob
            self.selection = regression.Selection.of(self.model, 0, size, ratio, probability)
            state.add("steady_state_included", self.selection.included[0, :-1])
        self.design, self.weights = np.empty((system.size, system.size + 1)), np.empty((1, *size))
        self.zeros, self.one = np.zeros(system.size + 1), np.ones(1)
        self.draw = np.zeros((1, system.size))

    def step(self, state: State, rng: np.random.Generator) -> None:
        model, deviation = self.model, self.mean - self.anchor
        shocks = state.residuals, state.weights
        form = state.structure, state.system.variable_of, state.system.lag_of
        _mean_shocks(*form, *shocks, deviation, self.design, self.weights)
        regression.observe(model, self.design, self.zeros)
        regression.weigh(model, 0, 1, self.weights)
        if self.mixture:
            slab, spike = self.mixture.slab_var, self.mixture.spike_var
            model.variance[:] = np.where(self.selection.included, slab, spike)
            regression.factor(model, 0, 1, self.one)
            regression.select(state.stream, model, 0, 1, self.selection)
        regression.factor(model, 0, 1, self.one)
        regression.draw(state.stream, model, model.group, self.zeros, self.draw, self.one)
        np.subtract(self.anchor, self.draw[0], out=self.mean)
        state.residuals += state.refresh_intercept()[:, None]


@kernel
def _mean_shocks(
    structure: Array,
    variable_of: Array,
    lag_of: Array,
    residuals: Array,
    weights: Array,
    deviation: Array,
    design: Array,
    totals: Array,
) -> None:
    """Set `design` to [D, weighted mean shock + D (mu - mu0)], and `totals` to their weights."""
    size = len(structure)
    for row in range(size):
        total, weighted = 0.0, 0.0
        for t in range(weights.shape[1]):
            total += weights[row, t]
            weighted += weights[row, t] * residuals[row, t]
        for variable in range(size):
            design[row, variable] = 0.0
        design[row, size], totals[0, row] = weighted / total, total
        for column in range(1, structure.shape[1]):
            if lag_of[column] < 0:
                continue
            design[row, variable_of[column]] += structure[row, column]
            design[row, size] += structure[row, column] * deviation[variable_of[column]]
