"""Structural coefficients. Given the data, each equation is a regression of its own."""

from typing import NamedTuple

import numpy as np

from srvar.kernels import regression
from srvar.kernels.compile import Array
from srvar.sampler.conjugate import ConjugatePrior
from srvar.sampler.state import Block, State
from srvar.sampler.system import System

STABILITY_TRIES = 10
UNSTABLE = "no stable coefficients were drawn, so the chain kept its previous ones"


class Parameters(NamedTuple):
    """Coefficients by equation and design column.

    A change d in row j and column c changes shock j by d (regressors - shift)[:, c]. In a reduced
    form's lags, it changes each shock i by A_ij times that.
    """

    values: Array  # (N, M): minus the coefficients
    variances: Array  # (N, M): of their priors; zero where fixed
    regressors: Array  # (n, M)
    shift: Array  # (M,)
    impact: Array | None  # (N, N): A of a reduced form


class Equations(Block):
    """Coefficients under a normal prior, whose variances another block may draw.

    Attributes
    ----------
    model : Regressions
        Its slots are `System.slots`.
    """

    refactored = False

    def start(self, state: State, rng: np.random.Generator) -> None:
        system = state.system
        self.model = self._regressions(system)
        self.model.mean[:] = self.model.gather(system.moments.mean)
        self.model.variance[:] = self.model.gather(system.moments.variance)
        self.dof = np.zeros(system.size)
        self.scales = np.ones(system.size)
        self.variances = np.ones(system.size)
        # A stable start, and not zero, where a shrinkage prior's variances would collapse.
        for row, size in enumerate(self.model.sizes):
            state.structure[row, self.model.columns[system.group[row], :size]] = -0.1 / system.width
        self.used = np.arange(self.model.columns.shape[1]) < self.model.sizes[:, None]
        self.places = self.model.gather(np.arange(state.structure.size).reshape(system.size, -1))
        self.rows = np.arange(system.size)

    def _regressions(self, system: System) -> regression.Regressions:
        shared = system.common or not (system.varying or system.model.student_t)
        layout = system.slots, system.group, system.sizes, system.targets
        return regression.Regressions.of(*layout, system.periods, shared, self.refactored)

    def coefficients(self, state: State) -> Array:
        """Minus the coefficients that the prior is on (N, M)."""
        return state.structure

    def parameters(self, state: State) -> Parameters:
        """All coefficients in the form in which their priors are independent."""
        variances = np.zeros(state.structure.shape)
        variances.put(self.places[self.used], self.model.variance[self.used])
        return Parameters(state.structure.copy(), variances, state.design, state.shift, None)

    def structure_of(self, values: Array) -> Array:
        """The structure that the `values` of `parameters` give."""
        return values

    def variance_prior(self, state: State) -> tuple[Array, Array]:
        """Inverse-gamma shapes and scales (N,) of constant variances, given the coefficients."""
        return state.system.moments.shape, state.system.moments.scale

    def step(self, state: State, rng: np.random.Generator) -> None:
        if state.system.separate:
            regression.observe(self.model, state.design, state.shift)
            regression.weigh_and_factor(self.model, self.rows, state.weights, self.scales)
        else:
            self._observe(state)
            self._factor(state)
        self._draw_stable(state)
        state.refresh_residuals()

    def _observe(self, state: State) -> None:
        # A constant variance is a factor outside the cross-product, which equations then share.
        weights = state.weights if state.system.separate else state.period_weights
        if not state.system.separate:
            np.exp(-state.constant, out=self.scales)
        regression.observe(self.model, state.design, state.shift)
        regression.weigh(self.model, 0, state.system.size, weights)

    def _factor(self, state: State) -> None:
        regression.factor(self.model, 0, state.system.size, self.scales)

    def _draw_stable(self, state: State) -> None:
        """Draw all rows together or, if that keeps failing, one at a time.

        The failures do not depend on the current draw, so the switch keeps the chain exact.
        """
        if self._try(state, self.rows, STABILITY_TRIES):
            return
        if not sum(self._try(state, row, 1) for row in self.rows[:, None]):
            state.events[UNSTABLE] += 1

    def _try(self, state: State, rows: Array, tries: int) -> bool:
        """Replace `rows` of the structure by a draw that the prior allows, if any."""
        system, current = state.system, state.structure
        proposal = current.copy() if system.model.stationary else current
        for _ in range(tries):
            regression.draw(state.stream, self.model, rows, self.dof, proposal, self.variances)
            if proposal is current or system.is_stable(proposal):
                current[:] = proposal
                if system.conjugate:
                    state.set_constant(rows, np.log(self.variances[rows]))
                return True
        return False


