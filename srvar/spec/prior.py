"""The specification of a prior. docs/models.md states each family's formulas."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from srvar import _arguments as check
from srvar.data.dataset import Dataset
from srvar.errors import SrvarError

__all__ = ["PriorSpec", "residual_variances"]


def residual_variances(y: ArrayLike, p: int, method: str = "ar") -> NDArray[np.float64]:
    """Least-squares residual variances s^2 (N,), corrected for degrees of freedom.

    Parameters
    ----------
    y : array, (T, N)
        Periods with a missing value in the regression are left out.
    p : int
    method : {"ar", "var"}
        Regress on an intercept and `p` lags of the series itself, or of all series.
    """
    data, p = _dataset(y), check.whole("p, the number of lags,", p)
    joint = check.choice("method", method, "ar", "var") == "var"
    regressors = 1 + p * (data.N if joint else 1)
    padded = np.vstack([np.full((p, data.N), np.nan), data.values])
    windows = sliding_window_view(padded, p + 1, axis=0)  # (T, N, p + 1), the current value last
    variances = np.empty(data.N)
    for column, name in enumerate(data.variables):
        lags = windows[:, :, :p].reshape(data.T, -1) if joint else windows[:, column, :p]
        table = np.column_stack([lags, data.values[:, column]])
        table = table[~np.isnan(table).any(axis=1)]
        if len(table) <= regressors:
            raise SrvarError(
                f"The sample is too short: with {p} lags, the scale of {name} needs "
                f"{regressors + 1} complete periods after the first {p}, and has {len(table)}."
            )
        if not np.ptp(table[:, -1]):
            raise SrvarError(f"The series in {name} is constant.")
        table -= table.mean(axis=0)
        lags, target = table[:, :-1] / np.maximum(table[:, :-1].std(axis=0), 1e-300), table[:, -1]
        errors = target - lags @ np.linalg.lstsq(lags, target)[0]
        if errors @ errors <= 1e-20 * (target @ target):
            raise SrvarError(f"The series in {name} is an exact function of lags, like a trend.")
        variances[column] = errors @ errors / (len(table) - regressors)
    return variances


@dataclass(frozen=True, eq=False)
class PriorSpec:
    """A prior for `n` variables and `k` regressors. Build one with the constructors below.

    `k` is 1 + n p, or n p without an intercept. `settings` holds the constructor's arguments.
    """

    family: str
    k: int
    n: int
    settings: Mapping[str, Any]

    def __post_init__(self) -> None:
        size = check.whole("n", self.n)
        settings = {
            name: check.vector(name, value, size, sign=name == "scales")
            if name in ("scales", "own_lag_means")
            else value
            for name, value in self.settings.items()
        }
        vars(self).update(k=check.whole("k", self.k), n=size, settings=check.FrozenMap(settings))

    @classmethod
    def niw_default(cls, k: int, n: int) -> PriorSpec:
        """The conjugate normal-inverse-Wishart prior M0 = 0, V0 = 10 I, S0 = I, nu0 = n + 2."""
        return cls("niw", k, n, {})

    @classmethod
    def niw_minnesota(
        cls,
        p: int,
        y: ArrayLike,
        n: int | None = None,
        *,
        include_intercept: bool = True,
        lambda1: float = 0.1,
        lambda2: float = 0.5,
        lambda3: float = 1.0,
        lambda4: float = 100.0,
        own_lag_mean: float = 0.0,
        own_lag_means: ArrayLike | None = None,
    ) -> PriorSpec:
        """The conjugate Minnesota prior, scaled by the data `y` (T, n).

        `lambda1` is the overall standard deviation (smaller shrinks more), `lambda2` that of other
        variables' lags relative to own, `lambda3` the decay by lag and `lambda4` the intercept's.
        The first own lags have mean `own_lag_mean`, or `own_lag_means` (n,).
        """
        scales = residual_variances(y, p)
        if n not in (None, len(scales)):
            raise SrvarError(f"The prior has n = {n}, but y has {len(scales)} columns.")
        settings = _positive(lambda1=lambda1, lambda2=lambda2, lambda4=lambda4) | {
            "lambda3": check.number("lambda3", lambda3, 0),
            "own_lag_means": own_lag_mean if own_lag_means is None else own_lag_means,
            "scales": scales,
        }
        return cls("niw_minnesota", include_intercept + len(scales) * p, len(scales), settings)

    @classmethod
    def from_ssvs(
        cls,
        k: int,
        n: int,
        *,
        spike_var: float = 1e-4,
        slab_var: float = 100.0,
        inclusion_prob: float = 0.5,
        fix_intercept: bool = True,
    ) -> PriorSpec:
        """Row-wise SSVS: a regressor is in or out of all equations; the intercept stays in."""
        settings = check.spike_and_slab(spike_var, slab_var, inclusion_prob)
        return cls("row_ssvs", k, n, settings | {"fix_intercept": bool(fix_intercept)})

    @classmethod
    def minnesota(
        cls,
        p: int,
        y: ArrayLike,
        *,
        own_lag_means: ArrayLike = 0.0,
        own: float = 0.05,
        cross: float = 0.025,
        decay: float = 2.0,
        intercept: float = 100.0,
        contemporaneous: float = 0.1,
        scales: ArrayLike | None = None,
        form: str = "structural",
        estimate_tightness: bool = False,
        variance_shape: float = 1.0,
        variance_scale: float = 0.01,
        scale_with_data: bool = True,
    ) -> PriorSpec:
        """The equation-wise Minnesota prior.

        Parameters
        ----------
        p : int
        y : array, (T, N)
        own_lag_means : float or array (N,)
        own, cross, decay, intercept : float
            In equation i, own lag l has variance own / l^decay, lag l of variable j has
            cross (s_i^2 / s_j^2) / l^decay, and the intercept has intercept s_i^2.
        contemporaneous : float
            The variance of an element of A; inf for a flat prior.
        scales : array (N,), optional
            s^2; by default ``residual_variances(y, p)``.
        form : {"structural", "reduced"}
            Whose coefficients the prior is on.
        estimate_tightness : bool
            Give `own` and `cross` exponential priors, with the stated values as means.
        variance_shape, variance_scale : float
            The inverse-gamma prior of a constant variance.
        scale_with_data : bool
            Multiply `contemporaneous` by s_i^2 / s_j^2 and `variance_scale` by s_i^2.
        """
        size, p = _dataset(y).N, check.whole("p, the number of lags,", p)
        if contemporaneous != np.inf:
            check.positive("contemporaneous", contemporaneous)
        settings = _positive(own=own, cross=cross, intercept=intercept) | {
            **_positive(variance_shape=variance_shape, variance_scale=variance_scale),
            "own_lag_means": own_lag_means,
            "decay": check.number("decay", decay, 0),
            "contemporaneous": float(contemporaneous),
            "scales": residual_variances(y, p) if scales is None else scales,
            "form": check.choice("form", form, "structural", "reduced"),
            "estimate_tightness": bool(estimate_tightness),
            "scale_with_data": bool(scale_with_data),
        }
        return cls("minnesota", 1 + size * p, size, settings)

    @classmethod
    def horseshoe(cls, p: int, y: ArrayLike, **options: Any) -> PriorSpec:
        """The variances of `minnesota`, which takes the `options`, times half-Cauchy factors.

        Each lag's standard deviation has a factor of its own, and one that it shares with all own
        lags or all other lags.
        """
        if options.get("estimate_tightness"):
            raise SrvarError("The horseshoe estimates tightness itself; drop estimate_tightness.")
        base = cls.minnesota(p, y, **options)
        return cls("horseshoe", base.k, base.n, base.settings)

    @classmethod
    def elementwise_ssvs(
        cls,
        k: int,
        n: int,
        *,
        spike_var: float = 1e-6,
        slab_var: float = 1 / 9,
        inclusion_prob: float = 0.5,
        variance_shape: float = 1.0,
        variance_scale: float = 0.01,
    ) -> PriorSpec:
        """A structural coefficient has variance `slab_var` with `inclusion_prob`, or `spike_var`.

        Here and in `from_blasso` and `from_dl`, a constant variance is inverse-gamma with
        `variance_shape` and `variance_scale`, and nothing scales with the data.
        """
        settings = _positive(variance_shape=variance_shape, variance_scale=variance_scale)
        settings |= check.spike_and_slab(spike_var, slab_var, inclusion_prob)
        return cls("ssvs", k, n, settings)

    @classmethod
    def from_blasso(
        cls,
        k: int,
        n: int,
        *,
        mode: str = "global",
        shape: float = 2.0,
        rate: float = 1.0,
        variance_shape: float = 1.0,
        variance_scale: float = 0.01,
    ) -> PriorSpec:
        """The Bayesian lasso, with a Gamma(`shape`, `rate`) penalty for each equation ("global")
        or for each coefficient ("adaptive")."""
        settings = _positive(variance_shape=variance_shape, variance_scale=variance_scale)
        settings |= _positive(shape=shape, rate=rate)
        settings["mode"] = check.choice("mode", mode, "global", "adaptive")
        return cls("lasso", k, n, settings)

    @classmethod
    def from_dl(
        cls,
        k: int,
        n: int,
        *,
        abeta: float = 0.5,
        variance_shape: float = 1.0,
        variance_scale: float = 0.01,
    ) -> PriorSpec:
        """The Dirichlet-Laplace prior; a smaller concentration `abeta` shrinks more."""
        settings = _positive(variance_shape=variance_shape, variance_scale=variance_scale)
        return cls("dl", k, n, settings | _positive(abeta=abeta))


def _positive(**values: float) -> dict[str, Any]:
    return {name: check.positive(name, value) for name, value in values.items()}


def _dataset(y: Any) -> Dataset:
    """The data behind a prior, with its columns named for messages."""
    if isinstance(y, Dataset):
        return Dataset.from_arrays(y.values, y.variables)
    if np.ndim(y) != 2:
        raise SrvarError(f"y must be periods by variables, not of shape {np.shape(y)}.")
    unnamed = [f"column {column} of y" for column in range(np.shape(y)[1])]
    return Dataset.from_arrays(y, getattr(y, "columns", unnamed))
