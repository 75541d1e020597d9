"""What common volatility adds to a sweep."""

from dataclasses import replace

import pandas as pd

import srvar
from benchmarks.common import problems, sweep

ROUNDS = 15


def run() -> pd.DataFrame:
    """Sweeps of conjugate shadow-rate VARs with common volatility and without (medians)."""
    common, rows = srvar.VolatilitySpec(covariance="common"), []
    for study, sweeps in (("us", 600), ("carriero2025", 15)):
        data, given, _ = next(iter(problems(study).values()))
        prior = srvar.PriorSpec.niw_minnesota(given.p, data, own_lag_mean=0.8)
        size = f"{data.N} series, {given.p} lags, {data.T} periods"
        for shocks, tails in (("normal", None), ("Student-t", srvar.StudentTSpec())):
            constant = srvar.ModelSpec(
                given.p, elb=srvar.ElbSpec(0.25, ["FEDFUNDS"]), student_t=tails
            )
            pair = constant, replace(constant, volatility=common)
            for _ in range(ROUNDS):
                rows.append((size, shocks, *(1e3 * sweep((data, m, prior), sweeps) for m in pair)))
    table = pd.DataFrame(rows, columns=["size", "shocks", "constant ms", "common ms"])
    table["ratio"] = table["common ms"] / table["constant ms"]
    return table.groupby(["size", "shocks"], sort=False).median().reset_index()
