"""Tests of equal accuracy against statsmodels and arch."""

import numpy as np
import pytest
from arch.bootstrap import MCS
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import diebold_mariano_test

from srvar.errors import SrvarError
from srvar.evaluation import cosine_test, diebold_mariano, giacomini_white, model_confidence_set
from srvar.evaluation.long_run import zero_mean_test


@pytest.fixture
def errors():
    shocks = np.random.default_rng(0).normal(size=(2, 43))
    return np.array([np.convolve(row, np.ones(4), "valid") for row in shocks]) * [[1.0], [1.4]]


@pytest.mark.parametrize(("horizon", "lags"), [(1, None), (4, None), (4, 5)])
def test_diebold_mariano_agrees_with_statsmodels(errors, horizon, lags):
    ours = diebold_mariano(*errors**2, horizon=horizon, lags=lags)
    theirs = diebold_mariano_test(
        np.zeros(40), *errors, lags=lags or horizon - 1, harvey_adj=True, horizon=horizon
    )
    np.testing.assert_allclose(ours, [theirs.statistic, theirs.pvalue], rtol=1e-10)


@pytest.mark.parametrize("shift", [0.0, 50.0])
def test_giacomini_white_centres_its_newey_west_sums(errors, shift):
    # Uncentred sums would cap the statistic near n / horizon however large the shift.
    first, second = errors[0] ** 2 + shift, errors[1] ** 2
    regression = OLS(first - second, np.ones(40)).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    ours = giacomini_white(first, second, horizon=4)
    np.testing.assert_allclose(ours, [regression.tvalues[0] ** 2, regression.pvalues[0]], rtol=1e-9)


def test_no_p_value_for_identical_losses_or_a_sample_no_longer_than_the_horizon(errors):
    assert np.isnan(diebold_mariano(errors[0], errors[0]).p_value)
    assert np.isnan(diebold_mariano(errors[0] + 0.1, errors[0]).p_value)
    assert np.isnan(giacomini_white(*errors[:, :16], horizon=16).p_value)
    assert np.isnan(model_confidence_set(errors.T[:16], horizon=16)).all()


def test_losses_of_different_samples_are_refused(errors):
    with pytest.raises(SrvarError, match="same forecasts"):
        diebold_mariano(errors[0], errors[1, 1:])


def test_confidence_set_agrees_with_arch():
    rng = np.random.default_rng(1)
    noise = rng.normal(size=(80, 6))
    losses = noise - noise.mean(axis=0) + [0.3, 0, 0.1, 0.2, 0.45, 1]
    theirs = MCS(losses, 0.1, reps=5000, block_size=5, seed=2)
    theirs.compute()
    ours = model_confidence_set(losses, horizon=5, replications=5000, rng=rng, method="bootstrap")
    # Four standard errors of the difference of two simulated probabilities.
    np.testing.assert_allclose(ours, theirs.pvalues["Pvalue"].sort_index(), atol=4 * 0.01)
    assert np.sum((ours > 0.05) & (ours < 0.95)) >= 2


@pytest.mark.parametrize("method", ["cosine", "bootstrap"])
def test_confidence_set_keeps_identical_best_models_together(method):
    best = np.random.default_rng(3).normal(size=50)
    losses = np.column_stack([best, best, best + 1])
    found = model_confidence_set(losses, rng=np.random.default_rng(0), method=method)
    assert found.tolist() == [1, 1, 0]


def overlapping(n, horizon, *shape):
    shocks = np.random.default_rng(4).normal(size=(n + horizon - 1, *shape))
    return sum(shocks[step : step + n] for step in range(horizon))


def test_the_cosine_test_is_its_formula(errors):
    difference, terms = errors[0] ** 2 - errors[1] ** 2, 4  # 0.4 x 40^(2/3) = 4.7
    waves = np.cos(np.pi * np.outer(np.arange(1, terms + 1), np.arange(40) + 0.5) / 40)
    statistic = difference.mean() / np.sqrt(np.mean(2 / 40 * (waves @ difference) ** 2) / 40)
    expected = [statistic, 2 * stats.t.sf(abs(statistic), terms)]
    np.testing.assert_allclose(cosine_test(*errors**2, horizon=4), expected, rtol=1e-9)


def test_the_cosine_test_gives_no_verdict_without_evidence(errors):
    assert np.isnan(cosine_test(errors[0] + 0.1, errors[0]).p_value)
    assert np.isnan(cosine_test(*errors[:, :23], horizon=8).p_value)
    assert np.isnan(model_confidence_set(errors.T[:23], horizon=8)).all()
    assert np.isfinite(cosine_test(*errors[:, :24], horizon=8).p_value)


@pytest.mark.parametrize(("n", "horizon"), [(25, 1), (26, 8), (71, 4), (67, 8), (400, 8)])
def test_equal_models_are_told_apart_one_time_in_twenty(n, horizon):
    first, second = np.abs(overlapping(n, horizon, 4000, 2)).transpose(2, 0, 1)
    assert 0.03 < np.mean(cosine_test(first, second, horizon=horizon).p_value < 0.05) < 0.075


@pytest.mark.parametrize("n", [26, 67])
def test_the_confidence_set_keeps_seven_equal_models(n):
    samples, rng = np.abs(overlapping(n, 8, 600, 7)).swapaxes(0, 1), np.random.default_rng(0)
    least = [model_confidence_set(x, horizon=8, replications=500, rng=rng).min() for x in samples]
    assert 0.85 < np.mean(np.array(least) >= 0.1) < 0.95


def test_the_confidence_set_of_two_models_is_the_cosine_test(errors):
    rng = np.random.default_rng(0)
    found = model_confidence_set(errors.T**2, horizon=4, replications=40_000, rng=rng)
    assert found.min() == pytest.approx(cosine_test(*errors**2, horizon=4).p_value, abs=0.01)


def test_several_moments_are_tested_jointly_whatever_their_units():
    moments = overlapping(71, 4, 4000, 2) @ np.array([[1, 0.8], [0, 0.6]])
    p_values = zero_mean_test(moments, 4)[1]
    assert 0.03 < np.mean(p_values < 0.05) < 0.075
    np.testing.assert_allclose(zero_mean_test(moments * [1e-9, 1e9], 4)[1], p_values, rtol=1e-6)
    assert np.isnan(zero_mean_test(moments[:, 0, [0, 0]], 4)[1])
    assert np.isnan(zero_mean_test(overlapping(26, 8, 3), 8)[1])  # two terms for three moments
