"""The computed sentences at the top of the report: what won where, and what to beware of."""

import re
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd

from srvar.posterior.r_hat_ess import ESS_LIMIT, R_HAT_LIMIT
from srvar.sampler.cautions import kind_of
from srvar.simulation.means import UNSTABLE
from srvar.study.outputs import Kind
from srvar.study.report.results import METRICS, TESTS, Results, where
from srvar.study.report.tables.display import caveat_of_test, decimals, has_unstable_means, number

FEW_FORECASTS = 10
MOST_NOTES = 4  # that are spelled out among the warnings


def findings(results: Results) -> list[str]:
    """Those of the findings that the study has results for."""
    accuracy = (_winner, _by_period, _by_kind, _beyond_a_floor, _significance, _calibration)
    parts = (*accuracy, _shadow_rate, _outlook)
    return [sentence for part in parts if (sentence := part(results))]


def warnings(results: Results) -> list[str]:
    """Reasons to doubt the numbers."""
    sentences = []
    table = results.table("convergence")
    for kind, fits in (("full_sample", "full-sample fits"), ("backtest", "backtest")):
        rows = pd.DataFrame() if table is None else where(table, fit=kind)
        if len(rows) and rows["flagged"].any():
            totals = rows.groupby("model")[["flagged", "quantities"]].sum()
            shares = totals["flagged"] / totals["quantities"]
            worst, groups = shares.idxmax(), rows.groupby("group")["flagged"].sum()
            sentences.append(
                f"In the {fits}, {(shares > 0).sum()} of {len(shares)} models have quantities with "
                f"R-hat above {R_HAT_LIMIT} or fewer than {ESS_LIMIT} effective draws, most "
                f"often for the {groups.idxmax()} ({groups.max() / groups.sum():.0%} of the "
                f"cases). The share is largest for {_named(results, worst)}: "
                f"{totals.loc[worst, 'flagged']:,} of {totals.loc[worst, 'quantities']:,}."
            )
    if sentences:
        sentences[-1] += " Run longer chains before relying on small differences."
    if table is not None:
        sizes = table.groupby("model", sort=False)["min_ess"].min()
        if unjudged := [_named(results, model) for model in sizes.index[sizes.isna()]]:
            sentences.append(f"Chains are too short to judge convergence: {', '.join(unjudged)}.")
    if results.study.evaluation:
        accuracy = results.table("accuracy")
        scored = set() if accuracy is None else set(accuracy["period"])
        if empty := [name for name in results.study.evaluation.periods if name not in scored]:
            sentences.append(f"No forecast could be scored in these periods: {', '.join(empty)}.")
        if accuracy is not None and (most := accuracy["n"].max()) < FEW_FORECASTS:
            sentences.append(
                f"No score averages more than {most} forecast{'s' * int(most > 1)}, too few to "
                "rank the models."
            )
        window = results.study.evaluation.window
        sizes = results.fits("costs", "backtest")["observations"]
        if isinstance(window, int) and (short := sizes[sizes < window]).size:
            sentences.append(
                f"The window of {len(short)} of {len(sizes)} fits would begin on a missing value, "
                f"so it starts later; the shortest has {results.ahead(short.min())}."
            )
    return sentences + _unstable_means(results) + _from_notes(results)


def sampler_notes(results: Results) -> list[tuple[str, str, str]]:
    """(model, where, note). Of notes alike but for their numbers, the largest is shown."""

    def stored(kind: Kind) -> pd.DataFrame:
        rows = results.fits("notes", kind).astype({"note": str})
        return rows[~rows["note"].str.contains(UNSTABLE)]  # the tables mark those cell by cell

    label = results.study.label
    notes = [
        (label(row.model), "full sample", row.note) for row in stored("full_sample").itertuples()
    ]
    rows = stored("backtest")
    counts = rows["note"].str.extract(r"\b(\d[\d,]*)", expand=False)
    sizes = counts.fillna("0").str.replace(",", "").astype(float)
    for (model, _), same in rows.groupby(["model", rows["note"].map(kind_of)], sort=False):
        worst, count = same.loc[sizes[same.index].idxmax()], same["origin"].nunique()
        when = f"origin {worst['origin']}" + (f", and likewise {count - 1} more" * (count > 1))
        notes.append((label(model), when, worst["note"]))
    return notes


