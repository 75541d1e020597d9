"""The normal-inverse-Wishart posterior in closed form."""

from typing import NamedTuple

import numpy as np

from srvar.kernels.compile import Array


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
