"""The built-in rivals, and the tests of bias and efficiency."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.tsa.ar_model import AutoReg

from srvar.evaluation import bias_test, efficiency_table, mincer_zarnowitz, rules

SERIES = 50 + signal.lfilter([1], [1, -0.6, -0.2], np.random.default_rng(0).normal(size=80))


def test_the_autoregression_is_that_of_statsmodels_at_every_date():
    forecasts = rules.autoregression(SERIES, 3, 2)
    for known in (20, 80):
        np.testing.assert_allclose(
            forecasts[known - 1], AutoReg(SERIES[:known], 2).fit().forecast(3)
        )
    ragged = rules.autoregression(np.append(SERIES, np.nan), 2, 2)
    np.testing.assert_allclose(ragged[-1], forecasts[-1, 1:])


@pytest.mark.parametrize("horizon", [1, 8])
def test_bands_from_past_errors_cover_a_random_walk(horizon):
    hits = []
    for walk in np.random.default_rng(0).normal(size=(2000, 100 + horizon)).cumsum(axis=1):
        errors = rules.past_errors(walk[:100], rules.no_change(walk[:100], horizon), horizon, 80)
        hits.append(abs(walk[-1] - walk[99]) < rules.error_quantiles(errors, np.array([0.84]))[0])
    assert np.mean(hits) == pytest.approx(0.68, abs=0.045)


@pytest.mark.parametrize(("n", "horizon"), [(70, 1), (70, 4), (200, 8)])
def test_optimal_forecasts_are_seldom_rejected_and_bad_ones_often(n, horizon):
    shocks = np.random.default_rng(0).normal(size=(50 + n + horizon, 2000))
    series = signal.lfilter([1], [1, -0.5], shocks, axis=0)[50:]
    actual, best = series[horizon:], 0.5**horizon * series[:-horizon]
    for test, bad in ((bias_test, best + 1), (mincer_zarnowitz, 1.5 * series[:-horizon])):
        assert 0.025 < np.mean(test(actual, best, horizon=horizon).p_value < 0.05) < 0.075
        assert np.mean(test(actual, bad, horizon=horizon).p_value < 0.05) > 0.6


def test_the_table_holds_the_regression_of_outcomes_on_forecasts():
    rows = {"origin": np.arange(79), "target": np.arange(1, 80), "horizon": 1, "variable": "x"}
    scores = pd.DataFrame({**rows, "model": "last", "actual": SERIES[1:], "mean": SERIES[:-1]})
    (row,), line = efficiency_table(scores).itertuples(), stats.linregress(SERIES[:-1], SERIES[1:])
    assert (row.intercept, row.slope) == pytest.approx((line.intercept, line.slope))
    assert row.mean_error == pytest.approx((SERIES[-1] - SERIES[0]) / 79)
