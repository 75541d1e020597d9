"""How often `geweke_test` fails a correct block."""

import numpy as np
import pandas as pd

import srvar

RUNS, REPLICATIONS = 200, 200


class Variances(srvar.Block):
    """Constant variances with the heavy-tailed prior IG(1, 0.01)."""

    role = "volatility"

    def draw_prior(self, state: srvar.State, rng: np.random.Generator) -> None:
        state.log_variance[:] = np.log(0.01 / rng.gamma(1, size=(len(state.residuals), 1)))

    def step(self, state: srvar.State, rng: np.random.Generator) -> None:
        scale = 0.01 + (state.residuals**2).sum(axis=1, keepdims=True) / 2
        state.log_variance[:] = np.log(
            scale / rng.gamma(1 + len(state.dates) / 2, size=scale.shape)
        )


def run() -> pd.DataFrame:
    """The per cent of 200 tests of a correct block whose p-value is under each level."""
    rng = np.random.default_rng(0)
    data = srvar.Dataset.from_arrays(rng.standard_normal((20, 3)), ["a", "b", "c"])
    arguments = Variances(), data, srvar.ModelSpec(1)
    p_values = np.array(
        [
            srvar.geweke_test(*arguments, replications=REPLICATIONS, steps=1, rng=rng).p_value
            for _ in range(RUNS)
        ]
    )
    levels = np.array([0.001, 0.05, 0.5])
    return pd.DataFrame(
        {"level": 100 * levels, "under": 100 * (p_values < levels[:, None]).mean(1)}
    )