class Conjugate(Equations):
    """Coefficients and variances under the normal-inverse-Wishart prior, drawn jointly."""

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self.prior = ConjugatePrior(state.system)
        self.dummies, self.dof = self.prior.products({}), self.prior.dof + state.system.periods
        self.shapes = (self.prior.dof + self.model.sizes) / 2

    def variance_prior(self, state: State) -> tuple[Array, Array]:
        # Each scale is half the sum of the dummy observations' squared shocks.
        rows = state.structure.take(self.places)
        squares = np.vecdot(rows @ self.dummies, rows)[self.model.group, self.rows]
        return self.shapes, squares / 2

    def step(self, state: State, rng: np.random.Generator) -> None:
        super().step(state, rng)
        state.refresh_weights()

    def _factor(self, state: State) -> None:
        regression.factor_conjugate(self.model, self.dummies)


class ClosedForm(Conjugate):
    """Independent draws from a conjugate posterior that no other block changes."""

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        self._observe(state)
        self._factor(state)

    def step(self, state: State, rng: np.random.Generator) -> None:
        self._draw_stable(state)


class Selected(Equations):
    """SSVS: indicators drawn with the coefficients integrated out, then the coefficients.

    Row-wise SSVS under a constant variance has prior variances proportional to the equation's.
    """

    refactored = True

    def start(self, state: State, rng: np.random.Generator) -> None:
        super().start(state, rng)
        system, prior = state.system, state.system.family.indicators()
        assert prior is not None
        self.tied = prior.by_row and not system.separate
        start = int(prior.intercept_var is not None and system.intercept)
        stops = np.array([system.regressors.shape[1]]) if prior.by_row else self.model.sizes
        self.selection = regression.Selection.of(
            self.model, start, stops, prior.slab_var / prior.spike_var, prior.inclusion_prob
        )
        state.add("included", self.selection.included)
        selected = np.arange(self.model.columns.shape[1]) < stops[:, None]
        # Row-wise, A is not selected, and has the variances 1 / S0_jj that IW(nu, S0) implies.
        of_a = 0.5 / system.moments.scale[system.variable_of[self.model.columns[0]]]
        self.slab = np.where(selected, prior.slab_var, of_a if prior.by_row else 1.0)
        self.spike = np.where(selected, prior.spike_var, self.slab)
        self.slab[:, :start] = prior.intercept_var

    def relative_variance(self) -> Array:
        """The prior variances (N or 1, W) that the indicators choose."""
        return np.where(self.selection.included, self.slab, self.spike)

    def variance_prior(self, state: State) -> tuple[Array, Array]:
        shape, scale = super().variance_prior(state)
        if not self.tied:
            return shape, scale
        # The coefficients, whose prior variance is proportional to the equation's, count as data.
        squares = self.model.gather(state.structure) ** 2 / self.relative_variance()
        return shape + self.model.sizes / 2, scale + squares.sum(axis=1, where=self.used) / 2

    def step(self, state: State, rng: np.random.Generator) -> None:
        size, included = state.system.size, self.selection.included
        # Indicators mix faster than shadow rates and volatility, so a sweep draws half of them.
        first, last = 0, size
        if len(included) > 1:
            first, last = (0, size // 2) if rng.random() < 0.5 else (size // 2, size)
        before = included.copy()
        self._observe(state)
        self._refactor(0, size)
        regression.select(state.stream, self.model, first, last, self.selection)
        self._refactor(first, last)
        # Indicators and coefficients are one reversible proposal, which instability rejects.
        if not self._try(state, self.rows, 1):
            included[:] = before
            self._refactor(first, last)
            self._draw_stable(state)
        state.refresh_residuals()

    def _refactor(self, first: int, last: int) -> None:
        self.model.variance[:] = self.relative_variance()
        if self.tied:
            self.model.variance[:] /= self.scales[:, None]
        regression.factor(self.model, first, last, self.scales)
