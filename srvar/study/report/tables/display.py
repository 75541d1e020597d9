"""Tables laid out for reading, as plain text that the HTML and LaTeX writers escape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from srvar.posterior.r_hat_ess import ESS_LIMIT, R_HAT_LIMIT
from srvar.study.report.results import METRICS, TESTS, Results

ESTIMATES = {"full_sample": "Full sample", "real_time": "Real time", "backtest": "Backtest"}
MINUS = "\N{MINUS SIGN}"
SHADES = (0.02, 0.05, 0.1, 0.2, 0.4)  # of |log ratio|
UNSTABLE_NOTE = (
    " ! marks a score with predictive means that their paths do not pin down. It changes with the "
    "seed, as do ratios to it; see CRPS, or the MAE of the median."
)


class Cell(NamedTuple):
    text: str
    stars: str = ""
    style: str = ""  # CSS classes, which LaTeX ignores


@dataclass
class Table:
    """Rows of cells. A row of one cell is a subheading; the first `labels` columns are words."""

    title: str
    columns: Sequence[str]
    rows: list[list[Cell]]
    note: str = ""
    labels: int = 1
    groups: Sequence[tuple[str, int]] = field(default_factory=list)  # headings over columns


def number(value: float, digits: int = 2) -> str:
    """Fixed decimals where they are informative; nothing for a missing value."""
    if pd.isna(value):
        return ""
    text = f"{value:.2e}" if abs(value) >= 1e7 else f"{round(value, digits) + 0:,.{digits}f}"
    return text.replace("-", MINUS)


def decimals(values: pd.Series) -> int:
    """Enough decimals to show three digits of a typical one of these values."""
    size = values.abs().median()
    return int(np.clip(2 - np.floor(np.log10(size)), 0, 6)) if 0 < size < np.inf else 2


def ratio_cell(ratio: float, p_value: float = np.nan, digits: int = 2) -> Cell:
    """A ratio with its significance stars and its shade of better or worse."""
    if not ratio > 0:
        return Cell(number(ratio, digits))
    level = sum(abs(np.log(ratio)) >= shade for shade in SHADES)
    style = f"{'b' if ratio < 1 else 'w'}{level}" if level else ""
    return Cell(number(ratio, digits), "*" * sum(p_value < p for p in (0.1, 0.05, 0.01)), style)


def stars_note(results: Results) -> str:
    """What a table of ratios holds."""
    assert results.study.evaluation is not None
    return (
        f"The benchmark ({results.study.label(results.study.benchmark)}) shows its score, the "
        "others their ratio to it; below 1 is better. *, ** and *** mark differences at the 10, 5 "
        f"and 1% levels in the {TESTS[results.study.evaluation.test]} test. "
        + caveat_of_test(results)
        + " A rival's ratios are over the forecasts that it made." * bool(results.study.outsiders)
        + dagger_note(results)
    )


def dagger_note(results: Results) -> str:
    """What the dagger in a label means, if any has one."""
    study = results.study
    pooled = any(name in study.outsiders for name in study.pools)
    seen = {
        "a rival's forecasts": pooled or any(model.condition_on for model in study.models.values()),
        "the future of its exogenous series": any(map(study.has_foresight, study.models)),
    }
    what = ", or ".join(words for words, present in seen.items() if present)
    return f" \N{DAGGER} has seen more than the others: {what}." * bool(what)


def caveat_of_test(results: Results) -> str:
    """How the study's test can mislead."""
    assert results.study.evaluation is not None
    if results.study.evaluation.test == "cosine":
        return (
            "Short samples hide even large differences, and those under three horizons long are "
            "not tested."
        )
    return "Beyond one step ahead, this test finds differences between equal models too often."


def bootstrap_note(results: Results) -> str:
    """A warning, if the study's confidence sets are the bootstrap's."""
    assert results.study.evaluation is not None
    chosen = results.study.evaluation.confidence_set_method == "bootstrap"
    return " The bootstrap drops equally good models too often." * chosen


def has_unstable_means(accuracy: pd.DataFrame) -> bool:
    """Whether any of these scores needs `UNSTABLE_NOTE`."""
    return "unstable_means" in accuracy and bool(accuracy["unstable_means"].any())


def accuracy_cell(row: NamedTuple, benchmark: str) -> Cell:
    """A row of the accuracy table: the ratio, or the score itself where there is no ratio."""
    model, value, ratio, p_value = (getattr(row, n) for n in ("model", "value", "ratio", "p_value"))
    if model == benchmark:
        cell = Cell(number(value, 3), style="base")
    else:
        cell = Cell(f"[{number(value, 3)}]") if np.isnan(ratio) else ratio_cell(ratio, p_value)
    return cell._replace(stars=cell.stars + "!") if getattr(row, "unstable_means", 0) else cell


