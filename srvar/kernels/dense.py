"""Cross-products, Cholesky factors and inverses of small dense matrices, tile by tile.

At 50 to 250 columns, BLAS and LAPACK spend most of their time packing and dispatching. Here one
8 x 8 product, `add_tile`, does nearly all of the arithmetic. Matrices come from `workspace`;
symmetric and triangular ones live in their upper triangle, and what is below it is scratch.
"""

import numpy as np

from srvar.kernels.compile import Array, inlined, kernel
from srvar.kernels.simd import LANES, TILE, add_scaled, element, load, store, zeros

# Rows of data per pass: a weighted panel of this length stays in the first-level cache.
CHUNK = 256


def padded(size: int) -> int:
    """Round up to a whole number of tiles."""
    return -(-size // TILE) * TILE


def workspace(*shape: int) -> Array:
    """Return zeros that start on a cache line, with the last axis padded to whole tiles."""
    shape = (*shape[:-1], padded(shape[-1]))
    size = int(np.prod(shape))
    memory = np.zeros(size + TILE)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


@inlined
def _add_to(target: Array, row: int, column: int, scale: float, vector: Array) -> None:
    store(target, row, column, add_scaled(load(target, row, column), scale, vector))


@kernel
def add_tile(
    target: Array,
    corner: tuple[int, int],
    scale: float,
    left: Array,
    left_corner: tuple[int, int],
    right: Array,
    right_corner: tuple[int, int],
    depth: int,
    rows: int,
) -> None:
    """Add scale * L'R to a tile of `target`; L and R are (depth, 8) blocks at their corners.

    Only the first `rows` rows are needed. Eight sums hide the latency of an addition. With four
    lanes, four rows by two vectors load a third less than eight rows by one.
    """
    row, column = corner
    first, offset = left_corner
    top, start = right_corner
    down, across = (4, 0) if LANES == TILE else (0, LANES)  # from sums 0 to 3, to sums 4 to 7
    for half in range(0, min(rows, TILE), 4 + down):
        sum0 = sum1 = sum2 = sum3 = sum4 = sum5 = sum6 = sum7 = zeros()
        upper, lower = offset + half, offset + half + down
        for step in range(depth):
            one, other = load(right, top + step, start), load(right, top + step, start + across)
            sum0 = add_scaled(sum0, element(left, first + step, upper), one)
            sum4 = add_scaled(sum4, element(left, first + step, lower), other)
            sum1 = add_scaled(sum1, element(left, first + step, upper + 1), one)
            sum5 = add_scaled(sum5, element(left, first + step, lower + 1), other)
            sum2 = add_scaled(sum2, element(left, first + step, upper + 2), one)
            sum6 = add_scaled(sum6, element(left, first + step, lower + 2), other)
            sum3 = add_scaled(sum3, element(left, first + step, upper + 3), one)
            sum7 = add_scaled(sum7, element(left, first + step, lower + 3), other)
        sums = (sum0, sum1, sum2, sum3, sum4, sum5, sum6, sum7)
        for index in range(4):
            _add_to(target, row + half + index, column, scale, sums[index])
            _add_to(target, row + half + index + down, column + across, scale, sums[index + 4])


@kernel
def pack(data: Array, columns: Array, shift: Array, panels: Array) -> None:
    """Store X = (data - shift)[:, columns] as panels: X[t, k] is panels[k // 8 * n + t, k % 8]."""
    periods = data.shape[0]
    centres = np.empty((1, TILE))
    for first in range(0, columns.size, TILE):
        chosen, top = columns[first : first + TILE], first // TILE * periods
        adjacent = chosen.size == TILE
        for lane in range(chosen.size):
            centres[0, lane] = shift[chosen[lane]]
            adjacent &= chosen[lane] == chosen[0] + lane
        if adjacent:
            for lane in range(0, TILE, LANES):
                centre = load(centres, 0, lane)
                for t in range(periods):
                    values = load(data, t, chosen[0] + lane)
                    store(panels, top + t, lane, add_scaled(values, -1.0, centre))
        else:
            for lane in range(chosen.size):
                column, offset = chosen[lane], centres[0, lane]
                for t in range(periods):
                    panels[top + t, lane] = element(data, t, column) - offset


@kernel
def cross_product(panels: Array, weights: Array, size: int, gram: Array) -> None:
    """Set `gram` to X' diag(weights) X for the first `size` columns of a packed X.

    The last `CHUNK` rows of `panels` are scratch.
    """
    periods = weights.size
    scratch = panels.shape[0] - CHUNK
    origin = np.intp(0)
    for row in range(0, size, TILE):
        for index in range(row, row + TILE):
            for column in range(row, (size + TILE - 1) // TILE * TILE, LANES):
                store(gram, index, column, zeros())
    for first in range(0, periods, CHUNK):
        depth = min(CHUNK, periods - first)
        for row in range(0, size, TILE):
            for step in range(depth):
                for lane in range(0, TILE, LANES):
                    values = load(panels, row // TILE * periods + first + step, lane)
                    weighted = add_scaled(zeros(), weights[first + step], values)
                    store(panels, scratch + step, lane, weighted)
            for column in range(row, size, TILE):
                right = (column // TILE * periods + first, origin)
                add_tile(
                    gram,
                    (row, column),
                    1.0,
                    panels,
                    (scratch, origin),
                    panels,
                    right,
                    depth,
                    size - row,
                )


@inlined
def _eliminate(factor: Array, target: Array, first: int, row: int, start: int, stop: int) -> None:
    """Subtract U[q, row] target[q] from target[row] for first <= q < row, in some columns."""
    for column in range(start, stop, LANES):
        total = load(target, row, column)
        for above in range(first, row):
            total = add_scaled(total, -element(factor, above, row), load(target, above, column))
        store(target, row, column, total)


@inlined
def _scale_row(target: Array, row: int, start: int, stop: int, scale: float) -> None:
    for column in range(start, stop, LANES):
        store(target, row, column, add_scaled(zeros(), scale, load(target, row, column)))


@kernel
def cholesky(matrix: Array, size: int, width: int) -> None:
    """Overwrite [P, R], `size` rows by `width` columns, with [U, inv(U') R], where P = U'U."""
    origin = np.intp(0)
    stop = (width + TILE - 1) // TILE * TILE
    inverses = np.empty((1, TILE))
    for first in range(0, size, TILE):
        if first:
            for column in range(first, width, TILE):
                left, right = (origin, first), (origin, column)
                add_tile(
                    matrix, (first, column), -1.0, matrix, left, matrix, right, first, size - first
                )
        # Beside a whole diagonal tile, the other columns follow faster all eight rows at once.
        rows = min(TILE, size - first)
        beside = first + TILE if rows == TILE else stop
        for row in range(first, first + rows):
            _eliminate(matrix, matrix, first, row, first, beside)
            pivot = element(matrix, row, row)
            if not pivot > 0.0:
                raise FloatingPointError("a precision matrix is not positive definite")
            inverses[0, row - first] = scale = np.sqrt(pivot) * (1.0 / pivot)
            _scale_row(matrix, row, first, beside, scale)
        for column in range(beside, width, LANES):
            _substitute(matrix, first, column, inverses)


@inlined
def _substitute(matrix: Array, first: int, column: int, inverses: Array) -> None:
    """Multiply eight rows of one vector of columns by inv(U') of their diagonal tile."""
    for index in range(TILE):
        total = zeros()
        for above in range(index):
            known = load(matrix, first + above, column)
            total = add_scaled(total, element(matrix, first + above, first + index), known)
        total = add_scaled(load(matrix, first + index, column), -1.0, total)
        store(
            matrix, first + index, column, add_scaled(zeros(), element(inverses, 0, index), total)
        )


@kernel
def solve_upper(factor: Array, size: int, vector: Array) -> None:
    """Overwrite the first `size` entries of `vector` with inv(U) vector."""
    # Four rows at a time, whose sums over the entries already known do not wait for each other.
    for first in range((size - 1) // 4 * 4, -1, -4):
        stop = min(first + 4, size)
        known, sum0, sum1, sum2, sum3 = vector[stop:size], 0.0, 0.0, 0.0, 0.0
        for index in range(known.size):
            sum0 += element(factor, first, stop + index) * known[index]
            sum1 += element(factor, first + 1, stop + index) * known[index]
            sum2 += element(factor, first + 2, stop + index) * known[index]
            sum3 += element(factor, first + 3, stop + index) * known[index]
        sums = (sum0, sum1, sum2, sum3)
        for row in range(stop - 1, first - 1, -1):
            total = vector[row] - sums[row - first]
            for later in range(row + 1, stop):
                total -= element(factor, row, later) * vector[later]
            vector[row] = total * (1.0 / element(factor, row, row))


@kernel
def invert(factor: Array, size: int, root: Array, inverse: Array) -> None:
    """Set `root` to V = inv(U') and all of `inverse` to V'V = inv(U'U)."""
    stop = (size + TILE - 1) // TILE * TILE
    for row in range(stop):
        for column in range(0, stop, LANES):
            store(root, row, column, zeros())
            store(inverse, row, column, zeros())
        root[row, row] = 1.0
    for first in range(0, size, TILE):
        for column in range(0, first, TILE):
            left, right = (column, first), (column, column)
            add_tile(
                root, (first, column), -1.0, factor, left, root, right, first - column, size - first
            )
        for row in range(first, min(first + TILE, size)):
            _eliminate(factor, root, first, row, np.intp(0), first + TILE)
            _scale_row(root, row, np.intp(0), first + TILE, 1.0 / element(factor, row, row))
    for row in range(0, size, TILE):
        for column in range(0, size, TILE):
            top = max(row, column)  # V is lower triangular
            add_tile(
                inverse,
                (row, column),
                1.0,
                root,
                (top, row),
                root,
                (top, column),
                size - top,
                size - row,
            )
