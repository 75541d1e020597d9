"""Coefficients with a prior on the reduced form, by the corrected triangular algorithm."""

import numpy as np

from srvar.kernels import regression
from srvar.kernels.compile import Array
from srvar.sampler.blocks.equations import MEMORY, STABILITY_TRIES, UNSTABLE, Equations
from srvar.sampler.state import State
from srvar.sampler.system import System


class ReducedForm(Equations):
    """Each reduced-form equation given the others, then A (Carriero, Chan, Clark, Marcellino 2022).

    The reduced-form error u_j enters the structural shocks e = A u from equation j on. Together
    they observe it as u_j - sum_i A_ij w_i e_i / W with precision W = sum_i A_ij^2 w_i, where w is
    the precision of each shock.
    """

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        system = state.system
        self.loadings = regression.Regressions.of(
            system.order[None], 0 * system.group, system.rank, system.rank, system.periods
        )
        self.loadings.variance[:] = system.moments.variance[:, system.columns[0, system.order]]
        self.fixed = np.eye(system.size, system.width, system.columns[0, 0])
        self.free = np.zeros(self.fixed.shape, bool)
        self.free[self.rows[:, None], system.regressors[system.group]] = True
        self.free[np.ix_(~system.shadow, system.is_depth)] = True
        # The first row among the shocks that each error enters.
        self.first_reached = [system.order[rank:].min() for rank in system.rank]
        self.weights = np.empty_like(state.weights)

    def _regressions(self, system: System) -> regression.Regressions:
        last = np.append(np.flatnonzero(system.is_depth), 0)  # the very last slot is the target's
        columns = np.hstack([system.regressors, np.tile(last, (len(system.regressors), 1))])
        sizes, targets = system.sizes_without_a, np.full(system.size, columns.shape[1] - 1)
        return regression.Regressions.of(columns, system.group, sizes, targets, system.periods)

    def coefficients(self, state: State) -> Array:
        solved = state.system.reduce(state.structure[None], state.structure[None])[0]
        return np.where(self.free, solved, self.fixed)

    def step(self, state: State, rng: np.random.Generator) -> None:
        system, size, reduced = state.system, state.system.size, self.coefficients(state)
        impact = state.structure[:, -size:].copy()
        centred = state.design - state.shift if system.model.steady_state else state.design
        errors = reduced @ centred.T
        weighted = state.weights * (impact @ errors)
        np.dot(impact.T**2, state.weights, out=self.weights)

        regression.observe(self.model, state.design, state.shift)
        moved, relaxes = False, self._relaxes(rng)
        for row, loading in enumerate(impact.T):
            observed = errors[row] - loading @ weighted / self.weights[row]
            self.model.replace_target(row, centred[:, row - size] - observed)
            regression.weigh(self.model, row, row + 1, self.weights)
            regression.factor(self.model, row, row + 1, self.scales)
            memory = MEMORY if relaxes and row in self.relaxed else 0.0
            moved |= self._try(state, reduced, self.rows[row : row + 1], STABILITY_TRIES, memory)
            change = centred @ reduced[row] - errors[row]
            errors[row] += change
            first = self.first_reached[row]
            weighted[first:] += loading[first:, None] * change * state.weights[first:]
        if not (moved or relaxes):
            state.events[UNSTABLE] += 1

        regression.observe(self.loadings, np.ascontiguousarray(errors.T), np.zeros(size))
        regression.weigh(self.loadings, 0, size, state.weights)
        regression.factor(self.loadings, 0, size, self.scales)
        regression.draw(
            state.stream, self.loadings, self.rows, 0.0, self.dof, impact, self.variances
        )
        np.dot(impact, reduced, out=state.structure)
        state.refresh_residuals()
