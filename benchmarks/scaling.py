"""How time and memory grow with the sample and the number of variables."""

import tracemalloc

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import srvar
from benchmarks.common import Arguments, sweep

SWEEPS = 100
SIZES = [(20, 190), (20, 1900), (10, 190), (50, 190), (100, 190)]


def run() -> pd.DataFrame:
    """A hybrid Minnesota VAR(2) with volatility; three rates are at the bound in one spell."""
    rows = []
    for size, periods in SIZES:
        arguments = _problem(size, periods)
        milliseconds = 1e3 * sweep(arguments, SWEEPS)
        tracemalloc.start()
        draw = srvar.fit(*arguments, srvar.SamplerConfig(1, 0), rng=0).parameter_draws
        working = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        kept = sum(table.nbytes for table in draw.values()) / 1e3
        cells = (arguments[0].values[:, -3:] == 0).sum()
        rows.append((size, periods, cells, milliseconds, working, kept))
    columns = ["variables", "periods", "censored", "sweep ms", "working MB", "MB per 1,000 draws"]
    return pd.DataFrame(rows, columns=columns)


def _problem(size: int, periods: int) -> Arguments:
    """Simulated autoregressions, with a sixth of the sample at the bound."""
    values = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(periods, size)), axis=0)
    values[:, -3:] = np.abs(values[:, -3:] + 3)
    values[periods * 3 // 4 :][: periods // 6, -3:] = 0
    names = [f"series {column}" for column in range(size)]
    model = srvar.ModelSpec(
        2,
        elb=srvar.ElbSpec(0.0, names[-3:], feedback="hybrid"),
        volatility=srvar.VolatilitySpec(covariance="triangular"),
    )
    return srvar.Dataset.from_arrays(values, names), model, srvar.PriorSpec.minnesota(2, values)
