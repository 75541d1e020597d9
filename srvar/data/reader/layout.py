"""Where the table is in a grid: its dates, its header and its rows."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from srvar.data.reader.cells import SEARCHED_ROWS, Cell, Grid, cell_text
from srvar.data.reader.dates import Stamp, read_formatted, read_stamp
from srvar.data.reader.names import find_name, name_key, plain_words
from srvar.data.reader.numbers import is_missing, is_number
from srvar.data.reader.reshape import NoTable, complete_dates, join_date_columns, transposed
from srvar.errors import SrvarError

_DATE_NAME = re.compile(
    r"(sas|obs|observation|reference|ref|period start)? ?(dates?|period|time( ?period)?)"
    r"|observation|obs|quarter|qtr|month|day|year|datum|periode|zeit|quartal|monat|jahr|fecha|periodo"
    r"|data|trimestre|mois|mes"
)
_IDENTIFIER = re.compile(r"cdid|series( id| code| key)?|mnemonic|code|ticker")
_CODES = re.compile(r"(transform(ation)?|t ?code)s?( codes?)?")


@dataclass
class Layout:
    """Positions in ``grid``: ``names`` by column, and for each of ``rows`` its ``stamps``."""

    grid: Grid
    names: dict[int, str]
    rows: list[int]
    stamps: list[tuple[Stamp, ...]]
    codes_row: int | None
    nameless: list[int]


def _is_label(cell: Cell) -> bool:
    return cell != "" and not is_number(cell)


def _stamps(cell: Cell, date_format: str | None) -> tuple[Stamp, ...]:
    return read_formatted(cell, date_format) if date_format else read_stamp(cell)


def _count_dates(cells: Iterable[Cell], date_format: str | None, numbers: bool) -> int:
    """Count distinct dates. Numbers such as 2020 or 202001 count only on request."""
    return sum(
        bool(_stamps(cell, date_format) or read_stamp(cell))
        for cell in set(cells)
        if cell != "" and (numbers or not is_number(cell))
    )


def _date_column(grid: Grid, wanted: str | None, date_format: str | None) -> int | None:
    head = grid.rows[:SEARCHED_ROWS]
    columns = list(itertools.zip_longest(*head, fillvalue=""))
    if wanted is not None:
        if wanted.isdecimal() and 0 < int(wanted) <= len(columns):
            return int(wanted) - 1
        for cells in head:
            if found := find_name(wanted, names := [cell_text(cell) for cell in cells]):
                return names.index(found)
        raise NoTable(f"{grid.name} has no column {wanted!r}; check date_column.")
    labels = [[plain_words(c) for c in cells[:60] if _is_label(c)] for cells in columns]
    named = [c for c, words in enumerate(labels) if any(map(_DATE_NAME.fullmatch, words))]
    counts = [_count_dates(cells, date_format, c in named) for c, cells in enumerate(columns)]
    if max(counts, default=0) < 2:
        # A first column of bare years, or one headed as dates whose spelling is then reported.
        first = next((c for c, cells in enumerate(columns) if any(map(is_number, cells))), None)
        if first is not None and not any(labels[c][2:] for c in range(first)):
            filled = [cell_text(cell) for cell in columns[first] if is_number(cell)]
            ordered = sorted(filled) in (filled, filled[::-1])
            if ordered and _count_dates(filled, date_format, True) > max(1, 0.9 * len(set(filled))):
                return first
        return next((c for c in named if counts[c] or sum(map(is_number, columns[c])) > 1), None)
    # Columns that say when a row was published are not its date, however many dates they hold.
    dated = [c for c in named if counts[c] > 1] or [
        c for c, n in enumerate(counts) if n > max(counts) / 2
    ]
    for other in dated[1:]:
        if (row := _first_difference(grid, dated[0], other, date_format)) is not None:
            raise SrvarError(
                f"{grid.place(row)}: columns {dated[0] + 1} and {other + 1} hold different dates; "
                "set date_column to the name or number of the one that dates the observations."
            )
    return min(dated, key=lambda column: -counts[column])


def _first_difference(grid: Grid, date: int, other: int, date_format: str | None) -> int | None:
    for row in range(min(len(grid.rows), SEARCHED_ROWS)):
        ours, theirs = (
            _stamps(cell := grid.cell(row, c), date_format) or read_stamp(cell)
            for c in (date, other)
        )
        if ours and theirs and not any(_overlap(a, b) for a in ours for b in theirs):
            return row
    return None


def _own_table(grid: Grid, date: int, date_format: str | None) -> Grid:
    """Of tables side by side, each with its dates on the left, keep the one with these dates."""
    head = grid.rows[:SEARCHED_ROWS]
    others = [
        column
        for column, cells in enumerate(itertools.zip_longest(*head, fillvalue=""))
        if _count_dates(cells, date_format, False) > 1
        and any(_DATE_NAME.fullmatch(plain_words(cell)) for cell in cells[:60] if _is_label(cell))
        and _first_difference(grid, date, column, date_format) is not None
    ]
    start = date if any(column < date - 1 for column in others) else 0
    stop = min((column for column in others if column > date + 1), default=None)
    if not start and stop is None:
        return grid
    grid.notes.append(f"{grid.name}: only the table with dates in column {date + 1} was read.")
    padding: list[Cell] = [""] * start
    return replace(grid, rows=[padding + row[start:stop] for row in grid.rows])


def _overlap(first: Stamp, second: Stamp) -> bool:
    if first.kind == second.kind:
        return first.day == second.day
    months = max({"annual": 12, "quarterly": 3}.get(stamp.kind, 1) for stamp in (first, second))
    return len({(s.day.year, (s.day.month - 1) // months) for s in (first, second)}) == 1


def _header(grid: Grid, date: int, first: int, date_format: str | None) -> int:
    """Choose the row of names among the titles, units and codes above the first observation."""
    filled = [c for c in range(len(grid.rows[first])) if c != date]
    labels = {
        row: {cell_text(cell) for c in filled if _is_label(cell := grid.cell(row, c))}
        for row in range(first)
        if not _stamps(grid.cell(row, date), date_format)
    }
    for row in labels:  # names may be numbers, as maturities are
        if _DATE_NAME.fullmatch(plain_words(grid.cell(row, date))):
            labels[row] = {cell_text(grid.cell(row, c)) for c in filled} - {""}
    most = max(map(len, labels.values()), default=0)
    if not most:
        raise SrvarError(f"{grid.place(first)}: the data start without a row of names above them.")
    candidates = [row for row, names in labels.items() if len(names) > most / 2]
    for pattern in (_DATE_NAME, _IDENTIFIER):
        for row in reversed(candidates):
            if pattern.fullmatch(plain_words(grid.cell(row, date))):
                return row
    candidates = [row for row in candidates if len(labels[row]) == most]
    blanks = [row for row in range(candidates[-1]) if not any(grid.rows[row])]
    candidates = [row for row in candidates if row > max(blanks, default=-1)]
    if len(candidates) > 1:
        grid.notes.append(
            f"{grid.place(candidates[0])} gave the names; set header_row for another."
        )
    return candidates[0]


def _check_undated(grid: Grid, row: int, date: int, names: dict[int, str], inside: bool) -> None:
    """Let a row without a date pass only if it cannot be an observation."""
    label = cell_text(grid.cell(row, date))
    cells = [grid.cell(row, column) for column in names]
    numbers = sum(map(is_number, cells))
    if not numbers:
        texts = [name_key(cell_text(cell)) for cell in cells if not is_missing(cell)]
        heading = len(texts) == len(cells) or _DATE_NAME.fullmatch(plain_words(label))
        if inside and texts and heading and texts != list(map(name_key, names.values())):
            raise SrvarError(
                f"{grid.place(row)}: a second table starts; give it a file of its own."
            )
        return
    if label.startswith("#") or plain_words(label) == "factors":
        return
    wordy = len(re.findall(r"[^\W\d]", label)) > 10
    if inside or not label or (re.search(r"\d", label) and not wordy):
        raise SrvarError(
            f"{grid.place(row)}: {repr(label[:40]) if label else 'an empty cell'} is not a date; "
            "correct or remove the row, or set date_format (such as %d/%m/%Y)."
        )
    grid.notes.append(f"{grid.place(row)} ({label[:40]}) has no date and was skipped.")


def _observations(grid: Grid, date: int, date_format: str | None) -> int:
    """Count the dates with a number beside them, which a "last updated" line has not."""
    dates = (
        row[date]
        for row in grid.rows[: 2 * SEARCHED_ROWS]
        if row[date:] and any(is_number(cell) for c, cell in enumerate(row) if c != date)
    )
    return _count_dates(dates, date_format, True)


def _number_format(grid: Grid, column: list[Cell]) -> str | None:
    """Return the format of dates that are numbers of five digits, if they are."""
    numbers = [cell_text(cell) for cell in column if is_number(cell)]
    for pattern, date_format, meaning in (
        (r"(19|20)\d\d[1-4]", "%Y%q", "year and quarter"),
        (r"[1-5]\d{4}(\.\d+)?", "excel", "Excel day numbers from 1900"),
    ):
        if numbers and all(re.fullmatch(pattern, text) for text in numbers):
            grid.notes.append(f"{grid.name}: the dates were read as {meaning}.")
            return date_format
    return None


def _names(grid: Grid, top: int, date: int) -> dict[int, str]:
    """Read the row of names. Where they repeat, a heading above each group tells them apart."""
    names = {
        c: re.sub(r"^'(?=[-=+@])", "", cell_text(cell))  # the guard that keeps a name from Excel
        for c, cell in enumerate(grid.rows[top])
        if c != date and cell != ""
    }
    if top and len(set(names.values())) < len(names):
        longer, group = {}, ""
        for column, name in names.items():
            group = cell_text(grid.cell(top - 1, column)) or group
            longer[column] = f"{group} {name}".strip()
        if len(set(longer.values())) == len(names):
            return longer
    return names


def find_layout(
    grid: Grid,
    header_row: int | None,
    date_column: str | None,
    date_format: str | None,
    series_column: str | None,
) -> Layout:
    """Locate the table. Nothing that could be an observation is dropped unannounced."""
    if header_row is not None:
        if header_row not in grid.lines:
            raise NoTable(f"{grid.name} has no row {header_row}; check header_row.")
        top = grid.lines.index(header_row)
        grid = replace(grid, rows=grid.rows[top:], lines=grid.lines[top:])
    if date_column is None:
        grid = join_date_columns(grid)
    date = _date_column(grid, date_column, date_format)
    if date is not None:
        grid = complete_dates(_own_table(grid, date, date_format) if date_column else grid, date)
    if date_column is None and (date is None or _observations(grid, date, date_format) < 2):
        turned = transposed(grid, series_column)
        grid, date = (turned, 0) if turned else (grid, date)
    if date is None:
        raise NoTable(
            f"{grid.name} has no column of dates that can be recognised; "
            "set date_column and date_format."
        )
    column = [grid.cell(row, date) for row in range(len(grid.rows))]
    if date_format is None and not any(map(read_stamp, column)):
        date_format = _number_format(grid, column)
    stamps = [_stamps(cell, date_format) for cell in column]
    numeric = (
        row
        for row, cells in enumerate(grid.rows)
        if any(is_number(cell) for c, cell in enumerate(cells) if c != date)
    )
    loose = next(numeric, None)
    first = next(
        (row for row in itertools.chain([loose], numeric) if row is not None and stamps[row]), None
    )
    if first is None:
        if loose is None or not column[loose]:
            raise NoTable(f"{grid.name} has no row with both a date and a number.")
        first = loose  # reported below, as a row whose date cannot be read
    top = 0 if header_row is not None else _header(grid, date, first, date_format)
    names = _names(grid, top, date)
    rows = [row for row in range(top + 1, len(column)) if stamps[row]]
    while rows and sum(cell != "" for cell in grid.rows[rows[-1]]) == 1:
        rows.pop()  # a date alone under the table is a footer or an empty form
    codes_row = None
    for row in range(top + 1, len(column)):
        if stamps[row]:
            continue
        if _CODES.fullmatch(plain_words(column[row])):
            codes_row = row
        else:
            _check_undated(grid, row, date, names, bool(rows) and rows[0] < row < rows[-1])
    if not rows or not names:
        raise SrvarError(
            f"{grid.place(top)}: no dated numbers follow these names; set date_format."
        )
    if any(re.search(r"[T ](?!00:00)\d\d:[\d:.]+ ?(Z|UTC)$", str(column[row])) for row in rows):
        grid.notes.append(f"{grid.name}: dates are the days in UTC, which may not be local days.")
    nameless = _check_widths(grid, top, date, rows, names)
    return Layout(grid, names, rows, [stamps[row] for row in rows], codes_row, nameless)


def _check_widths(
    grid: Grid, top: int, date: int, rows: list[int], names: dict[int, str]
) -> list[int]:
    """Refuse rows whose cells may have slipped sideways; return the nameless numeric columns."""
    skipped = []
    width = max(*names, date) + 1
    nameless = [
        c for c in range(max(len(grid.rows[row]) for row in rows)) if c not in (*names, date)
    ]
    for column in nameless:
        row = next((row for row in rows if is_number(grid.cell(row, column))), None)
        if row is not None and column >= width and grid.separator:
            raise SrvarError(
                f"{grid.place(row)} has more cells than the names in row {grid.lines[top]}; "
                "quote numbers that contain the separator, or set separator or header_row."
            )
        if row is not None:
            skipped.append(column)
    full = [row for row in rows if len(grid.rows[row]) >= width]
    for row in rows:
        if len(grid.rows[row]) >= width or not any(grid.rows[row][date + 1 :]):
            continue
        if grid.separator == " " or not full or full[0] < row < full[-1]:
            raise SrvarError(
                f"{grid.place(row)} has fewer cells than the names in row {grid.lines[top]}; "
                "add a separator for each empty cell, or set separator or header_row."
            )
        grid.notes.append(f"{grid.place(row)} is short; its last columns were read as missing.")
    return skipped
