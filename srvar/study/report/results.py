"""A results folder as the tables, figures and report see it: cached reads, words and emphasis."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import pandas as pd

from srvar.data.periods import PER_YEAR, frequency_of, period_index
from srvar.spec.bound import at_bound
from srvar.study import outputs
from srvar.study.panel.views import data_at, levels_at
from srvar.study.report import TABLE_LIST
from srvar.study.report.outlook import latest_forecasts
from srvar.study.schema.study import Study

METRICS = {"crps": "CRPS", "rmse": "RMSE", "mae": "MAE", "log_score": "Log score"}
TESTS = {
    "cosine": "cosine",
    "diebold_mariano": "Diebold-Mariano",
    "giacomini_white": "Giacomini-White",
}
MOST_FEATURED = 6


class Results:
    """The stored results of one study."""

    def __init__(self, study: Study, out: Path) -> None:
        self.study, self.out = study, out
        self.names = [*study.models, *study.pools, *study.rivals]
        self.own = [name for name in self.names if name not in study.outsiders]  # share one sample
        self._cache: dict[tuple[str, str], pd.DataFrame] = {}

    def fits(self, table: str, kind: outputs.Kind = "full_sample") -> pd.DataFrame:
        """A table that the fitting jobs stored, over all models."""
        if (table, kind) not in self._cache:
            self._cache[table, kind] = outputs.read_results(self.out, table, kind)
        return self._cache[table, kind]

    def panel(self, table: str = "panel") -> pd.DataFrame:
        """One of `outputs.PANEL_TABLES`."""
        if (table, "panel") not in self._cache:
            self._cache[table, "panel"] = outputs.read_panel(self.out, table)
        return self._cache[table, "panel"]

    def table(self, name: str) -> pd.DataFrame | None:
        """A table that `tabulate` wrote for this study, if it has rows."""
        if name not in self._written_tables:
            return None
        if (name, "table") not in self._cache:
            path = self.out / outputs.TABLES / f"{name}.parquet"
            self._cache[name, "table"] = outputs.read_table(path)
        return self._cache[name, "table"] if len(self._cache[name, "table"]) else None

    @cached_property
    def _written_tables(self) -> set[str]:
        return set(outputs.read_table(self.out / TABLE_LIST)["name"])

    @cached_property
    def scores(self) -> pd.DataFrame:
        return outputs.read_table(self.out / outputs.SCORES)

    def scores_in(self, period: str) -> pd.DataFrame:
        """The scores of one evaluation period: the forecasts behind its rows in the tables."""
        assert self.study.evaluation is not None
        first, last = self.study.evaluation.periods[period]
        dates = self.scores[self.study.evaluation.periods_by]
        return self.scores[dates.between(first or "", last or "9999")]

    @cached_property
    def outlook(self) -> pd.DataFrame:
        """The latest forecasts of models and pools."""
        return latest_forecasts(self.study, self.out)

    @cached_property
    def baseline(self) -> pd.DataFrame:
        """The latest unconditional forecasts, in the models' own units."""
        return self.outlook[self.outlook["scenario"].isna() & (self.outlook["view"] == "value")]

    @cached_property
    def data(self) -> pd.DataFrame:
        """The transformed data of the full-sample fits, indexed by dates as text."""
        return data_at(self.panel(), self.study.full_sample.origin).rename(index=str)

    @cached_property
    def levels(self) -> pd.DataFrame:
        return levels_at(self.panel(), self.study.full_sample.origin).rename(index=str)

    @cached_property
    def periods_per_year(self) -> int:
        return PER_YEAR[frequency_of(period_index(self.data.index))]

    @property
    def unit(self) -> str:
        return {12: "month", 4: "quarter", 1: "year"}[self.periods_per_year]

    def ahead(self, horizon: int) -> str:
        """A horizon in words: "4 quarters"."""
        return f"{horizon} {self.unit}{'' if horizon == 1 else 's'}"

    def words(self, variable: str) -> str:
        """A variable's label."""
        return self.study.series[variable].label or variable

    def named(self, model: str) -> str:
        """A label in quotation marks, since it may hold commas and read like part of a sentence."""
        return f"“{self.study.label(model)}”"

    def at_bound(self, rates: pd.DataFrame) -> pd.DataFrame:
        """The rows of a "shadow_rates" table whose observed rate is at its bound."""
        return rates[at_bound(rates["observed"], rates["bound"], self.study.tolerance)]

    def in_order(self, among: Iterable[str]) -> list[str]:
        """The given variables in the study's order, which usually keeps like ones together."""
        present = set(among)
        return [name for name in self.study.variables if name in present]

    def variables(self, among: Iterable[str], only_featured: bool = False) -> list[str]:
        """The given variables, those that the study features first (or, if any, only those)."""
        present = set(among)
        featured = [name for name in self.study.report.variables or () if name in present]
        others = self.in_order(present - set(featured))
        return featured if only_featured and featured else featured + others

    @cached_property
    def main_period(self) -> str | None:
        """The evaluation period with the most forecasts."""
        accuracy = self.table("accuracy")
        if accuracy is None:
            return None
        return str(accuracy.groupby("period", sort=False)["n"].sum().idxmax())

    @cached_property
    def spans(self) -> dict[str, str]:
        """The dates scored in each evaluation period, in words: "targets 2008Q1 to 2019Q4"."""
        assert self.study.evaluation is not None
        by, spans = self.study.evaluation.periods_by, {}
        dates = sorted(self.scores[by].unique())
        for name, (first, last) in self.study.evaluation.periods.items():
            if inside := [date for date in dates if (first or date) <= date <= (last or date)]:
                spans[name] = f"{by}s {inside[0]} to {inside[-1]}"
        return spans

    @cached_property
    def ranking(self) -> list[str]:
        """Models and pools, the most accurate over the main period first.

        Without scores, shadow-rate models come first, the last listed (usually the richest) ahead.
        """
        shadow = [name for name, model in self.study.models.items() if model.shadow]
        order = shadow[::-1]
        if (summary := self.table("summary")) is not None:
            overall = summary[(summary["period"] == self.main_period) & summary["horizon"].isna()]
            overall = overall[overall["benchmark"] == overall["benchmark"].iloc[:1].squeeze()]
            order = list(overall.sort_values("ratio", kind="stable")["model"])
        return [name for name in dict.fromkeys([*order, *self.own]) if name in self.own]

    def featured(self, among: Iterable[str], most: int = MOST_FEATURED) -> list[str]:
        """Which of these models get a figure: the study's choice, or else the most accurate."""
        present = set(among)
        chosen = [name for name in self.study.report.models or () if name in present]
        return chosen or [name for name in self._order if name in present][:most]

    def styles(self, models: Iterable[str]) -> list[int]:
        """The numbers of these models' line styles, which are the same in every figure."""
        order = [*(self.study.report.models or ()), *self._order]
        return [list(dict.fromkeys(order)).index(model) for model in models]

    @property
    def _order(self) -> list[str]:
        return [*self.ranking, *self.study.outsiders]


def where(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows whose columns equal the given values."""
    for column, value in values.items():
        table = table[(table[column] == value).fillna(False)]
    return table
