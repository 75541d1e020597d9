"""Run the chains of a fit and collect their draws."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np
import psutil
import scipy.linalg  # noqa: F401  (Numba calls SciPy's BLAS, which must be loaded to be limited)
from threadpoolctl import ThreadpoolController

from srvar.errors import SrvarError
from srvar.kernels.compile import Array
from srvar.posterior.draws import Draws
from srvar.sampler.blocks.equations import ClosedForm
from srvar.sampler.cautions import cautions
from srvar.sampler.chain import Chain
from srvar.sampler.state import Block, State
from srvar.sampler.system import System
from srvar.spec import SamplerConfig

_HISTORIES = {"log_variance", "outlier_weights"}  # stored with a column for each period
_thread_pools = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS on one thread: it is faster at these sizes, and results do not depend on cores."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


def sample(
    system: System,
    sampler: SamplerConfig,
    rng: np.random.Generator,
    progress: bool = False,
    start: Draws | None = None,
    blocks: Sequence[Block] = (),
    histories: bool = True,
) -> Draws:
    """Sample each chain in turn; `srvar.fit` describes the arguments."""
    sweeps, kept = sampler.draws, range(sampler.burn_in, sampler.draws, sampler.thin)
    draws: dict[str, Array] = {}
    events: Counter[str] = Counter()
    with one_thread(), _progress(progress) as track:
        for number in range(sampler.chains):
            chain = Chain(system, rng, blocks)
            if isinstance(chain.blocks[0], ClosedForm):
                sweeps, kept = len(kept), range(len(kept))  # independent draws need no burn-in
            elif start is not None:
                _resume(chain.state, start, number)
                chain.restart()
            stored = chain.state.stored
            if not histories:
                stored |= {name: stored[name][:, -1:] for name in stored.keys() & _HISTORIES}
            draws = draws or _allocate(chain.state, sampler.chains * len(kept))
            own = {name: table[number * len(kept) :] for name, table in draws.items()}
            try:
                chain.run(sweeps, kept, own, track(f"Chain {number + 1}", sweeps))
            except FloatingPointError as error:
                raise SrvarError(
                    f"Sampling broke down, as {error}; look for series that repeat each other or "
                    "are on a scale far from the prior's."
                ) from None
            events += chain.state.events
    total = sweeps * sampler.chains
    notes = [f"In {count} of {total} sweeps {event}." for event, count in events.items()]
    return Draws(system, sampler, draws, notes + cautions(system, draws), blocks)


def _allocate(state: State, count: int) -> dict[str, Array]:
    needed = count * sum(value.nbytes for value in state.stored.values())
    if needed > psutil.virtual_memory().total:
        raise SrvarError(
            f"Keeping {count} draws needs {needed / 1e9:.0f} GB, more than this machine has; "
            "raise thin or lower draws."
        )
    return {name: np.empty((count, *v.shape), v.dtype) for name, v in state.stored.items()}


def _resume(state: State, start: Draws, chain: int) -> None:
    """Take the last draw of an earlier fit; periods that it lacks get its nearest period's."""
    system, earlier = state.system, start.system.dataset
    row = (chain % start.sampler.chains + 1) * start.count // start.sampler.chains - 1
    draw = {name: table[row] for name, table in start.parameters.items()}
    dated = {"latent", "trend", *_HISTORIES}
    mismatch = [
        name
        for name, value in state.stored.items()
        if name not in dated and (name not in draw or draw[name].shape != value.shape)
    ]
    if mismatch or _form(start.system) != _form(system):
        raise SrvarError("start must be a fit of the same model to the same variables.")
    for name in state.stored.keys() - dated:
        state.stored[name][...] = draw[name]
    # A dummy that the earlier sample did not reach has a coefficient from its wide prior.
    unseen = np.flatnonzero(system.is_exogenous)[~start.system.exogenous.values.any(axis=0)]
    state.structure[:, unseen] = 0.0

    rows = earlier.time_index.get_indexer(system.dataset.time_index)
    rows = np.where(rows < 0, earlier.T - 1, rows)
    for name in state.stored.keys() & draw.keys() & _HISTORIES:
        getattr(state, name)[:] = draw[name].take(rows[system.lags :] - system.lags, 1, mode="clip")
    if "trend" in draw:
        state.stored["trend"][:] = draw["trend"][:, rows] - draw["trend"][:, rows[-1:]]
    values = start.completed(np.array([row]), 0, earlier.T)[0, rows]
    cells = tuple(system.cells.T)
    state.values[cells] = np.minimum(values[cells], system.ceilings)


def _form(system: System) -> tuple[object, ...]:
    """What decides which coefficient matrices a model allows."""
    layout = system.slots.tolist(), system.order.tolist(), system.diagonal, system.exogenous.labels
    walks = system.trends.walks.tolist() if system.model.steady_state else None
    return system.dataset.variables, system.model.stationary, walks, *layout


@contextmanager
def _progress(shown: bool) -> Iterator[Callable[[str, int], Callable[[], None]]]:
    """Yield a function that starts a bar and returns the function that advances it."""
    if not shown:
        yield lambda *_: lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True)) as display:

        def track(label: str, total: int) -> Callable[[], None]:
            task = display.add_task(label, total=total)
            return lambda: display.advance(task)

        yield track
