"""``srvar init``: a commented study that runs as written on the user's file."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from srvar.data.periods import FREQUENCIES, PER_YEAR, frequency_of, is_finer
from srvar.data.reader.aggregate import observed, to_frequency
from srvar.data.reader.names import find_name
from srvar.data.reader.read import read_table
from srvar.data.reader.sheet import Settings
from srvar.data.reader.vintages import read_vintages
from srvar.data.sources.bundled import load_bundled
from srvar.data.table import Table
from srvar.errors import SrvarError
from srvar.study.panel.build import build_tables
from srvar.study.panel.views import data_at, origins
from srvar.study.schema.data import DataConfig, VariableConfig

MOST_VARIABLES = 8
MOST_ORIGINS = 20
FEWEST_PERIODS = 12

_FAMILIAR = ("GDPC1", "INDPRO", "UNRATE", "CPIAUCSL", "PAYEMS", "FEDFUNDS", "GS10")
_NOT_INTEREST = re.compile(
    r"unemp|unrate|jobless|infl|exch|growth|fx|saving|partic|util|spread|real"
)
_LONG_RATE = re.compile(
    r"^d?gs([2-9]|\d\d)$|^(baa|aaa)$|yield|bond|bund\b|gilt|rendite|long|\d\d ?y"
)
_SHORT_RATE = re.compile(
    r"fed ?funds|^(dff|e?ffr|d?gs1|d?tb\dm?s?|dfr|mro|ocr|rate|r|i)$|policy|interest|zins|taux"
    r"|(bank|cash|call|short|deposit|repo|funds|base|key) ?(facility )?rate|ibor|eonia|sonia|estr\b"
    r"|sofr|saron|t ?bill"
)


def _flow(value: Any) -> str:
    """Write a value as YAML on one line, quoted as needed."""
    text = yaml.safe_dump(
        [value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=math.inf
    )
    return text.strip()[1:-1]


def _guess(name: str, series: pd.Series, tcode: int | None, per_year: int) -> dict[str, Any]:
    """Guess from name and values whether a series is an interest rate, and its transformation."""
    values, words = series.dropna(), name.lower().replace("_", " ")
    if -3 < values.min() < 10 and values.max() < 50 and not _NOT_INTEREST.search(words):
        for kind, pattern in (("floored", _LONG_RATE), ("shadow", _SHORT_RATE)):
            if pattern.search(words):
                return {"tcode": 1, "rate": kind}
    if tcode is None:
        trending = np.corrcoef(values, np.arange(len(values)))[0, 1] > 0.8
        tcode = 5 if trending and values.max() > 30 else 1
    if (tcode in (4, 5, 6) and values.min() <= 0) or (tcode == 7 and (values == 0).any()):
        tcode = 2 if values.is_monotonic_increasing else 1
    return {"tcode": tcode, "scale": 100 * per_year} if tcode >= 5 else {"tcode": tcode}


def _read(path: Path, settings: dict[str, Any], frequency: str | None) -> tuple[str, Table]:
    """Return the study's key for a file, and its series; of a vintage file, the latest ones."""
    try:
        held = read_vintages(path, Settings(**settings), None)
    except SrvarError:
        held = None  # the plain reader reports any fault that is not about vintages
    if held and all(len(vintages) > 2 for vintages in held.series.values()):
        latest = {name: vintages[max(vintages)] for name, vintages in held.series.items()}
        return "vintages", Table(pd.DataFrame(latest), held.tcodes, tuple(held.notes))
    return "file", read_table(path, frequency=frequency, **settings)


