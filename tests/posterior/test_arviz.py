"""ArviZ's own functions accept the export, whichever generation of it is installed."""

import numpy as np
import pytest

import srvar


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_summarises_a_fit():
    import arviz

    data = srvar.Dataset.from_arrays(np.random.default_rng(0).standard_normal((40, 2)), ["a", "b"])
    prior = srvar.PriorSpec.minnesota(p=1, y=data.values)
    fit = srvar.fit(data, srvar.ModelSpec(p=1), prior, srvar.SamplerConfig(30, 10, chains=2), rng=0)
    exported = fit.to_arviz()
    axis = "variable" if arviz.__version__.startswith("0.") else "series"
    summary = arviz.summary(exported, var_names="sigma", round_to="none")
    assert summary.loc["sigma[b, b]", "mean"] == pytest.approx(fit.sigma_draws[:, 1, 1].mean())
    assert exported.posterior["sigma"].dims == ("chain", "draw", axis, f"other_{axis}")
