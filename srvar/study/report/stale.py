"""CSV that spreadsheets read as text, and the removal of files that a study no longer makes."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from srvar.study import store

LEDGER = ".report-files.json"
FORMULA_START = r"^(?=\s*[=+\-@]|[\t\r])"


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = table.copy()
    for column in table:
        if pd.api.types.infer_dtype(table[column]) == "string":
            names = pd.Series(table[column].dropna().unique(), dtype=object)
            quoted = dict(
                zip(names, names.str.replace(FORMULA_START, "'", regex=True), strict=True)
            )
            safe[column] = table[column].map(quoted)
    store.write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def remove_stale(out: Path, current: Iterable[str]) -> None:
    """Delete files of an earlier report that this one lacks, unless the user has changed them."""

    def digest(name: str) -> str | None:
        path = out / name
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None

    written = {name: digest(name) for name in current}
    earlier = json.loads((out / LEDGER).read_text("utf-8")) if (out / LEDGER).exists() else {}
    for name in earlier.keys() - written.keys():
        ours = Path(name).parent.as_posix() in (store.TABLES, store.FIGURES)
        if ours and digest(name) == earlier[name]:
            (out / name).unlink(missing_ok=True)
    store.write_text(out / LEDGER, json.dumps(written, indent=1))
