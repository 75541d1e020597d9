"""The conjugate VAR beside the Bank of England's package (``pip install bvar==0.3.5``)."""

from functools import partial

import numpy as np
import pandas as pd

import srvar
from benchmarks.common import problems, seconds

DRAWS, HORIZON, LAGS = 5000, 12, 2


def run() -> pd.DataFrame:
    """Seconds for 5,000 conjugate Minnesota draws, and as many 12-step paths (medians of 3)."""
    import bvar

    data = problems("grammatikopoulos2025")["minnesota_sv"][0]
    sampler, model = srvar.SamplerConfig(DRAWS, 0), srvar.ModelSpec(LAGS)

    def fit() -> srvar.FitResult:
        prior = srvar.PriorSpec.niw_minnesota(LAGS, data.values)
        return srvar.fit(data, model, prior, sampler, rng=0)

    prior = bvar.NaturalConjugate(minnesota=True, soc=False, sur=False)
    theirs = bvar.BVAR(LAGS, prior, stationary=True, optimisation_method="none", random_state=0)
    steps = {
        # bvar returns reduced-form arrays at once, so ours are computed too.
        ("srvar", "fit"): lambda: (result := fit()).beta_draws.size + np.size(result.sigma_draws),
        ("srvar", "forecast"): partial(srvar.forecast, fit(), HORIZON, rng=0),
        ("bvar", "fit"): partial(theirs.sample, data.to_frame(), DRAWS, progressbar=False),
        ("bvar", "forecast"): partial(theirs.forecast, HORIZON, N_draws=DRAWS),
    }
    rows = []
    for (package, step), work in steps.items():
        work()  # compile
        rows.append((package, step, np.median([seconds(work) for _ in range(3)])))
    return pd.DataFrame(rows, columns=["package", "step", "seconds"])
