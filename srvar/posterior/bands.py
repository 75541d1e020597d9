"""Tidy summaries of draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from srvar.kernels.compile import Array

BANDS = {"q05": 0.05, "q16": 0.16, "median": 0.5, "q84": 0.84, "q95": 0.95}


def sorted_draws(draws: Array) -> Array:
    """Draws (D, ...) sorted into contiguous rows (..., D), which is several times faster."""
    ordered = np.array(np.moveaxis(draws, 0, -1), order="C")
    ordered.sort()
    return ordered


def quantiles(draws: Array, levels: Sequence[float]) -> Array:
    """``np.quantile(draws, levels, axis=0)``."""
    ordered = sorted_draws(draws)
    position = np.multiply(levels, len(draws) - 1)
    below, above = (ordered[..., end(position).astype(int)] for end in (np.floor, np.ceil))
    return np.moveaxis(below + position % 1 * (above - below), -1, 0)


def bands(draws: Array) -> dict[str, Array]:
    """The mean and the `BANDS` of draws (D, ...)."""
    levels = quantiles(draws, list(BANDS.values()))
    return {"mean": draws.mean(axis=0), **dict(zip(BANDS, levels, strict=True))}


def tidy(columns: dict[str, Array], **axes: Any) -> pd.DataFrame:
    """A row for each combination of the `axes`' labels, which index the arrays in `columns`."""
    labels = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return labels.to_frame(index=False).assign(**{k: v.ravel() for k, v in columns.items()})


def spread_over(available: int, count: int) -> Array:
    """The indices of `count` draws spread evenly over those `available`, repeating if need be."""
    return np.arange(count) * available // count
