"""The computed sentences of the report: what won where, and what lies ahead."""

from itertools import permutations

import numpy as np
import pandas as pd

from srvar.study.report import identification, noise
from srvar.study.report.results import METRICS, TESTS, Results, where
from srvar.study.report.tables.display import (
    caveat_of_test,
    dagger_note,
    decimals,
    number,
)
from srvar.study.report.tables.rivals import means
from srvar.study.report.tables.shocks import last_effects

MOST_FINDINGS = 5  # on top; the others stand under Accuracy


def findings(results: Results) -> list[str]:
    """Those of the findings that the study has results for, the weightiest first."""
    first = (_against_rivals, _winner, _shocks, _outlook, _shadow_rate, _calibration)
    parts = (*first, _significance, _by_period, _by_kind, _beyond_a_floor)
    return [sentence for part in parts if (sentence := part(results))]


def _overall(results: Results) -> pd.DataFrame:
    """Summary ratios over all horizons, to the first of the summary's benchmarks."""
    summary = results.table("summary")
    if summary is None:
        return pd.DataFrame()
    return where(summary[summary["horizon"].isna()], benchmark=summary["benchmark"].iloc[0])


def _change(ratio: float) -> str:
    size = abs(100 * (ratio - 1))
    return f"{size:.{0 if size >= 10 else 1}f}% {'lower' if ratio < 1 else 'higher'}"


def _against_rivals(results: Results) -> str | None:
    """The best model that has seen nothing more, against the naive rule and any outsider."""
    table, study = results.table("rivals"), results.study
    if table is None or results.main_period is None:
        return None
    model = min(results.ranking, key=study.is_informed)
    naive = [name for name, rival in study.rivals.items() if rival.method == "naive"]
    outside = [name for name, rival in study.rivals.items() if not rival.method]
    phrases = []
    for rival in [*naive[:1], *outside[:1]] or list(study.rivals)[:1]:
        wide, variables = means(table, rival, "mae")
        if model not in wide or results.main_period not in wide.index:
            continue
        ratios = wide.loc[results.main_period, model]
        phrase = f"{_change(np.exp(np.log(ratios).mean()))} than that of {results.named(rival)}"
        details = [f"{len(variables)} variable{'s' * (len(variables) > 1)}"]
        if len(ratios) > 1:
            details.append(
                f"at worst {_change(ratios.max())}, {results.ahead(ratios.idxmax())} ahead"
            )
        phrases.append(f"{phrase} ({'; '.join(details)})")
    if not phrases:
        return None
    which = "top-ranked model"
    if study.is_informed(results.ranking[0]) and not study.is_informed(model):
        foresight = any(map(study.has_foresight, study.models))
        which += f" without {'foresight or ' * foresight}a rival's help"
    return (
        f"For {results.spans[results.main_period]}, the mean absolute error of the {which}, "
        f"{results.named(model)}, was {', and '.join(phrases)}."
    )


def _winner(results: Results) -> str | None:
    overall = _overall(results)
    if overall.empty or (rows := where(overall, period=results.main_period)).empty:
        return None
    ranked = rows["model"].isin([*results.own, rows["benchmark"].iloc[0]])
    if ranked.sum() < 2:
        return None
    leader = rows["ratio"].idxmin()
    outdone = f" That is among the models: {results.named(rows.loc[leader, 'model'])} did better."
    return _among_models(results, rows[ranked]) + outdone * (not ranked[leader])


def _among_models(results: Results, rows: pd.DataFrame) -> str:
    label = results.named
    first, second = (row for _, row in rows.sort_values("ratio", kind="stable").head(2).iterrows())
    metric = METRICS[first["metric"]]
    if first["best"] and len(tied := rows[rows["best"]].sort_values("ratio")) > 1:
        return (
            f"For {results.spans[first['period']]}, simulation noise hides which was most accurate "
            f"by {metric}: {_best(results, tied.set_index('model')['ratio'], first['benchmark'])}. "
            f"The benchmark is {label(first['benchmark'])}.{dagger_note(results)}"
        )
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
    return sentence + dagger_note(results)


def _best(results: Results, ratios: pd.Series, benchmark: str) -> str:
    """The models that may be the best, with their ratios."""
    margins = {m: "the benchmark" if m == benchmark else _change(r) for m, r in ratios.items()}
    return " or ".join(f"{results.named(m)} ({margins[m]})" for m in ratios.sort_values().index)


def _by_period(results: Results) -> str | None:
    overall = _overall(results)
    if overall.empty:
        return None
    phrases = [
        f"for {results.spans[period]}, "
        + _best(results, rows.set_index("model")["ratio"], rows["benchmark"].iloc[0])
        for period, rows in overall[overall["best"]].groupby("period", sort=False)
        if period != results.main_period
    ]
    which = "best model" if results.study.rivals else "best"
    return f"The {which} in the other periods: {'; '.join(phrases)}." if phrases else None


