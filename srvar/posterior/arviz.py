"""A fit as ArviZ data."""

from typing import Any

from srvar.kernels.compile import Array
from srvar.posterior.draws import Draws


def export(fit: Any, source: Draws) -> Any:
    """Name the axes of a `FitResult`'s views."""
    import arviz

    system, dates = source.system, fit.dataset.time_index.astype(str)
    regressors = [system.label(column) for column in range(system.columns[-1, -1] + 1)]
    coordinates = {
        "variable": list(fit.dataset.variables),
        "other_variable": list(fit.dataset.variables),
        "regressor": regressors[-fit.beta_draws.shape[1] :],
        "exogenous": list(system.exogenous.labels),
        "date": list(dates[-source.parameters["log_variance"].shape[-1] :]),
        "cell": [f"{fit.dataset.variables[column]} {dates[row]}" for row, column in system.cells],
    }
    named: dict[str, tuple[Array | None, list[str] | None]] = {
        "beta": (fit.beta_draws, ["regressor", "variable"]),
        "actual_beta": (fit.actual_beta_draws, None),
        "exogenous_beta": (fit.exogenous_draws, ["exogenous", "variable"]),
        "sigma": (fit.sigma_draws, ["variable", "other_variable"]),
        "a": (fit.a_draws if system.varying else None, ["variable", "other_variable"]),
        "h": (fit.h_draws, ["date", "variable"]),
        "sigma_eta2": (fit.sigma_eta2_draws, ["variable"]),
        "mu": (fit.mu_draws, ["variable"]),
        "dof": (fit.dof_draws, ["variable"]),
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
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior, coords=coordinates, dims=axes)
    return arviz.from_dict({"posterior": posterior}, coords=coordinates, dims=axes)
