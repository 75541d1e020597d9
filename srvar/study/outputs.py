"""The results folder: its paths, its intermediate tables, and atomic, versioned files.

::

    study.json                 the study as it was run (``read_study``)
    panel/                     the transformed data, all vintages
    plan.parquet               the fitting jobs that make up these results
    fits/<model>/<job>/        what one job stored; the name ends in a hash of all it depends on
    fits/<model>/<job>/<other>/  the `SHARED` tables of another model that uses the same fits
    logs/                      one log per job
    scores.parquet, tables/, figures/, report.html

Periods (origin, target, date) are strings such as ``2012Q4`` or ``2012-10``. `BACKTEST` and
`FULL_SAMPLE` name the tables of the two kinds of job and `COLUMNS` their columns. Every table is
always written, empty where the model lacks that part. `read_results` joins a table over the jobs
of the plan and puts ``model`` in front.
"""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from srvar.data.atomic import atomic
from srvar.errors import SrvarError
from srvar.study.panel.views import Panel
from srvar.study.schema.study import Study

FORMAT_VERSION = 1
VERSION_KEY = b"srvar_format_version"

STUDY = "study.json"
PANEL = "panel"
PANEL_TABLES = (
    "panel", "variables", "anchors", "comparisons", "rivals", "instruments", "exogenous", "sources",
)  # fmt: skip
PLAN = "plan.parquet"
SCORES = "scores.parquet"
TABLES = "tables"
FIGURES = "figures"
REPORT = "report.html"
FITS = "fits"
LOGS = "logs"

GRID_SIZE = 500
GRID_LEVELS = (np.arange(GRID_SIZE) + 0.5) / GRID_SIZE
HALF_LEVELS = (np.arange(25) + 0.5) / 25

Kind = Literal["backtest", "full_sample"]

BANDS = ("mean", "q05", "q16", "median", "q84", "q95")
FAN = {
    "q05": 0.05,
    "q10": 0.10,
    "q16": 0.16,
    "q25": 0.25,
    "median": 0.5,
    "q75": 0.75,
    "q84": 0.84,
    "q90": 0.90,
    "q95": 0.95,
}

IDENTIFICATION_NUMBERS = (
    "effective_draws", "acceptance", "first_stage_f", "robust_first_stage_f", "instrument_periods",
    "unusualness",
)  # fmt: skip

# Each table also starts with ``origin``, the last period that the fit saw.
COLUMNS: dict[str, tuple[str, ...]] = {
    # Every horizon up to the longest. mean, sd and median are those of the floored paths; bound
    # is NaN if there is none; p_bound is the share of paths at it, by the model's own tolerance,
    # and resting what is reported there, if not the bound.
    # grid holds the quantiles of the *unfloored* paths at GRID_LEVELS (float32): see `grids`.
    # halves holds the mean and the HALF_LEVELS quantiles of each half of the paths: see `halves`.
    "forecasts": (
        "variable", "horizon", "target", "mean", "sd", "median", "bound", "p_bound", "grid",
        "resting", "halves",
    ),
    # The whole path as estimated at the origin: the real-time estimate is where date == origin.
    # observed is the rate itself and bound the bound at that date.
    "shadow_rates": ("variable", "date", *BANDS, "observed", "bound"),
    "steady_states": ("variable", *BANDS, "anchor"),
    # variable and date are null where they do not apply; censored cells have group "shadow rate".
    "diagnostics": ("parameter", "group", "variable", "date", "mean", "sd", "r_hat", "ess"),
    # Warnings from sampling and forecasting, a sentence each.
    "notes": ("note",),
    # One row per fit. The job's start-up is counted in its first fit, so the seconds add up to
    # the job's; sampling_seconds is the wall time of fit() alone; peak_memory_mb is the job's
    # so far; version is srvar's.
    "costs": (
        "first_date", "observations", "sweeps", "kept_draws", "paths", "warm_start",
        "sampling_seconds", "wall_seconds", "cpu_seconds", "peak_memory_mb", "version",
    ),
    # The latest forecast. scenario is null for the baseline. view is "value" (floored), "shadow"
    # (unfloored, for rates), or "year_on_year" and "level" (for log differences). tolerance is
    # the one that p_bound was counted with.
    "outlook": (
        "scenario", "view", "variable", "horizon", "date", "mean", "sd", *FAN, "bound", "p_bound",
        "tolerance",
    ),
    "trends": ("variable", "date", *BANDS, "survey"),
    "volatilities": ("variable", "date", *BANDS),
    "outlier_scales": ("variable", "date", *BANDS),
    "imputed": ("variable", "date", *BANDS),
    "inclusion_probabilities": ("regressor", "equation", "probability"),
    # Of the periods from first_date to the origin, where the posterior is in closed form.
    "marginal_likelihood": ("first_date", "log_marginal_likelihood"),
    # The user's own, so that the report need not run them. role is "volatility" or "".
    "blocks": ("block", "role"),
    # Thinned to at most 1,000 draws a chain.
    "traces": ("parameter", "chain", "draw", "value"),
    # shock_origin is the last period before the shock; kind is "actual" or "shadow".
    # identification is a scheme's name, or "" for the order of estimation.
    "impulse_responses": (
        "shock", "size", "shock_origin", "variable", "kind", "horizon", *BANDS, "identification",
        "cumulated",
    ),
    "variance_decomposition": (
        "identification", "shock", "shock_origin", "variable", "cumulated", "horizon", *BANDS,
    ),
    "historical_decomposition": (
        "identification", "shock", "variable", "cumulated", "date", *BANDS,
    ),
    # kind is "actual" or "shadow" (the path without the shock), or "effect" (the data less it).
    "counterfactuals": (
        "identification", "shock", "kind", "variable", "cumulated", "date", *BANDS, "observed",
    ),
    "scenario_shocks": ("scenario", "shock", "date", *BANDS),
    # How well a scheme did in each analysis: one of the four tables with its name, or "scenario".
    "identification": (
        "identification", "analysis", "scenario", "description", *IDENTIFICATION_NUMBERS,
        "warnings",
    ),
}  # fmt: skip

