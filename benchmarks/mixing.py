"""How many independent draws a chain is worth."""

import numpy as np
import pandas as pd

import srvar
from benchmarks.common import problems
from srvar.posterior.r_hat_ess import r_hat_and_ess

SAMPLER = srvar.SamplerConfig(draws=11_000, burn_in=1000)
MODELS = ("minnesota_sr", "minnesota_sv_sr", "ssvs_sr", "ssvs_sv_sr")


def run() -> pd.DataFrame:
    """Median effective draws per 1,000 sweeps, on the 2019Q3 vintage."""
    rows = []
    for name in MODELS:
        result = srvar.fit(*problems("grammatikopoulos2025")[name], SAMPLER, rng=0)
        table = result.diagnostics().query("group == 'shadow rate' and variable == 'FEDFUNDS'")
        ess = {"shadow funds rate": table["ess"].median()}
        if result.h_draws is not None and result.sigma_eta2_draws is not None:
            funds = result.dataset.variables.index("FEDFUNDS")
            at_bound = result.dataset.values[result.model.p :, funds] <= 0.25
            ess["log variances"] = _median_ess(result.h_draws[:, ::10])
            ess["funds rate's at the bound"] = _median_ess(result.h_draws[:, at_bound, funds])
            ess["innovation variances"] = _median_ess(result.sigma_eta2_draws)
        if result.gamma_draws is not None:
            undecided = np.abs(result.gamma_draws.mean(axis=0) - 0.5) < 0.45
            ess["indicators"] = _median_ess(result.gamma_draws[:, undecided])
        rows.append({"model": name} | {k: 1000 * v / result.n_draws for k, v in ess.items()})
    return pd.DataFrame(rows)


def ar1() -> pd.DataFrame:
    """Effective draws per 1,000 sweeps of carriero2025's nonstructural_ex_yields."""
    arguments = problems("carriero2025")["nonstructural_ex_yields"]
    result = srvar.fit(*arguments, srvar.SamplerConfig(3500, 500), rng=0, histories=False)
    sizes = result.diagnostics().groupby("group")["ess"].agg(["median", "min"])
    return (1000 * sizes / result.n_draws).reset_index()


def _median_ess(draws: np.ndarray) -> float:
    return float(np.median(r_hat_and_ess(draws.reshape(len(draws), -1).T[:, None] * 1.0)[1]))
