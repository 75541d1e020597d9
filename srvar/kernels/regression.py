"""Weighted Bayesian regressions among the columns of one design, with normal priors.

Regression e explains slot ``targets[e]`` of its group's columns by the first ``sizes[e]`` slots.
With the prior N(m, diag(v)), its posterior has precision P = X'WX + diag(1 / v) and mean
inv(P) (X'Wy + m / v).
"""

from typing import NamedTuple

import numpy as np

from srvar.kernels import dense
from srvar.kernels.compile import Array, kernel
from srvar.kernels.dense import cholesky, cross_product, invert, pack, solve_upper
from srvar.kernels.random import Stream, normals
from srvar.kernels.simd import LANES, TILE, add_scaled, element, load, store, zeros


class Regressions(NamedTuple):
    """The layout and working memory of E regressions in G groups of W slots."""

    columns: Array  # (G, W): the design column in each slot
    group: Array  # (E,)
    sizes: Array  # (E,)
    targets: Array  # (E,)
    owner: Array  # (E,): whose cross-product and weights each uses
    panels: Array  # (G, ...): the packed design
    grams: Array  # (E, W, W): [X y]' W [X y]
    factors: Array  # (E, W, W): [U, U mean], where P = U'U
    mean: Array  # (E, W): m
    variance: Array  # (E, W): v

    @classmethod
    def of(
        cls,
        columns: Array,
        group: Array,
        sizes: Array,
        targets: Array,
        periods: int,
        shared: bool = False,
        refactored: bool = False,
    ) -> "Regressions":
        """Allocate. A group's weights may be `shared`; `refactored` keeps the cross-products."""
        count, width = len(group), columns.shape[1]
        owner = np.arange(count)
        if shared:
            owner = np.array([np.argmax(np.where(group == own, targets, -1)) for own in group])
        factors = dense.workspace(count, dense.padded(width), width)
        grams = dense.workspace(*factors.shape) if shared or refactored else factors
        rows = dense.padded(width) // TILE * periods + dense.CHUNK
        panels = dense.workspace(len(columns), rows, TILE)
        layout = [np.array(part, np.intp, order="C") for part in (columns, group, sizes, targets)]
        mean, variance = np.zeros((count, width)), np.ones((count, width))
        return cls(*layout, owner, panels, grams, factors, mean, variance)  # type: ignore[call-arg]

    def gather(self, table: Array) -> Array:
        """Rearrange a table (E, M) over design columns into slots (E, W)."""
        return np.take_along_axis(table, self.columns[self.group], axis=1)


@kernel
def observe(model: Regressions, design: Array, shift: Array) -> None:
    """Take `design` (n, M) minus `shift` (M,) as the data."""
    for group in range(len(model.columns)):
        pack(design, model.columns[group], shift, model.panels[group])


@kernel
def weigh(model: Regressions, first: int, last: int, weights: Array) -> None:
    """Form the cross-products of regressions first to last - 1, with `weights` (E, n)."""
    for row in range(first, last):
        if model.owner[row] == row:
            panels = model.panels[model.group[row]]
            cross_product(panels, weights[row], model.targets[row] + 1, model.grams[row])


