"""Fit a model, forecast with it and trace shocks through it."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

import numpy as np

from srvar import _arguments as arguments
from srvar import storage
from srvar.conditional import Condition, conditional_paths
from srvar.data.dataset import Dataset, column_of
from srvar.data.periods import periods_per_year
from srvar.errors import SrvarError
from srvar.forecasts import ForecastResult, ImpulseResponse
from srvar.results import FitResult
from srvar.sampling import one_thread, sample
from srvar.simulate import Simulator
from srvar.spec import (
    ElbSpec,
    ModelSpec,
    PriorSpec,
    SamplerConfig,
    SteadyStateSpec,
    StudentTSpec,
    VolatilitySpec,
)
from srvar.state import Block
from srvar.summaries import spread_over
from srvar.validation import checked_system

__all__ = ["check", "compile_kernels", "fit", "forecast", "impulse_response", "load_fit"]

Seed = np.random.Generator | int | None
_QUANTILE_LEVELS = (0.05, 0.1, 0.16, 0.5, 0.84, 0.9, 0.95)
_PATHS_PER_RESPONSE = 20


def check(dataset: Dataset, model: ModelSpec, prior: PriorSpec, sampler: SamplerConfig) -> None:
    """Raise the `SrvarError` that `fit` would for these arguments, without sampling."""
    arguments.instance("The sampler", sampler, SamplerConfig)
    checked_system(dataset, model, prior)


def fit(
    dataset: Dataset,
    model: ModelSpec,
    prior: PriorSpec,
    sampler: SamplerConfig,
    rng: Seed = None,
    *,
    progress: bool = False,
    start: FitResult | None = None,
    blocks: Sequence[Block] = (),
) -> FitResult:
    """Draw from the posterior.

    Parameters
    ----------
    dataset, model, prior, sampler
    rng : Generator or int, optional
        The only source of randomness; by default a new, unseeded one.
    progress : bool
        Show a bar on standard error.
    start : FitResult, optional
        Start from the last draw of this fit of the same model, say to an earlier sample.
    blocks : sequence of Block
        Gibbs steps of your own.
    """
    arguments.instance("The sampler", sampler, SamplerConfig)
    arguments.instance("start", start, FitResult, optional=True)
    system = checked_system(dataset, model, prior, blocks)
    return sample(system, sampler, arguments.generator(rng), progress, start, blocks)


def forecast(
    result: FitResult,
    horizons: int | Iterable[int],
    draws: int | None = None,
    quantile_levels: Iterable[float] | None = None,
    rng: Seed = None,
    *,
    conditions: Condition | Sequence[Condition] = (),
) -> ForecastResult:
    """Simulate the predictive distribution, with uncertain parameters, states and shocks.

    Parameters
    ----------
    result : FitResult
    horizons : int or sequence of int
        Paths cover every period up to the longest.
    draws : int, optional
        The number of paths, spread evenly over the posterior draws; by default one for each.
    quantile_levels : sequence of float, optional
        By default 5, 10, 16, 50, 84, 90 and 95 per cent.
    rng : Generator or int, optional
    conditions : sequence of Condition
        They hold jointly, and may reach beyond the longest horizon.
    """
    arguments.instance("The result", result, FitResult)
    listed = horizons if isinstance(horizons, Iterable) else [horizons]
    steps = tuple(arguments.whole("A horizon", step) for step in listed)
    if not steps:
        raise SrvarError("A forecast needs at least one horizon.")
    count = result.n_draws if draws is None else arguments.whole("draws", draws)
    asked = _QUANTILE_LEVELS if quantile_levels is None else quantile_levels
    levels = tuple(arguments.probability("A quantile level", level) for level in asked)
    conditions = [conditions] if isinstance(conditions, Condition) else list(conditions)
    for condition in conditions:
        arguments.instance("Each condition", condition, Condition)
    rng, dataset, horizon, notes = arguments.generator(rng), result.dataset, max(steps), []

    reach = max([horizon, *(max(condition.horizons) for condition in conditions)])
    simulator = Simulator(result, reach, dataset.T)
    with one_thread():
        if conditions:
            chosen, paths, effective = conditional_paths(simulator, conditions, count, rng)
            if effective < min(count / 2, 200):
                notes.append(
                    "The model finds the conditions unlikely: the forecast rests on about "
                    f"{effective:.0f} independent draws of parameters and volatility. Ask for more "
                    "paths, or loosen the conditions."
                )
        else:
            chosen = spread_over(result.n_draws, count)
            spreads = simulator.spreads(chosen, rng)
            paths = simulator.paths(chosen, spreads * rng.standard_normal(spreads.shape))
    paths, bounds = paths[:, :horizon], simulator.bounds[-reach:][:horizon]
    if not np.isfinite(paths).all():
        raise SrvarError("Some paths explode beyond floating point; fit with stationary=True.")
    # A year of history serves year-on-year rates, and the ragged end serves levels.
    ragged = np.isnan(dataset.values[::-1]).argmin(axis=0).max()
    first = max(0, dataset.T - max(ragged, periods_per_year(dataset.time_index) or 0))
    return ForecastResult(
        np.maximum(paths, bounds),
        paths,
        bounds,
        steps,
        levels,
        simulator.dates[:horizon],
        dataset,
        tuple(notes),
        result._completed(chosen, first, dataset.T),
    )


def impulse_response(
    result: FitResult,
    shock: str,
    *,
    size: float = 1.0,
    horizon: int = 16,
    origin: Any = None,
    draws: int | None = None,
    rng: Seed = None,
) -> ImpulseResponse:
    """The generalised impulse response (Koop, Pesaran and Potter 1996), which respects the bound.

    Each posterior draw averages over pairs of paths that share all future shocks but this one.

    Parameters
    ----------
    result : FitResult
    shock : str
        The variable whose structural shock it is. Those ordered before it do not move on impact.
    size : float
        The impact on that variable's shadow value, in its units.
    horizon : int
        The number of periods, that of the shock included.
    origin : period or its label, optional
        The last period before the shock; by default the last of the data.
    draws : int, optional
        The number of posterior draws; by default up to 1,000.
    rng : Generator or int, optional
    """
    arguments.instance("The result", result, FitResult)
    dataset, rng = result.dataset, arguments.generator(rng)
    column, size = column_of(dataset, shock), arguments.number("size", size)
    count = min(result.n_draws, 1000) if draws is None else arguments.whole("draws", draws)
    dates = dataset.time_index[result.model.p :]
    labels = list(dates.astype(str))
    if origin is not None and str(origin) not in labels:
        raise SrvarError(f"The origin {origin} is not a period from {dates[0]} to {dates[-1]}.")
    row = len(labels) - 1 if origin is None else labels.index(str(origin))
    simulator = Simulator(result, arguments.whole("horizon", horizon), result.model.p + row + 1)
    chosen, bounds = spread_over(result.n_draws, count), simulator.bounds[result.model.p :]
    pairs = _PATHS_PER_RESPONSE if result.model.elb else 1  # without a bound, all pairs agree
    actual, latent = np.zeros((2, count, *bounds.shape))
    for _ in range(pairs):
        shocks = simulator.spreads(chosen, rng) * rng.standard_normal(actual.shape)
        baseline = simulator.paths(chosen, shocks)
        shocks[:, 0, column] += size
        shocked = simulator.paths(chosen, shocks)
        latent += (shocked - baseline) / pairs
        actual += (np.maximum(shocked, bounds) - np.maximum(baseline, bounds)) / pairs
    rates = tuple(np.array(dataset.variables)[result._system.shadow].tolist())
    return ImpulseResponse(actual, latent, dataset.variables, shock, size, dates[row], rates)


def load_fit(path: str | PathLike[str], *, blocks: Sequence[Block] = ()) -> FitResult:
    """Read what `FitResult.save` wrote. Code is not saved, so pass any `blocks` of yours again."""
    return FitResult(*storage.read(path), blocks)


def compile_kernels() -> None:
    """Fill Numba's cache now, so that processes started later do not each compile the kernels."""
    values = np.random.default_rng(0).standard_normal((12, 2))
    dataset = Dataset.from_arrays(values, ["series", "rate"])
    parts: dict[str, Any] = {"elb": ElbSpec(0.0, ["rate"]), "stationary": True}
    parts |= {"steady_state": SteadyStateSpec([0.0, 0.0]), "student_t": StudentTSpec()}
    for prior, volatility in [
        (PriorSpec.niw_default(3, 2), None),
        (PriorSpec.elementwise_ssvs(3, 2), None),
        (PriorSpec.from_dl(3, 2), VolatilitySpec()),
        (PriorSpec.minnesota(1, values, estimate_tightness=True), VolatilitySpec(dynamics="ar1")),
    ]:
        model = ModelSpec(1, volatility=volatility, **parts)
        result = fit(dataset, model, prior, SamplerConfig(2, 0), rng=0)
    forecast(result, 1, rng=0)
    result.diagnostics()