def _main_ratios(results: Results) -> pd.DataFrame:
    accuracy = results.table("accuracy")
    if accuracy is None or len(results.names) == 1:
        return pd.DataFrame()
    rows = where(accuracy, period=results.main_period, metric="crps")
    return rows[(rows["ratio"] > 0) & rows["model"].isin(results.own)]


def _by_kind(results: Results) -> str | None:
    rows, study = _main_ratios(results), results.study
    if rows.empty:
        return None
    logs = np.log(rows.pivot(index=["variable", "horizon"], columns="model", values="ratio"))
    logs = logs.dropna()
    is_rate = [study.variables[name].rate is not None for name, _ in logs.index]
    if len(set(is_rate)) < 2:
        return None
    means, best = np.exp(logs.groupby(is_rate).mean()), {}
    for kind in (True, False):
        cells = logs.index[np.equal(is_rate, kind)].to_frame(index=False)
        best[kind] = means.loc[kind, noise.leaders(results, rows.merge(cells))]
    return (
        f"By CRPS against {results.named(study.benchmark)}, for "
        f"{results.spans[str(results.main_period)]}, interest rates were forecast best by "
        f"{_best(results, best[True], study.benchmark)}, and the other variables by "
        f"{_best(results, best[False], study.benchmark)}."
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
            tied = len(noise.leaders(results, rates[rates["model"].isin([floored, shadow])])) > 1
            return (
                f"Against a mere floor: the CRPS of {results.named(shadow)} for interest rates "
                f"was {_change(np.exp((logs[shadow] - logs[floored]).mean()))} than that of "
                f"{results.named(floored)}{', which is within simulation noise' * tied}."
            )
    return None


def _significance(results: Results) -> str | None:
    rows, study = _main_ratios(results), results.study
    if rows.empty or study.evaluation is None:
        return None
    model = next((name for name in results.ranking if name != study.benchmark), None)
    tested = where(rows, model=model).dropna(subset="p_value")
    if model is None or tested.empty:
        return None
    significant = tested.loc[tested["p_value"] < 0.05, "ratio"]
    return (
        f"At the 5% level of the {TESTS[study.evaluation.test]} test, {results.named(model)} had "
        f"a better CRPS than {results.named(study.benchmark)} in {(significant < 1).sum()} and "
        f"a worse one in {(significant > 1).sum()} of {len(tested)} comparisons. "
        + caveat_of_test(results)
    )


def _calibration(results: Results) -> str | None:
    accuracy, settings = results.table("accuracy"), results.study.evaluation
    if accuracy is None or settings is None:
        return None
    level = f"{100 * max(settings.intervals):02g}"
    rows = where(accuracy, period=results.main_period, metric=f"coverage_{level}")
    rows = rows[rows["model"].isin(results.own)]
    totals = rows.assign(hits=rows["value"] * rows["n"]).groupby("model")[["hits", "n"]].sum()
    shares = totals["hits"] / totals["n"]
    best = next(name for name in results.ranking if name in shares.index)
    sentence = (
        f"The {level}% intervals of {results.named(best)} held {shares[best]:.0%} of outcomes"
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
        f"{results.named(model)} puts the shadow rate lowest in {low['date']}, at "
        f"{number(low['median'])} (90% interval {number(low['q05'])} to {number(low['q95'])})."
    )


def _shocks(results: Results) -> str | None:
    """What the shocks did over ``history``, under each scheme."""
    table = results.table("counterfactuals")
    if table is None:
        return None
    model = results.featured(table["model"])[0]
    rows, parts = where(last_effects(results, table), model=model), []
    for (scheme, shock), own in rows.groupby(["identification", "shock"], sort=False):
        phrases = []
        for name in results.variables(own["variable"], only_featured=True)[:4]:
            row = where(own, variable=name).iloc[0]
            low, median, high = (number(row[q]) for q in ("q05", "median", "q95"))
            words = results.words(name) + ", cumulated," * bool(row["cumulated"])
            phrases.append(f"{words} {median} ({low} to {high})")
        parts.append(
            f"{identification.label(results, scheme)} "
            f"({identification.shock_words(results, scheme, shock)} shocks): {'; '.join(phrases)}."
        )
    return (
        f"What the identified shocks since {table['date'].min()} had added by "
        f"{rows['date'].iloc[0]}, in {results.named(model)} (median and 90% interval). "
        + " ".join(parts)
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
        f"For {rows['date'].iloc[0]}, {results.named(model)} forecasts (median and 90% "
        f"interval): {'; '.join(phrases)}."
    )
