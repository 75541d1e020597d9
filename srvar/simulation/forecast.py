"""What `forecast` and `impulse_response` return."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from srvar import _arguments as check
from srvar.data.dataset import Dataset, column_of
from srvar.data.periods import periods_per_year
from srvar.errors import SrvarError
from srvar.kernels.compile import Array
from srvar.summaries import bands, quantiles, tidy


@dataclass(frozen=True, eq=False)
class ForecastResult:
    """D predictive paths over every period up to H, the longest horizon.

    Attributes
    ----------
    draws, latent_draws : ndarray, (D, H, N)
        With rates floored at their bounds, and with shadow rates.
    bounds : ndarray, (H, N)
        -inf for a variable without one.
    horizons : tuple of int
        Those asked for.
    time_index : Index, (H,)
    history : Dataset
    notes : tuple of str
        Warnings.
    """

    draws: Array = field(repr=False)
    latent_draws: Array = field(repr=False)
    bounds: Array = field(repr=False)
    horizons: tuple[int, ...]
    quantile_levels: tuple[float, ...]
    time_index: pd.Index = field(repr=False)
    history: Dataset = field(repr=False)
    notes: tuple[str, ...]
    _recent: Array = field(repr=False)  # (D, periods, N): the last year and the ragged end

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names."""
        return self.history.variables

    @cached_property
    def mean(self) -> Array:
        """The mean (H, N) of the floored paths."""
        return self.draws.mean(axis=0)

    @cached_property
    def quantiles(self) -> dict[float, Array]:
        """The quantiles (H, N) of the floored paths, by level."""
        levels = self.quantile_levels
        return dict(zip(levels, quantiles(self.draws, levels), strict=True))

    def to_frame(self) -> pd.DataFrame:
        """A row for each date up to H and variable: horizon, mean, sd and quantiles such as q05."""
        columns = {"mean": self.mean, "sd": self.draws.std(axis=0)}
        columns |= {f"q{100 * level:02g}": table for level, table in self.quantiles.items()}
        frame = tidy(columns, date=self.time_index, variable=self.variables)
        frame.insert(1, "horizon", 1 + frame.index // len(self.variables))
        return frame

    def bound_probability(self) -> pd.DataFrame:
        """The probability of being at the bound, by date, with a column for each rate."""
        shares = (self.latent_draws <= self.bounds).mean(axis=0)
        table = pd.DataFrame(shares, self.time_index, list(self.variables))
        return table.loc[:, np.isfinite(self.bounds[0])]

    def year_on_year(self, var: str, *, scale: float = 100.0) -> Array:
        """Paths (D, H) of the per cent change over a year, for `var` = `scale` x log difference."""
        column, year = column_of(self.history, var), periods_per_year(self.time_index)
        if year is None or self._recent.shape[1] < year:
            raise SrvarError("Year-on-year rates need a year of weekly or coarser dated data.")
        growth = np.hstack([self._recent[:, -year:, column], self.draws[:, :, column]])
        logs = growth.cumsum(axis=1) / check.positive("scale", scale)
        return 100 * np.expm1(logs[:, year:] - logs[:, :-year])

    def levels(self, var: str, *, last_level: float, scale: float = 100.0) -> Array:
        """Paths (D, H) of the level, for `var` = `scale` x log difference.

        `last_level` is the level in the last period in which `var` is observed.
        """
        column = column_of(self.history, var)
        missing = np.isnan(self.history.values[::-1, column]).argmin()
        gap = self._recent[:, self._recent.shape[1] - missing :, column].sum(axis=1, keepdims=True)
        logs = (gap + self.draws[:, :, column].cumsum(axis=1)) / check.positive("scale", scale)
        return check.positive("last_level", last_level) * np.exp(logs)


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
