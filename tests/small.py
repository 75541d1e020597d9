"""Small data sets, and fits whose parameters are known."""

import numpy as np
import pandas as pd

import srvar
from srvar.posterior.draws import Draws
from srvar.sampler.system import System

NAMES = ["gdp", "rate", "yield"]


def economy(periods=70, seed=3, holes=()):
    """Three quarterly series; the rate spends about a third of the time at its bound of 0.25."""
    rng = np.random.default_rng(seed)
    cycle = 1 + 2 * np.cos(np.arange(periods) / 7)
    values = np.c_[0.3 * cycle, cycle, 1.5 + 0.6 * cycle] + rng.normal(size=(periods, 3)) * [
        1,
        0.2,
        0.2,
    ]
    values[:, 1] = np.maximum(values[:, 1], 0.25)
    for cell in holes:
        values[cell] = np.nan
    dates = pd.period_range("2000Q1", periods=periods, freq="Q")
    return srvar.Dataset.from_arrays(values, NAMES, dates)


def known_fit(dataset, model, structure, variances, **draws):
    """A fit whose draws are `structure` (D, N, M), `variances` (D, N) and any named others."""
    prior = srvar.PriorSpec.niw_default(1 + dataset.N * model.p, dataset.N)
    system = System(dataset, model, prior)
    columns = system.periods if system.varying else 1
    draws = {name: np.array(table, float) for name, table in draws.items()}
    draws["structure"] = np.array(structure, float, order="C")
    draws["log_variance"] = np.log(variances)[:, :, None].repeat(columns, axis=2)
    return srvar.FitResult(Draws(system, srvar.SamplerConfig(len(structure), 0), draws))


def assert_mean(draws, expected, errors=4.5):
    """The mean of independent draws (D, ...) is within `errors` standard errors of `expected`."""
    error = draws.std(axis=0) / np.sqrt(len(draws))
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - expected), errors * error + 1e-9)


def assert_normal(draws, mean, covariance):
    """Independent draws (D, m) have this mean and covariance."""
    assert_mean(draws, mean)
    centred = draws - mean
    assert_mean(centred[:, :, None] * centred[:, None], covariance)


def assert_same_moments(first, second, dependence=1.0):
    """Two samples (D, m) agree in two moments; the first has D / ESS = `dependence`."""
    for moment in (lambda x: x, lambda x: (x - second.mean(axis=0)) ** 2):
        a, b = moment(first), moment(second)
        error = np.sqrt(dependence * a.var(axis=0) / len(a) + b.var(axis=0) / len(b))
        np.testing.assert_array_less(np.abs(a.mean(axis=0) - b.mean(axis=0)), 4.5 * error + 1e-9)
