"""The normal-inverse-Wishart prior as the cross-product of dummy observations.

With P = inv(V0) that is [[P, P M0], [., M0'P M0 + S0]], plus those of any real dummy observations.
In structural form it splits into one normal-inverse-gamma regression per equation, and so stays
conjugate when equations differ in their regressors or weights.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import gammaln

from srvar.kernels.compile import Array
from srvar.sampler.system import System


class ConjugatePrior:
    """The cross-products (G, W, W) among `System.slots`, given the hyperparameters.

    Attributes
    ----------
    dof : ndarray, (N,)
        Each equation's degrees of freedom, dummy observations included.
    """

    def __init__(self, system: System) -> None:
        self.system, self.dof = system, 2 * system.moments.shape
        variance = system.moments.conjugate()[1]
        self.parts = {}  # what each hyperparameter adds when it is 1
        for name, (value, rows, _) in system.hyperparameters.items():
            if rows is None:
                lagged = system.lag_of > 0
                self.parts[name] = self._of_normal(np.where(lagged, variance / value**2, np.inf))
                variance = np.where(lagged, np.inf, variance)
            else:
                self.parts[name] = np.array([rows[:, at].T @ rows[:, at] for at in system.slots])
                self.dof = self.dof + len(rows)
        self.fixed = self._of_normal(variance)
        for matrix, slots in zip(self.fixed, system.slots, strict=True):
            current = system.lag_of[slots] == 0
            matrix += np.diag(current * 2 * system.moments.scale[system.variable_of[slots]])

    def _of_normal(self, variance: Array) -> Array:
        """The cross-products that M0 and the diagonal `variance` (M,) of V0 amount to."""
        system, products = self.system, []
        for slots in system.slots:
            current = system.lag_of[slots] == 0
            regressors, rows = slots[~current], np.eye(len(slots))[~current]
            rows[:, current] = system.moments.mean.T[regressors][:, system.order]
            products.append(rows.T @ (rows / variance[regressors, None]))
        return np.array(products)

    def products(self, drawn: Mapping[str, float]) -> Array:
        """At these values of the hyperparameters, and the prior's own of the others."""
        total = self.fixed
        for name, part in self.parts.items():
            total = total + part / drawn.get(name, self.system.hyperparameters[name].value) ** 2
        return total

    def log_marginal_likelihood(self, prior: Array, posterior: Array) -> float:
        """The density of the weighted data, from the cross-products without and with them."""
        system = self.system
        ratio = self._log_mass(posterior, self.dof + system.periods)
        ratio -= self._log_mass(prior, self.dof)
        return ratio - system.size * system.periods * np.log(np.pi) / 2

    def _log_mass(self, products: Array, dof: Array) -> float:
        """The sum over equations of log(Gamma(dof / 2) |X'X|^(-1/2) SSR^(-dof / 2)).

        The Cholesky pivots before an equation's target give |X'X|, and the target's own the SSR.
        """
        group, targets = self.system.group, self.system.targets
        pivots = np.log(np.linalg.cholesky(products).diagonal(axis1=1, axis2=2))
        through_target = pivots.cumsum(axis=1)[group, targets]
        return float((gammaln(dof / 2) - through_target - (dof - 1) * pivots[group, targets]).sum())
