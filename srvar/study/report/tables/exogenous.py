"""What the report says of exogenous regressors: which they are, and what forecasts knew of them."""

import pandas as pd

from srvar.study import outputs
from srvar.study.fitting.plan import Job
from srvar.study.report.results import Results
from srvar.study.report.tables.display import Cell, Table, decimals, number

RULES = {"given": "", "last": "its last value", "mean": "its sample mean", "zero": "zero"}


def parts(results: Results, model: str) -> list[str]:
    """A model's exogenous regressors, a phrase each."""
    if not (asked := results.study.models[model].exogenous):
        return []
    phrases = []
    for name in asked.series:
        lags = asked.lags.get(name, 0) if isinstance(asked.lags, dict) else asked.lags
        listed = ", ".join(map(str, lags)) if isinstance(lags, list) else f"0 to {lags}"
        phrases.append(f"exogenous {name}" + f" (lags {listed})" * (lags != 0))
    optional = {
        "given their actual future values": asked.foresight,
        f"a dummy for {' and for '.join(asked.dummies)}": asked.dummies,
        "seasonal dummies": asked.seasons,
    }
    return phrases + [words for words, present in optional.items() if present]


def foresight(results: Results) -> list[str]:
    """A caveat for each model whose forecasts saw the future."""
    study = results.study
    return [
        f"{results.named(model)} was given the actual values, after each origin, of its exogenous "
        f"series ({'; '.join(map(results.words, study.exogenous_of(model)))}). Nobody could have "
        "made its forecasts at the time, nor those of a pool that holds it."
        for model in study.models
        if study.has_foresight(model) and (study.evaluation or study.full_sample.origin)
    ]


def assumptions(results: Results) -> list[Table]:
    """The future of each exogenous series in the latest forecasts."""
    study, lines = results.study, []
    for model in filter(study.exogenous_of, study.models):
        asked, panel = study.models[model].exogenous, outputs.panel_of(results.out)
        assert asked is not None
        job = Job.of(study, panel, model, "full_sample", [])
        future = job.future(panel, job.problems[0])
        for name in asked.series:
            given = pd.Series() if future is None or name not in future else future[name].dropna()
            values = [f"{number(x, decimals(given))} in {date}" for date, x in given.items()]
            rule = RULES[asked.rule(name)] if len(given) < job.reach else ""
            words = study.label(model), results.words(name), "; ".join(values), rule
            lines.append([Cell(text) for text in words])
    note = "In transformed units. The bands take these paths as certain."
    if study.evaluation:
        note += (
            " The backtest has no given values, and fills every period by the model's rule"
            + ", except where a model has foresight" * bool(foresight(results))
            + "."
        )
    columns = ["Model", "Series", "Given", "Other periods"]
    title = "What the forecasts assume of exogenous series"
    return [Table(title, columns, lines, note, labels=4)] if lines else []