def _from_notes(results: Results) -> list[str]:
    """Notes that cast doubt on a result, once each, and a pointer to all."""
    notes = sampler_notes(results)
    alike: dict[str, list[tuple[str, str, str]]] = {}
    for model, when, note in notes:
        if not re.match(r"In \d+ of \d+ sweeps", note):
            alike.setdefault(kind_of(note), []).append((model, when, note))
    sentences = []
    for same in list(alike.values())[:MOST_NOTES]:
        (model, when, note), others = same[0], len({model for model, _, _ in same}) - 1
        more = f" (likewise {others} more model{'s' * (others > 1)})" * (others > 0)
        sentences.append(f"“{model}”, {when}{more}: {note}")
    if notes:
        sentences.append(
            f"The sampler left notes on {len({model for model, _, _ in notes})} of "
            f"{len(results.study.models)} models; they are listed under Convergence."
        )
    return sentences


def _unstable_means(results: Results) -> list[str]:
    def of(rows: pd.DataFrame) -> str:
        models = [_named(results, name) for name in rows["model"].unique()]
        return f"{len(models)} models" if len(models) > 3 else ", ".join(models)

    sentences, accuracy = [], results.table("accuracy")
    if accuracy is not None and has_unstable_means(accuracy):
        marked, scores = accuracy[accuracy["unstable_means"] > 0], results.scores
        metrics = " and ".join(METRICS[metric] for metric in marked["metric"].unique())
        sentences.append(
            f"A few extreme paths decide {scores['unstable_mean'].sum():,} of {len(scores):,} "
            f"predictive means in the backtest, of {of(marked)}. The {metrics} figures marked !, "
            "and their summaries, change with the seed; use CRPS, or the MAE of the median."
        )
    if len(rows := results.outlook[results.outlook["unstable_mean"]]):
        sentences.append(
            f"A few extreme paths decide {len(rows):,} of the latest forecasts' means, of "
            f"{of(rows)}; tables/forecasts.csv marks them. Use the medians, as this page does."
        )
    return sentences


def _named(results: Results, model: str) -> str:
    """A label in quotation marks, since it may hold commas and read like part of the sentence."""
    return f"“{results.study.label(model)}”"


def _overall(results: Results) -> pd.DataFrame:
    """Summary ratios over all horizons, to the first of the summary's benchmarks."""
    summary = results.table("summary")
    if summary is None:
        return pd.DataFrame()
    return where(summary[summary["horizon"].isna()], benchmark=summary["benchmark"].iloc[0])


def _change(ratio: float) -> str:
    size = abs(100 * (ratio - 1))
    return f"{size:.{0 if size >= 10 else 1}f}% {'lower' if ratio < 1 else 'higher'}"


def _winner(results: Results) -> str | None:
    overall, label = _overall(results), partial(_named, results)
    if overall.empty or (rows := where(overall, period=results.main_period)).empty:
        return None
    first, second = (row for _, row in rows.sort_values("ratio", kind="stable").head(2).iterrows())
    metric = METRICS[first["metric"]]
    start = f"For {results.spans[first['period']]}, the most accurate was {label(first['model'])}"
    average = f"(geometric mean over {first['cells']} pairs of variable and horizon)"
    if first["model"] == first["benchmark"]:
        return (
            f"{start}, the benchmark. The {metric} of the next, {label(second['model'])}, was "
            f"{_change(second['ratio'])} {average}."
        )
    sentence = (
        f"{start}, with a {metric} {_change(first['ratio'])} than that of the benchmark, "
        f"{label(first['benchmark'])} {average}."
    )
    if second["model"] != second["benchmark"]:
        sentence += f" Next was {label(second['model'])}, {_change(second['ratio'])}."
    return sentence


def _best(results: Results, ratios: pd.Series, benchmark: str) -> str:
    model = ratios.idxmin()
    margin = "the benchmark" if model == benchmark else _change(ratios[model])
    return f"{_named(results, model)} ({margin})"


def _by_period(results: Results) -> str | None:
    overall = _overall(results)
    if overall.empty:
        return None
    phrases = [
        f"for {results.spans[period]}, "
        + _best(results, rows.set_index("model")["ratio"], rows["benchmark"].iloc[0])
        for period, rows in overall.groupby("period", sort=False)
        if period != results.main_period
    ]
    return f"The best in the other periods: {'; '.join(phrases)}." if phrases else None


def _main_ratios(results: Results) -> pd.DataFrame:
    accuracy = results.table("accuracy")
    if accuracy is None or len(results.names) == 1:
        return pd.DataFrame()
    rows = where(accuracy, period=results.main_period, metric="crps")
    return rows[rows["ratio"] > 0]


