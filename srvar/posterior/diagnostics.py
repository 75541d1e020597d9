"""Which parameters of a fit are watched for convergence, and the views of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srvar.convergence import ESS_LIMIT, R_HAT_LIMIT, r_hat_and_ess
from srvar.kernels.compile import Array

if TYPE_CHECKING:
    from srvar.results import FitResult

_BY_VARIABLE = {
    "steady_state": "steady state",
    "log_variance_persistence": "volatility persistence",
    "degrees_of_freedom": "degrees of freedom",
}


class _Text(str):
    """Text that a notebook or prompt shows as it would print."""

    def __repr__(self) -> str:
        return str(self)


def _monitored(fit: FitResult) -> Iterator[tuple[str, str, str | None, Array]]:
    """Name, group, variable and draws (D,) of a few parameters of each kind."""
    system, draws, names = fit._system, fit.parameter_draws, fit.dataset.variables
    own_lags = [
        -system.reduce(part, part[:, :, 1 : 1 + system.size]).diagonal(axis1=1, axis2=2)
        for part in np.array_split(draws["structure"], 1 + fit.n_draws // 100)
    ]
    tables = {
        "own first lag": np.concatenate(own_lags),
        "latest log variance" if system.varying else "log variance": draws["log_variance"][..., -1],
        "volatility innovation variance": fit.sigma_eta2_draws,
        **{group: draws.get(name) for name, group in _BY_VARIABLE.items()},
    }
    if fit.model.student_t and fit.model.student_t.dof:
        del tables["degrees of freedom"]
    for group, table in tables.items():
        for name, column in zip(names, table.T, strict=True) if table is not None else ():
            yield f"{name}: {group}", group, name, column
    if "included" in draws:
        always = draws["included"].all(axis=0)
        count = draws["included"][:, ~always].sum(axis=1)
        yield "number of coefficients selected", "inclusion", None, count
    for kind, column in zip(("own", "cross"), draws.get("tightness", np.empty(0)).T, strict=False):
        yield f"{kind} lags: tightness factor", "tightness", None, column
    censored = np.isfinite(system.ceilings)
    for variable in np.unique(system.cells[censored, 1]):
        mean = fit._cells[:, censored & (system.cells[:, 1] == variable)].mean(axis=1)
        yield f"{names[variable]}: mean shadow rate", "mean shadow rate", names[variable], mean


def traces(fit: FitResult) -> pd.DataFrame:
    chains = fit.sampler.chains
    index = pd.MultiIndex.from_product(
        [range(chains), range(fit.n_draws // chains)], names=["chain", "draw"]
    )
    return pd.DataFrame({name: draws for name, _, _, draws in _monitored(fit)}, index)


def diagnostics(fit: FitResult) -> pd.DataFrame:
    rows = [(*row, None) for row in _monitored(fit)]
    system = fit._system
    for (row, column), ceiling, draws in zip(
        system.cells, system.ceilings, fit._cells.T, strict=True
    ):
        name, date = fit.dataset.variables[column], fit.dataset.time_index[row]
        group = "missing value" if np.isinf(ceiling) else "shadow rate"
        rows.append((f"{name}: {group} in {date}", group, name, draws, date))  # type: ignore[arg-type]
    names, groups, variables, columns, dates = zip(*rows, strict=True)
    draws = np.array(columns, float)
    r_hat, ess = r_hat_and_ess(draws.reshape(len(draws), fit.sampler.chains, -1))
    table = {"group": groups, "variable": variables, "date": np.array(dates, object)}
    table |= {"mean": draws.mean(axis=1), "sd": draws.std(axis=1), "r_hat": r_hat, "ess": ess}
    return pd.DataFrame(table, pd.Index(names, name="parameter"))


def description(fit: FitResult) -> str:
    index, chains = fit.dataset.time_index, fit.sampler.chains
    return (
        f"VAR({fit.model.p}) of {fit.dataset.N} variables, {index[0]} to {index[-1]}, "
        f"{fit.n_draws} draws from {chains} chain{'s' * (chains > 1)}"
    )


def summary(fit: FitResult) -> str:
    system, model = fit._system, fit.model
    parts = [f"{fit.prior.family} prior"]
    if system.shadow.any():
        parts.append(f"{system.censored.sum()} values at the bound, feedback {system.feedback}")
    if spec := system.volatility:
        parts.append(f"{spec.covariance} {spec.dynamics.replace('_', '-')} volatility")
    optional = {"steady state": model.steady_state, "Student-t shocks": model.student_t}
    parts += [name for name, part in (optional | {"stationary": model.stationary}).items() if part]
    table = diagnostics(fit)
    groups = table.groupby("group", sort=False).agg(
        **{
            "parameters": ("ess", "size"),
            "largest R-hat": ("r_hat", "max"),
            "smallest ESS": ("ess", "min"),
            "median ESS": ("ess", "median"),
        }
    )
    formats = ["{:d}".format, "{:.3f}".format, "{:.0f}".format, "{:.0f}".format]
    warnings = list(fit.notes)
    if table["ess"].isna().all():
        warnings.append("The chain is too short to judge convergence.")
    elif slow := table.index[(table["r_hat"] > R_HAT_LIMIT) | (table["ess"] < ESS_LIMIT)].size:
        warnings.append(
            f"{slow} of {len(table)} parameters have an R-hat above {R_HAT_LIMIT} or an "
            f"effective sample size (ESS) below {ESS_LIMIT}; run a longer chain."
        )
    lines = [description(fit), "; ".join(parts), ""]
    lines += [groups.rename_axis(None).to_string(formatters=formats)]
    return _Text("\n".join(lines + [f"Warning: {warning}" for warning in warnings]))


def to_arviz(fit: FitResult) -> Any:
    import arviz

    system, dates = fit._system, fit.dataset.time_index.astype(str)
    regressors = [system.label(column) for column in range(system.columns[-1, -1] + 1)]
    coordinates = {
        "variable": list(fit.dataset.variables),
        "other_variable": list(fit.dataset.variables),
        "regressor": regressors[-fit.beta_draws.shape[1] :],
        "date": list(dates[system.lags :]),
        "cell": [f"{fit.dataset.variables[column]} {dates[row]}" for row, column in system.cells],
    }
    named: dict[str, tuple[Array | None, list[str] | None]] = {
        "beta": (fit.beta_draws, ["regressor", "variable"]),
        "actual_beta": (fit.actual_beta_draws, None),
        "sigma": (fit.sigma_draws, ["variable", "other_variable"]),
        "a": (fit.a_draws if system.varying else None, ["variable", "other_variable"]),
        "h": (fit.h_draws, ["date", "variable"]),
        "sigma_eta2": (fit.sigma_eta2_draws, ["variable"]),
        "mu": (fit.mu_draws, ["variable"]),
        "dof": (fit.dof_draws, ["variable"]),
        "gamma": (fit.gamma_draws, None),
        "tightness": (fit.parameter_draws.get("tightness"), None),
        "latent": (fit.parameter_draws.get("latent"), ["cell"]),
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
