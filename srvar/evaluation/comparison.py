"""Tests of equal predictive accuracy, on losses in time order."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, stdtr

from srvar.errors import SrvarError

# Below this many forecasts no test is reported: its size would be far from the nominal one.
MINIMUM_SAMPLE = 5
REPLICATIONS = 2000


class Comparison(NamedTuple):
    """A test statistic and its two-sided p-value."""

    statistic: np.ndarray
    p_value: np.ndarray


def diebold_mariano(
    loss: ArrayLike, benchmark: ArrayLike, *, horizon: int = 1, lags: int | None = None
) -> Comparison:
    """Diebold-Mariano test with the small-sample correction of Harvey, Leybourne and Newbold.

    Parameters
    ----------
    loss, benchmark : (n, ...) arrays
        Losses of the same n forecasts, in time order.
    horizon : int
        In steps between forecasts.
    lags : int, optional
        Newey-West lags; by default horizon - 1.

    Returns
    -------
    statistic, p_value : (...) arrays
        The statistic is negative where `loss` is smaller, and is referred to Student's t(n - 1).
        Both are NaN where the losses differ by a constant, or n is under 5 or not above the
        horizon and the lags.
    """
    ratio, n = _studentised_difference(loss, benchmark, horizon, lags)
    statistic = ratio * np.sqrt((n - horizon) * (n - horizon + 1)) / n
    return Comparison(statistic, 2 * stdtr(n - 1, -np.abs(statistic)))


def giacomini_white(
    loss: ArrayLike, benchmark: ArrayLike, *, horizon: int = 1, lags: int | None = None
) -> Comparison:
    """Giacomini-White test of unconditional predictive ability.

    Arguments and results are those of `diebold_mariano`, but the statistic is
    n mean(d)^2 / (Newey-West variance of d) for loss differences d, referred to chi-squared(1).
    """
    ratio, _ = _studentised_difference(loss, benchmark, horizon, lags)
    return Comparison(ratio**2, chdtrc(1, ratio**2))


def model_confidence_set(
    losses: ArrayLike,
    *,
    horizon: int = 1,
    replications: int = REPLICATIONS,
    rng: np.random.Generator | None = None,
) -> np.ndarray:
    """P-values of the model confidence set of Hansen, Lunde and Nason, by the range statistic.

    The set at confidence 1 - a holds the models whose p-value is at least a. The bootstrap is the
    stationary one, with mean block length max(horizon, n^(1/3)) but at most n / 3.

    Parameters
    ----------
    losses : (n, models) array
        Losses of the same n forecasts, in time order.
    horizon : int
        In steps between forecasts.
    replications : int
    rng : numpy.random.Generator, optional

    Returns
    -------
    (models,) array: 1 for the best model; NaN where n is under 5 or not above the horizon.
    """
    seed = int(np.random.default_rng(rng).integers(2**63))
    return seeded_confidence_set(losses, horizon, replications, seed)


def seeded_confidence_set(
    losses: ArrayLike, horizon: int, replications: int, seed: int
) -> np.ndarray:
    """`model_confidence_set`, reusing the resamples of earlier calls with the same seed."""
    values = _check_losses(losses, horizon)
    if values.ndim != 2 or replications < 1:
        raise SrvarError("The confidence set needs (n, models) losses and at least one resample.")
    n, models = values.shape
    if n < MINIMUM_SAMPLE or n <= horizon:
        return np.full(models, np.nan)
    block = min(max(horizon, n ** (1 / 3)), n / 3)
    means = values.mean(axis=0)
    deviations = (values - means).T @ _resample_weights(n, block, replications, seed).T
    gaps = deviations[:, None] - deviations[None]  # (models, models, replications)
    error = np.sqrt(np.mean(gaps**2, axis=-1))
    # Models with identical losses get t = 0; those a constant apart, a huge t.
    error = np.maximum(error, 1e-12 * np.abs(values).mean() + 1e-300)
    statistics = (means[:, None] - means[None]) / error

    # The order of elimination depends on the data alone, so each step's bootstrap maximum is a
    # running maximum taken from the last survivor backwards.
    remaining, steps = list(range(models)), []
    while len(remaining) > 1:
        worst = statistics[np.ix_(remaining, remaining)].max(axis=1)
        steps.append((remaining.pop(int(worst.argmax())), worst.max()))
    simulated, step_p_values = np.zeros(replications), []
    for model, statistic in reversed(steps):
        against = np.abs(gaps[model, remaining]) / error[model, remaining, None]
        simulated = np.maximum(simulated, against.max(axis=0))
        step_p_values.append(np.mean(simulated >= statistic))
        remaining.append(model)
    p_values = np.ones(models)
    p_values[[model for model, _ in steps]] = np.maximum.accumulate(step_p_values[::-1])
    return p_values


@lru_cache(maxsize=64)
def _resample_weights(n: int, block: float, replications: int, seed: int) -> np.ndarray:
    """(replications, n) shares with which stationary-bootstrap resamples use each observation."""
    rng = np.random.default_rng(seed)
    counts = np.zeros((replications, n))
    rows, index = np.arange(replications), rng.integers(n, size=replications)
    for _ in range(n):
        counts[rows, index] += 1
        restart = rng.random(replications) < 1 / block
        index = np.where(restart, rng.integers(n, size=replications), (index + 1) % n)
    return counts / n


def _studentised_difference(
    loss: ArrayLike, benchmark: ArrayLike, horizon: int, lags: int | None
) -> tuple[np.ndarray, int]:
    """Mean loss difference over its Newey-West standard error, and the sample size."""
    first, second = _check_losses(loss, horizon), _check_losses(benchmark, horizon)
    if first.shape != second.shape:
        raise SrvarError(
            f"Both models need losses of the same forecasts, but the shapes are {first.shape} "
            f"and {second.shape}."
        )
    lags = horizon - 1 if lags is None else lags
    if lags < 0:
        raise SrvarError(f"lags cannot be negative, but is {lags}.")
    difference, n = first - second, len(first)
    if n < MINIMUM_SAMPLE or n <= max(horizon, lags):
        return np.full(first.shape[1:], np.nan), n
    mean = difference.mean(axis=0)
    centred = difference - mean
    variance = np.sum(centred**2, axis=0) / n
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * np.sum(centred[lag:] * centred[:-lag], axis=0) / n
    varies = variance > (1e-12 * np.abs(first).mean(axis=0)) ** 2
    return mean / np.sqrt(np.where(varies, variance, np.nan) / n), n


def _check_losses(losses: ArrayLike, horizon: int) -> np.ndarray:
    values = np.asarray(losses, dtype=float)
    if values.ndim == 0 or len(values) == 0 or not np.isfinite(values).all():
        raise SrvarError("Losses must be a non-empty series without NaN or infinite values.")
    if horizon < 1:
        raise SrvarError(f"horizon must be at least 1, not {horizon}.")
    return values
