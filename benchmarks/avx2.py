"""Hold Numba, OpenBLAS and NumPy to AVX2 on a processor that has more."""

import os
import sys

import numba
import numpy as np
from threadpoolctl import threadpool_info

from srvar.kernels import dense

HASWELL = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+sse4.2,+popcnt,+lzcnt,+f16c",
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


def restrict() -> None:
    """Start this program anew with those settings, which are read at import; then check them."""
    if not HASWELL.items() <= os.environ.items():
        os.execve(sys.executable, sys.orig_argv, os.environ | HASWELL)
    fresh = numba.njit(dense.add_tile.py_func)  # cached code cannot be inspected
    tile = np.zeros((8, 8))
    fresh(tile, (0, 0), 1.0, tile, (0, 0), tile, (0, 0), 8, 8)
    code = fresh.inspect_asm(fresh.signatures[0])
    cores = {pool["architecture"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    if "zmm" in code or "ymm" not in code or cores != {"Haswell"}:
        sys.exit(f"Numba or OpenBLAS ({', '.join(cores)}) does not keep to AVX2.")
