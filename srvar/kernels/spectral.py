"""Whether a matrix's powers die out."""

import numpy as np

from srvar.kernels.compile import Array, kernel


@kernel
def is_convergent(matrix: Array) -> bool:
    """Return whether all eigenvalues of `matrix` (m, m) lie inside the unit circle.

    By repeated squaring, which overwrites `matrix`: a power with norm below one proves it, and a
    power with |trace| above m disproves it. What is undecided at the power 2^40 has a root within
    about 1e-10 of the circle and counts as not convergent.
    """
    size = matrix.shape[0]
    square = np.empty_like(matrix)
    for step in range(40):
        np.dot(matrix, matrix, square)
        matrix, square = square, matrix
        if step < 4:
            continue
        entries, trace, norm = matrix.ravel(), 0.0, 0.0
        for row in range(size):
            trace += matrix[row, row]
        for index in range(entries.size):
            norm += entries[index] ** 2
        if norm < 1.0:
            return True
        if not (abs(trace) <= size and norm < 1e200):
            return False
    return False


@kernel
def has_positive_determinant(matrix: Array) -> bool:
    """By Gaussian elimination with partial pivoting, which overwrites `matrix` (m, m)."""
    size, positive = len(matrix), True
    for step in range(size):
        best = step
        for row in range(step + 1, size):
            best = row if abs(matrix[row, step]) > abs(matrix[best, step]) else best
        if matrix[best, step] == 0.0:
            return False
        positive ^= (matrix[best, step] < 0.0) ^ (best != step)
        for column in range(step, size):
            matrix[step, column], matrix[best, column] = matrix[best, column], matrix[step, column]
        pivot, inverse = matrix[step, step + 1 :], 1.0 / matrix[step, step]
        for row in range(step + 1, size):
            share, line = matrix[row, step] * inverse, matrix[row, step + 1 :]
            for column in range(line.size):
                line[column] -= share * pivot[column]
    return positive
