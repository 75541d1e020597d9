"""From a located table to series of numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from srvar.data.periods import PER_YEAR
from srvar.data.reader.cells import Grid, cell_text
from srvar.data.reader.columns import Columns
from srvar.data.reader.columns import Settings as Settings
from srvar.data.reader.dates import CENTURY_PIVOT
from srvar.data.reader.layout import find_layout
from srvar.data.reader.names import counted, find_name, listed, plain_words, unknown_name
from srvar.data.reader.numbers import is_missing, readings
from srvar.data.reader.stacked import Reshaped, unstack
from srvar.data.reader.timeline import choose_periods, event_dates
from srvar.data.table import Table
from srvar.errors import SrvarError

_CHANGED = re.compile(r"\b(changed?|effective|effect|valid from|gultig ab)\b")


@dataclass(frozen=True)
class Sheet(Columns):
    """A table that has been located but whose numbers are read on demand.

    A study reads only the columns that it uses, so a fault in another cannot stop it.
    """

    @cached_property
    def _reshaped(self) -> Reshaped | None:
        return unstack(self)

    def names(self) -> list[str]:
        """Return the names of the series."""
        return list(self._reshaped.frame if self._reshaped else self.layout.names.values())

    def find(self, name: str) -> str | None:
        """Return the series that is meant by its name, or by another label that the file has."""
        aliases = self.layout.grid.aliases | (self._reshaped.aliases if self._reshaped else {})
        names = self.names()
        meant = find_name(name, names) or aliases.get(find_name(name, aliases) or "")
        return meant if meant in names else None

    def _all_series(self, notes: list[str]) -> list[str]:
        """Return the columns that are series, and note the others."""
        names = self.layout.names
        texts = [name for column, name in names.items() if self.is_text(column)]
        dates = [name for c, name in names.items() if name not in texts and self.restates_dates(c)]
        nameless = [f"column {column + 1}" for column in self.layout.nameless]
        for skipped, one, several in (
            (texts, "holds text", "hold text"),
            (dates, "repeats the dates", "repeat the dates"),
            (nameless, "has no name", "have no name"),
        ):
            if len(skipped) == 1:
                notes.append(f"{self.layout.grid.name}: {skipped[0]} {one} and was skipped.")
            elif skipped:
                notes.append(
                    f"{self.layout.grid.name}: {len(skipped)} columns {several} and were skipped "
                    f"({listed(skipped)})."
                )
        return [name for name in names.values() if name not in texts + dates] or dates or texts

    def _code(self, column: int) -> int | None:
        grid, row = self.layout.grid, self.layout.codes_row
        if row is None or is_missing(cell := grid.cell(row, column)):
            return None
        code = next(iter(readings(cell_text(cell)).values()), 0)
        if code not in range(1, 8):
            raise SrvarError(f"{grid.place(row)}: {cell!r} is not a code from 1 to 7.")
        return int(code)

    def read(self, columns: Sequence[str] | None = None) -> Table:
        """Read the named series, or all. One asked for by another label is given that label."""
        grid, reshaped, names = self.layout.grid, self._reshaped, self.names()
        notes = [*grid.notes, *(reshaped.notes if reshaped else ())]
        if columns is None:
            columns = names if reshaped else self._all_series(notes)
        chosen, known = {}, set(names)
        for name in columns:
            if (meant := name if name in known else self.find(name)) is None:
                raise unknown_name(name, names, grid.name)
            chosen[find_name(name, [meant]) or name] = meant
        if reshaped:
            frame = reshaped.frame[list(chosen.values())].set_axis(list(chosen), axis=1)
            titles, repeats, tcodes = reshaped.titles, reshaped.repeats, {}
        else:
            places = {label: self.column(name) for label, name in chosen.items()}
            values = {label: self.numbers(column, notes) for label, column in places.items()}
            frame = self.regular(values, np.arange(len(self.index)))
            titles, repeats = grid.titles, self.index.duplicated().sum()
            tcodes = {label: code for label, c in places.items() if (code := self._code(c))}
        if repeats:
            notes.append(
                f"{grid.name}: {counted(repeats, 'row')} repeated a period, of which the "
                f"{self.settings.duplicates} value was kept."
            )
        frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]
        everything = self.settings.gaps == "hold" and frame.index.freqstr == "D"
        held = tuple(label for label, name in chosen.items() if everything or name in self.held)
        if held:
            notes.append(
                f"{grid.name} lists the dates on which {listed(held)} changed. A value lasts until "
                f"the next, and the last one is known only for {frame.index[-1]}; to carry it "
                "further, repeat it in a row with a later date."
            )
        titles = {label: titles[name] for label, name in chosen.items() if name in titles}
        return Table(frame, tcodes, tuple(notes), titles, held)


def _changing(sheet: Sheet, dates: pd.PeriodIndex) -> tuple[str, ...]:
    """Return the series of which a table on irregular ``dates`` lists the changes.

    Surprises are dated alike, but must not be filled forward. A policy rate differs from them in
    that it moves in round steps and stays near its last value.
    """
    headed, held = _CHANGED.search(plain_words(sheet.layout.date_name)), []
    for column, name in sheet.layout.names.items():
        cells = sheet.cells(column)
        numbers = [readings(cell_text(cells[row])) for row in np.argsort(dates.asi8)]
        x = np.array([min(found.values(), key=abs) for found in numbers if found])
        if x.size < 2 or re.search(r"change|surprise|shock", plain_words(name)):
            continue
        stepped = np.mean(np.isclose(80 * x, np.round(80 * x))) >= 0.7  # of 0.05 or of 1/16
        persistent = np.mean(np.diff(x) ** 2) < 1.2 * x.var(ddof=1)  # noise has a ratio of 2
        if headed or (stepped and persistent and dates.freqstr == "D"):
            held.append(name)
    return tuple(held)


def _as_events(sheet: Sheet, dates: pd.PeriodIndex) -> Sheet:
    """Index a table by its irregular ``dates``, where the periods inferred would misstate it."""
    settings = sheet.settings
    if settings.gaps == "hold":
        return replace(sheet, index=dates)
    held = _changing(sheet, dates) if dates.is_unique else ()
    if not held and settings.gaps == "error" and dates.is_unique and dates.freqstr == "D":
        raise SrvarError(
            f"{sheet.place(1)}: the dates skip irregularly; set gaps to hold if a value lasts "
            "until the next, or to missing if it belongs to its own date alone."
        )
    # Two events in one month or quarter are no repeated period.
    if held or (dates.is_unique and sheet.index.has_duplicates and settings.duplicates == "error"):
        return replace(sheet, index=dates, held=held)
    return sheet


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
        layout.grid.notes.append(
            f"{grid.name}: only the {frequency} rows were read, not the "
            f"{counted(len(kinds) - len(keep), 'other')}."
        )
        layout = replace(
            layout, rows=[layout.rows[i] for i in keep], stamps=[layout.stamps[i] for i in keep]
        )
    index, stamps = choose_periods(layout.stamps, lambda i: layout.grid.place(layout.rows[i]))
    if index.min().year >= pd.Timestamp.now().year + 1:
        layout.grid.notes.append(
            f"{grid.name} starts in {index.min().year}; two-digit years mean 19{CENTURY_PIVOT} "
            "or later."
        )
    sheet, events = Sheet(layout, index, settings), event_dates(index, stamps)
    return sheet if events is None else _as_events(sheet, events)
