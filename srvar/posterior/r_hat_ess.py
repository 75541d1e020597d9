"""Rank-normalised R-hat and bulk effective sample size (Vehtari et al. 2021).

These equal ArviZ's, which takes parameters one at a time and would cost a short fit more than its
sampling does.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import ndtri

from srvar.kernels.compile import Array

R_HAT_LIMIT, ESS_LIMIT = 1.1, 50  # beyond which a quantity is flagged
SHORTEST_CHAIN = 8
_BATCH_DRAWS = 50_000  # few enough for the processor's cache


def r_hat_and_ess(draws: Array) -> tuple[Array, Array]:
    """R-hat and ESS (Q,) of draws (Q, chains, length); NaN for a constant or a very short chain.

    Chains are split in halves, so R-hat also detects drift in a single chain.
    """
    count, _, length = draws.shape
    if length < SHORTEST_CHAIN or not count:
        return np.full(count, np.nan), np.full(count, np.nan)
    if count > (batch := max(1, _BATCH_DRAWS // draws[0].size)):
        parts = [r_hat_and_ess(draws[first : first + batch]) for first in range(0, count, batch)]
        r_hat, ess = np.hstack(parts)
        return r_hat, ess
    halves = np.concatenate([draws[:, :, : length // 2], draws[:, :, -(length // 2) :]], axis=1)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
    with np.errstate(all="ignore"):
        r_hat, ess = np.fmax(_r_hat(scores), _r_hat(folded)), _ess(scores)
    constant = np.ptp(halves, axis=(1, 2)) == 0
    return np.where(constant, np.nan, r_hat), np.where(constant, np.nan, ess)


@lru_cache(maxsize=1)
def _score_table(total: int) -> Array:
    """The scores of the ranks 1, 1.5, 2, ..., total."""
    return ndtri((np.arange(2 * total - 1) / 2 + 5 / 8) / (total + 1 / 4))


def _normal_scores(draws: Array) -> Array:
    """Replace each parameter's draws by the normal quantiles of their average ranks."""
    total = draws[0].size
    table, scores = _score_table(total), np.empty((len(draws), total))
    for values, row in zip(draws.reshape(-1, total), scores, strict=True):
        order = values.argsort()
        edges = np.flatnonzero(np.diff(values[order], prepend=-np.inf, append=np.inf))
        row[order] = table[edges[:-1] + edges[1:] - 1].repeat(np.diff(edges))
    return scores.reshape(draws.shape)


def _r_hat(draws: Array) -> Array:
    within, length = draws.var(axis=2, ddof=1).mean(axis=1), draws.shape[2]
    return np.sqrt(draws.mean(axis=2).var(axis=1, ddof=1) / within + (length - 1) / length)


def _ess(draws: Array) -> Array:
    """Sum autocorrelations in pairs while those stay positive, as a decreasing sequence."""
    _, chains, length = draws.shape
    means, padded = draws.mean(axis=2), fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(draws - means[:, :, None], padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :length] / length
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)[:, None]
    correlation = 1 - (covariance[:, :1] * length / (length - 1) - covariance) / variance
    correlation[:, 0] = 1
    end = (length - 1) // 2 * 2
    pairs = correlation[:, 0:end:2] + correlation[:, 1:end:2]
    counted = np.logical_and.accumulate(pairs > 0, axis=1)
    counted[:, -1] = False
    following = np.take_along_axis(correlation, 2 * counted.sum(axis=1, keepdims=True), axis=1)
    time = 2 * np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=counted) - 1
    time += np.maximum(following[:, 0], 0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
