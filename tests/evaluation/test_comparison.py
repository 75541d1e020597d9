"""Tests of equal accuracy against statsmodels and arch."""

import numpy as np
import pytest
from arch.bootstrap import MCS
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import diebold_mariano_test

from srvar.errors import SrvarError
from srvar.evaluation import diebold_mariano, giacomini_white, model_confidence_set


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
    ours = model_confidence_set(losses, horizon=5, replications=5000, rng=rng)
    # Four standard errors of the difference of two simulated probabilities.
    np.testing.assert_allclose(ours, theirs.pvalues["Pvalue"].sort_index(), atol=4 * 0.01)
    assert np.sum((ours > 0.05) & (ours < 0.95)) >= 2


def test_confidence_set_keeps_identical_best_models_together():
    best = np.random.default_rng(3).normal(size=50)
    losses = np.column_stack([best, best, best + 1])
    assert model_confidence_set(losses, rng=np.random.default_rng(0)).tolist() == [1, 1, 0]