def _choose(
    table: Table, frequency: str | None
) -> tuple[str, dict[str, dict[str, Any]], list[str]]:
    """Return the frequency, an entry for each usable series, and the names to start with."""
    own = {
        name: frequency_of(observed(s).index) for name, s in table.frame.items() if s.nunique() > 2
    }
    if frequency is None:
        usual = max(own.values(), key=list(own.values()).count, default="monthly")
        mixed = "quarterly" if "quarterly" in own.values() else "monthly"
        frequency = max(usual, mixed, key=list(FREQUENCIES).index)
    levels = {
        name: to_frequency(table.frame[name], frequency)
        for name in own
        if not is_finer(frequency, own[name])
    }
    entries = {
        name: _guess(name, series, table.tcodes.get(name), PER_YEAR[frequency])
        for name, series in levels.items()
        if series.diff().round(9).nunique() > 2  # neither constant nor a row counter
    }
    longest = max((levels[name].count() for name in entries), default=0)
    long = [name for name in entries if levels[name].count() >= 0.6 * longest]
    first_rate = next((name for name in long if entries[name].get("rate") == "shadow"), None)
    chosen: list[str] = []
    for name in sorted(long, key=lambda name: (name not in _FAMILIAR, name != first_rate)):
        if len(chosen) < min(MOST_VARIABLES, longest // 6) and not any(
            levels[name].equals(levels[other]) for other in chosen
        ):
            chosen.append(name)
    # Rates go last, where the triangular ordering of shocks usually has them.
    chosen.sort(key=lambda name: ("rate" in entries[name], long.index(name)))
    return frequency, entries, chosen


def _bound(rates: pd.DataFrame) -> float:
    """Return 0.25, or just above the lowest value where a rate went clearly negative."""
    lowest = rates.min().min()
    return 0.25 if lowest > -0.1 else math.floor(lowest * 20 + 1) / 20


def _models(sample: pd.DataFrame, entries: dict[str, dict[str, Any]], lags: int) -> list[str]:
    plain = f"lags: {lags}, prior: minnesota"
    shadow = [name for name in sample if entries[name].get("rate") == "shadow"]
    bound = _bound(sample[shadow]) if shadow else 0.25
    off = "" if shadow and (sample[shadow] > bound).sum().min() >= FEWEST_PERIODS else "# "
    lines = ["# The lower bound is a guess: values at or below it count as censored."]
    if off:
        lines = [
            "# For a shadow rate, give a variable 'rate: shadow' and uncomment elb and its models."
        ]
    return [
        *lines,
        "# A bound that moves is written {2009Q1: 0, 2014Q3: -0.2}, with periods as in the data.",
        f"{off}elb: {bound:g}",
        "",
        "sampler: {draws: 1500, burn_in: 500}  # draws counts the burn-in",
        "",
        "models:",
        f"  linear: {{{plain}}}",
        f"  linear_sv: {{{plain}, volatility: random_walk}}",
        f"  {off}floored_sv: {{{plain}, volatility: random_walk, floor: true}}",
        f"  {off}shadow_sv: {{{plain}, volatility: random_walk, shadow: hybrid}}",
    ]


