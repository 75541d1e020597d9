"""A prior's means and variances for each equation and design column."""

from typing import NamedTuple

import numpy as np

from srvar.kernels.compile import Array
from srvar.system import CONJUGATE, System

FIXED, OWN, CROSS = 0, 1, 2


class Moments(NamedTuple):
    """Coefficients' means and variances (N, M); a constant variance's inverse-gamma prior (N,)."""

    mean: Array
    variance: Array
    shape: Array
    scale: Array


def lag_kinds(system: System) -> Array:
    """Whether each coefficient (N, M) is on an OWN lag, a CROSS lag, or neither (FIXED)."""
    own = system.variable_of == np.arange(system.size)[:, None]
    return np.where(system.lag_of > 0, np.where(own, OWN, CROSS), FIXED)


def moments(system: System) -> Moments:
    """The equation-wise prior. Families that draw their variances start from these."""
    family, settings, size = system.prior.family, system.prior.settings, system.size
    kinds, lag = lag_kinds(system), system.lag_of
    first_own = (kinds == OWN) & (lag == 1) & ~system.is_actual
    mean = first_own * settings.get("own_lag_means", np.zeros(size))[:, None]
    scales = settings.get("scales", np.ones(size))
    ratio = scales[:, None] / np.where(lag < 0, 1.0, scales[system.variable_of])

    def minnesota(own: float, cross: float, decay: float, constant: float, current: Array) -> Array:
        lags = np.where(kinds == OWN, own, cross) * ratio / np.maximum(lag, 1) ** decay
        return np.select([lag > 0, lag < 0], [lags, constant * ratio], current)

    if family in ("minnesota", "horseshoe"):
        scaled = settings["scale_with_data"]
        current = settings["contemporaneous"] * (ratio if scaled else 1.0)
        own, cross, decay = settings["own"], settings["cross"], settings["decay"]
        variance = minnesota(own, cross, decay, settings["intercept"], current)
        scales = scales if scaled else np.ones(size)
    elif family == "niw_minnesota":
        overall = settings["lambda1"] ** 2
        cross, constant = overall * settings["lambda2"] ** 2, overall * settings["lambda4"] ** 2
        variance = minnesota(overall, cross, 2 * settings["lambda3"], constant, 10 * ratio)
    else:
        variance = np.full(mean.shape, 10.0 if family == "niw" else 1.0)

    if family in (*CONJUGATE, "row_ssvs"):
        # IW(N + 2, S0) makes the variance of the i-th structural shock IG((i + 2) / 2, S0_ii / 2).
        return Moments(mean, variance, (system.rank + 3) / 2, scales / 2)
    shape = np.full(size, settings["variance_shape"])
    return Moments(mean, variance, shape, settings["variance_scale"] * scales)


def conjugate_prior(system: System) -> tuple[Array, Array, Array]:
    """M0 (M, N) and the diagonals of V0 (M,) and S0 (N,), with a row for each design column."""
    prior = moments(system)
    scales = 2 * prior.scale
    # One V0 serves all equations, so it averages the weights of own and other lags.
    return prior.mean.T, (prior.variance / scales[:, None]).mean(axis=0), scales
