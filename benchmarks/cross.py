"""What the structural Minnesota prior implies for the reduced form's cross lags."""

import numpy as np
import pandas as pd

import srvar

SAMPLES, PERIODS, CORRELATION = 60, 200, 0.9


def run() -> pd.DataFrame:
    """Of 60 pairs of correlated random walks, those whose 90% band for a cross lag misses zero."""
    rng, misses = np.random.default_rng(0), dict.fromkeys(["structural", "reduced"], 0)
    root = np.linalg.cholesky([[1, CORRELATION], [CORRELATION, 1]])
    for _ in range(SAMPLES):
        walks = (rng.standard_normal((PERIODS, 2)) @ root.T).cumsum(axis=0)
        data = srvar.Dataset.from_arrays(walks, ["first", "second"])
        for form in misses:
            prior = srvar.PriorSpec.minnesota(2, walks, own_lag_means=1, form=form)
            result = srvar.fit(data, srvar.ModelSpec(2), prior, srvar.SamplerConfig(600, 100), rng)
            low, high = np.quantile(result.beta_draws[:, 1, 1], [0.05, 0.95])
            misses[form] += not low < 0 < high
    return pd.DataFrame([misses])
