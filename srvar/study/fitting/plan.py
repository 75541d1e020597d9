"""Divide a study into fitting jobs, each named by a hash of all that its results depend on.

A job whose folder is complete is never run again, whatever files were touched or settings edited,
and a job whose content changed gets a new folder. That is the whole cache.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

import srvar
from srvar.data.periods import frequency_of, parse_period
from srvar.errors import SrvarError
from srvar.sampler.cautions import cautions, kind_of
from srvar.sampler.validation import checked_system
from srvar.study import outputs
from srvar.study.fitting import exogenous, shocks
from srvar.study.fitting.informed import check_rivals, rival_conditions
from srvar.study.fitting.problem import Problem, digest
from srvar.study.panel.views import Panel, actuals, levels_at, origins
from srvar.study.schema.analysis import Evaluation, Scenario
from srvar.study.schema.study import Study


@dataclass(frozen=True)
class Job:
    """The fits of one model that run in one process."""

    study: Study
    kind: outputs.Kind
    problems: list[Problem]

    @classmethod
    def of(
        cls, study: Study, panel: Panel, model: str, kind: outputs.Kind, origins: list[str]
    ) -> "Job":
        """A backtest over `origins`, or the full-sample fit, whose origin the study sets."""
        window = study.evaluation.window if study.evaluation and kind == "backtest" else None
        problems = []
        for origin in origins if kind == "backtest" else [study.full_sample.origin]:
            with naming(model, origin):
                rolling = window if isinstance(window, int) else None
                problems.append(Problem.at(study, panel, model, origin, rolling))
        return cls(study, kind, problems)

    @property
    def model(self) -> str:
        """The name of the model."""
        return self.problems[0].name

    @property
    def horizon(self) -> int:
        """How far the job's forecasts reach."""
        if self.kind == "backtest" and self.study.evaluation:
            return max(self.study.evaluation.horizons)
        return self.study.forecast_horizon

    def given(self, panel: Panel, problem: Problem) -> dict[str, list[dict[str, Any]]]:
        """The conditions from rivals, for this model and each that uses its fits."""
        origin = problem.origin if self.kind == "backtest" else self.study.full_sample.origin
        models = [self.model, *self.study.guests_of(self.model)]
        return {model: rival_conditions(self.study, panel, model, origin) for model in models}

    @property
    def reach(self) -> int:
        """How far its paths are simulated: a rival's conditions may lie beyond the horizon."""
        models = [self.study.models[m] for m in [self.model, *self.study.guests_of(self.model)]]
        return max(
            [self.horizon, *(max(m.condition_on.horizons) for m in models if m.condition_on)]
        )

    def future(self, panel: Panel, problem: Problem) -> pd.DataFrame | None:
        """The values of exogenous series that a fit's forecasts are given, if any."""
        if not (asked := problem.model.exogenous):
            return None
        dates = pd.period_range(problem.frame.index[-1] + 1, periods=self.reach)
        backtest = self.kind == "backtest"
        latest = not backtest and self.study.full_sample.origin is None
        return exogenous.ahead(panel, asked, dates, latest=latest, backtest=backtest)

    def folder(self, panel: Panel) -> str:
        """Where the job's tables go, relative to the results folder."""
        study, model = self.study, self.model
        content: dict[str, Any] = {
            "versions": [srvar.__version__, outputs.FORMAT_VERSION],
            "fits": [problem.fingerprint() for problem in self.problems],
            "horizon": self.horizon,
            "paths": study.forecast.model_dump(exclude={"horizon"}, exclude_defaults=True),
        }
        if asked := {
            name: section.model_dump(exclude_defaults=True)
            for name in [model, *study.guests_of(model)]
            if (section := study.models[name].condition_on)
        }:
            content["given"] = [asked, *(self.given(panel, problem) for problem in self.problems)]
        if study.exogenous_of(model):
            futures = (self.future(panel, problem) for problem in self.problems)
            content["exogenous"] = [None if x is None else x.to_csv() for x in futures]
        if self.kind == "backtest":
            stem = f"backtest_{self.problems[0].origin}_{self.problems[-1].origin}"
        else:
            stem = "full_sample"
            responses = study.impulse_responses_of(model)
            # Keys that the first release lacked count only when they are used.
            unused = {
                k for k in ("cumulate", "variance", "history") if not getattr(responses, k, 0)
            }
            content |= {
                "save": study.full_sample.save,
                "growth": growth_rates(study, panel, model),
                "responses": responses and responses.model_dump(exclude={"models", *unused}),
                "scenarios": {
                    name: [
                        s.update_parameters,
                        *(c.model_dump(exclude_defaults=True) for c in s.conditions),
                        *s.by_scheme.items(),
                    ]
                    for name, s in study.scenarios_of(model).items()
                },
            }
            if schemes := shocks.fingerprints(study, panel, self.problems[0]):
                content["identifications"] = schemes
        return f"{outputs.FITS}/{outputs.slug(model)}/{stem}_{digest(content)[:12]}"

    def check(self, panel: Panel) -> dict[str, list[str]]:
        """Raise what the job would, and return the notes by origin that need no sampling."""
        notes = {}
        for problem in self.problems:
            with naming(self.model, problem.origin):
                keywords = problem.keywords()
                del keywords["sampler"]
                system, future = checked_system(**keywords), self.future(panel, problem)
                exogenous.check_ahead(system, self.reach, future, self.kind == "backtest")
            notes[problem.origin] = cautions(system)
        if self.kind == "full_sample":
            self._check_experiments()
            with naming(self.model, None):
                shocks.check_instruments(self.study, panel, self.problems[0])
        return notes

    def _check_experiments(self) -> None:
        (problem,) = self.problems
        for name, scenario in self.study.scenarios_of(self.model).items():
            try:
                conditions_of(scenario)
                _check_above_bound(self.study, problem, scenario)
            except SrvarError as error:
                raise SrvarError(f"Scenario {name!r}: {error}") from error
        responses = self.study.impulse_responses_of(self.model)
        dates = problem.frame.index[problem.model.lags :].astype(str)
        named = [("origin", date) for date in (responses and responses.origins) or ()]
        named += [("history date", d) for d in (responses and responses.history) or () if d]
        for what, date in named:
            if date not in dates:
                raise SrvarError(
                    f"The impulse responses' {what} {date} is outside the sample of model "
                    f"{self.model!r}, {dates[0]} to {dates[-1]}."
                )


