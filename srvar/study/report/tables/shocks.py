"""The tables of identified shocks, laid out for reading."""

import pandas as pd

from srvar.study.report import identification
from srvar.study.report.results import Results, where
from srvar.study.report.tables.display import Cell, Table, number


def schemes(results: Results, table: pd.DataFrame) -> list[Table]:
    """How well each scheme did, in the responses and in each policy scenario."""
    study, lines = results.study, []
    for row in table[table["analysis"].isin(["impulse_responses", "scenario"])].itertuples():
        use = "Responses"
        if row.analysis == "scenario":
            use = study.scenarios[row.scenario].label or row.scenario
        texts = [
            study.label(row.model),
            identification.label(results, row.identification),
            use,
            number(row.effective_draws, 0),
            "" if pd.isna(row.acceptance) else identification.per_cent(row.acceptance),
            number(row.first_stage_f, 1),
            number(row.robust_first_stage_f, 1),
            number(row.instrument_periods, 0),
            number(row.unusualness),
        ]
        lines.append([Cell(text) for text in texts])
    columns = ["Model", "Scheme", "Used for", "Effective draws", "Accepted", "F", "Robust F"]
    columns += ["Periods", "Unusualness"]
    filled = [i for i in range(len(columns)) if any(line[i].text for line in lines)]
    notes = {
        "Effective draws": "Effective draws do not allow for the chain's autocorrelation.",
        "Accepted": "Accepted is the share of rotations that had the signs.",
        "F": "An instrument is weak if either first-stage F is below 10; the first stage leaves "
        "out periods at the bound.",
        "Unusualness": "Unusualness is 0.5 for ordinary shocks, and near 1 for far larger ones.",
    }
    return [
        Table(
            "Identification",
            [columns[i] for i in filled],
            [[line[i] for i in filled] for line in lines],
            " ".join(notes[columns[i]] for i in filled if columns[i] in notes),
            labels=3,
        )
    ]


def variance_shares(results: Results, table: pd.DataFrame) -> list[Table]:
    """The share of the shock that was asked for, at the longest horizon from each origin."""
    horizon = table["horizon"].max()
    rows = where(table, horizon=horizon)
    rows = rows.assign(**{name: 100 * rows[name] for name in ("median", "q16", "q84")})
    title = f"The shock's share in the variance {results.ahead(horizon)} ahead, in per cent"
    return _by_scheme(results, rows.assign(when="from " + rows["shock_origin"]), title, 0)


def effects(results: Results, table: pd.DataFrame) -> list[Table]:
    """What the shocks did by the last date on which they are taken away."""
    rows = last_effects(results, table)
    title = f"The effect of the shocks since {table['date'].min()}: data less counterfactual"
    return _by_scheme(results, rows.assign(when="in " + rows["date"]), title, 2)


def last_effects(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a "counterfactuals" table with the effects at the end of ``history``."""
    asked = results.study.impulse_responses
    assert asked and asked.history
    return where(table, kind="effect", date=asked.history[1] or table["date"].max())


def _by_scheme(results: Results, rows: pd.DataFrame, title: str, digits: int) -> list[Table]:
    assert results.study.impulse_responses
    asked = results.study.impulse_responses.by_scheme
    rows, tables = rows[rows["shock"] == rows["identification"].map(asked)], []
    for model, own in rows.groupby("model", sort=False):
        lines = []
        for variable in results.variables(own["variable"]):
            cells = where(own, variable=variable)
            line = [Cell(results.words(variable) + ", cumulated" * bool(cells["cumulated"].any()))]
            for row in cells.itertuples():
                interval = f"{number(row.q16, digits)} to {number(row.q84, digits)}"
                line += [Cell(number(row.median, digits)), Cell(interval, style="range")]
            lines.append(line)
        heads = [
            (f"{identification.label(results, row.identification)}, {row.when}", 2)
            for row in cells.itertuples()
        ]
        columns = ["Variable", *["Median", "68% interval"] * len(heads)]
        name = f"{results.study.label(model)}. {title}"
        tables.append(Table(name, columns, lines, groups=[("", 1), *heads]))
    return tables


PRINTED = {
    "identification": schemes,
    "variance_decomposition": variance_shares,
    "counterfactuals": effects,
}
