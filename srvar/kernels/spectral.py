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