def accuracy(results: Results, table: pd.DataFrame) -> list[Table]:
    """For each period and metric, a block of models by horizons for each variable."""
    study, sheets = results.study, []
    note = f"{stars_note(results)} Brackets hold scores of variables that the benchmark lacks."
    scored = table[table["metric"].isin(list(METRICS))]
    for (period, metric), part in scored.groupby(["period", "metric"], sort=False):
        horizons = sorted(part["horizon"].unique())
        cells = {
            (row.variable, row.model, row.horizon): accuracy_cell(row, study.benchmark)
            for row in part.itertuples()
        }
        rows = []
        for variable in results.in_order(part["variable"]):
            rows.append([Cell(results.words(variable))])
            for model in results.names:
                line = [cells.get((variable, model, h), Cell("")) for h in horizons]
                if any(cell.text for cell in line):
                    rows.append([Cell(study.label(model)), *line])
        ahead = [("", 1), (f"{results.unit.capitalize()}s ahead", len(horizons))]
        columns = ["Model", *map(str, horizons)]
        title = f"{METRICS[metric]}, {results.spans[period]}"
        whole_note = note + UNSTABLE_NOTE * has_unstable_means(part)
        sheets.append(Table(title, columns, rows, whole_note, groups=ahead))
    return sheets


def summary(results: Results, table: pd.DataFrame) -> list[Table]:
    """For each benchmark, models by period and horizon."""
    study, sheets = results.study, []
    assert study.evaluation is not None
    chosen = study.evaluation.summary.variables
    over = ", ".join(chosen) if chosen else "the variables that all models forecast"
    for benchmark, part in table.groupby("benchmark", sort=False):
        part = part.assign(horizon=part["horizon"].astype("string").fillna("All"))
        keys = part[["period", "horizon"]].drop_duplicates()
        errors = part.loc[(part["horizon"] == "All") & (part["error"] > 0), "error"]
        noise = " These fits do not say how much of a ratio is simulation noise." * bool(
            part["error"].isna().any()
        )
        if len(errors):
            noise += (
                f" Monte Carlo standard errors under All are {errors.min():.3f} to "
                f"{errors.max():.3f}, and at most {part['error'].max():.3f} elsewhere."
            )
        ratios = part.set_index(["model", "period", "horizon"])["ratio"].to_dict()
        rows = [
            [Cell(study.label(model))]
            + [
                ratio_cell(ratios.get((model, *key), np.nan))
                for key in keys.itertuples(index=False)
            ]
            for model in results.names
            if model in set(part["model"])
        ]
        sheets.append(
            Table(
                f"{METRICS[part['metric'].iloc[0]]} relative to {study.label(benchmark)}",
                ["Model", *keys["horizon"]],
                rows,
                f"Geometric means of ratios over {over}, by period and {results.unit}s ahead. "
                "Below 1 is better." + noise + dagger_note(results),
                groups=[("", 1), *keys.groupby("period", sort=False).size().items()],
            )
        )
    return sheets


def confidence_sets(results: Results, table: pd.DataFrame) -> list[Table]:
    """How often each model is in the confidence set."""
    assert results.study.evaluation is not None and results.study.evaluation.confidence_set
    tested = table.dropna(subset="p_value")
    if tested.empty:
        return []
    keys = tested[["period", "metric"]].drop_duplicates()
    shares = tested.groupby(["model", "period", "metric"])["included"].mean()
    rows = [
        [Cell(results.study.label(model))]
        + [Cell(number(100 * shares.get((model, *key), np.nan), 0)) for key in keys.to_numpy()]
        for model in results.own
    ]
    level = f"{100 * results.study.evaluation.confidence_set:g}%"
    return [
        Table(
            f"Membership of the {level} model confidence set",
            ["Model", *keys["metric"].map(METRICS)],
            rows,
            "Per cent of the tested variables and horizons at which the model cannot be told "
            "apart from the best." + bootstrap_note(results),
            groups=[("", 1), *keys.groupby("period", sort=False).size().items()],
        )
    ]


def shadow_statistics(results: Results, table: pd.DataFrame) -> list[Table]:
    """Our means and correlations beside the published ones."""
    settings, sheets = results.study.report.shadow_statistics, []
    assert settings is not None
    for estimate, part in table.groupby("estimate", sort=False):
        first = part.iloc[0]
        columns = {"mean": ("Mean", 2), "published_mean": ("Published mean", 2)}
        columns |= {"correlation": ("Correlation", 2)}
        columns |= {"published_correlation": ("Published correlation", 2)}
        columns |= {"max_r_hat": ("Largest R-hat", 2), "median_ess": ("Median ESS", 0)}
        note = "Statistics of the posterior mean path."
        if settings.published:
            note += f" Source of the others: {settings.source}."
        if labels := list(part["comparison"].dropna().unique()):
            note += f" Correlations are with {' or '.join(labels)}."
        others = part[["comparison_mean", "comparison_minimum"]].dropna().drop_duplicates()
        if len(others) == 1:  # not so where each model has its own
            note += " That series has mean {} and minimum {}.".format(*map(number, others.iloc[0]))
        over = "over" if any(settings.period) else "at the bound,"
        title = (
            f"{results.words(settings.variable)}: shadow rate {over} {first['first']} to "
            f"{first['last']}, {ESTIMATES[estimate].lower()}"
        )
        sheets.append(_listing(results, title, part, {}, columns, note))
    return sheets


