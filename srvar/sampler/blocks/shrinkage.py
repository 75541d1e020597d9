"""Prior variances, drawn by the prior family's own step given the coefficients."""

import numpy as np

from srvar.priors.family import FIXED, Hierarchy
from srvar.sampler.blocks.equations import Equations
from srvar.sampler.state import Block, State

SMALLEST_VARIANCE = 1e-200
FLOORED = f"a prior variance was raised to {SMALLEST_VARIANCE:g}, to stay within floating point"


class Shrinkage(Block):
    """Connects a `Hierarchy` to the coefficients that it governs."""

    def __init__(self, equations: Equations, kind: type[Hierarchy]) -> None:
        self.equations, self.kind = equations, kind

    def start(self, state: State, rng: np.random.Generator) -> None:
        system, model = state.system, self.equations.model
        kinds = model.gather(system.layout.kinds)
        governed = np.arange(model.columns.shape[1]) < model.sizes[:, None]
        if self.kind.lags_only:
            governed &= kinds != FIXED
        rows, columns = np.nonzero(governed)[0], model.columns[model.group][governed]
        self.slots, self.places = np.flatnonzero(governed), rows * system.width + columns
        self.mean, base = model.mean[governed], model.variance[governed]
        self.hierarchy = self.kind(
            system.family, rows, system.lag_of[columns], kinds[governed], base
        )
        model.variance.put(self.slots, self.hierarchy.start(state.add))

    def step(self, state: State, rng: np.random.Generator) -> None:
        deviations = self.equations.coefficients(state).take(self.places) + self.mean
        variance = self.hierarchy.draw(state.stream, rng, np.abs(deviations))
        if variance.min() < SMALLEST_VARIANCE:
            state.events[FLOORED] += 1
            variance = np.maximum(variance, SMALLEST_VARIANCE)
        self.equations.model.variance.put(self.slots, variance)
