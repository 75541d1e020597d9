"""Results that rest on the prior come with a note."""

import numpy as np
import pytest
from small import NAMES, economy

import srvar
from srvar import ElbSpec, ModelSpec, PriorSpec
from srvar.sampler.cautions import cautions
from srvar.sampler.system import System

SHADOW = ElbSpec(0.25, ["rate"], ["yield"])


def fitted(values, prior=None, **parts):
    dataset = srvar.Dataset.from_arrays(values, NAMES, economy(len(values)).time_index)
    prior = prior or PriorSpec.minnesota(1, values, own_lag_means=[0, 1, 1])
    return srvar.fit(dataset, ModelSpec(1, **parts), prior, srvar.SamplerConfig(120, 40), rng=0)


def test_an_ordinary_fit_has_no_note():
    assert not fitted(economy().values, elb=SHADOW).notes


def test_a_rate_that_is_mostly_at_its_bound():
    values = economy(100).values.copy()
    values[9:, 1] = 0.25
    assert "rate is at its bound in 91 of 99 periods" in fitted(values, elb=SHADOW).notes[0]


def test_a_shadow_rate_that_runs_away():
    result = fitted(economy().values, elb=SHADOW)
    system = System(result.dataset, result.model, result.prior)
    draws = dict(result.parameter_draws, latent=50 * result.parameter_draws["latent"])
    (note,) = cautions(system, draws)
    assert "shadow rate of rate reaches" in note and "rests on the prior" in note


def test_first_lags_at_the_bound_by_its_tolerance():
    values = economy().values.copy()
    values[0, 1] = 0.3
    assert not fitted(values, elb=SHADOW).notes
    (note,) = fitted(values, elb=ElbSpec(0.25, ["rate"], tol=0.1)).notes
    assert "rate is at its bound in 2000Q1" in note and "not estimated there" in note


def test_a_floored_yield_far_below_its_bound():
    values = economy().values - [0, 0, 3]
    result = fitted(values, elb=SHADOW)
    assert srvar.forecast(result, 1, rng=0).quantiles[0.95][0, 2] == 0.25
    (note,) = result.notes
    assert "yield was last seen at" in note and "far below its bound of 0.25" in note


@pytest.mark.parametrize(
    "family", ["niw_default", "from_ssvs", "elementwise_ssvs", "from_blasso", "from_dl"]
)
def test_small_units_under_a_prior_that_takes_them_literally(family):
    values, prior = np.random.default_rng(0).normal(size=(200, 3)), getattr(PriorSpec, family)(4, 3)
    assert not fitted(values, prior).notes
    result = fitted(values * [0.005, 1, 1], prior)
    (note,) = result.notes
    assert "too large for the units of gdp, and" in note
    too_wide = np.sqrt(result.sigma_draws[:, 0, 0].mean()) / (0.005 * values[:, 0].std())
    assert float(note.split("up to ")[1].split()[0]) == pytest.approx(too_wide, rel=0.1)


def test_small_units_are_no_trouble_where_the_prior_scales():
    values = economy().values * 0.005
    assert not fitted(values).notes
    assert not fitted(values, volatility=srvar.VolatilitySpec()).notes
    (note,) = fitted(values, volatility=srvar.VolatilitySpec(epsilon=1e-4)).notes
    assert "epsilon is too large" in note


def test_a_prior_that_keeps_the_model_from_the_data():
    values = economy().values
    (note,) = fitted(values, PriorSpec.niw_minnesota(1, values, lambda1=0.01)).notes
    assert "times those of a simple autoregression" in note and "gdp" not in note
