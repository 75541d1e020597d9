"""The removal of files that a study no longer makes."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

from srvar.study import outputs

LEDGER = ".report-files.json"


def remove_stale(out: Path, current: Iterable[str]) -> None:
    """Delete files of an earlier report that this one lacks, unless the user has changed them."""

    def digest(name: str) -> str | None:
        path = out / name
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None

    written = {name: digest(name) for name in current}
    earlier = json.loads((out / LEDGER).read_text("utf-8")) if (out / LEDGER).exists() else {}
    for name in earlier.keys() - written.keys():
        ours = Path(name).parent.as_posix() in (outputs.TABLES, outputs.FIGURES)
        if ours and digest(name) == earlier[name]:
            (out / name).unlink(missing_ok=True)
    outputs.write_text(out / LEDGER, json.dumps(written, indent=1))
