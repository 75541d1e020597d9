"""Scores against scoringrules and against distributions known in closed form."""

import numpy as np
import pytest
import scoringrules
from scipy import integrate, stats

from srvar.errors import SrvarError
from srvar.evaluation import coverage, crps, log_score, pit, quantile_score

NORMAL = stats.norm.ppf((np.arange(500) + 0.5) / 500)


def repeated(draws, count):
    return np.broadcast_to(draws[:, None], (len(draws), count))


def test_crps_agrees_with_scoringrules():
    rng = np.random.default_rng(0)
    draws, actual = np.maximum(rng.standard_t(4, (60, 3, 4)), 0.25), rng.normal(size=(3, 4))
    expected = scoringrules.crps_ensemble(actual, draws, 0, estimator="nrg", backend="numpy")
    np.testing.assert_allclose(crps(draws, actual), expected, rtol=1e-12)


def test_crps_is_scored_against_the_outcome_not_the_forecasts_own_median():
    actual = np.array([0.0, 1.0, -3.0, 30.0])
    expected = scoringrules.crps_normal(actual, 0.0, 1.0, backend="numpy")
    np.testing.assert_allclose(crps(repeated(NORMAL, 4), actual), expected, atol=2e-3)


def test_quantile_score_agrees_with_scoringrules():
    rng = np.random.default_rng(1)
    draws, actual = rng.normal(size=(101, 20)), rng.normal(size=20)
    for level in (0.05, 0.5, 0.9):
        quantile = np.quantile(draws, level, axis=0, method="hazen")
        expected = scoringrules.quantile_score(actual, quantile, level, backend="numpy")
        np.testing.assert_allclose(quantile_score(draws, actual, level), expected, rtol=1e-10)


def test_log_score_is_close_to_the_normal_one_within_the_draws():
    actual = np.linspace(-2, 2, 9)
    expected = scoringrules.logs_normal(3 + 2 * actual, 3.0, 2.0, backend="numpy")
    # Smoothing adds 0.26^2 to the variance, which moves the score by 0.034 (1 - z^2): 0.1 at z = 2.
    score = log_score(repeated(3 + 2 * NORMAL, 9), 3 + 2 * actual)
    np.testing.assert_allclose(score, expected, atol=0.11)


@pytest.mark.parametrize("floored", [False, True])
def test_log_score_at_the_bound_is_that_of_the_probability_there(floored):
    draws = np.maximum(NORMAL, 0.25) if floored else NORMAL
    score = log_score(repeated(draws, 2), [0.25, 0.05], bound=0.25)
    np.testing.assert_allclose(score, -stats.norm.logcdf(0.25), atol=0.005)


@pytest.mark.parametrize("bound", [-6.0, -1.0, 0.25, 2.5, 6.0])
def test_probability_at_the_bound_and_density_above_it_sum_to_one(bound):
    def density(value):
        return np.exp(-log_score(NORMAL, value, bound=bound))

    near = integrate.quad(density, bound, 8, limit=200)[0]
    assert density(bound) + near + integrate.quad(density, 8, np.inf)[0] == pytest.approx(1, 1e-6)


def test_log_score_prefers_the_true_censored_distribution():
    outcomes = np.maximum(NORMAL, 0.25)

    def expected(draws):
        return log_score(repeated(draws, 500), outcomes, bound=0.25).mean()

    rivals = [NORMAL - 0.4, NORMAL + 0.4, 0.6 * NORMAL, 1.6 * NORMAL]
    assert expected(NORMAL) < min(map(expected, rivals))


def test_log_score_of_a_pandemic_outlier_is_finite_and_rewards_fat_tails():
    distances = np.array([5.0, 10.0, 30.0, 100.0])
    fat = stats.t.ppf((np.arange(500) + 0.5) / 500, 4)
    score = log_score(repeated(NORMAL, 4), -distances)
    assert np.all(np.diff(score) > 0)
    assert score[-1] < 25
    assert np.all(log_score(repeated(fat, 4), -distances) < score)


def test_log_score_is_finite_when_no_draw_is_on_the_outcomes_side_of_the_bound():
    assert np.isfinite(log_score(NORMAL - 9, 0.4, bound=0.25))
    assert np.isfinite(log_score(np.full(50, 0.25), 0.4, bound=0.25))
    assert np.isfinite(log_score(NORMAL + 9, 0.1, bound=0.25))


def test_log_score_shifts_by_the_log_of_a_change_of_units():
    shift = log_score(400 * NORMAL, 400 * 1.3, bound=100) - log_score(NORMAL, 1.3, bound=0.25)
    assert shift == pytest.approx(np.log(400))


def test_pit_and_coverage_of_a_calibrated_censored_forecast_are_nominal():
    rng = np.random.default_rng(2)
    centres = rng.normal(size=3000)
    draws = np.maximum(centres + NORMAL[:, None], 0.25)
    latent = centres + rng.normal(size=3000)
    actual = np.where(latent > 0.25, latent, 0.1)  # as the funds rate was, below the bound
    values = pit(draws, actual, bound=0.25, rng=np.random.default_rng(3))
    assert stats.kstest(values, "uniform").pvalue > 0.001
    assert stats.kstest(pit(draws, actual, rng=rng), "uniform").pvalue < 1e-9
    np.testing.assert_array_equal(
        values, pit(draws, actual, bound=0.25, rng=np.random.default_rng(3))
    )
    for level in (0.68, 0.9):
        covered = coverage(draws, actual, level, bound=0.25)
        assert abs(covered.mean() - level) < 4 * covered.std() / np.sqrt(3000)


def test_away_from_the_bound_pit_is_the_distribution_function_and_coverage_an_indicator():
    actual = np.array([-1.7, -1.6, 0.3, 1.6, 1.7])
    values = pit(repeated(NORMAL, 5), actual, rng=np.random.default_rng(0))
    np.testing.assert_allclose(values, stats.norm.cdf(actual), atol=3 / 500)
    assert coverage(repeated(NORMAL, 5), actual, 0.9).tolist() == [0, 1, 1, 1, 0]


def test_a_missing_outcome_scores_nan():
    scores = [crps(NORMAL, np.nan), log_score(NORMAL, np.nan), pit(NORMAL, np.nan)]
    scores += [coverage(NORMAL, np.nan, 0.9), quantile_score(NORMAL, np.nan, 0.5)]
    assert np.isnan(scores).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: crps(np.zeros((5, 3)), np.zeros(5)), "shape"),
        (lambda: crps([1.0, np.inf], 0.0), "infinite"),
        (lambda: crps([], 0.0), "at least one draw"),
        (lambda: coverage(NORMAL, 0.0, 90), "between 0 and 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(SrvarError, match=message):
        call()
