"""Exogenous series, dummies and seasons."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from small import NAMES, assert_mean, economy
from statsmodels.tsa.api import VAR

import srvar
from srvar import ExogenousSpec, ModelSpec, PriorSpec, SamplerConfig, SrvarError
from srvar.posterior.draws import Draws
from srvar.posterior.fit_result import draws_of

DATA = economy(60)  # 2000Q1 to 2014Q4
DATES = pd.period_range("1999Q1", "2016Q4", freq="Q")
OIL = pd.DataFrame({"oil": 50 + 10 * np.random.default_rng(1).normal(size=len(DATES))}, DATES)
FLAT = PriorSpec.niw_minnesota(1, DATA, lambda1=1e4, exogenous_variance=1e8)


def fitted(frame=OIL, draws=20, data=DATA, start=None, **options):
    model = ModelSpec(1, exogenous=ExogenousSpec(**options))
    return srvar.fit(data, model, FLAT, SamplerConfig(draws, 0), 0, exogenous=frame, start=start)


def paths(result, frame=None):
    return srvar.forecast(result, 4, rng=0, exogenous=frame).draws


def test_estimates_and_forecasts_agree_with_statsmodels():
    result = fitted(draws=4000, lags=[0, 2], dummies=["2008Q4"], seasons=True)
    seasons = {q: (DATES.quarter == q) - 0.25 for q in (2, 3, 4)}
    x = pd.DataFrame({0: OIL.oil, 1: OIL.oil.shift(2), 5: 1.0 * (DATES == "2008Q4"), **seasons})
    theirs = VAR(DATA.values, x.loc[DATA.time_index].to_numpy()).fit(1)
    np.testing.assert_allclose(result.posterior.mn[4:], theirs.params[1:7], atol=1e-5)
    table = result.coefficients().set_index(["regressor", "variable"])["mean"]
    labels = ["oil", "oil, lag 2", "dummy 2008Q4", "season 2", "season 3", "season 4"]
    np.testing.assert_allclose(table[labels], result.exogenous_draws.mean(axis=0).ravel())

    # With the parameters at their estimates, the mean forecast is theirs at every horizon.
    structure = np.hstack([-result.posterior.mn.T, np.eye(3)])
    parameters = {"structure": structure[None], "log_variance": np.full((1, 3, 1), -80.0)}
    known = srvar.FitResult(Draws(draws_of(result).system, SamplerConfig(1, 0), parameters))
    expected = theirs.forecast(DATA.values[-1:], 4, x.loc["2015Q1":"2015Q4"].to_numpy())
    np.testing.assert_allclose(paths(known, OIL)[0], expected, atol=1e-4)
    assert_mean(paths(result, OIL)[:, 0], expected[0])


@pytest.mark.parametrize("rule", ["last", "mean", "zero"])
def test_a_rule_fills_what_the_user_leaves_open(rule):
    path = OIL.loc["2015Q1":].copy()
    path[1:] = {"last": path.iloc[0, 0], "mean": OIL.oil["2000Q1":"2014Q4"].mean(), "zero": 0}[rule]
    np.testing.assert_allclose(paths(fitted(future=rule), path[:1]), paths(fitted(), path))


def test_a_fit_never_sees_the_future():
    options = {"lags": 1, "future": "last", "dummies": "2015Q2"}
    whole, cut = fitted(**options), fitted(OIL[:"2014Q4"], **options)
    np.testing.assert_array_equal(paths(whole), paths(cut))
    without = fitted(lags=1, future="last")
    assert whole.log_marginal_likelihood == pytest.approx(without.log_marginal_likelihood)
    assert np.abs(paths(whole)).max() < 100  # the dummy's prior has a deviation of 1e4 and more
    assert paths(fitted(lags=[4])).shape == (20, 4, 3)  # the sample holds all that this needs


def test_a_steady_state_holds_at_the_mean_of_the_series():
    model = ModelSpec(1, steady_state=srvar.SteadyStateSpec([0, 1, 2]), stationary=True)
    model = replace(model, exogenous=ExogenousSpec(seasons=True))
    result = srvar.fit(DATA, model, FLAT, SamplerConfig(20, 0), rng=0, exogenous=OIL)
    beta, mu = result.beta_draws, result.mu_draws
    of_oil = result.exogenous_draws[:, 0] * OIL.oil["2000Q2":"2014Q4"].mean()
    np.testing.assert_allclose(beta[:, 0] + (mu[:, None] @ beta[:, 1:])[:, 0] + of_oil, mu)


def test_all_new_parts_are_saved_and_start_a_later_fit(tmp_path):
    model = ModelSpec(
        1,
        elb=srvar.ElbSpec(0.25, ["rate"], feedback="general"),
        volatility=srvar.VolatilitySpec(covariance="common"),
        student_t=srvar.StudentTSpec(),
        exogenous=ExogenousSpec({"oil": 3}, {"oil": "last"}, ["2014Q4"], True),
    )
    prior = PriorSpec.niw_minnesota(1, DATA, single_unit_root=1, hierarchical=True)
    short, early = SamplerConfig(10, 0), srvar.Dataset.from_frame(DATA.to_frame()[:-2])
    first = srvar.fit(early, model, prior, short, rng=0, exogenous=OIL, histories=False)
    result = srvar.fit(DATA, model, prior, short, rng=0, exogenous=OIL, start=first)
    result.save(tmp_path / "fit.npz")
    loaded = srvar.load_fit(tmp_path / "fit.npz")
    assert loaded.model == model and loaded.summary() == result.summary()
    np.testing.assert_array_equal(paths(loaded), paths(result))
    with pytest.raises(SrvarError, match="same model"):
        srvar.fit(DATA, replace(model, exogenous=None), prior, short, start=first)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: paths(fitted()), "forecast needs the exogenous series oil in 2015Q1. Pass"),
        (lambda: paths(fitted(), OIL[:"2015Q2"]), "oil in 2015Q3"),
        (lambda: paths(fitted(future="last"), OIL[:"2010Q2"]), "no value from 2015Q1"),
        (lambda: paths(fitted(), OIL.add_prefix("crude ")), "no exogenous series crude oil"),
        (lambda: paths(fitted(None, seasons=True), OIL), "no exogenous series oil"),
        (lambda: fitted(lags=6), "fit needs the exogenous series oil in 1998Q4"),
        (lambda: fitted(lags={"gas": 1}), "names gas"),
        (lambda: fitted(lags=-1), "lag of an exogenous series"),
        (lambda: fitted(future="flat"), "future must be one of"),
        (lambda: fitted(OIL.reset_index(drop=True)), "indexed like the data"),
        (lambda: fitted(OIL.to_numpy()), "must be a DataFrame"),
        (lambda: fitted(OIL * 0), "oil is constant"),
        (lambda: fitted(OIL.set_axis(NAMES[:1], axis=1)), "gdp is a variable of the model"),
        (lambda: fitted(None), "no regressor"),
        (lambda: fitted(dummies=["2008-10"]), "2008-10 is not a period like"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(SrvarError, match=words):
        call()
