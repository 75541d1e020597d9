"""A fit saved in format 2, with trends and exogenous regressors. Never regenerate the file."""

from pathlib import Path

import numpy as np
import pandas as pd
from small import economy

import srvar

DATA = economy(24)
OIL = pd.DataFrame({"oil": np.sin(np.arange(26))}, pd.period_range("1999Q3", periods=26, freq="Q"))
TRENDS = [
    srvar.TrendSpec("gdp", gain=0.1),
    srvar.TrendSpec(["yield", "rate"], survey=pd.Series({"2003Q1": 2.0})),
]
MODEL = srvar.ModelSpec(
    1,
    elb=srvar.ElbSpec(0.25, ["rate"], feedback="general"),
    volatility=srvar.VolatilitySpec(covariance="common"),
    steady_state=srvar.SteadyStateSpec([0.3, 1.0, 2.0], trends=TRENDS),
    student_t=srvar.StudentTSpec(),
    exogenous=srvar.ExogenousSpec({"oil": [0, 2]}, "last", ["2002Q2"], seasons=True),
)


def test_a_fit_saved_in_format_2_still_opens():
    loaded = srvar.load_fit(Path(__file__).with_name("fit_format_2.npz"))
    assert repr(loaded.model) == repr(MODEL) and loaded.prior.settings["hierarchical"]
    np.testing.assert_allclose(loaded.dataset.values, DATA.values)
    # As they were when the fit was saved.
    np.testing.assert_allclose(
        loaded.exogenous_draws[-1, :, 0],
        [-1.14453, -0.50897, -1.66953, 1.82136, 1.22513, 1.38862],
        atol=1e-5,
    )
    np.testing.assert_allclose(loaded.trends()["mean"][::24], [2.94092, 1.19472, 2.0857], atol=1e-5)
    # The rule holds the last of the saved series.
    held = pd.DataFrame({"oil": OIL["oil"].iloc[-1]}, pd.period_range("2006Q1", "2006Q4", freq="Q"))
    np.testing.assert_allclose(
        srvar.forecast(loaded, 4, rng=0).draws,
        srvar.forecast(loaded, 4, rng=0, exogenous=held).draws,
    )
