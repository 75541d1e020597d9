"""The threads of a fit: one for BLAS, and at most one for each chain.

Kernels release the interpreter's lock, so a large model's chains overlap. Unlike processes, threads
need no seconds of imports, no pickling of a state made of views, and no second copy of the draws.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache

import psutil
import scipy.linalg  # noqa: F401  (Numba calls SciPy's BLAS, which must be loaded to be limited)
from threadpoolctl import ThreadpoolController

from srvar.sampler.system import System

# Python's part of a sweep runs in one thread at a time and hardly grows with the model, while the
# kernels' part grows with equations x columns x periods. Each thread needs this much of the latter.
_WORK_PER_THREAD = 75_000
_thread_pools = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on one thread: it is faster at these sizes, and results do not depend on cores."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


def useful_cores(system: System) -> int:
    """How many of this process's cores the chains of a model can keep busy."""
    if system.closed_form:
        return 1
    process = psutil.Process()
    available = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count()
    work = system.size * system.width * system.periods
    return max(1, min(available or 1, work // _WORK_PER_THREAD))


class Workers:
    """Runs numbered tasks on `cores` threads; on one core, in turn in the caller's thread."""

    def __init__(self, cores: int) -> None:
        self.cores, self._cancelled = cores, False

    def map(self, task: Callable[[int], None], count: int) -> None:
        """Call `task` with 0 to count - 1. An error or Ctrl-C cancels the others, and is raised."""
        if self.cores == 1:
            for number in range(count):
                task(number)
            return

        def run(number: int) -> None:
            with one_thread():  # some builds of BLAS keep the limit by thread
                task(number)

        with ThreadPoolExecutor(self.cores) as pool:
            try:
                # The context carries NumPy's error settings.
                pending = {pool.submit(copy_context().run, run, number) for number in range(count)}
                while pending:
                    # On Windows, a wait without a timeout ignores Ctrl-C.
                    done, pending = wait(pending, 0.2, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            except BaseException:
                self._cancelled = True
                raise

    def end_if_cancelled(self) -> None:
        """For a task to call often, since a thread cannot be stopped from outside."""
        if self._cancelled:
            raise CancelledError
