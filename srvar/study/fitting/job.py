"""Run one fitting job: sample, forecast, and store tables in place of draws."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import srvar
from srvar.errors import SrvarError
from srvar.study import outputs
from srvar.study.fitting import reduce, shocks
from srvar.study.fitting.plan import Job, conditions_of, growth_rates, naming
from srvar.study.fitting.problem import Problem
from srvar.study.panel.views import Panel

STARTED = "Fitting"  # begins the log line of each fit; the progress display counts these
SAVED_FIT = "fit.npz"

Pieces = Iterator[tuple[str, pd.DataFrame]]  # of tables, by their paths in the job's folder


def run_job(job: Job, panel: Panel, folder: Path) -> None:
    """Fit each of a job's problems in turn and write its tables into `folder`."""
    pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)
    wall, cpu = psutil.Process().create_time(), 0.0
    start = None
    for problem in job.problems:
        print(f"{STARTED} model {problem.name!r} at origin {problem.origin}", flush=True)
        with naming(problem.name, problem.origin):
            began, warm = time.perf_counter(), start is not None
            result = _fit(job, problem, start)
            sampling_seconds = time.perf_counter() - began
            tables = list(_tables(job, problem, result, panel))
        if job.kind == "full_sample" and job.study.full_sample.save:
            result.save(folder / SAVED_FIT)
        costs = {
            "first_date": str(problem.frame.index[0]),
            "observations": len(problem.frame),
            "sweeps": result.n_sweeps,
            "kept_draws": result.n_draws,
            "paths": _paths(job, problem, result),
            "warm_start": warm,
            "sampling_seconds": sampling_seconds,
            "wall_seconds": time.time() - wall,
            "cpu_seconds": time.process_time() - cpu,
            "peak_memory_mb": _peak_memory_mb(),
            "version": srvar.__version__,
        }
        wall, cpu = time.time(), time.process_time()
        for name, frame in [*tables, ("costs", pd.DataFrame([costs]))]:
            pieces[name].append(frame.assign(origin=problem.origin))
        start = None if problem.sampler.warm_burn_in is None else result
        del result  # or two fits' draws would be in memory at once
    own = outputs.BACKTEST if job.kind == "backtest" else outputs.FULL_SAMPLE
    # Guests' tables first: Snakemake judges by the job's own whether it is complete.
    for name in [*(name for name in pieces if name not in own), *own]:
        outputs.write_table(
            folder / f"{name}.parquet", reduce.stored(Path(name).name, pieces[name])
        )


def _fit(job: Job, problem: Problem, start: "srvar.FitResult | None") -> "srvar.FitResult":
    """Past variances are kept only where a table or the next start reads them."""
    histories = job.kind == "full_sample" or problem.sampler.warm_burn_in is not None
    keywords = problem.keywords(warm=start is not None)
    return srvar.fit(**keywords, rng=problem.generator("fit"), start=start, histories=histories)


def _tables(job: Job, problem: Problem, result: "srvar.FitResult", panel: Panel) -> Pieces:
    yield from reduce.every_fit(problem, result).items()
    if job.kind == "full_sample":
        yield from shocks.tables(job.study, panel, problem, result)
        yield from reduce.full_sample(problem, result).items()
    for model, given in job.given(panel, problem).items():
        place = "" if model == job.model else f"{outputs.slug(model)}/"
        for name, table in _forecast_tables(job, problem, result, panel, model, given):
            yield place + name, table


def _forecast_tables(
    job: Job,
    problem: Problem,
    result: "srvar.FitResult",
    panel: Panel,
    model: str,
    given: list[dict[str, Any]],
) -> Pieces:
    """The tables of a model that uses this fit and is `given` some conditions."""

    def forecast(
        conditions: "list[srvar.Condition]", update: bool, **policy: Any
    ) -> "srvar.ForecastResult":
        return srvar.forecast(
            result,
            horizons=list(range(1, job.horizon + 1)),
            draws=_paths(job, problem, result),
            rng=problem.generator("forecast"),
            conditions=conditions,
            update_parameters=update,
            resting=problem.model.resting,
            exogenous=job.future(panel, problem),
            **policy,
        )

    asked = job.study.models[model].condition_on
    conditions = [srvar.Condition(**arguments) for arguments in given]
    baseline = forecast(conditions, asked is not None and asked.update_parameters)
    yield "forecasts", reduce.forecasts(baseline)
    notes = [*(result.notes if model == job.model else ()), *baseline.notes]
    if asked and not given:
        notes.append(f"Rival {asked.rival} has no forecast from this origin, so none was imposed.")
    if job.kind == "full_sample":
        growth = growth_rates(job.study, panel, model)
        outlooks = [reduce.outlook(baseline, growth).assign(scenario=None)]
        del baseline
        for name, scenario in job.study.scenarios_of(model).items():
            try:
                policy = shocks.policy_of(job.study, panel, problem, scenario)
                conditional = forecast(
                    conditions_of(scenario), scenario.update_parameters, **policy
                )
            except SrvarError as error:
                raise SrvarError(f"Scenario {name!r}: {error}") from error
            outlooks.append(reduce.outlook(conditional, growth).assign(scenario=name))
            notes += [f"Scenario {name}: {note}" for note in conditional.notes]
            yield from shocks.scenario_tables(name, scenario, conditional)
        yield "outlook", pd.concat(outlooks)
    yield "notes", pd.DataFrame({"note": list(dict.fromkeys(notes))})


def _paths(job: Job, problem: Problem, result: "srvar.FitResult") -> int:
    """A chain that ran on to a target is thinned, but gets no fewer paths for that."""
    settings, asked = job.study.forecast, problem.sampler
    first_try = asked.chains * len(range(asked.burn_in, asked.draws, asked.thin))
    return settings.paths or settings.paths_per_draw * max(result.n_draws, first_try)


def _peak_memory_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource  # which Windows lacks

    unit = 1 if sys.platform == "darwin" else 1024  # bytes on macOS, kibibytes on Linux
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
