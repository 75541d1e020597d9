"""Why our shadow rates differ from those of Grammatikopoulos (2025).

His code draws shadow rates from a reduced form in which rates see only shadow lags, while it
estimates a structural form in which they also see actual lags, through the current values of the
other variables. This imitates that switch. It samples no posterior, so it is no part of srvar.
"""

import numpy as np
import pandas as pd

from benchmarks.common import problems, tables
from srvar.sampler.blocks.latent import Latent
from srvar.sampler.blocks.latent_volatility import LatentVolatility
from srvar.sampler.chain import Chain
from srvar.sampler.state import State
from srvar.sampler.system import System

MODELS = ("minnesota_sv_sr", "minnesota_sv_vslr_sr", "lasso_sr", "lasso_sv_sr", "lasso_sv_vslr_sr")
SWEEPS, BURN_IN, BATCHES = 5000, 500, 9


class Switched(Latent):
    def step(self, state: State, rng: np.random.Generator) -> None:
        system, estimated = state.system, state.structure.copy()
        reduced = system.reduce(estimated[None], estimated[None])[0]
        for actual in np.flatnonzero(system.is_actual):
            shadow = system.columns[system.lag_of[actual], system.variable_of[actual]]
            reduced[system.rates, shadow] += reduced[system.rates, actual]
            reduced[system.rates, actual] = 0.0
        state.structure[:] = estimated[:, -system.size :] @ reduced
        state.refresh_residuals()
        super().step(state, rng)
        state.structure[:] = estimated
        state.refresh_residuals()


def run() -> pd.DataFrame:
    """The full-sample shadow funds rate of 2009-2015 with the author's switch."""
    wu_xia = tables("grammatikopoulos2025")["comparisons"].set_index("date")["value"]
    wu_xia = wu_xia["2009Q1":"2015Q4"]
    rows = []
    for name in MODELS:
        dataset = (arguments := problems("grammatikopoulos2025")[name])[0]
        chain, switched = Chain(System(*arguments), np.random.default_rng(0)), Switched()
        vars(switched).update(vars(chain.blocks.pop()))
        chain.blocks = [b for b in chain.blocks if not isinstance(b, LatentVolatility)] + [switched]
        cells = dataset.time_index.get_indexer(wu_xia.index), dataset.variables.index("FEDFUNDS")
        paths = np.empty((SWEEPS, len(wu_xia)))
        for path in paths:
            chain.sweep()
            path[:] = chain.state.values[cells]
        batches = paths[BURN_IN:].reshape(BATCHES, -1, len(wu_xia)).mean(axis=1)
        correlations = np.corrcoef([wu_xia, batches.mean(axis=0), *batches])[0, 1:]
        rows.append((name, batches.mean(), correlations[0], correlations[1:].std() / BATCHES**0.5))
    return pd.DataFrame(rows, columns=["model", "mean", "correlation", "its standard error"])
