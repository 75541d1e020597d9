"""What rules run in the results folder: ``python -m srvar.study.run.steps STEP [ARGUMENT]``."""

import gc
import sys
import traceback
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import srvar
from srvar.errors import SrvarError
from srvar.study import outputs
from srvar.study.fitting.job import run_job
from srvar.study.fitting.plan import Job, make_plan
from srvar.study.panel.build import build_tables
from srvar.study.panel.sources import downloads
from srvar.study.run import request
from srvar.study.run.processes import die_with_parent

FAILED = "Error: "  # begins the last line of a failed job's log


def download(out: Path, name: str) -> None:
    """Fetch one file into the data cache."""
    study = request.requested_study(out)
    (item,) = (item for item in downloads(study.inputs, study.series) if item.name == name)
    item.fetch()
    outputs.write_text(out / request.RECEIPTS / name, request.checksum(item.path))


def transform(out: Path) -> None:
    """Read and transform the data."""
    study = request.requested_study(out)
    tables = build_tables(
        study.data, study.variables, study.rivals, study.identifications, study.exogenous
    )
    for name, table in tables.items():
        outputs.write_table(out / outputs.PANEL / f"{name}.parquet", table)
        print(f"{name}: {len(table)} rows")


def plan(out: Path) -> None:
    """Check every fit and name the jobs."""
    fits = make_plan(request.requested_study(out), outputs.panel_of(out))
    outputs.write_text(
        out / outputs.STUDY, (out / request.STUDY_REQUEST).read_text(encoding="utf-8")
    )
    outputs.write_table(out / outputs.PLAN, fits)
    print(f"{len(fits)} fits in {fits['folder'].nunique()} jobs")


def compile_kernels(out: Path) -> None:
    """Fill Numba's cache, or each of the first jobs would compile the same code."""
    srvar.compile_kernels()
    outputs.write_text(out / request.COMPILED, "")


def fit(out: Path, name: str) -> None:
    """Run the planned job whose folder is ``fits/<name>``."""
    place = f"{outputs.FITS}/{name}"
    fits = outputs.read_plan(out).query("folder == @place")
    if fits.empty:
        raise SrvarError(f"The plan has no job {place}.")
    panel = outputs.panel_of(out)
    model, kind = fits.iloc[0][["model", "kind"]]
    job = Job.of(outputs.read_study(out), panel, model, kind, list(fits["origin"]))
    if job.folder(panel) != place:
        raise SrvarError(f"The study or its data changed after {place} was planned; run again.")
    run_job(job, panel, out / place)


def _after_fitting(module: str, out: Path, *arguments: str) -> None:
    """Import a later stage only now: fitting jobs need no matplotlib."""
    import_module(f"srvar.study.{module}").run(outputs.read_study(out), out, *arguments)


STEPS: dict[str, Callable[..., None]] = {
    "download": download,
    "transform": transform,
    "plan": plan,
    "compile_kernels": compile_kernels,
    "fit": fit,
    "score": partial(_after_fitting, "scoring.scores"),
    "tabulate": partial(_after_fitting, "report.tables.build"),
    "draw_figures": partial(_after_fitting, "report.figures.build"),
    "write_report": partial(_after_fitting, "report.page"),
}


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
    gc.freeze()  # or Python would spend most of a second collecting garbage as it ends


if __name__ == "__main__":
    main()
