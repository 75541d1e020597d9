"""The tables that only the HTML report shows."""

from typing import Any

import numpy as np

from srvar.spec.prior import FAMILIES
from srvar.study.report.results import METRICS, Results, where
from srvar.study.report.tables import exogenous
from srvar.study.report.tables.display import (
    UNSTABLE_NOTE,
    Cell,
    Table,
    accuracy_cell,
    bootstrap_note,
    decimals,
    has_unstable_means,
    number,
    stars_note,
)
from srvar.study.report.tables.rivals import timing
from srvar.study.scoring.rivals import YEARS_IN_MEAN
from srvar.volatility import PROCESSES

TRANSFORMATIONS = {
    1: "level",
    2: "difference",
    3: "second difference",
    4: "log",
    5: "log difference",
    6: "second log difference",
    7: "difference of the growth rate",
}


def forecasts(results: Results) -> list[Table]:
    """For each featured model, its latest forecast at a few horizons."""
    tables = []
    for model in results.featured(results.baseline["model"]):
        rows = where(results.baseline, model=model)
        longest, year = rows["horizon"].max(), results.periods_per_year
        rows = rows[rows["horizon"].isin([1, year, 2 * year, longest])]
        lines = []
        for name in results.variables(rows["variable"]):
            path = where(rows, variable=name)
            digits = max(decimals(path["q95"] - path["q05"]) - 1, 1)
            line = [Cell(results.words(name)), Cell(number(results.data[name].iloc[-1], digits))]
            for row in path.itertuples():
                interval = f"{number(row.q05, digits)} to {number(row.q95, digits)}"
                line += [Cell(number(row.median, digits)), Cell(interval, style="range")]
            lines.append(line)
        dates = list(rows["date"].unique())
        table = Table(
            "The forecast in numbers",
            ["Variable", "Observed", *["Median", "90% interval"] * len(dates)],
            lines,
            groups=[("", 1), (results.data.index[-1], 1), *((date, 2) for date in dates)],
        )
        tables.append(table)
    return tables


def accuracy(results: Results) -> dict[str, Any]:
    """Models by variables, nested by period, metric and horizon."""
    table, sets, study = results.table("accuracy"), results.table("confidence_sets"), results.study
    if table is None or study.evaluation is None:
        return {}
    excluded = set()
    note = stars_note(results) if len(results.names) > 1 else ""
    if sets is not None and study.evaluation.confidence_set:
        keys = sets.loc[~sets["included"], ["period", "metric", "horizon", "variable", "model"]]
        excluded = set(keys.itertuples(index=False, name=None))
        note += (
            f" Italics are outside the {100 * study.evaluation.confidence_set:g}% model "
            "confidence set."
        ) + bootstrap_note(results)
    nested: dict[str, Any] = {
        period: {words: {} for words in METRICS.values()} for period in table["period"].unique()
    }
    scored = table[table["metric"].isin(list(METRICS))]
    for (period, metric, horizon), part in scored.groupby(["period", "metric", "horizon"]):
        variables = results.in_order(part["variable"])
        cells = {}
        for row in part.itertuples():
            cell = accuracy_cell(row, study.benchmark)
            if (period, metric, horizon, row.variable, row.model) in excluded:
                cell = cell._replace(style=f"{cell.style} out")
            cells[row.model, row.variable] = cell
        rows = [
            [Cell(study.label(model)), *(cells.get((model, name), Cell("")) for name in variables)]
            for model in results.names
            if model in set(part["model"])
        ]
        fewest, most = part["n"].min(), part["n"].max()
        count = f"{most}" if fewest == most else f"{fewest} to {most}"
        extra = " The ratio of log scores is exp(difference)." * (metric == "log_score")
        if (part["ratio"].isna() & (part["model"] != study.benchmark)).any():
            extra += " Brackets hold scores of variables that the benchmark lacks."
        extra += UNSTABLE_NOTE * has_unstable_means(part)
        nested[period][METRICS[metric]][results.ahead(horizon)] = Table(
            f"{METRICS[metric]}, {results.ahead(horizon)} ahead, {results.spans[period]}: "
            f"{count} forecasts each",
            ["Model", *map(results.words, variables)],
            rows,
            note + extra,
        )
    return nested


def coverage(results: Results) -> list[Table]:
    """How often the central intervals held the outcome, over all variables."""
    table = results.table("accuracy")
    if table is None:
        return []
    rows = where(table[table["metric"].str.startswith("coverage")], period=results.main_period)
    rows = rows.assign(hits=rows["value"] * rows["n"])
    totals = rows.groupby(["model", "metric", "horizon"])[["hits", "n"]].sum()
    shares = (100 * totals["hits"] / totals["n"]).unstack(["metric", "horizon"])
    shares = shares.sort_index(axis=1).reindex(results.names).dropna(how="all")
    levels = shares.columns.get_level_values("metric").str.removeprefix("coverage_")
    return [
        Table(
            f"Coverage of central intervals, {results.spans[str(results.main_period)]}",
            ["Model", *map(str, shares.columns.get_level_values("horizon"))],
            [
                [Cell(results.study.label(model)), *(Cell(number(share, 0)) for share in row)]
                for model, row in shares.iterrows()
            ],
            f"Per cent of outcomes inside the interval, over all variables, by {results.unit}s "
            "ahead.",
            groups=[("", 1), *((f"{n}% interval", sum(levels == n)) for n in levels.unique())],
        )
    ]