@kernel
def factor(model: Regressions, first: int, last: int, scales: Array) -> None:
    """Factor the posteriors, with each regression's weights multiplied by `scales` (E,)."""
    for row in range(first, last):
        size, scale = model.sizes[row], scales[row]
        gram, matrix = model.grams[model.owner[row]], model.factors[row]
        for slot in range(size):
            precision = 1.0 / model.variance[row, slot]
            right = scale * gram[slot, model.targets[row]] + precision * model.mean[row, slot]
            for column in range(slot // TILE * TILE, size // TILE * TILE + TILE, LANES):
                store(matrix, slot, column, add_scaled(zeros(), scale, load(gram, slot, column)))
            matrix[slot, slot] += precision
            matrix[slot, size] = right
        cholesky(matrix, size, size + 1)


@kernel
def weigh_and_factor(model: Regressions, rows: Array, weights: Array, scales: Array) -> None:
    """Both for regressions with weights of their own, each while it is in the cache."""
    for row in rows:
        weigh(model, row, row + 1, weights)
        factor(model, row, row + 1, scales)


@kernel
def factor_conjugate(model: Regressions, dummies: Array) -> None:
    """Factor [X y]'W[X y] plus a prior in the form of dummy observations' cross-products (G, W, W).

    A regression nested in its owner's finds its own factor in the top left corner of the owner's.
    """
    for row in range(len(model.group)):
        if model.owner[row] == row:
            size, matrix = model.targets[row] + 1, model.factors[row]
            gram, dummy = model.grams[row], dummies[model.group[row]]
            for slot in range(size):
                for column in range(slot // TILE * TILE, size):
                    matrix[slot, column] = gram[slot, column] + dummy[slot, column]
            cholesky(matrix, size, size)


@kernel
def draw(
    stream: Stream, model: Regressions, rows: Array, dof: Array, errors: Array, variances: Array
) -> None:
    """Write minus a draw of the coefficients into their design columns of `errors` (E, M).

    Where ``dof[e]`` is positive the prior is conjugate: the error variance is drawn first, into
    `variances`, as the residual sum of squares over a chi-square, and scales the coefficients'.
    """
    rng = stream[0]
    for row in rows:
        size, matrix, spread = model.sizes[row], model.factors[row], 1.0
        columns, vector = model.columns[model.group[row]], normals(rng, size)
        if dof[row] > 0.0:
            matrix = model.factors[model.owner[row]]
            variances[row] = matrix[size, size] ** 2 / (2.0 * rng.standard_gamma(0.5 * dof[row]))
            spread = np.sqrt(variances[row])
        for slot in range(size):
            vector[slot] = element(matrix, slot, size) + spread * vector[slot]
        solve_upper(matrix, size, vector)
        for slot in range(size):
            errors[row, columns[slot]] = -vector[slot]


class Selection(NamedTuple):
    """Spike-and-slab indicators in R rows, each row shared by E / R regressions with zero means."""

    included: Array  # (R, W), bool
    start: int  # the first slot that has an indicator
    stops: Array  # (R,): the end of those slots
    ratio: float  # slab variance over spike variance
    log_odds: float  # of inclusion, a priori
    covariances: Array  # (E / R + 1, W, W), scratch
    means: Array  # (E / R, W), scratch

    @classmethod
    def of(
        cls, model: Regressions, start: int, stops: Array, ratio: float, probability: float
    ) -> "Selection":
        """Allocate, with everything included."""
        sharing, width = len(model.group) // len(stops), model.columns.shape[1]
        return cls(
            np.ones((len(stops), width), bool),
            start,
            np.array(stops, np.intp),
            float(ratio),
            float(np.log(probability / (1 - probability))),
            dense.workspace(sharing + 1, dense.padded(width), width),
            dense.workspace(sharing, width),
        )


@kernel
def _add_precision(
    covariance: Array, means: Array, member: int, slot: int, added: float, low: int, high: int
) -> None:
    """Update slots low to high - 1 of a posterior for `added` prior precision on `slot`."""
    gain = -added / (1.0 + added * covariance[slot, slot])
    pull = gain * means[member, slot]
    for column in range(low // LANES * LANES, high, LANES):
        line = load(covariance, slot, column)
        store(means, member, column, add_scaled(load(means, member, column), pull, line))
        for other in range(low, high):
            scale = gain * element(covariance, slot, other)
            updated = add_scaled(load(covariance, other, column), scale, line)
            store(covariance, other, column, updated)


@kernel
def select(stream: Stream, model: Regressions, first: int, last: int, selection: Selection) -> None:
    """Draw these regressions' indicators, coefficients integrated out; rescale the variances.

    If a coefficient has posterior mean b and variance c, raising its prior precision from q to
    q + d multiplies the marginal likelihood by sqrt((q + d) / q / (1 + d c)) exp(-d b^2 / (1 + d c)
    / 2). The scan runs forwards or backwards at random, which makes it reversible. The posteriors
    must be factored before, and again after.
    """
    rng = stream[0]
    covariances, means, start = selection.covariances, selection.means, selection.start
    sharing = len(means)
    for row in range(first // sharing, last // sharing):
        for member in range(sharing):
            matrix, size = (
                model.factors[row * sharing + member],
                model.sizes[row * sharing + member],
            )
            invert(matrix, size, covariances[sharing], covariances[member])
            for slot in range(size):
                means[member, slot] = matrix[slot, size]
            solve_upper(matrix, size, means[member])
        stop, forwards = selection.stops[row], rng.random() < 0.5
        for step in range(stop - start):
            slot = start + step if forwards else stop - 1 - step
            inside = selection.included[row, slot]
            change = selection.ratio if inside else 1.0 / selection.ratio  # of the precision
            exponent = 2.0 * (-selection.log_odds if inside else selection.log_odds)
            for member in range(sharing):
                added = (change - 1.0) / model.variance[row * sharing + member, slot]
                shrinkage = 1.0 + added * covariances[member, slot, slot]
                exponent += (
                    np.log(change / shrinkage) - added * means[member, slot] ** 2 / shrinkage
                )
            if rng.random() * (1.0 + np.exp(-0.5 * exponent)) < 1.0:
                selection.included[row, slot] = not inside
                low, high = (slot + 1, stop) if forwards else (start, slot)
                for member in range(sharing):
                    added = (change - 1.0) / model.variance[row * sharing + member, slot]
                    _add_precision(covariances[member], means, member, slot, added, low, high)
                    model.variance[row * sharing + member, slot] /= change
