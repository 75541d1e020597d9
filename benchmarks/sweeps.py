"""The time of a sweep, relative to a reference that is timed in turns with it."""

from collections.abc import Callable

import pandas as pd

from benchmarks.common import Arguments, problems, reference, sweep

ROUNDS = 3


def quarterly() -> pd.DataFrame:
    """Sweeps of the 17 models of grammatikopoulos2025 on the 2019Q3 vintage (medians)."""
    return _ratios(problems("grammatikopoulos2025"), 1000, lambda: reference(187, 51, 100))


def monthly() -> pd.DataFrame:
    """Sweeps of carriero2025's restricted model (medians)."""
    models = {"restricted": problems("carriero2025")["restricted"]}
    return _ratios(models, 100, lambda: reference(750, 241, 20))


def _ratios(models: dict[str, Arguments], sweeps: int, base: Callable[[], float]) -> pd.DataFrame:
    rows = [
        (name, 1e3 * base(), 1e3 * sweep(arguments, sweeps))
        for _ in range(ROUNDS)
        for name, arguments in models.items()
    ]
    table = pd.DataFrame(rows, columns=["model", "reference ms", "sweep ms"])
    table["ratio"] = table["sweep ms"] / table["reference ms"]
    return table.groupby("model", sort=False).median().reset_index()
