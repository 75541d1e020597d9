"""Inference on the mean of an autocorrelated series, from its slowest cosine waves.

The first B cosine sums of a series are nearly independent normal draws with its long-run
covariance, and so is sqrt(n) times its mean where that is 0. Their ratio is therefore t or F even
for a small B (the equal-weighted cosine estimator: Lazarus, Lewis, Stock and Watson 2018).
"""

import numpy as np
from scipy.fft import dct
from scipy.special import fdtrc

# Below this many forecasts no test is reported: its size would be far from the nominal one.
MINIMUM_SAMPLE = 5


def cosine_terms(n: int, horizon: int) -> int:
    """B for n forecasts that overlap by `horizon` - 1 steps; 0 if they are too few to test.

    0.4 n^(2/3) is the authors' rule. The cap keeps every wave at least three horizons long,
    because overlapping errors have less variance in shorter ones.
    """
    if n < max(MINIMUM_SAMPLE, 3 * horizon):
        return 0
    return int(min(max(2, 0.4 * n ** (2 / 3)), n / (1.5 * horizon)))


def cosine_sums(series: np.ndarray, terms: int) -> np.ndarray:
    """(1 + terms, ...) from a series (n, ...): sqrt(n) times its mean, then for j = 1 to `terms`
    sqrt(2 / n) sum_t cos(pi j (t - 1/2) / n) x_t."""
    return dct(series, norm="ortho", axis=0)[: terms + 1]


def zero_mean_test(moments: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Test that m moment conditions all have mean 0.

    Parameters
    ----------
    moments : (n, ..., m) array
        In time order.
    horizon : int
        In steps between forecasts.

    Returns
    -------
    statistic, p_value : (...) arrays
        Hotelling's statistic, scaled to be F(m, B - m + 1). Both are NaN where B is under m, or
        some combination of the moments is constant.
    """
    count, terms = moments.shape[-1], cosine_terms(len(moments), horizon)
    if terms < count:
        nothing = np.full(moments.shape[1:-1], np.nan)
        return nothing, nothing
    # Each moment in units of its largest value, so that "constant" does not depend on units.
    sums = cosine_sums(moments / np.maximum(np.abs(moments).max(axis=0), 1e-300), terms)
    covariance = np.einsum("b...i,b...j->...ij", sums[1:], sums[1:]) / terms
    variances, directions = np.linalg.eigh(covariance)
    varies = variances > np.maximum(1e-12 * variances[..., -1:], 1e-22)
    means = np.einsum("...i,...ij->...j", sums[0], directions)
    hotelling = np.sum(means**2 / np.where(varies, variances, np.nan), axis=-1)
    freedom = terms - count + 1
    statistic = hotelling * freedom / (count * terms)
    return statistic, fdtrc(count, freedom, statistic)
