"""ALFRED's form of real-time data: each value with the days on which it was current."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd


def spread_releases(releases: pd.DataFrame, days: Sequence[str]) -> pd.DataFrame:
    """Return the series as it stood on each of ``days`` (ascending ISO dates), a column each.

    ``releases`` is indexed by period and has the columns start, end (ISO dates, inclusive)
    and value.
    """
    releases = releases.sort_values("start", kind="stable")
    index = releases.index.unique().sort_values()
    table = np.full((len(index), len(days)), np.nan)
    for row, first, last, value in zip(
        index.get_indexer(releases.index),
        np.searchsorted(days, releases["start"].to_numpy(str), "left"),
        np.searchsorted(days, releases["end"].to_numpy(str), "right"),
        releases["value"],
        strict=True,
    ):
        table[row, first:last] = value
    return pd.DataFrame(table, index, list(days))
