"""Where the table is in a grid: its dates, its header and its rows."""

from __future__ import annotations

import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

from srvar.data.cells import Cell, Grid, cell_text
from srvar.data.dates import Stamp, read_formatted, read_stamp
from srvar.data.numbers import is_missing, is_number
from srvar.errors import SrvarError

SEARCHED_ROWS = 300  # the table must begin within so many rows

_DATE_NAME = re.compile(
    r"(sas|obs|observation|reference|ref|period start)? ?(dates?|period|time( ?period)?)"
    r"|observation|obs|quarter|qtr|month|day|year|datum|periode|zeit|quartal|monat|jahr|fecha|periodo"
    r"|data|trimestre|mois|mes"
)
_IDENTIFIER = re.compile(r"cdid|series( id| code| key)?|mnemonic|code|ticker")
_CODES = re.compile(r"(transform(ation)?|t ?code)s?( codes?)?")
_YEAR_NAME = re.compile(r"year|yr|jahr|annee|ano|anno")
_PART_NAMES = {"quarter|qtr|q|quartal|trimestre": "Q", "month|mon|monat|mois|mes": "M"}


class NoTable(SrvarError):
    """A sheet holds nothing like a dated table."""


@dataclass
class Layout:
    """Positions in ``grid``: ``names`` by column, and for each of ``rows`` its ``stamps``."""

    grid: Grid
    names: dict[int, str]
    rows: list[int]
    stamps: list[tuple[Stamp, ...]]
    codes_row: int | None
    nameless: list[int]


def name_key(name: str) -> str:
    """Reduce a name to what must agree when letter case and padding are ignored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find_name(name: str, names: Iterable[str]) -> str | None:
    """Return the one of ``names`` that is meant, if any. An exact match wins."""
    matches = list(dict.fromkeys(other for other in names if name_key(other) == name_key(name)))
    if len(matches) > 1 and name not in matches:
        raise SrvarError(f"{name!r} can mean {' or '.join(matches)}; write it in the same case.")
    return name if name in matches else next(iter(matches), None)


def unknown_name(name: str, names: Iterable[str], where: str) -> SrvarError:
    """Word the error for a column that is not there."""
    known = {name_key(other): other for other in names}
    if close := difflib.get_close_matches(name_key(name), known, 1, 0.7):
        return SrvarError(
            f"There is no column {name!r} in {where}; did you mean {known[close[0]]}?"
        )
    listed = ", ".join(list(known.values())[:12]) + (" and more" if len(known) > 12 else "")
    return SrvarError(f"There is no column {name!r} in {where}; the columns are {listed}.")


def plain_words(cell: Cell) -> str:
    """Return a label in lower case, without accents and punctuation."""
    text = unicodedata.normalize("NFKD", cell_text(cell)).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", text.lower()))


def _is_label(cell: Cell) -> bool:
    return cell != "" and not is_number(cell)


def _join_year_and_part(grid: Grid) -> Grid:
    """Merge separate year, quarter or month, and day columns into the year's column."""
    for top in range(min(len(grid.rows), SEARCHED_ROWS)):
        words = [plain_words(cell) if _is_label(cell) else "" for cell in grid.rows[top][:50]]
        year = next((i for i, word in enumerate(words) if _YEAR_NAME.fullmatch(word)), None)
        parts = [
            (i, letter)
            for pattern, letter in _PART_NAMES.items()
            for i, word in enumerate(words)
            if re.fullmatch(pattern, word)
        ]
        if year is not None and parts:
            break
    else:
        return grid
    part, letter = parts[-1]
    day = words.index("day") if "day" in words and letter == "M" else None
    rows, current = [list(row) for row in grid.rows], ""
    for number, row in enumerate(rows[top:], top):
        if (piece := cell_text(grid.cell(number, part))) and year < len(row):
            current = cell_text(row[year]) or current  # the year is often on its first row only
            if day is not None:
                row[year] = f"{current} {piece} {cell_text(grid.cell(number, day))}"
            elif piece.isdigit():
                row[year] = f"{current}{letter}{piece}"
            else:
                row[year] = piece if read_stamp(piece) else f"{current} {piece}"
        for column in {day, *(i for i, _ in parts)}:
            if column is not None and column < len(row):
                row[column] = ""
    rows[top][year] = "period"
    return replace(grid, rows=rows)


def _stamps(cell: Cell, date_format: str | None) -> tuple[Stamp, ...]:
    return read_formatted(cell, date_format) if date_format else read_stamp(cell)


def _count_dates(cells: Iterable[Cell], date_format: str | None, numbers: bool) -> int:
    """Count distinct dates. Numbers such as 2020 or 202001 count only on request."""
    return sum(
        bool(_stamps(cell, date_format) or read_stamp(cell))
        for cell in set(cells)
        if cell != "" and (numbers or not is_number(cell))
    )


