"""Names of columns and series, matched as a person would."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

from srvar.data.reader.cells import Cell, cell_text
from srvar.errors import SrvarError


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
    return SrvarError(
        f"There is no column {name!r} in {where}; the columns are {listed(known.values())}."
    )


def listed(items: Iterable[object]) -> str:
    """Write the first dozen of some names or numbers."""
    texts = list(map(str, items))
    return ", ".join(texts[:12]) + " and more" * (len(texts) > 12)


def counted(count: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def plain_words(cell: Cell) -> str:
    """Return a label in lower case, without accents and punctuation."""
    text = unicodedata.normalize("NFKD", cell_text(cell)).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", text.lower()))


def joined_labels(columns: Iterable[Sequence[str]]) -> list[str]:
    """Name each row by those of its labels that tell rows apart, joined by dots as in SDMX.

    The result is empty if no column varies.
    """
    chosen: list[Sequence[str]] = []
    count = 1
    for labels in filter(all, columns):
        if (distinct := len(set(zip(*chosen, labels, strict=True)))) > count:
            chosen, count = [*chosen, labels], distinct
    return [".".join(parts) for parts in zip(*chosen, strict=True)]
