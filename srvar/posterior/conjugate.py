"""The normal-inverse-Wishart posterior in closed form."""

from typing import NamedTuple

import numpy as np

from srvar.kernels.compile import Array
from srvar.sampler.conjugate import ConjugatePrior
from srvar.sampler.system import System


class NiwPosterior(NamedTuple):
    """B | Sigma ~ MN(mn (K, N), vn (K, K), Sigma) and Sigma ~ IW(nun, sn (N, N))."""

    mn: Array
    vn: Array
    sn: Array
    nun: float


def posterior_niw(
    *, x: Array, y: Array, m0: Array, v0: Array, s0: Array, nu0: float
) -> NiwPosterior:
    """Regress `y` (T, N) on `x` (T, K), with B ~ MN(m0, v0, Sigma) and Sigma ~ IW(nu0, s0)."""
    precision = np.linalg.inv(v0)
    mn = np.linalg.solve(precision + x.T @ x, precision @ m0 + x.T @ y)
    errors, gap = y - x @ mn, mn - m0
    sn = s0 + errors.T @ errors + gap.T @ precision @ gap
    return NiwPosterior(mn, np.linalg.inv(precision + x.T @ x), sn, float(nu0) + len(y))


def posterior_of(system: System) -> NiwPosterior:
    """The posterior of a system in closed form, whose prior may add dummy observations."""
    mean, variance, scales = system.moments.conjugate()
    dummies = [
        rows / value for value, rows, _ in system.hyperparameters.values() if rows is not None
    ]
    columns, design = (
        system.regressors[0],
        np.vstack([system.design(system.dataset.values), *dummies]),
    )
    prior = {"m0": mean[columns], "v0": np.diag(variance[columns]), "s0": np.diag(scales)}
    x, y = design[:, columns], design[:, -system.size :]
    return posterior_niw(x=x, y=y, nu0=system.size + 2, **prior)


def log_marginal_likelihood(system: System) -> float:
    """The log density of the data after the first p periods, for a system in closed form."""
    prior, data = ConjugatePrior(system), system.design(system.dataset.values)[:, system.slots[0]]
    products = prior.products({})
    return float(prior.log_marginal_likelihood(products, products + data.T @ data))