def _transposed(grid: Grid, top: int, series_column: str | None) -> Grid:
    """Turn a table with periods across the page so that they run down it."""
    dated = [column for column, cell in enumerate(grid.rows[top]) if read_stamp(cell)]
    rows = [
        row
        for row in range(top + 1, len(grid.rows))
        if any(is_number(grid.cell(row, column)) for column in dated)
    ]
    labels = {c: [cell_text(grid.cell(row, c)) for row in rows] for c in range(dated[0])}
    if series_column is None:
        usable = [c for c, names in labels.items() if all(names) and len(set(names)) == len(rows)]
    else:
        usable = [c for c in labels if find_name(series_column, [cell_text(grid.cell(top, c))])]
    if not rows or not usable:
        raise NoTable(
            f"{grid.place(top)}: periods run across this row, but no column names each series "
            "below once; set series_column."
        )
    columns = range(dated[0], len(grid.rows[top]))
    turned: list[list[Cell]] = [["period", *labels[usable[0]]]]
    turned += [[grid.cell(row, column) for row in (top, *rows)] for column in columns]
    lines = [usable[0] + 1, *(column + 1 for column in columns)]
    return replace(grid, rows=turned, lines=lines, row_word="column")


def _date_column(grid: Grid, wanted: str | None, date_format: str | None) -> int | None:
    head = grid.rows[:SEARCHED_ROWS]
    columns = list(itertools.zip_longest(*head, fillvalue=""))
    if wanted is not None:
        for row in head:
            if found := find_name(wanted, names := [cell_text(cell) for cell in row]):
                return names.index(found)
        raise NoTable(f"{grid.name} has no column {wanted!r}; check date_column.")
    labels = [[plain_words(c) for c in cells[:60] if _is_label(c)] for cells in columns]
    named = [c for c, words in enumerate(labels) if any(map(_DATE_NAME.fullmatch, words))]
    counts = [_count_dates(cells, date_format, c in named) for c, cells in enumerate(columns)]
    if max(counts, default=0) < 2:
        # A first column of bare years, or one headed as dates whose spelling is then reported.
        first = next((c for c, cells in enumerate(columns) if any(map(is_number, cells))), None)
        if first is not None and not any(labels[c][2:] for c in range(first)):
            filled = {cell for cell in columns[first] if is_number(cell)}
            if _count_dates(filled, date_format, True) > max(1, 0.9 * len(filled)):
                return first
        return next((c for c in named if counts[c] or sum(map(is_number, columns[c])) > 1), None)
    # Columns that say when a row was published are not its date, however many dates they hold.
    dated = [c for c in named if counts[c] > 1] or [
        c for c, n in enumerate(counts) if n > max(counts) / 2
    ]
    for row, other in itertools.product(range(len(head)), dated[1:]):
        ours, theirs = (_stamps(grid.cell(row, c), date_format) for c in (dated[0], other))
        if ours and theirs and not any(_overlap(a, b) for a in ours for b in theirs):
            raise SrvarError(
                f"{grid.place(row)}: columns {dated[0] + 1} and {other + 1} hold different dates; "
                "set date_column to the name of the one that dates the observations."
            )
    return min(dated, key=lambda column: -counts[column])


def _overlap(first: Stamp, second: Stamp) -> bool:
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
        if inside and len(texts) == len(cells) > 1 and texts != list(map(name_key, names.values())):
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
        grid = _join_year_and_part(grid)
    date = _date_column(grid, date_column, date_format)
    if date is None or (
        date_column is None
        and _count_dates((row[date] for row in grid.rows if row[date:]), date_format, True) < 2
    ):
        for top, cells in enumerate(grid.rows[:SEARCHED_ROWS]):
            if _count_dates(cells, date_format, True) > max(2, len(set(cells)) / 2):
                grid, date = _transposed(grid, top, series_column), 0
                break
    if date is None:
        raise NoTable(
            f"{grid.name} has no column of dates that can be recognised; "
            "set date_column and date_format."
        )
    column = [grid.cell(row, date) for row in range(len(grid.rows))]
    if date_format is None and not any(map(read_stamp, column)):
        serials = [cell_text(cell) for cell in column if is_number(cell)]
        if serials and all(re.fullmatch(r"[1-5]\d{4}(\.\d+)?", text) for text in serials):
            date_format = "excel"
            grid.notes.append(f"{grid.name}: the dates were read as Excel day numbers from 1900.")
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
    names = {
        c: re.sub(r"^'(?=[-=+@])", "", cell_text(cell))  # the guard that keeps a name from Excel
        for c, cell in enumerate(grid.rows[top])
        if c != date and cell != ""
    }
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
