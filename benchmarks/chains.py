"""Chains that stop at a target effective sample size, and chains on several cores."""

import time

import numpy as np
import pandas as pd
import psutil

import srvar
from benchmarks.common import Arguments, problems
from srvar.data import load_bundled

SEEDS = 100


def stopping() -> pd.DataFrame:
    """The spread of posterior means over seeds, divided by the reported sd / sqrt(ESS).

    Above 1, the ESS is overstated. "fixed" runs have the median length of those that stopped
    themselves. "slowest" is the five quantities with the smallest mean ESS, which decide the stop.
    """
    rows, arguments = [], _small()
    for chains in (1, 2):
        sampler = srvar.SamplerConfig(500, 300, chains=chains, target_ess=100)
        row, ran = _repeat(arguments, sampler)
        rows.append({"rule": "target 100", "chains": chains} | row)
        middle = sorted(ran, key=lambda config: config.draws)[SEEDS // 2]
        row, _ = _repeat(arguments, srvar.SamplerConfig(middle.draws, 300, middle.thin, chains))
        rows.append({"rule": "fixed", "chains": chains} | row)
    return pd.DataFrame(rows)


def cores() -> pd.DataFrame:
    """Wall and processor seconds of two chains (medians of 3). It needs two idle cores."""
    models = {
        "4 variables": (_small(), 3000),
        "20 variables": (problems("grammatikopoulos2025")["minnesota_sv_sr"], 1000),
    }
    rows = []
    for name, (arguments, sweeps) in models.items():
        for count in (1, 2) * 3:
            wall, processor = time.perf_counter(), time.process_time()
            srvar.fit(*arguments, srvar.SamplerConfig(sweeps, 0, 10, chains=2), 0, cores=count)
            times = time.perf_counter() - wall, time.process_time() - processor
            rows.append((name, count, *times, psutil.getloadavg()[0]))
    table = pd.DataFrame(rows, columns=["model", "cores", "wall", "processor", "load"])
    return table.groupby(["model", "cores"], sort=False).median().reset_index()


def _small() -> Arguments:
    """Four US series from 1990 to 2019, with a shadow rate and volatility."""
    raw = load_bundled().frame
    frame = raw[["UNRATE", "FEDFUNDS", "GS10"]].assign(growth=400 * np.log(raw["GDPC1"]).diff())
    data = srvar.Dataset.from_frame(frame["1990Q1":"2019Q4"])
    volatility = srvar.VolatilitySpec(covariance="triangular")
    model = srvar.ModelSpec(2, elb=srvar.ElbSpec(0.25, ["FEDFUNDS"]), volatility=volatility)
    return data, model, srvar.PriorSpec.minnesota(2, data.values, own_lag_means=[1, 1, 1, 0])


def _repeat(
    arguments: Arguments, sampler: srvar.SamplerConfig
) -> tuple[dict[str, float], list[srvar.SamplerConfig]]:
    tables, ran = [], []
    for seed in range(SEEDS):
        result = srvar.fit(*arguments, sampler, seed, histories=False)
        tables.append(result.diagnostics())
        ran.append(result.sampler)
    mean, sd, ess = (np.array([table[name] for table in tables]) for name in ("mean", "sd", "ess"))
    errors = sd / np.sqrt(ess)
    ratios = mean.std(axis=0, ddof=1) / np.sqrt(np.mean(errors**2, axis=0))
    row = {
        "median sweeps": np.median([config.draws for config in ran]),
        "median ratio": np.median(ratios),
        "slowest": ratios[ess.mean(axis=0).argsort()[:5]].mean(),
        "largest": ratios.max(),
        "% within 1.96 errors": 100 * np.mean(np.abs(mean - mean.mean(axis=0)) < 1.96 * errors),
    }
    return row, ran
