"""The specification of stochastic volatility."""

from dataclasses import dataclass

from srvar import _arguments as check

__all__ = ["VolatilitySpec"]


@dataclass(frozen=True)
class VolatilitySpec:
    """How the log variance h of each structural shock moves.

    A default of None scales with s^2, the residual variance of the series' autoregression, so
    that results do not depend on units.

    Parameters
    ----------
    enabled : bool
    covariance : {"diagonal", "triangular"}
        Uncorrelated errors (A = I), or an estimated A.
    dynamics : {"random_walk", "ar1"}
        "ar1" is a level plus an AR(1) deviation, with innovations correlated across equations.
    epsilon : float, optional
        The offset in log(e^2 + epsilon), a soft floor on the variance. Default 1e-4 s^2.
    h0_prior_mean, h0_prior_var : float, optional
        The normal prior of the starting value (default log s^2 and 10) or, with "ar1", of the
        level (default log s^2 and 100).
    sigma_eta_prior_nu0, sigma_eta_prior_s0 : float
        Shape and scale of the inverse-gamma prior on a random walk's innovation variance.
    persistence_prior_mean, persistence_prior_sd : float
        The normal prior of an AR(1) coefficient, inside (-1, 1).
    innovation_prior_scale : float
        The AR(1) innovations' covariance is IW(N + 3, innovation_prior_scale (N + 3) I).
    """

    enabled: bool = True
    covariance: str = "diagonal"
    dynamics: str = "random_walk"
    epsilon: float | None = None
    h0_prior_mean: float | None = None
    h0_prior_var: float | None = None
    sigma_eta_prior_nu0: float = 1.0
    sigma_eta_prior_s0: float = 0.01
    persistence_prior_mean: float = 0.8
    persistence_prior_sd: float = 0.2
    innovation_prior_scale: float = 0.15

    def __post_init__(self) -> None:
        check.choice("covariance", self.covariance, "diagonal", "triangular")
        check.choice("dynamics", self.dynamics, "random_walk", "ar1")
        if self.epsilon is not None:
            check.number("epsilon", self.epsilon, 0)
        if self.h0_prior_mean is not None:
            check.number("h0_prior_mean", self.h0_prior_mean)
        if self.h0_prior_var is not None:
            check.positive("h0_prior_var", self.h0_prior_var)
        check.number("persistence_prior_mean", self.persistence_prior_mean)
        check.positive("sigma_eta_prior_nu0", self.sigma_eta_prior_nu0)
        check.positive("sigma_eta_prior_s0", self.sigma_eta_prior_s0)
        check.positive("persistence_prior_sd", self.persistence_prior_sd)
        check.positive("innovation_prior_scale", self.innovation_prior_scale)
