"""What srvar-toolkit's scripts call is honoured, or refused by name."""

import numpy as np
import pytest
from small import assert_mean, economy
from statsmodels.tsa.api import VAR

import srvar
from srvar import ModelSpec, PriorSpec, SamplerConfig, SrvarError, bvar, plotting, ssvs, var
from srvar.sampler.chain import Chain
from srvar.sampler.system import System

DATA = economy()


def test_the_var_helpers_agree_with_statsmodels():
    x, y = var.design_matrix(DATA.values, 2)
    beta, theirs = np.linalg.lstsq(x, y)[0], VAR(DATA.values).fit(2)
    np.testing.assert_allclose(beta, theirs.params, atol=1e-10)
    np.testing.assert_array_equal(var.lag_matrix(DATA.values, 2), x[:, 1:])
    roots = np.abs(np.linalg.eigvals(var.companion_matrix(beta[1:], 3, 2, include_intercept=False)))
    np.testing.assert_allclose(np.sort(roots), np.sort(1 / np.abs(theirs.roots)))
    assert var.is_stationary(beta, 3, 2) == theirs.is_stable()
    assert not var.is_stationary(3 * beta, 3, 2)


def test_the_conjugate_posterior_is_ridge_regression():
    x, y = var.design_matrix(DATA.values, 1)
    found = bvar.posterior_niw(x=x, y=y, m0=np.zeros((4, 3)), v0=np.eye(4), s0=np.eye(3), nu0=5)
    np.testing.assert_allclose(found.mn, np.linalg.solve(x.T @ x + np.eye(4), x.T @ y))
    assert found.nun == 5 + len(y)


def test_a_wishart_base_and_an_intercept_variance_give_their_conjugate_posterior():
    s0, nu0 = np.diag([30.0, 2.0, 9.0]), 40
    options = {"spike_var": 0.5, "slab_var": 0.5, "intercept_slab_var": 1e-3}
    prior = ssvs.from_ssvs(
        4, 3, include_intercept=True, m0=np.zeros((4, 3)), s0=s0, nu0=nu0, **options
    )
    result = srvar.fit(DATA, ModelSpec(1), prior, SamplerConfig(3000, 0), rng=0)
    x, y = var.design_matrix(DATA.values, 1)
    precision = x.T @ x + np.diag([1e3, 2, 2, 2])
    mean = np.linalg.solve(precision, x.T @ y)
    assert_mean(result.beta_draws, mean)
    scatter = s0 + y.T @ y - mean.T @ precision @ mean
    assert_mean(result.sigma_draws, scatter / (nu0 + len(y) - 3 - 1))


def test_the_lassos_gammas_the_starting_variance_and_the_floor_on_scales():
    assert (
        PriorSpec.from_blasso(4, 3, a0_global=3, b0_global=5).settings
        == PriorSpec.from_blasso(4, 3, shape=3, rate=5).settings
    )

    def spread(**gammas):
        prior = PriorSpec.from_blasso(4, 3, mode="adaptive", **gammas)
        beta = srvar.fit(DATA, ModelSpec(1), prior, SamplerConfig(200, 100), rng=0).beta_draws
        return np.abs(beta[:, 0]).max(), np.abs(beta[:, 1:]).max()

    # A penalty of 1e10 leaves a standard deviation near 1e-5.
    intercept, lags = spread(a0_c=1e4, b0_c=1e-6)
    assert intercept < 1e-3 < lags
    intercept, lags = spread(a0_L=1e4, b0_L=1e-6, a0_c=2, b0_c=1)
    assert lags < 1e-3 < intercept

    system = System(DATA, ModelSpec(1), PriorSpec.from_dl(4, 3, dl_scaler=1e-12))
    chain = Chain(system, np.random.default_rng(0))
    chain.sweep()
    assert np.abs(chain.state.structure[:, :4]).max() < 1e-4

    floored = PriorSpec.niw_minnesota(p=1, y=DATA.values, min_sigma2=0.5).settings["scales"]
    np.testing.assert_allclose(floored, srvar.residual_variances(DATA.values, 1).clip(0.5))


@pytest.mark.parametrize(
    ("constructor", "name", "value"),
    [
        (PriorSpec.from_ssvs, "m0", np.ones((4, 3))),
        (PriorSpec.from_dl, "s0", np.eye(3) + 0.1),
        (PriorSpec.from_dl, "nu0", 1),
        (PriorSpec.from_dl, "include_intercept", False),
        (PriorSpec.from_blasso, "a0_L", 1.0),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(constructor, name, value):
    with pytest.raises(SrvarError, match=name):
        constructor(k=4, n=3, **{name: value})


def test_attributes_and_the_arguments_of_plots():
    steady = srvar.SteadyStateSpec([0, 1, 2], ssvs=ssvs.MuSSVSSpec())
    parts = {"elb": srvar.elb.ElbSpec(0.25, ["rate"]), "volatility": srvar.sv.VolatilitySpec()}
    model, sampler = ModelSpec(1, steady_state=steady, **parts), SamplerConfig(60, 10)
    with pytest.raises(SrvarError, match="s0"):
        srvar.check(DATA, model, PriorSpec.from_dl(3, 3, s0=np.eye(3)), sampler)
    result = srvar.fit(DATA, model, PriorSpec.minnesota(1, DATA.values), sampler, rng=0)
    assert result.h0_draws.shape == result.mu_gamma_draws.shape == (50, 3)

    def assert_band(ax, draws):
        (band,) = ax.collections
        drawn = band.get_paths()[0].vertices[:, 1]
        assert np.isin(np.quantile(draws, [0.2, 0.9], axis=0).round(9), drawn.round(9)).all()

    other = {"other": np.zeros(DATA.T)}
    _, ax = plotting.plot_shadow_rate(result, bands=(0.2, 0.9), overlays=other, show_observed=False)
    assert_band(ax, result.latent_draws[:, :, 1])
    assert {"other", "Observed rate"} & {line.get_label() for line in ax.lines} == {"other"}
    _, ax = plotting.plot_volatility(result, bands=(0.2, 0.9))
    assert_band(ax, np.exp(result.h_draws[:, :, 0] / 2))
    paths = srvar.forecast(result, 8, rng=0)
    _, ax = plotting.plot_forecast_fanchart(paths, "rate", bands=(0.2, 0.9), use_latent=True)
    assert_band(ax, paths.latent_draws[:, :, 1])
    with pytest.raises(SrvarError, match="bands"):
        plotting.plot_volatility(result, bands=(0.9, 0.1))
