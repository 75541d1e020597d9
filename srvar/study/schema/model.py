"""The schema of one entry under ``models:``.

An option left at None takes the library's default, so that defaults are stated in one place.
"""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from srvar.data.periods import parse_period


def as_list(value: Any) -> Any:
    """Let one item stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: list[Any]) -> list[Any]:
    for position, value in enumerate(values):
        if value in values[:position]:
            raise ValueError(f"{value!r} is listed twice")
    return values


OneOrMore = (Field(min_length=1), BeforeValidator(as_list), AfterValidator(_distinct))
Names = Annotated[list[str], *OneOrMore]
Period = Annotated[str, BeforeValidator(lambda value: str(parse_period(str(value))))]
Count = Annotated[int, Field(ge=1, strict=True)]
Natural = Annotated[int, Field(ge=0, strict=True)]
Number = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Probability = Annotated[float, Field(gt=0, lt=1)]


class Section(BaseModel):
    """A part of a study file: immutable, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    def given(self, *without: str) -> dict[str, Any]:
        """The options that are not None, as keyword arguments for the library."""
        return {key: value for key, value in self if value is not None and key not in without}


class Scales(Section):
    """Where a Minnesota prior's residual variances s^2 come from."""

    method: Literal["ar", "var"] = "ar"
    lags: Count | None = None  # None: the model's
    origin: Period | None = None  # the data as seen at this origin serve every later one


class CentredPrior(Section):
    """A prior with means on first own lags: by default 1 for codes 1 and 4, else 0."""

    own_lag_means: Number | dict[str, Number] | None = None


class ScaledPrior(CentredPrior):
    """The options that the Minnesota and horseshoe priors share."""

    own: Positive | None = None
    cross: Positive | None = None
    decay: Annotated[Number, Field(ge=0)] | None = None
    intercept: Positive | None = None
    contemporaneous: Positive | Literal["flat"] | None = None
    scales: Scales | None = None
    variance_shape: Positive | None = None
    variance_scale: Positive | None = None
    scale_with_data: bool | None = None


class MinnesotaPrior(ScaledPrior):
    family: Literal["minnesota"]
    form: Literal["structural", "reduced"] | None = None
    estimate_tightness: bool | None = None


class HorseshoePrior(ScaledPrior):
    family: Literal["horseshoe"]


class NiwPrior(Section):
    family: Literal["niw"]


class NiwMinnesotaPrior(CentredPrior):
    family: Literal["niw_minnesota"]
    lambda1: Positive | None = None
    lambda2: Positive | None = None
    lambda3: Annotated[Number, Field(ge=0)] | None = None
    lambda4: Positive | None = None


class SpikeAndSlab(Section):
    spike_var: Positive | None = None
    slab_var: Positive | None = None
    inclusion_prob: Probability | None = None


class RowSsvsPrior(SpikeAndSlab):
    family: Literal["row_ssvs"]
    fix_intercept: bool | None = None


class UnscaledPrior(Section):
    """The inverse-gamma prior on a constant variance, taken literally."""

    variance_shape: Positive | None = None
    variance_scale: Positive | None = None


class SsvsPrior(SpikeAndSlab, UnscaledPrior):
    family: Literal["ssvs"]


class LassoPrior(UnscaledPrior):
    family: Literal["lasso"]
    mode: Literal["global", "adaptive"] | None = None
    shape: Positive | None = None
    rate: Positive | None = None


class DirichletLaplacePrior(UnscaledPrior):
    family: Literal["dl"]
    abeta: Positive | None = None


Prior = Annotated[
    MinnesotaPrior
    | HorseshoePrior
    | NiwPrior
    | NiwMinnesotaPrior
    | RowSsvsPrior
    | SsvsPrior
    | LassoPrior
    | DirichletLaplacePrior,
    Field(discriminator="family"),
]


class Volatility(Section):
    dynamics: Literal["random_walk", "ar1"] = "random_walk"
    covariance: Literal["diagonal", "triangular"] = "triangular"
    epsilon: Annotated[Number, Field(ge=0)] | None = None
    h0_prior_mean: Number | None = None
    h0_prior_var: Positive | None = None
    sigma_eta_prior_nu0: Positive | None = None
    sigma_eta_prior_s0: Positive | None = None
    persistence_prior_mean: Number | None = None
    persistence_prior_sd: Positive | None = None
    innovation_prior_scale: Positive | None = None


class SteadyStateMixture(Section):
    spike_var: Positive
    slab_var: Positive
    inclusion_prob: Probability  # of the slab


class SteadyState(Section):
    mu0: dict[str, Number] = {}  # in place of these variables' anchors
    v0_mu: Positive | dict[str, Positive] | None = None
    ssvs: SteadyStateMixture | None = None


class StudentT(Section):
    dof: Annotated[Number, Field(gt=2)] | None = None  # None: estimated


class Sampler(Section):
    """Chain lengths. ``draws`` counts all sweeps, burn-in included."""

    draws: Count = 2000
    burn_in: Natural = 500
    thin: Count = 1
    chains: Count = 1
    warm_burn_in: Natural | None = None  # burn-in of an origin started from the one before


class Model(Section):
    """One model of a study."""

    label: str | None = None
    lags: Count
    prior: Prior = MinnesotaPrior(family="minnesota")
    volatility: Volatility | None = None
    shadow: Literal["shadow", "hybrid", "both"] | None = None  # the feedback; None: linear
    floor: bool = False  # floor a linear model's forecasts of rates
    tolerance: Annotated[Number, Field(ge=0)] = 0.0  # this far above the bound is still censored
    intercept: bool = True
    stationary: bool = False
    steady_state: SteadyState | None = None
    student_t: StudentT | None = None
    variables: Names | None = None  # None: all
    sampler: Sampler | None = None  # the keys given here replace the study's
    seed: Natural | None = None  # None: the study's

    @field_validator("prior", mode="before")
    @classmethod
    def _prior_by_name(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {"family": "minnesota", **value}
        return {"family": value} if isinstance(value, str) else value

    @field_validator("volatility", mode="before")
    @classmethod
    def _volatility_by_name(cls, value: Any) -> Any:
        if value is False or value in ("constant", "none"):
            return None
        if value is True:
            return {}
        return {"dynamics": value} if isinstance(value, str) else value

    @field_validator("shadow", mode="before")
    @classmethod
    def _shadow_as_switch(cls, value: Any) -> Any:
        if value is False or value == "none":
            return None
        return "shadow" if value is True else value

    @field_validator("steady_state", "student_t", mode="before")
    @classmethod
    def _section_as_switch(cls, value: Any) -> Any:
        if isinstance(value, bool):
            return {} if value else None
        return value

    @model_validator(mode="after")
    def _tolerance_needs_shadow(self) -> "Model":
        if self.tolerance and not self.shadow:
            raise ValueError("'tolerance' applies only to a model with 'shadow'")
        return self
