"""From a located table to series of numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from srvar.data.cells import Grid, cell_text, check_size
from srvar.data.dates import read_stamp
from srvar.data.layout import Layout, find_layout, find_name, plain_words, unknown_name
from srvar.data.numbers import decimal_evidence, is_missing, is_number, read_numbers, readings
from srvar.data.periods import PER_YEAR
from srvar.data.releases import spread_releases
from srvar.data.table import Table
from srvar.data.timeline import choose_periods, make_regular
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
        frame = pd.DataFrame(values, index=self.index).iloc[rows]
        settings = self.settings
        return make_regular(
            frame, lambda i: self._place(rows[i]), settings.duplicates, settings.gaps
        )

    def _stacked(self, notes: list[str]) -> pd.DataFrame | None:
        """Read a table with one row per series and period; return None for any other."""
        settings, names = self.settings, self.layout.names
        value = self._column(settings.value_column) if settings.value_column else None
        value = self._named(_VALUE_NAMES) if value is None else value
        numeric = (column for column in names if not self._is_text(column))
        start = self._named(["realtime start date", "realtime start"])
        if start is not None:
            return self._releases(next(numeric, start) if value is None else value, start, notes)
        if settings.series_column and self.layout.grid.row_word == "row":
            keys = [self._column(settings.series_column)]
            others = [column for column in numeric if column not in keys]
            if value is None and len(others) != 1:
                raise SrvarError(f"{self.layout.grid.name}: set value_column beside series_column.")
            value = others[0] if value is None else value
        elif value is None:
            return None
        elif (key := self._named(_KEY_NAMES)) is not None and self._is_text(key):
            keys = [key]
        else:
            # The series are told apart by the first text column that makes the periods unique.
            keys = [
                column
                for column in names
                if self.index.has_duplicates
                and self._is_text(column)
                and 2 * len(set(self._cells(column))) <= len(self.index)
                and len(set(zip(self.index, self._cells(column), strict=True))) == len(self.index)
            ]
            if not keys:
                return None
        labels = np.array([cell_text(cell) for cell in self._cells(keys[0])])
        if (labels == "").any():
            raise SrvarError(
                f"{self._place(int(np.argmax(labels == '')))}: the series has no name."
            )
        check_size(self.layout.grid.name, self.index.nunique(), len(set(labels)))
        numbers = self._numbers(value, notes)
        groups = pd.Series(labels).groupby(labels, sort=False).indices
        parts = [self._regular({str(name): numbers}, groups[name]) for name in pd.unique(labels)]
        return make_regular(pd.concat(parts, axis=1), self._place, "error", "missing")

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
        stacked = self._stacked([])
        return list(self.layout.names.values() if stacked is None else stacked.columns)

    def read(self, columns: Sequence[str] | None = None) -> Table:
        """Read the named columns, or all that hold numbers."""
        grid, names = self.layout.grid, self.layout.names
        notes, tcodes = list(grid.notes), {}
        frame = self._stacked(notes)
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
    return Sheet(layout, index, settings)
