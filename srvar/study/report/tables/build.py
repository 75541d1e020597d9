"""Build a study's tables, and write each as CSV and Parquet and the short ones as LaTeX."""

from pathlib import Path

import numpy as np
import pandas as pd

from srvar.evaluation import accuracy_table, confidence_set_table, efficiency_table
from srvar.posterior.r_hat_ess import ESS_LIMIT, R_HAT_LIMIT
from srvar.study import outputs
from srvar.study.report import TABLE_LIST
from srvar.study.report.results import Results
from srvar.study.report.tables import display, latex, parameters, rivals, shadow, shocks
from srvar.study.report.tables.summary import summary
from srvar.study.schema.study import Study
from srvar.study.scoring import pools

FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r])"
PRINTED = display.PRINTED | {"rivals": rivals.ratios, "efficiency": rivals.efficiency}
PRINTED |= shocks.PRINTED | parameters.PRINTED
ALWAYS = ("accuracy", "shadow_rates")


def run(study: Study, out: Path) -> None:
    """Write every table that has rows, then the list of them."""
    results = Results(study, out)
    tables = _evaluation_tables(results)
    rates = shadow.shadow_rates(results)
    tables |= {
        "shadow_rates": rates,
        "shadow_comparison": shadow.comparison(results, rates),
        "shadow_statistics": shadow.statistics(results, rates),
        "forecasts": results.outlook,
        "pool_weights": outputs.read_table(out / pools.WEIGHTS),
        **{name: results.fits(name) for name in ("impulse_responses", *outputs.SHOCK_TABLES)},
        "imputed": results.fits("imputed"),
        "hyperparameters": parameters.hyperparameters(results),
        "marginal_likelihoods": parameters.marginal_likelihoods(results),
        "convergence": convergence(results),
        "cost": cost(results),
    }
    written = []
    for name, table in tables.items():
        if table.empty and name not in ALWAYS:
            continue
        path = out / outputs.TABLES / name
        write_csv(path.with_suffix(".csv"), table)
        outputs.write_table(path.with_suffix(".parquet"), table)
        suffixes = [".csv", ".parquet"]
        if name in PRINTED:
            sheets = PRINTED[name](results, table) if len(table) else []
            outputs.write_text(path.with_suffix(".tex"), latex.render(sheets))
            suffixes.append(".tex")
        written += [(name, f"{outputs.TABLES}/{name}{suffix}") for suffix in suffixes]
    outputs.write_table(out / TABLE_LIST, pd.DataFrame(written, columns=["name", "file"]))


def _evaluation_tables(results: Results) -> dict[str, pd.DataFrame]:
    study, settings = results.study, results.study.evaluation
    if settings is None:
        return {"accuracy": accuracy_table(results.scores, study.benchmark)}
    sample = settings.model_dump(include={"periods", "periods_by", "mae_of"})
    lags = None if settings.test == "cosine" else settings.lags_at
    accuracy = accuracy_table(
        results.scores,
        study.benchmark,
        test=settings.test,
        lags=lags,
        rivals=study.outsiders,
        **sample,
    )
    tables = {
        "accuracy": accuracy,
        "rivals": rivals.against(results, test=settings.test, lags=lags, **sample),
        "efficiency": efficiency_table(
            results.scores, periods=settings.periods, periods_by=settings.periods_by
        ),
    }
    if len(results.names) > 1 and len(accuracy):
        tables["summary"] = summary(results, accuracy)
        if settings.confidence_set and len(results.own) > 1:
            tables["confidence_sets"] = confidence_set_table(
                results.scores[results.scores["model"].isin(results.own)],
                confidence=settings.confidence_set,
                rng=np.random.default_rng(study.seed),
                method=settings.confidence_set_method,
                **sample,
            )
    return tables


def convergence(results: Results) -> pd.DataFrame:
    """R-hat and effective sample size by model, kind of fit and group of parameters.

    Shadow rates have a row per variable. `flagged` counts the quantities that fail either limit.
    """
    rows = _both_kinds(results, "diagnostics").astype({"r_hat": float, "ess": float})
    rows["variable"] = (
        rows["variable"].astype("string").where(rows["group"] == "shadow rate").fillna("")
    )
    rows["flagged"] = (rows["r_hat"] > R_HAT_LIMIT) | (rows["ess"] < ESS_LIMIT)
    table = rows.groupby(["model", "fit", "group", "variable"], sort=False).agg(
        fits=("origin", "nunique"),
        quantities=("flagged", "size"),
        flagged=("flagged", "sum"),
        median_r_hat=("r_hat", "median"),
        max_r_hat=("r_hat", "max"),
        median_ess=("ess", "median"),
        min_ess=("ess", "min"),
    )
    return table.reset_index()


def cost(results: Results) -> pd.DataFrame:
    """What each model's fits took."""
    rows = _both_kinds(results, "costs")
    table = rows.groupby(["model", "fit"], sort=False).agg(
        fits=("origin", "size"),
        warm_starts=("warm_start", "sum"),
        sweeps=("sweeps", "sum"),
        sampling_seconds=("sampling_seconds", "sum"),
        wall_seconds=("wall_seconds", "sum"),
        cpu_seconds=("cpu_seconds", "sum"),
        peak_memory_mb=("peak_memory_mb", "max"),
    )
    return table.assign(
        ms_per_sweep=1e3 * table["sampling_seconds"] / table["sweeps"]
    ).reset_index()


def _both_kinds(results: Results, table: str) -> pd.DataFrame:
    kinds: tuple[outputs.Kind, ...] = ("full_sample", "backtest")
    frames = [results.fits(table, kind).assign(fit=kind) for kind in kinds]
    return outputs.join(frames, list(frames[0]))


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = table.copy()
    for column in table:
        if pd.api.types.infer_dtype(table[column]) == "string":
            names = pd.Series(table[column].dropna().unique(), dtype=object)
            quoted = dict(
                zip(names, names.str.replace(FORMULA_START, "'", regex=True), strict=True)
            )
            safe[column] = table[column].map(quoted)
    outputs.write_text(path, safe.to_csv(index=False, lineterminator="\n"))