def _evaluation(sample: pd.DataFrame, panel: pd.DataFrame, real_time: bool) -> list[str]:
    periods = origins(panel)
    usable = periods[
        (periods >= sample.index[0] + max(24, len(sample) // 2)) & (periods < sample.index[-1])
    ]
    usable = usable[-2 * MOST_ORIGINS :]
    if len(usable) < 4:
        return ["# The sample is too short for a backtest, so there is no evaluation section."]
    usual = {"monthly": [1, 6, 12], "quarterly": [1, 4, 8], "annual": [1, 2]}
    horizons = [h for h in usual[frequency_of(periods)] if h <= len(usable) // 2]
    step = math.ceil(len(usable) / MOST_ORIGINS)
    return [
        "evaluation:",
        "  benchmark: linear",
        "  # An origin is the last period that a model sees; step 1 takes every one.",
        f"  origins: {{first: {usable[0]}, step: {step}}}",
        "  window: expanding  # or a number of periods",
        f"  horizons: {horizons}",
        f"  actuals: {'first_release  # or latest' if real_time else 'latest'}",
    ]


def init_study(folder: Path, data: Path | None = None, **settings: Any) -> Path:
    """Write ``study.yaml`` into a folder and return its path. An existing one is left alone.

    Parameters
    ----------
    folder
        Created if need be.
    data
        The user's file, which the study refers to. Default: the bundled FRED-QD panel.
    settings
        How to read it, as for :func:`srvar.data.read_table`.
    """
    folder = Path(folder).expanduser()
    target = folder / "study.yaml"
    if os.path.lexists(target):
        raise SrvarError(f"{target} exists already; move it away or choose another folder.")
    defaults = vars(Settings()) | {"aggregation": "mean", "incomplete": "missing"}
    settings = {k: v for k, v in settings.items() if v and v != defaults.get(k)}
    section: dict[str, Any] = {
        key: settings.pop(key) for key in ("aggregation", "incomplete") if key in settings
    }
    frequency, columns = settings.pop("frequency", None), settings.pop("columns", None)
    if data is None:
        section, table, columns = {"bundled": "fred_qd"}, load_bundled(), columns or _FAMILIAR
    else:
        path = Path(data).expanduser().resolve()
        key, table = _read(path, settings, frequency)
        # Beside the folder or in it, the file is likely to move with the study.
        near = path.is_relative_to(folder.resolve().parent)
        place = os.path.relpath(path, folder.resolve()) if near else str(path)
        section = {key: {"path": place, **settings} if settings else place, **section}
    frequency, entries, chosen = _choose(table, frequency)
    if columns:
        chosen = [find_name(name, table.frame.columns) or name for name in columns]
    section["frequency"] = frequency
    config = DataConfig.model_validate(section).resolved(folder.resolve())
    variables = {name: VariableConfig(**entries.setdefault(name, {})) for name in chosen}
    panel = build_tables(config, variables)["panel"] if chosen else None
    if panel is None or len(sample := data_at(panel)) < FEWEST_PERIODS:
        raise SrvarError(
            f"A study needs series that vary over at least {FEWEST_PERIODS} common {frequency} "
            f"periods, and {data} has none."
        )
    lags = 1 if len(sample) < 40 or frequency == "annual" else 2 if frequency == "quarterly" else 3
    # A model conditions on its first rows, so they must be whole.
    whole = sample.notna().all(axis=1).rolling(lags).sum().to_numpy() == lags
    lags, first = (lags, int(whole.argmax()) - lags + 1) if whole.any() else (1, 0)
    sample = sample.iloc[first:]
    lines = [
        "# Check this study with 'srvar validate study.yaml'; run it with 'srvar run study.yaml'.",
        f"name: {_flow(folder.resolve().name or 'study')}",
        "seed: 1",
        "",
        "data:  # paths are relative to this file",
        *(f"  {key}: {_flow(value)}" for key, value in section.items()),
        f"  {'' if first else '# '}start: {sample.index[0]}",
        f"  # end: {sample.index[-1]}",
        *(f"  # {''.join(filter(str.isprintable, note))}" for note in dict.fromkeys(table.notes)),
        "",
        "# These entries are guesses from the file; please check them.",
        "#   tcode: 1 level, 2 difference, 4 log, 5 log difference, 6 its difference",
        f"#   scale: a multiplier; {100 * PER_YEAR[frequency]} turns tcode 5 into per cent a year",
        "#   rate: shadow (latent at the bound) or floored (only its forecasts are bounded)",
        "#   label: the name in the report",
        "variables:",
        *(f"  {_flow(name)}: {_flow(entries[name])}" for name in chosen),
        *(
            f"  # {_flow(name)}: {_flow(entry)}"
            for name, entry in entries.items()
            if name not in chosen
        ),
        "",
        *_models(sample, entries, lags),
        "",
        *_evaluation(sample, panel, config.real_time),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    with target.open("x", encoding="utf-8") as file:
        file.write("\n".join(lines) + "\n")
    return target
