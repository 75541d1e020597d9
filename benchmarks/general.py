"""The general shadow-rate VAR against its authors' estimate, and what explains the gap."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

import srvar
from benchmarks.common import problems
from srvar.sampler.blocks.latent import Latent
from srvar.sampler.state import State
from srvar.study.panel.sources import downloads
from srvar.study.schema.load import load_study

_exact_step = Latent.step


def _step_without_depths(block: Latent, state: State, rng: np.random.Generator) -> None:
    """Not a valid Gibbs step: shadow rates are drawn as if the depths' coefficients were zero."""
    structure = state.structure.copy()
    state.structure[:, state.system.is_depth] = 0.0
    state.refresh_residuals()
    _exact_step(block, state, rng)
    state.structure[:] = structure
    state.refresh_residuals()


def run() -> pd.DataFrame:
    """The shadow funds rate of the general model without yields, over the months at the bound."""
    data, model, prior = problems("carriero2025")["nonstructural_ex_yields"]
    assert model.elb
    model = replace(model, elb=replace(model.elb, feedback="general"))
    months = data.time_index[data.values[:, 0] <= 0.25].astype(str)
    study = load_study("carriero2025")
    (file,) = (item for item in downloads(study.data, study.variables) if "CCMM" in item.path.name)
    theirs = pd.read_csv(file.fetch(), index_col=0, skipinitialspace=True).filter(like="General")
    paths = {"the authors'": theirs.set_axis(["median", "q05", "q95"], axis=1).loc[months]}
    for name, step in (
        ("exact", _exact_step),
        ("depth left out of the draw", _step_without_depths),
    ):
        with patch.object(Latent, "step", step):
            sampler = srvar.SamplerConfig(3000, 2000)
            rates = srvar.fit(data, model, prior, sampler, 2025, histories=False).shadow_rates()
        paths[name] = rates.set_index(rates["date"].astype(str)).loc[months]
    rows = [
        (
            name,
            (path["median"] - paths["the authors'"]["median"]).abs().mean(),
            path["median"]["2009-01":"2015-12"].mean(),
            (path["q95"] - path["q05"]).mean(),
        )
        for name, path in paths.items()
    ]
    return pd.DataFrame(rows, columns=["estimate", "mean gap", "2009-2015", "90% band"])
