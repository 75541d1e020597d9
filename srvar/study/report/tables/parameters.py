"""Tables of drawn hyperparameters, and of marginal likelihoods among comparable models."""

import pandas as pd

from srvar.study.report.results import Results, where
from srvar.study.report.tables.display import Cell, Table, number

QUANTILES = {"q05": 0.05, "median": 0.5, "q95": 0.95}
HYPERPARAMETERS = {
    "lambda1": "Overall tightness (lambda1)",
    "sum_of_coefficients": "Sum of coefficients",
    "single_unit_root": "Single unit root",
}


def hyperparameters(results: Results) -> pd.DataFrame:
    """The posterior of each hyperparameter that a full-sample fit drew."""
    rows = where(results.fits("diagnostics"), group="hyperparameter")
    rows = rows[["model", "origin", "parameter", "mean", "sd", "r_hat", "ess"]]
    if rows.empty:
        return rows
    draws = results.fits("traces").groupby(["model", "parameter"])["value"]
    bands = pd.DataFrame({name: draws.quantile(level) for name, level in QUANTILES.items()})
    return rows.join(bands, on=["model", "parameter"])


def marginal_likelihoods(results: Results) -> pd.DataFrame:
    """Log marginal likelihoods, in groups that are densities of the same observations."""
    rows, study = results.fits("marginal_likelihood"), results.study
    if rows.empty:
        return rows
    variables = ["; ".join(results.in_order(study.variables_of(name))) for name in rows["model"]]
    rows = rows.assign(variables=variables)
    groups = rows.groupby(["variables", "first_date", "origin"], sort=False)
    values = groups["log_marginal_likelihood"]
    gaps = rows["log_marginal_likelihood"] - values.transform("max")
    rows = rows.assign(
        group=groups.ngroup() + 1, log_bayes_factor=gaps.where(values.transform("size") > 1)
    )
    return rows.sort_values(["group", "log_marginal_likelihood"], ascending=[True, False])


def _hyperparameters(results: Results, table: pd.DataFrame) -> list[Table]:
    lines = [
        [
            Cell(results.study.label(row.model)),
            Cell(HYPERPARAMETERS.get(row.parameter, row.parameter)),
            *(Cell(number(value, 3)) for value in (row.median, row.q05, row.q95)),
            Cell(number(row.ess, 0)),
        ]
        for row in table.itertuples()
    ]
    columns = ["Model", "Hyperparameter", "Median", "5%", "95%", "Effective draws"]
    note = "Posterior in the full-sample fit. Smaller values shrink more."
    return [Table("Hyperparameters of the prior", columns, lines, note, labels=2)]


def _marginal_likelihoods(results: Results, table: pd.DataFrame) -> list[Table]:
    """A table for each group, so that no column invites a comparison that means nothing."""
    study, sheets = results.study, []
    for (_, first, last), rows in table.groupby(["group", "first_date", "origin"]):
        names = results.in_order(study.variables_of(rows["model"].iloc[0]))
        of = "all variables" if names == list(study.variables) else "; ".join(names)
        shown = {"Log marginal likelihood": "log_marginal_likelihood"}
        note = "No other model has one for the same variables and periods, so it ranks nothing."
        if len(rows) > 1:
            shown["Less the best"] = "log_bayes_factor"
            note = (
                "Higher is better, and a difference is a log Bayes factor. Values for other "
                "variables or periods are not comparable with these."
            )
        if any(map(study.exogenous_of, rows["model"])):
            note += " Exogenous series are taken as given."
        lines = [
            [Cell(study.label(row["model"])), *(Cell(number(row[c], 1)) for c in shown.values())]
            for _, row in rows.iterrows()
        ]
        title = f"Marginal likelihood of {of}, {first} to {last}"
        sheets.append(Table(title, ["Model", *shown], lines, note))
    return sheets


PRINTED = {"hyperparameters": _hyperparameters, "marginal_likelihoods": _marginal_likelihoods}