def shadow_comparison(results: Results, table: pd.DataFrame) -> list[Table]:
    """Gaps to, and band widths of, each comparison series."""
    columns = {
        "n": ("Periods", 0),
        "mean_gap": ("Mean gap", 2),
        "mean_absolute_gap": ("Mean absolute gap", 2),
        "correlation": ("Correlation", 2),
        "share_in_band": ("Share in our band", 2),
        "band_width": ("Our width", 2),
        "comparison_band_width": ("Their width", 2),
    }
    note = (
        "A gap is our posterior median minus the other series, over the periods at the bound. Our "
        "band is the 90% interval, and widths are averages."
    )
    return [
        _listing(
            results,
            f"{results.words(variable)}: shadow rate against {label}, {ESTIMATES[kind].lower()}",
            part,
            {},
            columns,
            note + " The other series may use later data." * (kind == "real_time"),
        )
        for (variable, label, kind), part in table.groupby(
            ["variable", "comparison", "estimate"], sort=False
        )
    ]


def convergence(results: Results, table: pd.DataFrame) -> list[Table]:
    """The worst diagnostics of each model, for the full sample and over the backtest."""
    note = (
        f"A monitored quantity is flagged if its R-hat exceeds {R_HAT_LIMIT} or its effective "
        f"sample size (ESS) is under {ESS_LIMIT}."
    )
    columns = {"fits": ("Fits", 0), "quantities": ("Monitored", 0), "flagged": ("Flagged", 0)}
    columns |= {"max_r_hat": ("Largest R-hat", 2), "min_ess": ("Smallest ESS", 0)}
    sheets = []
    for kind, part in table.groupby("fit", sort=False):
        worst = part.groupby("model", sort=False).agg(
            {"fits": "max", "quantities": "sum", "flagged": "sum"}
            | {"max_r_hat": "max", "min_ess": "min"}
        )
        worst["group"] = part.sort_values("min_ess").groupby("model")["group"].first()
        title = f"Convergence, {ESTIMATES[kind].lower()}"
        words = {"group": "Slowest group"}
        sheets.append(_listing(results, title, worst.reset_index(), words, columns, note))
    return sheets


def cost(results: Results, table: pd.DataFrame) -> list[Table]:
    """Sweeps, time and memory by model, and in all."""
    rules = dict.fromkeys(["fits", "sweeps", "sampling_seconds", "cpu_seconds"], "sum")
    totals = table.groupby("model", sort=False).agg(rules | {"peak_memory_mb": "max"}).reset_index()
    totals["minutes"] = totals["cpu_seconds"] / 60
    totals["sweep"] = 1e3 * totals["sampling_seconds"] / totals["sweeps"]
    columns = {"fits": ("Fits", 0), "sweeps": ("Sweeps", 0), "sweep": ("ms a sweep", 2)}
    columns |= {"minutes": ("CPU minutes", 1), "peak_memory_mb": ("Peak MB", 0)}
    note = (
        f"In all, {totals['fits'].sum():,} fits and {totals['sweeps'].sum():,} sweeps in "
        f"{totals['minutes'].sum():,.1f} CPU minutes, start-up and forecasts included."
    )
    return [_listing(results, "Cost of the fits", totals, {}, columns, note)]


def _listing(
    results: Results,
    title: str,
    table: pd.DataFrame,
    words: dict[str, str],
    numbers: dict[str, tuple[str, int]],
    note: str,
) -> Table:
    """A row per model. `numbers` maps columns to (heading, decimals); empty ones are left out."""
    numbers = {name: form for name, form in numbers.items() if table[name].notna().any()}
    rows = [
        [Cell(results.study.label(row["model"]))]
        + [Cell(str(row[name])) for name in words]
        + [Cell(number(row[name], digits)) for name, (_, digits) in numbers.items()]
        for _, row in table.iterrows()
    ]
    columns = ["Model", *words.values(), *(heading for heading, _ in numbers.values())]
    return Table(title, columns, rows, note, labels=1 + len(words))


PRINTED: dict[str, Callable[[Results, pd.DataFrame], list[Table]]] = {
    "accuracy": accuracy,
    "summary": summary,
    "confidence_sets": confidence_sets,
    "shadow_statistics": shadow_statistics,
    "shadow_comparison": shadow_comparison,
    "convergence": convergence,
    "cost": cost,
}
