"""The specification of the effective lower bound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srvar import _arguments as check
from srvar.data.periods import parse_period
from srvar.errors import SrvarError


@dataclass(frozen=True)
class ElbSpec:
    """Which rates have a lower bound, and how they feed back.

    Parameters
    ----------
    bound : float, Series, or mapping of variable to either
        A Series holds dated steps: each holds from the period that contains its date, and the
        first one also before. It is kept as a tuple of (date, value) pairs.
    applies_to : sequence of str
        Shadow rates: latent wherever they are observed at or below the bound.
    floored : sequence of str
        Rates that are never latent. Their forecasts are floored; the floor does not feed back.
    feedback : {"shadow", "hybrid", "both"}
        Whether equations see lagged shadow rates; rates see those and the others actual rates; or
        all see both.
    tol : float
        An observation up to this far above the bound also counts as at the bound, and so does a
        forecast in `ForecastResult.bound_probability`.
    """

    bound: Any
    applies_to: Sequence[str]
    floored: Sequence[str] = ()
    feedback: str = "shadow"
    tol: float = 0.0

    def __post_init__(self) -> None:
        shadow = check.names("applies_to", self.applies_to)
        floored = check.names("floored", self.floored)
        rates = check.names("applies_to together with floored", shadow + floored)
        if not rates:
            raise SrvarError("ElbSpec needs a variable in applies_to or floored.")
        check.choice("feedback", self.feedback, "shadow", "hybrid", "both")
        bound: Any = self.bound
        if isinstance(bound, Mapping):
            for name in sorted(set(rates) ^ set(bound), key=str):
                raise SrvarError(f"bound must name exactly the rates, but differs at {name!r}.")
            bound = check.FrozenMap({name: _steps(bound[name]) for name in rates})
        else:
            bound = _steps(bound)
        tol = check.number("tol", self.tol, 0)
        vars(self).update(bound=bound, applies_to=shadow, floored=floored, tol=tol)

    def bounds(self, index: pd.Index, variables: Sequence[str]) -> NDArray[np.float64]:
        """The bound (periods, variables) in each period; -inf for a variable without one."""
        table = np.full((len(index), len(variables)), -np.inf)
        for column, name in enumerate(variables):
            if name in self.applies_to or name in self.floored:
                bound = self.bound[name] if isinstance(self.bound, Mapping) else self.bound
                table[:, column] = _in_periods(bound, index)
        return table


def at_bound(values: Any, bounds: Any, tolerance: float) -> Any:
    """Whether observations or forecasts are at their bounds; never where either is NaN."""
    return values <= bounds + tolerance


def _steps(bound: Any) -> Any:
    if isinstance(bound, pd.Series):
        bound = list(bound.items())
    if not isinstance(bound, list | tuple):
        return check.number("bound", bound)
    if not bound or not all(isinstance(step, list | tuple) and len(step) == 2 for step in bound):
        raise SrvarError("A moving bound must be a pandas Series of steps, indexed by date.")
    steps = [(_date(date), check.number("bound", value)) for date, value in bound]
    if len({type(date) for date, _ in steps}) > 1 or len(dict(steps)) < len(steps):
        raise SrvarError("The steps of a moving bound need distinct dates of one kind.")
    return tuple(sorted(steps))


def _date(label: Any) -> int | str:
    """A row label of undated data, or the first day of a period in ISO form."""
    if isinstance(label, int | np.integer):
        return int(label)
    label = parse_period(label) if isinstance(label, str) else label
    return str(label.start_time if isinstance(label, pd.Period) else label)[:10]


def _in_periods(bound: Any, index: pd.Index) -> Any:
    if not isinstance(bound, tuple):
        return bound
    starts, values = zip(*bound, strict=True)
    if isinstance(starts[0], str) != isinstance(index, pd.PeriodIndex):
        raise SrvarError("A moving bound must be indexed like the data: both by date, or neither.")
    if isinstance(index, pd.PeriodIndex):
        starts, index = pd.DatetimeIndex(starts).to_period(index.freq).asi8, index.asi8
    return np.array(values)[np.maximum(np.searchsorted(starts, index, side="right") - 1, 0)]
