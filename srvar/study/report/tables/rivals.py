"""Models against each rival, and the tests of bias and efficiency."""

from typing import Any

import numpy as np
import pandas as pd

from srvar.evaluation import accuracy_table
from srvar.study import outputs
from srvar.study.report.results import METRICS, Results, where
from srvar.study.report.tables.display import Cell, Table, dagger_note, number, ratio_cell

COLUMNS = ["period", "rival", "model", "variable", "horizon", "metric", "n", "value", "ratio"]
COLUMNS += ["p_value"]
POINT = ["model", "variable", "origin", "target", "horizon", "actual", "mean", "median"]


def against(results: Results, **settings: Any) -> pd.DataFrame:
    """`accuracy_table` with each rival as the benchmark, on just the forecasts that it made."""
    scores, tables = results.scores, []
    for rival in results.study.outsiders:
        theirs = where(scores, model=rival)
        rows = scores[scores["model"].isin([*results.own, rival])]
        rows = rows.loc[rows["variable"].isin(theirs["variable"]), [*POINT, "crps"]]
        tables.append(accuracy_table(rows[POINT], rival, **settings).assign(rival=rival))
        if theirs["crps"].notna().any():
            densities = accuracy_table(rows, rival, **settings)
            tables.append(where(densities, metric="crps").assign(rival=rival))
    return outputs.join(tables, COLUMNS)


def means(table: pd.DataFrame, rival: str, metric: str) -> tuple[pd.DataFrame, list[str]]:
    """Geometric means of ratios, (period, horizon) by model, and the variables in them."""
    rows = where(table, rival=rival, metric=metric)
    rows = rows[(rows["model"] != rival) & (rows["ratio"] > 0)]
    logs = np.log(
        rows.pivot(index=["period", "horizon", "variable"], columns="model", values="ratio")
    )
    logs = logs.dropna()
    variables = list(logs.index.unique("variable"))
    return np.exp(logs.groupby(level=["period", "horizon"]).mean()), variables


def ratios(results: Results, table: pd.DataFrame) -> list[Table]:
    """For each rival and metric, models by period and horizon."""
    study, sheets = results.study, []
    for rival in table["rival"].unique():
        for metric in ("mae", "crps"):
            wide, variables = means(table, rival, metric)
            if wide.empty:
                continue
            wide = wide.loc[[period for period in results.spans if period in wide.index]]
            periods = wide.index.get_level_values("period")
            sheets.append(
                Table(
                    f"{METRICS[metric]} relative to {study.label(rival)}",
                    ["Model", *map(str, wide.index.get_level_values("horizon"))],
                    [
                        [Cell(study.label(model)), *map(ratio_cell, wide[model])]
                        for model in results.own
                        if model in wide
                    ],
                    f"Geometric means of ratios over {', '.join(results.in_order(variables))}, by "
                    f"period and {results.unit}s ahead, on the forecasts that both made. Below 1, "
                    f"the model is better.{timing(results, rival)}{dagger_note(results)}",
                    groups=[("", 1), *((name, sum(periods == name)) for name in periods.unique())],
                )
            )
    return sheets


def timing(results: Results, rival: str) -> str:
    """A sentence if a rival's forecasts were made after the origin."""
    if rival not in results.study.rivals or results.study.rivals[rival].method:
        return ""
    delay = where(results.panel("rivals"), rival=rival)["delay"].max()
    if not delay > 0:
        return ""
    return f" The rival forecast {results.ahead(delay)} after each origin, and so had seen more."


def efficiency(results: Results, table: pd.DataFrame) -> list[Table]:
    """How often the tests reject, in each period."""
    tests = {"bias_p_value": "Bias", "efficiency_p_value": "Efficiency"}
    periods = [period for period in results.spans if period in set(table["period"])]

    def rejected(p_values: pd.Series) -> Cell:
        count = p_values.count()
        return Cell(f"{number((p_values < 0.05).sum(), 0)} of {count}" if count else "")

    rows = [
        [Cell(results.study.label(model))]
        + [rejected(where(table, model=model, period=p)[test]) for p in periods for test in tests]
        for model in results.names
    ]
    return [
        Table(
            "Rejections of unbiased and of efficient forecasts",
            ["Model", *list(tests.values()) * len(periods)],
            rows,
            "Pairs of variable and horizon at which a 5% test rejects a mean error of zero, and "
            "the Mincer-Zarnowitz line with intercept 0 and slope 1.",
            groups=[("", 1), *((period, 2) for period in periods)],
        )
    ]