def _by_kind(results: Results) -> str | None:
    rows, study = _main_ratios(results), results.study
    if rows.empty:
        return None
    logs = np.log(rows.pivot(index=["variable", "horizon"], columns="model", values="ratio"))
    logs = logs.dropna()
    is_rate = [study.variables[name].rate is not None for name, _ in logs.index]
    if len(set(is_rate)) < 2:
        return None
    means = np.exp(logs.groupby(is_rate).mean())
    return (
        f"By CRPS against {_named(results, study.benchmark)}, for "
        f"{results.spans[str(results.main_period)]}, interest rates were forecast best by "
        f"{_best(results, means.loc[True], study.benchmark)}, and the other variables by "
        f"{_best(results, means.loc[False], study.benchmark)}."
    )


def _beyond_a_floor(results: Results) -> str | None:
    """What shadow rates add, if the study has two models that differ in nothing else."""
    rows, models = _main_ratios(results), results.study.models
    if rows.empty:
        return None
    rates = rows[[results.study.variables[name].rate is not None for name in rows["variable"]]]
    logs = np.log(rates.pivot(index=["variable", "horizon"], columns="model", values="ratio"))
    aside = {"label", "shadow", "floor", "tolerance", "sampler", "seed"}
    for floored, shadow in permutations([name for name in models if name in logs], 2):
        first, second = models[floored], models[shadow]
        twins = first.model_dump(exclude=aside) == second.model_dump(exclude=aside)
        if twins and first.floor and not first.shadow and second.shadow:
            return (
                f"Against a mere floor: the CRPS of {_named(results, shadow)} for interest rates "
                f"was {_change(np.exp((logs[shadow] - logs[floored]).mean()))} than that of "
                f"{_named(results, floored)}."
            )
    return None


def _significance(results: Results) -> str | None:
    rows, study = _main_ratios(results), results.study
    if rows.empty or study.evaluation is None:
        return None
    model = next(name for name in results.ranking if name != study.benchmark)
    tested = where(rows, model=model).dropna(subset="p_value")
    if tested.empty:
        return None
    significant = tested.loc[tested["p_value"] < 0.05, "ratio"]
    return (
        f"At the 5% level of the {TESTS[study.evaluation.test]} test, {_named(results, model)} had "
        f"a better CRPS than {_named(results, study.benchmark)} in {(significant < 1).sum()} and "
        f"a worse one in {(significant > 1).sum()} of {len(tested)} comparisons. "
        + caveat_of_test(results)
    )


def _calibration(results: Results) -> str | None:
    accuracy, settings = results.table("accuracy"), results.study.evaluation
    if accuracy is None or settings is None:
        return None
    level = f"{100 * max(settings.intervals):02g}"
    rows = where(accuracy, period=results.main_period, metric=f"coverage_{level}")
    totals = rows.assign(hits=rows["value"] * rows["n"]).groupby("model")[["hits", "n"]].sum()
    shares = totals["hits"] / totals["n"]
    best = next(name for name in results.ranking if name in shares.index)
    sentence = (
        f"The {level}% intervals of {_named(results, best)} held {shares[best]:.0%} of outcomes"
    )
    if len(shares) > 1:
        sentence += f"; across models, from {shares.min():.0%} to {shares.max():.0%}"
    return sentence + "."


def _shadow_rate(results: Results) -> str | None:
    rates = results.table("shadow_rates")
    if rates is None:
        return None
    rates = where(results.at_bound(rates), estimate="full_sample")
    if rates.empty:
        return (
            "No rate was at its bound in the sample, so the shadow rates equal the observed ones."
        )
    model = next(name for name in results.ranking if name in set(rates["model"]))
    rates = where(rates, model=model)
    rates = where(rates, variable=results.variables(rates["variable"])[0])
    low = rates.loc[rates["median"].idxmin()]
    return (
        f"{results.words(low['variable'])} was at its bound for {results.ahead(len(rates))}. "
        f"{_named(results, model)} puts the shadow rate lowest in {low['date']}, at "
        f"{number(low['median'])} (90% interval {number(low['q05'])} to {number(low['q95'])})."
    )


def _outlook(results: Results) -> str:
    model = results.ranking[0]
    rows = where(results.baseline, model=model)
    rows = where(rows, horizon=min(results.periods_per_year, rows["horizon"].max()))
    phrases = []
    for name in results.variables(rows["variable"], only_featured=True)[:4]:
        row = where(rows, variable=name).iloc[0]
        digits = decimals(pd.Series([row["q95"] - row["q05"]]))
        low, median, high = (number(row[q], max(digits - 1, 1)) for q in ("q05", "median", "q95"))
        phrases.append(f"{results.words(name)} {median} ({low} to {high})")
    return (
        f"For {rows['date'].iloc[0]}, {_named(results, model)} forecasts (median and 90% "
        f"interval): {'; '.join(phrases)}."
    )
