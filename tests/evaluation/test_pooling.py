"""Pools against mixtures known in closed form."""

import numpy as np
import pytest
import scoringrules
from scipy import stats

from srvar.errors import SrvarError
from srvar.evaluation import crps, pool_draws, pool_weights


def normal(count):
    return stats.norm.ppf((np.arange(count) + 0.5) / count)


def test_a_pool_is_the_mixture_not_the_average_of_quantiles():
    pooled = pool_draws([normal(500) - 2, 1 + 0.5 * normal(300)], [3, 7])
    mixture = 0.3 * stats.norm.cdf(pooled, -2) + 0.7 * stats.norm.cdf(pooled, 1, 0.5)
    np.testing.assert_allclose(mixture, (np.arange(500) + 0.5) / 500, atol=1 / 300)
    parameters = np.array([[-2, 1], [1, 0.5], [0.3, 0.7]])
    expected = scoringrules.crps_mixnorm(0.4, *parameters, backend="numpy")
    assert crps(pooled, 0.4) == pytest.approx(expected, abs=2e-3)


def test_weights_can_differ_by_cell_and_the_atom_at_the_bound_is_kept():
    floored, free = np.full((100, 2), 0.25), np.tile(5 + normal(100)[:, None], 2)
    pooled = pool_draws([floored, free], [[0.2, 1.0], [0.8, 0.0]])
    assert np.mean(pooled == 0.25, axis=0).tolist() == [0.2, 1.0]


def test_weights_use_only_known_outcomes_and_start_equal():
    losses = np.array([[1, 2], [1, 2], [np.nan, 9], [100, 1]])
    weights = pool_weights(losses, np.tri(5, 4, -1), min_history=2)
    np.testing.assert_allclose(weights[:4, 0], [0.5, 0.5, 0.8, 0.8])
    assert weights[4, 0] == pytest.approx(102**-2 / (102**-2 + 5**-2))


@pytest.mark.parametrize("weights", [[1, -1], [0, 0], [1, 1, 1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(SrvarError, match="weights"):
        pool_draws([normal(5), normal(5)], weights)
