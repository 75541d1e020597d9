"""Shadow rates and missing values, drawn jointly.

A latent value x_a enters the shocks of its own period and the next p, with the slopes G_a. Given
the parameters, the cells are normal with the banded precision Q_ab = G_a' W G_b, truncated at their
ceilings, and their distance from the mean is inv(Q) G' W e.
"""

from typing import NamedTuple

import numpy as np

from srvar.kernels.banded import factor_banded, solve_lower_banded, solve_upper_banded
from srvar.kernels.compile import Array, kernel
from srvar.kernels.random import Stream
from srvar.kernels.simd import LANES
from srvar.kernels.truncated import move_truncated
from srvar.sampler.state import Block, State

# A trajectory's cost grows with the square of its cells. Longer spells are drawn in windows of
# this many, whose edges move at random, so that time stays linear.
WINDOW = 400
# A quarter turn gives an independent draw. Going further lands on the far side of the mean, which
# offsets the tie between the cells and the coefficients.
DURATIONS = (0.5 * np.pi, 0.9 * np.pi)


class Cells(NamedTuple):
    """The m latent cells, in order of date."""

    periods: Array  # (m,): the row of the design
    variables: Array  # (m,)
    ceilings: Array  # (m,)
    values: Array  # (m,)
    columns: Array  # (p + 1, N): the design column of each lag and variable
    depth_of: Array  # (N,): the design column of each variable's depth, or 0
    width: int  # of Q's band
    drift: Array  # (T + 1, N): the state's
    slopes: Array  # (N, (p + 1) N): G of each variable, by lag and equation


class Latent(Block):
    """One exact Hamiltonian trajectory through all cells."""

    def start(self, state: State, rng: np.random.Generator) -> None:
        system = state.system
        rows, variables = (np.ascontiguousarray(part) for part in system.cells.T)
        reach = np.searchsorted(rows, rows + system.lags, side="right") - np.arange(len(rows))
        self.cells = Cells(
            rows - system.lags,
            variables,
            system.ceilings,
            state.add("latent", state.values[rows, variables]),
            system.columns,
            system.depth_of,
            int(reach.max()),
            state.drift,
            np.empty((system.size, system.columns.size)),
        )
        self.places = rows * system.size + variables

    def step(self, state: State, rng: np.random.Generator) -> None:
        shocks = state.weights, state.residuals
        _draw_cells(state.stream, self.cells, WINDOW, state.structure, *shocks, state.design)
        state.values.put(self.places, self.cells.values)


@kernel
def gather_slopes(cells: Cells, structure: Array) -> None:
    """Copy G from the current coefficients."""
    size = len(structure)
    for variable in range(size):
        for lag in range(len(cells.columns)):
            column = cells.columns[lag, variable]
            for row in range(size):
                cells.slopes[variable, lag * size + row] = structure[row, column]
        depth = cells.depth_of[variable]
        if depth:  # below its ceiling, a cell moves its depth alike
            for row in range(size):
                cells.slopes[variable, row] += structure[row, depth]


@kernel
def precision_and_score(
    cells: Cells, first: int, last: int, weights: Array, residuals: Array
) -> tuple[Array, Array]:
    """Q in banded storage, and G' W e, for cells first to last - 1."""
    size, periods = weights.shape
    length, width, lags = last - first, cells.width, len(cells.columns)
    band, position = np.zeros((length + width, width + LANES)), np.zeros(length + width)
    weighted = np.empty(lags * size)
    for index in range(length):
        cell = first + index
        period, slopes = cells.periods[cell], cells.slopes[cells.variables[cell]]
        reach, score = min(lags, periods - period), 0.0
        for lag in range(reach):
            line, part = weighted[lag * size :], slopes[lag * size :]
            for row in range(size):
                line[row] = part[row] * weights[row, period + lag]
                score += line[row] * residuals[row, period + lag]
        position[index] = score
        for step in range(min(width, length - index)):
            overlap = weighted[(cells.periods[cell + step] - period) * size : reach * size]
            other, total = cells.slopes[cells.variables[cell + step]], 0.0
            for entry in range(overlap.size):
                total += overlap[entry] * other[entry]
            band[index, step] = total
    return band, position


@kernel
def conditional(
    cells: Cells, first: int, last: int, weights: Array, residuals: Array
) -> tuple[tuple[Array, Array, Array], float]:
    """The distribution of cells first to last - 1 given all else.

    Returns Q's factor, the values minus their mean x, the ceilings minus the mean; and x'Qx.
    """
    length, width, upper = last - first, cells.width, np.empty(last - first)
    band, position = precision_and_score(cells, first, last, weights, residuals)
    factor_banded(band, length, width)
    solve_lower_banded(band, np.intp(0), length, width, position)
    distance = 0.0
    for index in range(length):
        distance += position[index] ** 2 / band[index, 0]
    solve_upper_banded(band, length, width, position)
    for index in range(length):
        upper[index] = cells.ceilings[first + index] - cells.values[first + index] + position[index]
    return (band, position, upper), distance


@kernel
def place(
    cells: Cells, first: int, before: Array, after: Array, residuals: Array, design: Array
) -> None:
    """Move the cells from `first` on by after - before, in the design and the residuals too."""
    size, periods = residuals.shape
    for index in range(before.size - cells.width):
        cell = first + index
        period, variable = cells.periods[cell], cells.variables[cell]
        # Rounding may leave a value a last digit above its ceiling.
        value = min(cells.values[cell] + after[index] - before[index], cells.ceilings[cell])
        change, cells.values[cell] = value - cells.values[cell], value
        gap = value - cells.drift[period + len(cells.columns) - 1, variable]
        if cells.depth_of[variable]:
            design[period, cells.depth_of[variable]] = value - cells.ceilings[cell]
        for lag in range(min(len(cells.columns), periods - period)):
            design[period + lag, cells.columns[lag, variable]] = gap
            slopes = cells.slopes[variable, lag * size :]
            for row in range(size):
                residuals[row, period + lag] += change * slopes[row]


@kernel
def duration(rng: np.random.Generator) -> float:
    """Draw the length of a trajectory."""
    return float(DURATIONS[0] + (DURATIONS[1] - DURATIONS[0]) * rng.random())


@kernel
def _draw_cells(
    stream: Stream,
    cells: Cells,
    window: int,
    structure: Array,
    weights: Array,
    residuals: Array,
    design: Array,
) -> None:
    rng = stream[0]
    gather_slopes(cells, structure)
    count = cells.values.size
    offset = -int(rng.random() * window) if count > window else 0
    for edge in range(offset, count, window):
        first, last = max(edge, 0), min(edge + window, count)
        (band, before, upper), _ = conditional(cells, first, last, weights, residuals)
        after = before.copy()
        if move_truncated(rng, band, cells.width, after[: last - first], upper, duration(rng)):
            place(cells, first, before, after, residuals, design)
