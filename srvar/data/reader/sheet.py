"""From a located table to series of numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from srvar.data.periods import FREQUENCIES, PER_YEAR
from srvar.data.reader.cells import Grid, cell_text, check_size
from srvar.data.reader.dates import CENTURY_PIVOT, read_stamp
from srvar.data.reader.layout import Layout, find_layout
from srvar.data.reader.names import find_name, joined_labels, plain_words, unknown_name
from srvar.data.reader.numbers import (
    decimal_evidence,
    is_missing,
    is_number,
    read_numbers,
    readings,
)
from srvar.data.reader.releases import spread_releases
from srvar.data.reader.reshape import part_of_year
from srvar.data.reader.timeline import choose_periods, make_regular
from srvar.data.table import Table
from srvar.errors import SrvarError

_VALUE_NAMES = ("obs value", "observation value", "value")
_KEY_NAMES = ("key", "series key", "series", "series id", "series name", "variable", "name")


@dataclass(frozen=True)
class Settings:
    """How to read a file; :func:`read_table` describes the fields."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    date_column: str | None = None
    date_format: str | None = None
    series_column: str | None = None
    value_column: str | None = None
    missing: Sequence[str] = ()
    duplicates: str = "error"
    gaps: str = "error"


@dataclass(frozen=True)
class Sheet:
    """A table that has been located but whose numbers are read on demand.

    A study reads only the columns that it uses, so a fault in another cannot stop it.
    """

    layout: Layout
    index: pd.PeriodIndex
    settings: Settings

    def _cells(self, column: int) -> list:
        return [self.layout.grid.cell(row, column) for row in self.layout.rows]

    def _place(self, position: int) -> str:
        return self.layout.grid.place(self.layout.rows[position])

    def _column(self, name: str) -> int:
        found = find_name(name, self.layout.names.values())
        columns = [column for column, other in self.layout.names.items() if other == found]
        if not columns:
            raise unknown_name(name, self.layout.names.values(), self.layout.grid.name)
        if len(columns) > 1:
            raise SrvarError(
                f"{self.layout.grid.name}: columns {columns[0] + 1} and {columns[1] + 1} are both "
                f"named {found!r}; rename one, or set header_row."
            )
        return columns[0]

    def _named(self, words: Sequence[str]) -> int | None:
        found = {plain_words(name): column for column, name in self.layout.names.items()}
        return next((found[word] for word in words if word in found), None)

    def _is_text(self, column: int) -> bool:
        filled = [cell for cell in self._cells(column) if not is_missing(cell, self._missing())]
        return 2 * sum(map(is_number, filled)) < len(filled)

    def _missing(self) -> set[str]:
        return {str(mark).strip().lower() for mark in self.settings.missing}

    def _numbers(self, column: int, notes: list[str]) -> np.ndarray:
        grid, name, cells = self.layout.grid, self.layout.names[column], self._cells(column)
        decimal = self.settings.decimal or decimal_evidence(cells)
        texts = [cell for cell in cells if isinstance(cell, str)]
        if decimal is None and any(len(set(readings(text).values())) > 1 for text in texts):
            marks = {decimal_evidence(self._cells(other)) for other in self.layout.names} - {None}
            if len(marks) == 1:
                decimal = marks.pop()
            elif not marks and grid.separator == "," and not any("," in text for text in texts):
                decimal = "."
        if any("%" in text for text in texts):
            notes.append(f"{grid.name}: per cent signs in {name} were dropped, so 4% is 4.")
        return read_numbers(
            cells, decimal, self._missing(), lambda row: f"{self._place(row)}, series {name}"
        )

    def _regular(self, values: dict[str, np.ndarray], rows: np.ndarray) -> pd.DataFrame:
        frame = pd.DataFrame({name: x[rows] for name, x in values.items()}, self.index[rows])
        settings = self.settings
        return make_regular(
            frame, lambda i: self._place(rows[i]), settings.duplicates, settings.gaps
        )

    def _labels(self, column: int) -> list[str]:
        return [cell_text(cell) for cell in self._cells(column)]

    def _dimensions(self, before: float = np.inf) -> list[int]:
        """Return the columns that could say which series a row belongs to."""
        return [
            column
            for column in self.layout.names
            if column < before
            and all(labels := self._labels(column))
            and 2 * len(set(labels)) <= len(labels)
            and self._is_text(column)
            and not read_stamp(labels[0])
        ]

    def _separates(self, labels: Sequence[str]) -> bool:
        return len(set(zip(self.index.asi8, labels, strict=True))) == len(labels)

    def _series_of_rows(self, value: int) -> list[str]:
        """Name the series of each row beside a column of values; empty if there is only one."""
        keys = [c for c in [self._named(_KEY_NAMES)] if c is not None and self._is_text(c)]
        if keys and self._separates(self._labels(keys[0])):
            return self._labels(keys[0])
        # In an SDMX export, series that do not overlap in time must not be spliced either.
        if self.index.is_unique and plain_words(self.layout.names[value]) == "value":
            return []
        labels = joined_labels(map(self._labels, self._dimensions(value) + keys))
        return labels or (self._labels(keys[0]) if keys else [])

    def _reshaped(self, notes: list[str]) -> pd.DataFrame | None:
        """Read a table that is not a row per period and a column per series; else return None."""
        settings, names, grid = self.settings, self.layout.names, self.layout.grid
        value = self._column(settings.value_column) if settings.value_column else None
        value = self._named(_VALUE_NAMES) if value is None else value
        numeric = (column for column in names if not self._is_text(column))
        start = self._named(["realtime start date", "realtime start"])
        if start is not None:
            return self._releases(next(numeric, start) if value is None else value, start, notes)
        if settings.series_column and grid.row_word == "row":
            key = self._column(settings.series_column)
            values = [column for column in numeric if column != key] if value is None else [value]
            return self._stacked(self._labels(key), values, notes) if values else None
        if value is not None and (labels := self._series_of_rows(value)):
            notes.append(f"{grid.name} has a row per series and period; {names[value]} was read.")
            return self._stacked(labels, [value], notes)
        if self.index.has_duplicates and settings.duplicates == "error":
            for column in self._dimensions():
                if self._separates(self._labels(column)):
                    row = int(self.index.duplicated().argmax())
                    raise SrvarError(
                        f"{self._place(row)}: {self.index[row]} appears a second time; set "
                        f"series_column to {names[column]} if that names the series, or else set "
                        "duplicates to first or last."
                    )
        return self._calendar(notes) if self.index.freqstr[0] == "Y" else None

    def _stacked(self, labels: list[str], values: list[int], notes: list[str]) -> pd.DataFrame:
        """Read a table with one row per series and period."""
        if "" in labels:
            raise SrvarError(f"{self._place(labels.index(''))}: the series has no name.")
        check_size(self.layout.grid.name, self.index.nunique(), len(set(labels)) * len(values))
        numbers = {
            f".{self.layout.names[column]}" * (len(values) > 1): self._numbers(column, notes)
            for column in values
        }
        groups = pd.Series(labels).groupby(np.array(labels)).indices
        parts = [
            self._regular({name + ending: x for ending, x in numbers.items()}, groups[name])
            for name in dict.fromkeys(labels)
        ]
        return make_regular(pd.concat(parts, axis=1, sort=True), self._place, "error", "missing")

    def _calendar(self, notes: list[str]) -> pd.DataFrame | None:
        """Read years by months, or by quarters, as one series with the file's name."""
        parts = {part_of_year(name): column for column, name in self.layout.names.items()}
        for frequency in ("monthly", "quarterly"):
            months = range(1, 13, 12 // PER_YEAR[frequency])
            if all((frequency, month) in parts for month in months):
                columns = {str(m): self._numbers(parts[frequency, m], notes) for m in months}
                years = self._regular(columns, np.arange(len(self.index)))
                first = years.index[0].asfreq(FREQUENCIES[frequency], "start")
                index = pd.period_range(first, periods=years.size, name="date")
                name = self.layout.grid.name.split(", sheet ")[0].rsplit(".", 1)[0]
                return pd.DataFrame({name: years.to_numpy().ravel()}, index)
        return None

    def _releases(self, value: int, start: int, notes: list[str]) -> pd.DataFrame:
        """Read ALFRED's "observations by real-time period" as a column per vintage."""

        def days(column: int | None, default: str | None) -> list[str]:
            found = []
            for row, cell in enumerate(
                [""] * len(self.index) if column is None else self._cells(column)
            ):
                if len(stamps := {stamp.day for stamp in read_stamp(cell)}) == 1:
                    found.append(str(stamps.pop()))
                elif default and (is_missing(cell) or "9999" in str(cell)):
                    found.append(default)
                else:
                    raise SrvarError(f"{self._place(row)}: write {str(cell)!r} like 2020-01-31.")
            return found

        end = self._named(["realtime end date", "realtime end"])
        releases = pd.DataFrame(
            {
                "start": days(start, None),
                "end": days(end, "9999-12-31"),
                "value": self._numbers(value, notes),
            },
            index=self.index,
        )
        check_size(self.layout.grid.name, self.index.nunique(), releases["start"].nunique())
        frame = spread_releases(releases, sorted(set(releases["start"])))
        frame.columns = [f"{self.layout.names[value]}_{day.replace('-', '')}" for day in frame]
        return make_regular(frame, lambda _: self.layout.grid.name, "error", self.settings.gaps)

    def names(self) -> list[str]:
        """Return the names of the series."""
        frame = self._reshaped([])
        return list(self.layout.names.values() if frame is None else frame.columns)

    def read(self, columns: Sequence[str] | None = None) -> Table:
        """Read the named columns, or all that hold numbers."""
        grid, names = self.layout.grid, self.layout.names
        notes, tcodes = list(grid.notes), {}
        frame = self._reshaped(notes)
        if frame is None:
            if columns is None:
                texts = [name for column, name in names.items() if self._is_text(column)]
                notes += [f"{grid.name}: {name} holds text and was skipped." for name in texts]
                notes += [
                    f"{grid.name}: column {column + 1} has no name and was skipped."
                    for column in self.layout.nameless
                ]
                columns = [name for name in names.values() if name not in texts] or texts
            chosen = [self._column(name) for name in columns]
            values = {names[column]: self._numbers(column, notes) for column in chosen}
            frame = self._regular(values, np.arange(len(self.index)))
            if (row := self.layout.codes_row) is not None:
                for column in chosen:
                    if not is_missing(cell := grid.cell(row, column)):
                        code = next(iter(readings(cell_text(cell)).values()), 0)
                        if code not in range(1, 8):
                            raise SrvarError(
                                f"{grid.place(row)}: {cell!r} is not a code from 1 to 7."
                            )
                        tcodes[names[column]] = int(code)
        elif columns is not None:
            for name in columns:
                if find_name(name, frame.columns) is None:
                    raise unknown_name(name, frame.columns, grid.name)
            frame = frame[[find_name(name, frame.columns) for name in columns]]
        return Table(
            frame.loc[frame.first_valid_index() : frame.last_valid_index()], tcodes, tuple(notes)
        )


def locate(grid: Grid, settings: Settings, frequency: str | None) -> Sheet:
    """Find the table in a grid and read its dates."""
    layout = find_layout(
        grid,
        settings.header_row,
        settings.date_column,
        settings.date_format,
        settings.series_column,
    )
    kinds = [
        stamps[0].kind if len(stamps) == 1 or not stamps[0].spelling else ""
        for stamps in layout.stamps
    ]
    # The ONS and others stack annual, quarterly and monthly rows in one table.
    if frequency in kinds and len(set(kinds)) > 1 and set(kinds) <= set(PER_YEAR):
        keep = [i for i, kind in enumerate(kinds) if kind == frequency]
        layout.grid.notes.append(f"{grid.name}: only the {frequency} rows were read.")
        layout = replace(
            layout, rows=[layout.rows[i] for i in keep], stamps=[layout.stamps[i] for i in keep]
        )
    index = choose_periods(layout.stamps, lambda i: layout.grid.place(layout.rows[i]))
    if index.min().year >= pd.Timestamp.now().year + 1:
        layout.grid.notes.append(
            f"{grid.name} starts in {index.min().year}; two-digit years mean 19{CENTURY_PIVOT} "
            "or later."
        )
    return Sheet(layout, index, settings)
