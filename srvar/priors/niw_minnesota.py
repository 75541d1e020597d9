"""The conjugate Minnesota prior."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from srvar._arguments import NotNegative, Positive
from srvar.errors import SrvarError
from srvar.priors.family import Layout, Moments, Scaled
from srvar.priors.scales import named_data, residual_variances


@dataclass(frozen=True, kw_only=True)
class Prior(Scaled):
    """The conjugate Minnesota prior, scaled by the data `y` (T, n).

    `lambda1` is the overall standard deviation (smaller shrinks more), `lambda2` that of other
    variables' lags relative to own, `lambda3` the decay by lag and `lambda4` the intercept's.
    The first own lags have mean `own_lag_mean`, or `own_lag_means` (n,). `scales` (n,) is s^2, by
    default ``residual_variances(y, p)``.
    """

    words, conjugate = "conjugate Minnesota", True
    lambda1: Positive = 0.1
    lambda2: Positive = 0.5
    lambda3: NotNegative = 1.0
    lambda4: Positive = 100.0

    @staticmethod
    def arguments(  # type: ignore[override]
        p: int,
        y: ArrayLike,
        n: int | None = None,
        *,
        include_intercept: bool = True,
        own_lag_mean: float = 0.0,
        own_lag_means: ArrayLike | None = None,
        **options: Any,
    ) -> tuple[int, int, dict[str, Any]]:
        if options.get("scales") is None:
            options["scales"] = residual_variances(y, p)
        if n not in (None, size := named_data(y).N):
            raise SrvarError(f"The prior has n = {n}, but y has {size} columns.")
        options["own_lag_means"] = own_lag_mean if own_lag_means is None else own_lag_means
        return include_intercept + size * p, size, options

    def moments(self, layout: Layout) -> Moments:
        own, current = self.lambda1**2, 10 * self._ratios(layout)
        cross, constant = own * self.lambda2**2, own * self.lambda4**2
        coefficients = self._coefficients(layout, own, cross, 2 * self.lambda3, constant, current)
        return Moments(*coefficients, *self._wishart(layout, self.scales))
