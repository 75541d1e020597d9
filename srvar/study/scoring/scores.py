"""Score each model's and pool's stored predictive distributions against the outcomes."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd

from srvar import evaluation
from srvar.evaluation.scores import pit_given
from srvar.study import outputs
from srvar.study.schema.study import Study
from srvar.study.scoring import pools
from srvar.study.scoring.outcomes import floored_grids, outcomes, read_forecasts

COLUMNS = ["model", "variable", "origin", "target", "horizon", "actual", "mean", "median", "sd"]
COLUMNS += ["unstable_mean"]


def run(study: Study, out: Path) -> None:
    """Write the pools' weights and latest forecasts, then the scores."""
    panel = outputs.read_panel(out)
    settings = study.evaluation
    pooled = {model for pool in study.pools.values() for model in pool.models}
    members, scores, weights, outlooks = {}, [], [], []
    if settings:
        actuals = outcomes(study, panel, settings.actuals)
        for model in [*study.models, *study.rivals]:
            forecasts = read_forecasts(study, out, model, "backtest", settings.horizons)
            scores.append(score_forecasts(study, forecasts, actuals))
            if model in pooled:
                members[model] = forecasts
    for name, pool in study.pools.items():
        latest = [read_forecasts(study, out, model, "full_sample") for model in pool.models]
        past = [members[model] for model in pool.models] if settings else []
        result = pools.form(study, name, past, latest, panel)
        weights.append(result.weights)
        outlooks.append(result.outlook)
        if settings:
            scores.append(score_forecasts(study, result.forecasts, actuals))
    outputs.write_table(out / pools.WEIGHTS, outputs.join(weights, pools.WEIGHT_COLUMNS))
    outputs.write_table(out / pools.OUTLOOK, outputs.join(outlooks, pools.OUTLOOK_COLUMNS))
    columns = list(scores[0]) if scores else [*COLUMNS, "crps", "log_score", "pit"]
    outputs.write_table(out / outputs.SCORES, outputs.join(scores, columns))


def score_forecasts(study: Study, forecasts: pd.DataFrame, actuals: pd.DataFrame) -> pd.DataFrame:
    """One row of scores per forecast that has an outcome."""
    assert study.evaluation is not None
    rows = forecasts.merge(actuals[["variable", "target", "actual"]], on=["variable", "target"])
    points, rows = rows[COLUMNS], rows[rows["sd"].notna()]  # a point forecast has no other score
    actual = rows["actual"].to_numpy(dtype=float)
    floored = floored_grids(rows).T
    # Every model is censored at the study's bound as known at the origin, even one that ignores
    # it: a probability and a density cannot be compared.
    bound = np.full(len(rows), np.nan)
    for variable, where in rows.groupby("variable").indices.items():
        bound[where] = study.bounds_at(variable, rows["origin"].iloc[where])
    bound += study.tolerance  # the highest value that is at the bound, as in the fit
    scores = {
        "p_bound": np.where(np.isnan(bound), np.nan, np.mean(floored <= bound, axis=0)),
        "crps": evaluation.crps(floored, actual),
        "log_score": evaluation.log_score(outputs.grids(rows).T, actual, bound=bound),
        "pit": pit_given(floored, actual, bound, _uniforms(study.seed, rows)),
    }
    for level in study.evaluation.quantiles:
        scores[f"quantile_score_{100 * level:02g}"] = evaluation.quantile_score(
            floored, actual, level
        )
    for level in study.evaluation.intervals:
        scores[f"coverage_{100 * level:02g}"] = evaluation.coverage(
            floored, actual, level, bound=bound
        )
    return points.join(pd.DataFrame(scores | _noise(study, rows), rows.index))


def _noise(study: Study, rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """Half the gap in each loss between the chain's halves, which is as variable as the loss."""
    assert study.evaluation is not None
    halves, actual = outputs.halves(rows), rows[["actual"]].to_numpy(dtype=float)
    known = np.isfinite(halves).all(axis=(1, 2))
    halves = np.nan_to_num(halves, posinf=0, neginf=0)
    mean, quantiles = halves[..., 0], np.moveaxis(halves[..., 1:], -1, 0)
    centre = mean if study.evaluation.mae_of == "mean" else np.median(quantiles, axis=0)
    losses = {"crps": evaluation.crps(quantiles, actual.repeat(2, axis=1))}
    losses |= {"mae": np.abs(centre - actual), "rmse": (mean - actual) ** 2}
    return {f"noise_{k}": np.where(known, np.diff(v)[:, 0] / 2, np.nan) for k, v in losses.items()}


def _uniforms(seed: int, rows: pd.DataFrame) -> np.ndarray:
    """A uniform per forecast that depends on nothing else in the study, and is common to models."""
    keys = zip(rows["variable"], rows["origin"], rows["horizon"], strict=True)
    digests = b"".join(
        hashlib.sha256(f"{seed}|{variable}|{origin}|{horizon}".encode()).digest()[:4]
        for variable, origin, horizon in keys
    )
    return (np.frombuffer(digests, ">u4") + 0.5) / 2**32