# Columns that the first release did not write, with the value that holds for its files.
ADDED = {
    "tolerance": 0.0,
    "resting": np.nan,
    "halves": None,
    "identification": "",
    "cumulated": False,
}
SHOCK_TABLES = (
    "variance_decomposition", "historical_decomposition", "counterfactuals", "scenario_shocks",
    "identification",
)  # fmt: skip
# Empty where an older job lacks them.
ADDED_TABLES = ("trends", "marginal_likelihood", "blocks", *SHOCK_TABLES)

BACKTEST = ("forecasts", "shadow_rates", "steady_states", "diagnostics", "notes", "costs")
FULL_SAMPLE = tuple(COLUMNS)
SHARED = ("forecasts", "outlook", "notes")


def slug(name: str) -> str:
    """A name as one safe component of a path; distinct names stay distinct on any file system."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]{0,59}", name):
        return name
    safe = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:40] or "x"
    return f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_table(path: Path, frame: pd.DataFrame) -> None:
    """Write a frame, without its index, as Parquet that carries the format version."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    table = table.replace_schema_metadata(
        {**table.schema.metadata, VERSION_KEY: str(FORMAT_VERSION).encode()}
    )
    # An open file, because Arrow takes some characters in a path for parts of a URI.
    with atomic(path) as temporary, temporary.open("wb") as file:
        pq.write_table(table, file, compression="zstd")


def read_table(path: Path, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Read a file of `write_table`, refusing a format that this version does not know."""
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file)
            version = (parquet.schema_arrow.metadata or {}).get(VERSION_KEY, b"none").decode()
            if version != str(FORMAT_VERSION):
                raise SrvarError(
                    f"{path} has format version {version}, but this srvar reads version "
                    f"{FORMAT_VERSION}."
                )
            if columns is not None:
                absent = ADDED.keys() - set(parquet.schema_arrow.names)
                columns = [name for name in columns if name not in absent]
            return parquet.read(columns, use_threads=False).to_pandas(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise SrvarError(
            f"{path} is missing or damaged; delete it and run the study again."
        ) from error


def with_added(frame: pd.DataFrame) -> pd.DataFrame:
    """A table with those of `ADDED` that it lacks."""
    return frame.assign(**{name: value for name, value in ADDED.items() if name not in frame})


def read_study(out: Path) -> Study:
    """The study that the results in `out` belong to."""
    return Study.model_validate_json((out / STUDY).read_text(encoding="utf-8"))


def read_plan(out: Path) -> pd.DataFrame:
    """One row per fit, in the study's order: model, kind, origin, folder (relative to `out`).

    Where fits are shared, ``guests`` lists the other models that use them.
    """
    return read_table(out / PLAN)


def read_results(
    out: Path,
    table: str,
    kind: Kind,
    models: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Join one table over the planned jobs of one kind.

    Parameters
    ----------
    models
        Only these models. Read "forecasts" a model at a time: a row takes 2 kB.
    columns
        Only these of `COLUMNS`; ``model`` and ``origin`` always come first.
    """
    jobs = read_plan(out).drop_duplicates("folder")
    jobs = jobs[jobs["kind"] == kind]
    wanted = ["origin", *(c for c in columns or COLUMNS[table] if c not in ("model", "origin"))]
    frames = []
    for job in jobs.itertuples():
        guests = getattr(job, "guests", ()) if table in SHARED else ()
        for model, place in [(job.model, "."), *((guest, slug(guest)) for guest in guests)]:
            path = out / job.folder / place / f"{table}.parquet"
            if (models is None or model in models) and (table not in ADDED_TABLES or path.exists()):
                frames.append(with_added(read_table(path, wanted)).assign(model=model))
    return join(frames, ["model", *wanted])


def join(frames: Sequence[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    """Stack these columns of some frames; with no rows at all, an empty frame that has them."""
    filled = [frame[list(columns)] for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=list(columns))


def grids(forecasts: pd.DataFrame) -> "np.ndarray[Any, np.dtype[np.float64]]":
    """The ``grid`` column of a "forecasts" table as an array (rows, GRID_SIZE)."""
    if forecasts.empty:
        return np.empty((0, GRID_SIZE))
    return np.stack(forecasts["grid"].to_list()).astype(np.float64)


def halves(forecasts: pd.DataFrame) -> "np.ndarray[Any, np.dtype[np.float64]]":
    """(rows, 2, 1 + levels): the mean and quantiles, as reported, of each half of the chain."""
    shape = (2, 1 + len(HALF_LEVELS))
    unknown = np.full(np.prod(shape), np.nan)
    rows = [row if isinstance(row, np.ndarray) else unknown for row in forecasts["halves"]]
    return np.array(rows, np.float64).reshape(-1, *shape)


def read_panel(out: Path, table: str = "panel") -> pd.DataFrame:
    """One of `PANEL_TABLES`, which `srvar.study.panel` describes."""
    return read_table(out / PANEL / f"{table}.parquet")


def panel_of(out: Path) -> Panel:
    """The tables that fits and rivals are made from. The first release wrote only three."""
    later = ("rivals", "instruments", "exogenous")
    added = [t for t in later if (out / PANEL / f"{t}.parquet").exists()]
    return Panel(
        {table: read_panel(out, table) for table in ("panel", "variables", "anchors", *added)}
    )
