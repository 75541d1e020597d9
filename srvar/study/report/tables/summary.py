"""The summary: geometric means of score ratios, with their Monte Carlo errors."""

import numpy as np
import pandas as pd

from srvar.study import outputs
from srvar.study.report import noise
from srvar.study.report.results import Results, where

COLUMNS = ["period", "benchmark", "model", "metric", "horizon", "cells", "ratio", "error", "best"]


def summary(results: Results, accuracy: pd.DataFrame) -> pd.DataFrame:
    """A row for each horizon, and one with a null horizon for all of them together.

    Means are over the variables and horizons that all models share. A rival is listed where it made
    all of the models' forecasts. ``best`` marks the best model, and those within noise of it.
    """
    study = results.study
    assert study.evaluation is not None
    settings, cell = study.evaluation.summary, ["period", "horizon", "variable"]
    rows = where(accuracy, metric=settings.metric)
    rows = rows[rows["variable"].isin(settings.variables or list(study.variables))]
    rows = rows[rows["horizon"].isin(settings.horizons or study.evaluation.horizons)]
    rows = rows[rows["n"] == rows.groupby(cell)["n"].transform("max")]
    own = [name for name in rows["model"].unique() if name in results.own]
    wide = rows.pivot(index=cell, columns="model", values="value")
    shared = wide.where(wide > 0).dropna(subset=own).dropna(axis=1)
    rows = rows[rows["model"].isin(shared.columns)].merge(shared.index.to_frame(index=False))
    benchmarks = [name for name in settings.benchmarks or [study.benchmark] if name in shared]
    frames = []
    for period, of_period in rows.groupby("period", sort=False):
        groups = [(None, of_period), *of_period.groupby("horizon")]
        means = [(horizon, cells, noise.log_noise(results, cells)) for horizon, cells in groups]
        for benchmark in benchmarks or own[:1]:
            for horizon, cells, draws in means:
                logs = np.log(cells["value"]).groupby(cells["model"], sort=False).mean()
                ratios, best = np.exp(logs - logs[benchmark]), logs[own].idxmin()
                columns = {
                    "ratio": ratios,
                    "error": ratios * noise.errors(draws, benchmark)[logs.index],
                }
                columns["best"] = (
                    noise.within_noise(draws, logs, best) | (logs.index == best)
                ) & logs.index.isin(own)
                keys = {"period": period, "benchmark": benchmark, "metric": settings.metric}
                keys |= {"horizon": horizon, "cells": len(cells) // len(logs)}
                frames.append(pd.DataFrame(columns).reset_index().assign(**keys))
    return outputs.join(frames, COLUMNS).astype({"horizon": "Int64"})
