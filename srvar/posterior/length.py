"""How long chains run to reach a `target_ess`, and which sweeps they keep.

Every decision is a function of the draws alone, so a seed fixes the length too.
"""

from dataclasses import replace
from math import ceil

import pandas as pd

from srvar.spec import SamplerConfig

R_HAT_TARGET = 1.05
_MAX_DRAWS = 100_000
# Each extension aims a little past the estimated need. The least growth keeps the checks few, and
# with them the chances to stop on a lucky estimate; the most limits the cost of an unlucky one.
_MARGIN, _LEAST_GROWTH, _MOST_GROWTH = 1.1, 1.3, 2.0
# Thinning leaves over half of these, so 2.5 draws for each effective one. For an AR(1) chain,
# n draws thinned from an ESS of m have an ESS of n tanh(m / n): at most 6% more sweeps are needed.
_KEPT_PER_EFFECTIVE = 5
_KEPT_FOR_R_HAT = 500  # in a chain: with far fewer, even independent draws fail by chance


def kept_sweeps(sampler: SamplerConfig) -> range:
    """The sweeps of a chain, counted from 0, after which its state is stored."""
    return range(sampler.burn_in, sampler.draws, sampler.thin)


class Length:
    """The rule that lengthens the chains of a fit whose first try is `sampler`.

    Attributes
    ----------
    first : SamplerConfig
        What runs first. `independent` draws need neither burn-in nor thinning.
    most_kept, most_sweeps : int
        The limits on each chain.
    """

    def __init__(self, sampler: SamplerConfig, independent: bool) -> None:
        self.target, self.most_kept = sampler.target_ess or 0, len(kept_sweeps(sampler))
        self.first = sampler
        if independent:
            self.first = replace(sampler, draws=self.most_kept, burn_in=0, thin=1)
        self.most_sweeps = sampler.max_draws or max(_MAX_DRAWS, sampler.draws)
        if self.target:
            share = ceil(_KEPT_PER_EFFECTIVE * self.target / sampler.chains)
            self.most_kept = max(self.most_kept, share, _KEPT_FOR_R_HAT)
        if independent:
            self.most_sweeps = min(self.most_sweeps, self.most_kept)
        longest = range(self.first.burn_in, self.most_sweeps, self.first.thin)
        self.most_kept = min(self.most_kept, len(longest))

    def longer(self, ran: SamplerConfig, table: pd.DataFrame) -> SamplerConfig | None:
        """What to run next, given the diagnostics of what `ran`; None to stop.

        The new `thin` is a multiple of the old, so no sweep that was dropped is wanted again.
        """
        if self._reached(table) or ran.draws == self.most_sweeps:
            return None
        growth = _MOST_GROWTH
        if table["ess"].notna().any():
            growth = min(max(_MARGIN * self._need(table).max(), _LEAST_GROWTH), _MOST_GROWTH)
        draws = min(ran.burn_in + ceil(growth * (ran.draws - ran.burn_in)), self.most_sweeps)
        step = ceil(len(range(ran.burn_in, draws, ran.thin)) / self.most_kept)
        return replace(ran, draws=draws, thin=ran.thin * step)

    def notes(self, table: pd.DataFrame) -> list[str]:
        """The warning, if any, for chains that ended with these diagnostics."""
        if self._reached(table):
            return []
        found = "too few draws were kept to judge convergence"
        if table["ess"].notna().any():
            slowest = table.iloc[self._need(table).argmax()]
            found = (
                f'the slowest quantity, "{slowest.name}", has an effective sample size of '
                f"{int(slowest['ess'])} and an R-hat of {slowest['r_hat']:.3f}"
            )
        return [
            f"Sampling stopped at its maximum of {self.most_sweeps:,} sweeps a chain, short of "
            f"target_ess {self.target} with R-hat under {R_HAT_TARGET}: {found}. Raise max_draws, "
            "or burn_in if the trace drifts."
        ]

    def _reached(self, table: pd.DataFrame) -> bool:
        """A constant has NaN diagnostics and passes; chains too short to judge have only NaN."""
        failing = (table["ess"] < self.target) | (table["r_hat"] >= R_HAT_TARGET)
        return bool(table["ess"].notna().any() and not failing.any())

    def _need(self, table: pd.DataFrame) -> pd.Series:
        """The factor on the length that each quantity needs: ESS and 1 / (R-hat^2 - 1) grow
        in proportion to it."""
        for_r_hat = (table["r_hat"] ** 2 - 1) / (R_HAT_TARGET**2 - 1)
        return (self.target / table["ess"]).clip(lower=for_r_hat)
