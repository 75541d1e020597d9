"""Impulse responses that respect the bound."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from srvar import _arguments as check
from srvar.data.dataset import column_of
from srvar.errors import SrvarError
from srvar.kernels.compile import Array
from srvar.posterior.bands import bands, spread_over, tidy
from srvar.posterior.fit_result import FitResult, draws_of
from srvar.simulation.paths import Simulator

_PATHS_PER_RESPONSE = 20


@dataclass(frozen=True, eq=False)
class ImpulseResponse:
    """The expected difference that a shock makes, for each of D posterior draws.

    Attributes
    ----------
    draws, latent_draws : ndarray, (D, H, N)
        For actual and for shadow values. Step 0 is the period of the shock.
    origin
        The last period before the shock.
    """

    draws: Array = field(repr=False)
    latent_draws: Array = field(repr=False)
    variables: tuple[str, ...]
    shock: str
    size: float
    origin: Any
    _rates: tuple[str, ...] = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Mean and quantiles by horizon, variable and kind: "actual", and for rates "shadow"."""
        both = np.stack([self.draws, self.latent_draws], axis=-1)
        steps, kinds = range(self.draws.shape[1]), ["actual", "shadow"]
        frame = tidy(bands(both), horizon=steps, variable=self.variables, kind=kinds)
        shown = (frame["kind"] == "actual") | frame["variable"].isin(self._rates)
        return frame[shown].reset_index(drop=True)


def impulse_response(
    result: FitResult,
    shock: str,
    *,
    size: float = 1.0,
    horizon: int = 16,
    origin: Any = None,
    draws: int | None = None,
    rng: check.Seed = None,
) -> ImpulseResponse:
    """The generalised impulse response (Koop, Pesaran and Potter 1996), which respects the bound.

    Each posterior draw averages over pairs of paths that share all future shocks but this one.

    Parameters
    ----------
    result : FitResult
    shock : str
        The variable whose structural shock it is. Those ordered before it do not move on impact.
    size : float
        The impact on that variable's shadow value, in its units.
    horizon : int
        The number of periods, that of the shock included.
    origin : period or its label, optional
        The last period before the shock; by default the last of the data.
    draws : int, optional
        The number of posterior draws; by default up to 1,000.
    rng : Generator or int, optional
    """
    fit = draws_of(result)
    dataset, rng = result.dataset, check.generator(rng)
    column, size = column_of(dataset, shock), check.number("size", size)
    count = min(result.n_draws, 1000) if draws is None else check.whole("draws", draws)
    dates = dataset.time_index[result.model.p :]
    labels = list(dates.astype(str))
    if origin is not None and str(origin) not in labels:
        raise SrvarError(f"The origin {origin} is not a period from {dates[0]} to {dates[-1]}.")
    row = len(labels) - 1 if origin is None else labels.index(str(origin))
    simulator = Simulator(fit, check.whole("horizon", horizon), result.model.p + row + 1)
    chosen, bounds = spread_over(result.n_draws, count), simulator.bounds[result.model.p :]
    pairs = _PATHS_PER_RESPONSE if result.model.elb else 1  # without a bound, all pairs agree
    actual, latent = np.zeros((2, count, *bounds.shape))
    for _ in range(pairs):
        shocks = simulator.spreads(chosen, rng) * rng.standard_normal(actual.shape)
        baseline = simulator.paths(chosen, shocks)
        shocks[:, 0, column] += size
        shocked = simulator.paths(chosen, shocks)
        latent += (shocked - baseline) / pairs
        actual += (np.maximum(shocked, bounds) - np.maximum(baseline, bounds)) / pairs
    rates = tuple(np.array(dataset.variables)[fit.system.shadow].tolist())
    return ImpulseResponse(actual, latent, dataset.variables, shock, size, dates[row], rates)