def make_plan(study: Study, panel: Panel) -> pd.DataFrame:
    """Check every fit of a study and return the table that `outputs.read_plan` describes.

    Results that will rest on the prior are logged as warnings.
    """
    index = panel.at(None).index
    for key, period in study.periods_named():
        if parse_period(period).freq != index.freq:
            raise SrvarError(
                f"{key} has the period {period}, but the data are {frequency_of(index)}; "
                f"write it like {index[-1]}."
            )
    blocks = _blocks(study.evaluation, panel) if study.evaluation else []
    rows = []
    check_rivals(study, panel, [origin for block in blocks for origin in block])
    for model in (name for name in study.models if study.host_of(name) == name):
        jobs = [Job.of(study, panel, model, "full_sample", [])]
        jobs += [Job.of(study, panel, model, "backtest", block) for block in blocks]
        noted: list[tuple[str, list[str]]] = []
        for job in jobs:
            noted += [(origin, notes) for origin, notes in job.check(panel).items() if notes]
            folder = job.folder(panel)
            rows += [(model, job.kind, problem.origin, folder) for problem in job.problems]
        _warn(model, noted)
    plan = pd.DataFrame(rows, columns=["model", "kind", "origin", "folder"])
    guests = {model: study.guests_of(model) for model in study.models}
    return plan.assign(guests=plan["model"].map(guests)) if any(guests.values()) else plan


def _warn(model: str, noted: list[tuple[str, list[str]]]) -> None:
    """Log each kind of note once, from the first fit that has it."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for origin, notes in noted:
        for note in notes:
            alike.setdefault(kind_of(note), []).append((origin, note))
    for (origin, note), *others in alike.values():
        more = f" (and {len(others)} more of its fits)" * bool(others)
        logging.getLogger("srvar").warning(
            f"Warning: model {model!r} at origin {origin}{more}: {note}"
        )


@contextmanager
def naming(model: str, origin: str | None) -> Iterator[None]:
    """Put the model and origin in front of an input error, and on any other exception."""
    place = f"Model {model!r}" + (f" at origin {origin}" if origin else "")
    try:
        yield
    except SrvarError as error:
        raise SrvarError(f"{place}: {error}") from error
    except Exception as error:
        raise RuntimeError(f"{place} failed with {type(error).__name__}: {error}") from error


def conditions_of(scenario: Scenario) -> "list[srvar.Condition]":
    """A scenario in the library's terms."""
    return [srvar.Condition(**condition.given()) for condition in scenario.conditions]


def growth_rates(study: Study, panel: Panel, model: str) -> dict[str, tuple[float, float]]:
    """The scale of each of a model's log differences, and the level at its last observed growth.

    A lone level after a gap is passed over, because the growth across the gap is imputed.
    """
    origin = study.full_sample.origin
    last = levels_at(panel.long, origin).where(panel.at(origin).notna()).ffill().iloc[-1]
    return {
        name: (study.variables[name].scale, float(last[name]))
        for name in study.variables_of(model)
        if panel.variables.loc[name, "tcode"] == 5
    }


def _blocks(evaluation: Evaluation, panel: Panel) -> list[list[str]]:
    """Group the origins by calendar, so that more data leave the earlier blocks as they were."""
    asked = evaluation.origins
    outcomes = actuals(panel.long, evaluation.actuals).index
    end = min(origins(panel.long)[-1], outcomes[-1] - 1)
    first, last = parse_period(asked.first), parse_period(asked.last) if asked.last else end
    for origin in (first, last):
        panel.at(str(origin))  # refuses an origin outside the data
    if first + evaluation.horizons[0] > outcomes[-1]:
        raise SrvarError(
            f"No forecast from origin {first} on can be scored: the data end in {outcomes[-1]}."
        )
    size = asked.block or (12 if frequency_of(outcomes) == "monthly" else 8)
    periods = pd.period_range(first, last)[:: asked.step]
    return [
        [str(origin) for origin in block]
        for _, block in groupby(periods, key=lambda origin: origin.ordinal // size)
    ]


def _check_above_bound(study: Study, problem: Problem, scenario: Scenario) -> None:
    for condition in scenario.conditions:
        ceiling = condition.upper if condition.value is None else condition.value
        if ceiling is None or condition.sd is not None or condition.variable not in problem.bounds:
            continue
        dates = [str(problem.frame.index[-1] + horizon) for horizon in condition.horizons]
        if np.any(np.less(ceiling, study.bounds_at(condition.variable, dates))):
            raise SrvarError(f"{condition.variable} cannot be below its lower bound.")