def imputed(results: Results) -> list[Table]:
    """The latest of the missing observations, as one model fills them in."""
    table = results.table("imputed")
    if table is None:
        return []
    model = results.featured(table["model"])[0]
    rows = where(table, model=model).sort_values("date", kind="stable")
    lines = [
        [Cell(results.words(row.variable)), Cell(row.date)]
        + [Cell(number(value)) for value in (row.median, row.q05, row.q95)]
        for row in rows.tail(20).itertuples()
    ]
    return [
        Table(
            f"Missing observations, as {results.study.label(model)} estimates them",
            ["Variable", "Date", "Median", "5%", "95%"],
            lines,
            f"The latest {len(lines)} of {len(rows)}." * (len(rows) > len(lines)),
            labels=2,
        )
    ]


def variables(results: Results) -> Table:
    """Each series, its transformation and its bound."""
    lines = []
    for row in results.panel("variables").itertuples():
        form = TRANSFORMATIONS[row.tcode]
        outside = row.variable in results.study.exogenous
        bounds = [] if outside else results.study.bounds_at(row.variable, results.data.index)
        steps = ", then ".join(
            f"{bound:g}" for bound in dict.fromkeys(bounds) if np.isfinite(bound)
        )
        role = f"{row.rate}, bound {steps}" if steps else ""
        if steps and results.study.tolerance:
            role += f", tolerance {results.study.tolerance:g}"
        form = form if row.scale == 1 else f"{row.scale:g} \N{MULTIPLICATION SIGN} {form}"
        form += ", exogenous" * outside
        lines.append([Cell(t) for t in (row.variable, results.words(row.variable), form, role)])
    return Table("Variables", ["Series", "Label", "Transformation", "Rate"], lines, labels=4)


def models(results: Results) -> Table:
    """Each model, pool and rival in words."""
    study, lines = results.study, []
    for name, model in study.models.items():
        sampler = study.sampler_of(name)
        parts = [
            f"{model.lags} lag{'s' * (model.lags > 1)}",
            f"{FAMILIES[model.prior.family].words} prior",
        ]
        blocks = where(results.fits("blocks"), model=name)
        common = model.volatility and model.volatility.covariance == "common"
        if model.volatility and "volatility" not in set(blocks["role"]):
            process = PROCESSES[model.volatility.dynamics].Process.words
            parts.append(f"{'common ' * bool(common)}{process} volatility")
        parts += [f"{row.role or 'a step'} from {row.block}" for row in blocks.itertuples()]
        optional = {
            "sum-of-coefficients dummies": getattr(model.prior, "sum_of_coefficients", None),
            "a single-unit-root dummy": getattr(model.prior, "single_unit_root", None),
            "drawn hyperparameters": getattr(model.prior, "hierarchical", None),
            f"shadow rates (feedback: {model.shadow})": model.shadow,
            "floored forecasts": model.floor and not model.shadow,
            "reported where it rests at the bound": model.resting,
            "steady state": model.steady_state and not model.steady_state.trends,
            "a steady state that moves": model.steady_state and model.steady_state.trends,
            "Student-t shocks" + " with one scale" * bool(common): model.student_t,
            "stationary": model.stationary,
            f"{len(study.variables_of(name))} variables": model.variables
            or study.variables_of(name) != list(study.variables),
        }
        parts += [words for words, present in optional.items() if present]
        parts += exogenous.parts(results, name)
        if asked := model.condition_on:
            steps = ", ".join(map(str, asked.horizons))
            parts.append(f"given the forecasts of {asked.rival} for {results.unit} {steps}")
        if (host := study.host_of(name)) != name:
            parts.append(f"sharing the fits of {host}")
        sweeps = f"{sampler.chains} \N{MULTIPLICATION SIGN} " * (sampler.chains > 1)
        sweeps += f"{sampler.draws:,} ({sampler.burn_in:,})"
        sweeps += f", then on to an ESS of {sampler.target_ess}" * bool(sampler.target_ess)
        lines.append([Cell(t) for t in (name, study.label(name), ", ".join(parts), sweeps)])
    for name, pool in study.pools.items():
        words = f"{pool.weights} weights on {', '.join(pool.models)}"
        lines.append([Cell(t) for t in (name, study.label(name), words, "")])
    for name, rival in study.rivals.items():
        window = results.ahead(rival.window or YEARS_IN_MEAN * results.periods_per_year)
        words = {
            None: f"forecasts from a file.{timing(results, name)}",
            "naive": f"no change for levels, and for the rest the mean of the last {window}",
            "no_change": "the last observed value",
            "mean": f"the mean of the last {window}",
            "ar": f"an AR({rival.lags or results.periods_per_year}) for each variable",
        }[rival.method]
        lines.append([Cell(t) for t in (name, study.label(name), f"Rival: {words}", "")])
    columns = ["Name", "Label", "Specification", "Sweeps (burn\N{NON-BREAKING HYPHEN}in)"]
    return Table("Models", columns, lines, labels=3)
