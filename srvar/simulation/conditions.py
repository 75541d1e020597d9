"""Forecasts given conditions on the future, which hold jointly over the whole path.

The target is the predictive distribution restricted to the conditions, as rejection sampling would
give it; so conditions also shift the weight among parameter and volatility draws.

With those given, the conditioned cells are piecewise linear in the standardised shocks z. A
linearisation y = a + R z yields a proposal: y by the GHK simulator (Geweke, Hajivassiliou, Keane),
then z given y. The true model is run with those y and the other shocks, and a weight corrects for
the shocks that the conditioned cells really needed. Candidates are resampled by weight, and
Metropolis steps with the same proposal then give repeated ones shocks of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from srvar import _arguments as check
from srvar.data.dataset import column_of
from srvar.errors import SrvarError
from srvar.kernels.compile import Array
from srvar.kernels.random import truncated_normal
from srvar.posterior.bands import spread_over
from srvar.simulation.paths import Simulator

CANDIDATES_PER_PATH = 20  # at most; fewer once they count as one independent draw per path
METROPOLIS_STEPS = 4
BATCH_BYTES = 50e6


@dataclass(frozen=True)
class Condition:
    """A restriction on one variable at some horizons: a `value`, a range, or `at_bound`.

    For a rate, values are those of the actual rate: at the bound, its shadow rate may be anywhere
    below.

    Parameters
    ----------
    variable : str
    horizons : int or sequence of int
    value, lower, upper : float, or a sequence with one number per horizon
    at_bound : bool
    """

    variable: str
    horizons: Any
    value: Any = None
    lower: Any = None
    upper: Any = None
    at_bound: bool = False

    def __post_init__(self) -> None:
        listed = [self.horizons] if np.ndim(self.horizons) == 0 else self.horizons
        horizons = tuple(check.whole("A condition's horizon", step) for step in listed)
        ranged = self.lower is not None or self.upper is not None
        if not horizons or (self.value is not None) + ranged + bool(self.at_bound) != 1:
            raise SrvarError(
                f"The condition on {self.variable} needs horizons and exactly one of a value, a "
                "range (lower, upper) and at_bound."
            )
        vars(self)["horizons"] = horizons
        for name in ("value", "lower", "upper"):
            if (given := getattr(self, name)) is None:
                continue
            numbers = [given] * len(horizons) if np.ndim(given) == 0 else given
            if len(numbers) != len(horizons):
                raise SrvarError(
                    f"The condition on {self.variable} has {len(horizons)} horizons but "
                    f"{len(numbers)} numbers in {name}."
                )
            vars(self)[name] = tuple(check.number(name, number) for number in numbers)
        if self.lower and self.upper and np.greater(self.lower, self.upper).any():
            raise SrvarError(f"The condition on {self.variable} has lower above upper.")


class _Cells(NamedTuple):
    """The m conditioned cells, with limits on the unfloored values. Fixed values come first."""

    steps: Array
    variables: Array
    lower: Array
    upper: Array


def _cells(simulator: Simulator, conditions: Sequence[Condition]) -> _Cells:
    bounds = simulator.bounds[-simulator.horizon :]
    lower, upper = np.full(bounds.shape, -np.inf), np.full(bounds.shape, np.inf)
    for condition in conditions:
        column = column_of(simulator.system.dataset, condition.variable)
        for index, horizon in enumerate(condition.horizons):
            cell = horizon - 1, column
            place = f"{condition.variable} at horizon {horizon}"
            if condition.at_bound and np.isinf(bounds[cell]):
                raise SrvarError(f"{condition.variable} has no lower bound to be held at.")
            if low := condition.value or condition.lower:
                lower[cell] = max(lower[cell], low[index])
            high = condition.value or condition.upper
            if high or condition.at_bound:
                upper[cell] = min(upper[cell], high[index] if high else bounds[cell])
            if upper[cell] < bounds[cell]:
                raise SrvarError(f"{place} cannot be below its lower bound of {bounds[cell]:g}.")
            if lower[cell] > upper[cell]:
                raise SrvarError(f"The conditions on {place} contradict each other.")
    lower[lower <= bounds] = -np.inf  # an actual rate is never below its bound
    cells = np.argwhere(np.isfinite(lower) | np.isfinite(upper))
    steps, variables = cells[np.argsort((lower < upper)[tuple(cells.T)], kind="stable")].T
    return _Cells(steps, variables, lower[steps, variables], upper[steps, variables])


def conditional_paths(
    simulator: Simulator, conditions: Sequence[Condition], count: int, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """Posterior draws (count,), their unfloored paths (count, H, N), and the effective sample."""
    cells, available = _cells(simulator, conditions), simulator.fit.count
    kept: list[Array] = []
    log_total = log_squares = -np.inf
    for _ in range(CANDIDATES_PER_PATH):
        size = max(count, 1000)
        draws = (spread_over(available, size) + rng.integers(available)) % available
        spreads = simulator.spreads(draws, rng)
        paths, log_weights = _propose(simulator, cells, draws, spreads, rng)
        log_sum = logsumexp(log_weights)
        if not np.isfinite(log_sum):
            raise SrvarError("The conditions are too far from what the model finds possible.")
        log_total = np.logaddexp(log_total, log_sum)
        log_squares = np.logaddexp(log_squares, logsumexp(2 * log_weights))
        # Systematic resampling; this round then takes its share of the places.
        points = (rng.permutation(count) + rng.random()) / count
        chosen = np.searchsorted(np.exp(log_weights - log_sum).cumsum(), points).clip(max=size - 1)
        fresh = [part[chosen] for part in (draws, spreads, paths, log_weights)]
        replaced = rng.random(count) < np.exp(log_sum - log_total)
        kept = kept or fresh
        for old, new in zip(kept, fresh, strict=True):
            old[replaced] = new[replaced]
        effective = float(np.exp(2 * log_total - log_squares))
        if effective >= count:
            break
    draws, spreads, paths, log_weights = kept
    for _ in range(METROPOLIS_STEPS):
        proposed, proposed_weights = _propose(simulator, cells, draws, spreads, rng)
        accepted = proposed_weights - log_weights > -rng.standard_exponential(count)
        paths[accepted], log_weights[accepted] = proposed[accepted], proposed_weights[accepted]
    return draws, paths, effective


def _propose(
    simulator: Simulator, cells: _Cells, draws: Array, spreads: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Paths (P, H, N) that meet the conditions, and their log importance weights (P,)."""
    each = 8 * spreads[0].size * (3 * len(cells.steps) + 1) + 3 * simulator.fit.structure[0].nbytes
    size = max(1, int(BATCH_BYTES // each))
    batches = [
        _propose_batch(simulator, cells, draws[at : at + size], spreads[at : at + size], rng)
        for at in range(0, len(draws), size)
    ]
    paths, log_weights = map(np.concatenate, zip(*batches, strict=True))
    return paths, np.nan_to_num(log_weights, nan=-np.inf, neginf=-np.inf)


def _propose_batch(
    simulator: Simulator, cells: _Cells, draws: Array, spreads: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    at = (slice(None), cells.steps, cells.variables)
    imposed = np.full(spreads.shape, np.nan)

    # Linearise around the path without shocks, pushed into the conditions.
    shocks = np.zeros(spreads.shape)
    imposed[at] = simulator.paths(draws, shocks)[at].clip(cells.lower, cells.upper)
    reference = simulator.paths(draws, shocks, imposed)
    slopes = _slopes(simulator, cells, draws, reference)
    loadings = slopes * spreads.reshape(len(draws), 1, -1)  # R
    centre = imposed[at] - (slopes @ shocks.reshape(len(draws), -1, 1))[..., 0]  # a

    # R' = Q L', so y = a + L u with u = Q'z standard normal. Each u_k is drawn within its limits.
    basis, root = np.linalg.qr(loadings.mT)
    normals, log_weights = np.zeros(centre.shape), np.zeros(len(draws))
    for cell, (lower, upper) in enumerate(zip(cells.lower, cells.upper, strict=True)):
        mean = centre[:, cell] + (root[:, :cell, cell] * normals[:, :cell]).sum(axis=1)
        scale = root[:, cell, cell]
        if lower == upper:
            value, log_mass = np.full(len(draws), lower), -np.log(np.abs(scale))
            log_mass -= 0.5 * ((value - mean) / scale) ** 2
        else:
            value, log_mass = truncated_normal(rng, mean, np.abs(scale), lower, upper)
        normals[:, cell], log_weights = (value - mean) / scale, log_weights + log_mass
        imposed[:, cells.steps[cell], cells.variables[cell]] = value
    free = rng.standard_normal((*basis.shape[:2], 1))
    linear = (free + basis @ (normals[..., None] - basis.mT @ free)).reshape(spreads.shape)

    # A cell depends on its own shock with slope one in both models, so the Jacobians cancel.
    shocks = linear * spreads
    paths = simulator.paths(draws, shocks, imposed)
    log_weights += 0.5 * (linear[at] ** 2 - (shocks[at] / spreads[at]) ** 2).sum(axis=1)
    return paths, log_weights


def _slopes(simulator: Simulator, cells: _Cells, draws: Array, reference: Array) -> Array:
    """The derivatives (P, m, H N) of the cells with respect to the shocks, from the end back."""
    system, structures = simulator.system, simulator.fit.structure[draws]
    impact, count = simulator.fit.impact(draws), len(cells.steps)
    above = reference > simulator.bounds[system.lags :]  # only there does an actual rate respond
    slopes = np.zeros((len(draws), count, *reference.shape[1:]))
    slopes[:, np.arange(count), cells.steps, cells.variables] = 1.0
    for step in range(cells.steps.max(initial=-1), -1, -1):
        slopes[:, :, step] = slopes[:, :, step] @ impact
        lagged = slopes[:, :, step] @ structures
        for lag in range(1, min(step, system.lags) + 1):
            slopes[:, :, step - lag] -= lagged[:, :, system.columns[lag]]
            actual = system.is_actual & (system.lag_of == lag)
            rates = system.variable_of[actual]
            slopes[:, :, step - lag, rates] -= (
                lagged[..., actual] * above[:, None, step - lag, rates]
            )
    return slopes.reshape(len(draws), count, reference[0].size)
