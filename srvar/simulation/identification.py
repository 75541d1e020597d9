"""Identification, a step after the fit: what all schemes share, and the recursive one.

A scheme gives each named shock a column of loadings on e, the independent shocks of the one form,
so that its impact is inv(A) times that column. The column is found once per draw, at the typical
covariance, and holds at every date: signs and zeros then hold at every date too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from srvar import _arguments as check
from srvar.data.dataset import column_of
from srvar.errors import SrvarError
from srvar.kernels.compile import Array
from srvar.posterior.bands import spread_over
from srvar.posterior.draws import Draws
from srvar.posterior.sampling import one_thread

OTHER = "other shocks"  # in a decomposition, all that a scheme does not name
_REORDERED = {
    "hybrid": " (hybrid feedback puts the rates last)",
    "general": " (general feedback puts the shadow rates first)",
}


@dataclass(frozen=True)
class Identification:
    """How a result's shocks were identified. An attribute is None where the scheme lacks it.

    Attributes
    ----------
    description : str
        The scheme in words, for a caption.
    shocks : tuple of str
    effective_draws : float
        The number of equally weighted posterior draws that the result is worth. Several rotations
        of one draw count as one draw, and a chain's autocorrelation is not counted.
    notes : tuple of str
        Warnings.
    order : tuple of str
        The recursive order that was used.
    acceptance : float
        The share of rotations that had the signs.
    first_stage_f, robust_first_stage_f : float
        An instrument's F statistic: the usual one, and one robust to heteroskedasticity (HC1).
    instrument_periods : int
        The number of periods in that first stage.
    """

    description: str
    shocks: tuple[str, ...]
    effective_draws: float
    notes: tuple[str, ...] = ()
    order: tuple[str, ...] | None = None
    acceptance: float | None = None
    first_stage_f: float | None = None
    robust_first_stage_f: float | None = None
    instrument_periods: int | None = None


class Identified(NamedTuple):
    """P equally weighted draws of k shocks.

    `rows` (P,) are posterior draws, and `loadings` (P, N, k) the change in e from a shock of one
    standard deviation at the typical covariance.
    """

    rows: Array
    loadings: Array
    summary: Identification


class Scheme:
    """What `Recursive`, `Signs` and `Instrument` have in common."""

    _named_after_variables = True  # and so sized in their units

    def _shocks(self, fit: Draws) -> tuple[str, ...]:
        raise NotImplementedError

    def _identify(self, fit: Draws, count: int, rng: np.random.Generator) -> Identified:
        raise NotImplementedError


@dataclass(frozen=True)
class Recursive(Scheme):
    """A shock for each variable, to which those before it do not respond on impact.

    Parameters
    ----------
    order : sequence of str, optional
        All variables, in any order; by default the order of estimation.
    """

    order: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.order is not None:
            vars(self)["order"] = check.names("order", self.order)

    def _shocks(self, fit: Draws) -> tuple[str, ...]:
        dataset = fit.system.dataset
        if self.order is None:
            return tuple(dataset.variables[column] for column in fit.system.order)
        for name in self.order:
            column_of(dataset, name)
        if absent := [name for name in dataset.variables if name not in self.order]:
            raise SrvarError(f"The order must list every variable, but lacks {', '.join(absent)}.")
        return tuple(self.order)

    def _identify(self, fit: Draws, count: int, rng: np.random.Generator) -> Identified:
        system, names, rows = fit.system, self._shocks(fit), spread_over(fit.count, count)
        order = [column_of(system.dataset, name) for name in names]
        # In the order of estimation, the shocks' directions do not depend on their variances.
        as_estimated = system.diagonal or order == list(system.order)
        spreads = typical_spreads(fit, rows, whole_sample=not as_estimated)
        if as_estimated:
            rotations = np.eye(system.size)[:, order]
        else:
            # With L the estimated root of the covariance, L[order] Q is lower triangular.
            rotations = orthonormal((fit.impact(rows) * spreads[:, None])[:, order].mT)
        words = f"recursive, in the order {', '.join(names)}"
        if system.diagonal:
            words = "the errors are uncorrelated (diagonal volatility), so no other variable can "
            words += "respond on impact"
        elif self.order is None and names != system.dataset.variables:
            words += _REORDERED[system.feedback]
        summary = Identification(words, names, effective_draws(rows), order=names)
        return Identified(rows, spreads[:, :, None] * rotations, summary)


def scheme_of(identification: Scheme | None) -> Scheme:
    """The user's scheme, by default the order of estimation."""
    if identification is not None and not isinstance(identification, Scheme):
        kind = type(identification).__name__
        raise SrvarError(f"identification must be Recursive, Signs or Instrument, not {kind}.")
    return identification or Recursive()


