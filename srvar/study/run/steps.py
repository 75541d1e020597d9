"""The steps that rules run, as ``python -m srvar.study.steps STEP [ARGUMENT]`` in the results."""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import srvar
from srvar.errors import SrvarError
from srvar.study import data, folder, reporting, store
from srvar.study.fitting import run_job
from srvar.study.plan import Job, make_plan
from srvar.study.problem import Panel

FAILED = "Error: "  # begins the last line of a failed job's log


def download(out: Path, name: str) -> None:
    """Fetch one file into the data cache."""
    study = folder.requested_study(out)
    (item,) = (item for item in data.downloads(study.data, study.variables) if item.name == name)
    item.fetch()
    store.write_text(out / folder.RECEIPTS / name, folder.checksum(item.path))


def transform(out: Path) -> None:
    """Read and transform the data."""
    study = folder.requested_study(out)
    for name, table in data.build_tables(study.data, study.variables).items():
        store.write_table(out / store.PANEL / f"{name}.parquet", table)
        print(f"{name}: {len(table)} rows")


def plan(out: Path) -> None:
    """Check every fit and name the jobs."""
    fits = make_plan(folder.requested_study(out), _panel(out))
    store.write_text(out / store.STUDY, (out / folder.STUDY_REQUEST).read_text(encoding="utf-8"))
    store.write_table(out / store.PLAN, fits)
    print(f"{len(fits)} fits in {fits['folder'].nunique()} jobs")


def compile_kernels(out: Path) -> None:
    """Fill Numba's cache, or each of the first jobs would compile the same code."""
    srvar.compile_kernels()
    store.write_text(out / folder.COMPILED, "")


def fit(out: Path, name: str) -> None:
    """Run the planned job whose folder is ``fits/<name>``."""
    place = f"{store.FITS}/{name}"
    fits = store.read_plan(out).query("folder == @place")
    if fits.empty:
        raise SrvarError(f"The plan has no job {place}.")
    panel = _panel(out)
    model, kind = fits.iloc[0][["model", "kind"]]
    job = Job.of(store.read_study(out), panel, model, kind, list(fits["origin"]))
    if job.folder(panel) != place:
        raise SrvarError(f"The study or its data changed after {place} was planned; run again.")
    run_job(job, panel, out / place)


STEPS: dict[str, Callable[..., None]] = {
    "download": download,
    "transform": transform,
    "plan": plan,
    "compile_kernels": compile_kernels,
    "fit": fit,
    "score": lambda out: reporting.score(store.read_study(out), out),
    "tabulate": lambda out: reporting.tabulate(store.read_study(out), out),
    "draw_figures": lambda out, part: reporting.draw_figures(store.read_study(out), out, int(part)),
    "write_report": lambda out: reporting.write_report(store.read_study(out), out),
}


def _panel(out: Path) -> Panel:
    return Panel(
        {table: store.read_panel(out, table) for table in ("panel", "variables", "anchors")}
    )


def die_with_parent() -> None:
    """End this process when its parent has gone, so that a killed run leaves nothing running."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def main() -> None:
    """Run the step named on the command line; on failure, end the log with one sentence."""
    die_with_parent()
    try:
        STEPS[sys.argv[1]](Path.cwd(), *sys.argv[2:])
    except Exception as error:
        if not isinstance(error, SrvarError):
            traceback.print_exc()
        sys.stdout.flush()
        sys.exit(FAILED + " ".join((str(error) or type(error).__name__).splitlines()))


if __name__ == "__main__":
    main()
