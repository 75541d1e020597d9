"""Cholesky factors of banded matrices.

Row a of the storage holds Q[a, a:a + width], the diagonal first; entries past the last column
are zero. Storage and vectors have `width` spare rows of zeros, so no loop tests for the edge.
"""

from srvar.kernels.compile import Array, kernel
from srvar.kernels.simd import LANES, add_scaled, element, load, store


@kernel
def factor_banded(band: Array, size: int, width: int) -> None:
    """Overwrite Q with U and D, where Q = U' inv(D) U; U has a unit diagonal, stored as D.

    Rows must be at least ``width + LANES`` long, with zeros after `width`.
    """
    for row in range(size):
        pivot = band[row, 0]
        if not pivot > 0.0:
            raise FloatingPointError("a precision matrix is not positive definite")
        variance = 1.0 / pivot
        for step in range(1, width):
            ratio = -variance * element(band, row, step)
            for column in range(0, width - step, LANES):
                below = load(band, row + step, column)
                below = add_scaled(below, ratio, load(band, row, step + column))
                store(band, row + step, column, below)
        for step in range(1, width):
            band[row, step] *= variance
        band[row, 0] = variance


@kernel
def solve_lower_banded(band: Array, start: int, size: int, width: int, vector: Array) -> None:
    """Overwrite `vector`, which is zero before `start`, with D inv(U') vector."""
    for row in range(start, size):
        value = vector[row]
        later = vector[row + 1 : row + width]
        for step in range(later.size):
            later[step] -= value * element(band, row, step + 1)
        vector[row] = value * element(band, row, 0)


@kernel
def solve_upper_banded(band: Array, size: int, width: int, vector: Array) -> None:
    """Overwrite `vector` with inv(U) vector. After `solve_lower_banded`, this solves Q x = b."""
    for row in range(size - 1, -1, -1):
        total = vector[row]
        later = vector[row + 1 : row + width]
        for step in range(later.size):
            total -= later[step] * element(band, row, step + 1)
        vector[row] = total