def identify(fit: Draws, scheme: Scheme, draws: int | None, rng: np.random.Generator) -> Identified:
    """Apply a scheme to `draws` posterior draws, by default up to 1,000."""
    count = min(fit.count, 1000) if draws is None else check.whole("draws", draws)
    with one_thread():
        found = scheme._identify(fit, count, rng)
    if fit.system.feedback == "general":  # the depths change a shock's impact at the bound
        words = f"{found.summary.description}, above the bound"
        return found._replace(summary=replace(found.summary, description=words))
    return found


def positions(fit: Draws, scheme: Scheme, shocks: str | Sequence[str]) -> list[int]:
    """Where the shocks that the user named stand among a scheme's."""
    known, names = scheme._shocks(fit), check.names("shocks", shocks)
    if not names:
        raise SrvarError(f"Name at least one of the shocks {', '.join(known)}.")
    for name in names:
        if name not in known:
            if isinstance(scheme, Recursive):
                column_of(fit.system.dataset, name)
            raise SrvarError(f"Unknown shock {name!r}; the identification has {', '.join(known)}.")
    return [known.index(name) for name in names]


def with_parts(shocks: Sequence[str], parts: Sequence[str]) -> tuple[str, ...]:
    """The labels of a decomposition: the shocks, then its further `parts`."""
    for name in set(shocks) & set(parts):
        raise SrvarError(f"A decomposition has a part called {name!r}; rename that shock.")
    return (*shocks, *parts)


def typical_spreads(fit: Draws, rows: Array, whole_sample: bool = True) -> Array:
    """The standard deviations (P, N) of e when each log variance is at its mean over the sample.

    Unless `whole_sample`, a fit that kept only its last variances is read at those.
    """
    stored = fit.parameters
    needed = whole_sample and fit.system.varying
    logs = fit.history("log_variance") if needed else stored["log_variance"]
    variances = np.exp(logs.mean(axis=2)[rows])
    if fit.system.model.student_t:
        dof = stored["degrees_of_freedom"][rows]
        variances *= dof / (dof - 2)
    return np.sqrt(variances)


def past_shocks(fit: Draws, rows: Array) -> Array:
    """The shocks e (P, T - p, N) in the sample, each draw's with its own latent values."""
    system, periods = fit.system, fit.system.dataset.T
    if not (len(system.cells) or system.trends.moves):
        return system.design(system.dataset.values) @ fit.structure[rows].mT
    designs = map(system.design, fit.completed(rows, 0, periods), fit.drift(rows, 0, periods))
    return np.array([z @ fit.structure[row].T for z, row in zip(designs, rows, strict=True)])


def named_shocks(loadings: Array, shocks: Array, precisions: Array) -> Array:
    """The identified shocks (P, n, k) behind e, `shocks` (P, n, N), in typical standard deviations.

    They are the least-squares fit of e to the `loadings`, weighted by each period's `precisions`
    (P, n, N), which leaves the rest of e independent of them. With k = N weights do not matter.
    """
    if loadings.shape[1] == loadings.shape[2]:
        return np.linalg.solve(loadings, shocks.mT).mT
    products = np.einsum("ptn,pnj,pnk->ptjk", precisions, loadings, loadings)
    return np.linalg.solve(products, ((precisions * shocks) @ loadings)[..., None])[..., 0]


def orthonormal(columns: Array) -> Array:
    """Gram and Schmidt's orthonormal columns (..., N, k): each keeps its sign."""
    basis, triangle = np.linalg.qr(columns)
    return basis * np.sign(triangle.diagonal(axis1=-2, axis2=-1))[..., None, :]


def effective_draws(rows: Array) -> float:
    """Kish's effective number of the distinct posterior draws in `rows`."""
    return float(len(rows) ** 2 / (np.bincount(rows) ** 2).sum())


def diagonal_note(fit: Draws) -> list[str]:
    """The warning for a scheme that reads a covariance which the model did not estimate."""
    note = (
        "With diagonal volatility the model takes its errors to be uncorrelated, and the "
        'identification inherits that. Fit with covariance="triangular".'
    )
    return [note] if fit.system.diagonal else []


def cumulated(fit: Draws, cumulate: bool | str | Sequence[str]) -> tuple[str, ...]:
    """The variables that a `cumulate` argument names."""
    dataset = fit.system.dataset
    if isinstance(cumulate, bool | np.bool_):
        return dataset.variables if cumulate else ()
    names = check.names("cumulate", cumulate)
    return tuple(dataset.variables[column_of(dataset, name)] for name in names)


def cumulate_in(fit: Draws, responses: Array, names: Sequence[str]) -> Array:
    """`responses` (..., H, N), with those of some variables summed over the horizons."""
    chosen = np.isin(fit.system.dataset.variables, names)
    return np.where(chosen, responses.cumsum(axis=-2), responses)
