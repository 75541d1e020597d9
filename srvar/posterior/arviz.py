"""A fit as ArviZ data."""

from typing import Any

from srvar.kernels.compile import Array
from srvar.posterior.draws import Draws


def export(fit: Any, source: Draws) -> Any:
    """Name the axes of a `FitResult`'s views."""
    import arviz

    before_version_1 = arviz.__version__.startswith("0.")
    # ArviZ 1 uses "variable" for its own purposes, and fails on a dimension of that name.
    series = "variable" if before_version_1 else "series"
    other = f"other_{series}"
    system, dates = source.system, fit.dataset.time_index.astype(str)
    regressors = [system.label(column) for column in range(system.columns[-1, -1] + 1)]
    coordinates = {
        series: list(fit.dataset.variables),
        other: list(fit.dataset.variables),
        "regressor": regressors[-fit.beta_draws.shape[1] :],
        "exogenous": list(system.exogenous.labels),
        "date": list(dates[-source.parameters["log_variance"].shape[-1] :]),
        "cell": [f"{fit.dataset.variables[column]} {dates[row]}" for row, column in system.cells],
    }
    named: dict[str, tuple[Array | None, list[str] | None]] = {
        "beta": (fit.beta_draws, ["regressor", series]),
        "actual_beta": (fit.actual_beta_draws, None),
        "exogenous_beta": (fit.exogenous_draws, ["exogenous", series]),
        "sigma": (fit.sigma_draws, [series, other]),
        "a": (fit.a_draws if system.varying else None, [series, other]),
        "h": (fit.h_draws, ["date", series]),
        "sigma_eta2": (fit.sigma_eta2_draws, [series]),
        "mu": (fit.mu_draws, [series]),
        "dof": (fit.dof_draws, [series]),
        "gamma": (fit.gamma_draws, None),
        "tightness": (fit.parameter_draws.get("tightness"), None),
        "latent": (fit.parameter_draws.get("latent"), ["cell"]),
        **{name: (fit.parameter_draws[name], None) for name in system.hyperpriors},
    }
    posterior = {
        name: draws.reshape(fit.sampler.chains, -1, *draws.shape[1:]).astype(float, copy=False)
        for name, (draws, _) in named.items()
        if draws is not None
    }
    axes = {name: axes for name, (_, axes) in named.items() if axes and name in posterior}
    if before_version_1:
        return arviz.from_dict(posterior=posterior, coords=coordinates, dims=axes)
    return arviz.from_dict({"posterior": posterior}, coords=coordinates, dims=axes)
