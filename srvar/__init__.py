"""Bayesian vector autoregressions with shadow rates."""

from srvar.api import check, compile_kernels, fit, forecast, impulse_response, load_fit
from srvar.conditional import Condition
from srvar.data.dataset import Dataset
from srvar.errors import SrvarError
from srvar.forecasts import ForecastResult, ImpulseResponse
from srvar.priors import residual_variances
from srvar.results import FitResult
from srvar.spec import (
    ElbSpec,
    ModelSpec,
    MuSSVSSpec,
    PriorSpec,
    SamplerConfig,
    SteadyStateSpec,
    StudentTSpec,
    VolatilitySpec,
)
from srvar.state import Block, State

__version__ = "0.1.0"

__all__ = [
    "Block",
    "Condition",
    "Dataset",
    "ElbSpec",
    "FitResult",
    "ForecastResult",
    "ImpulseResponse",
    "ModelSpec",
    "MuSSVSSpec",
    "PriorSpec",
    "SamplerConfig",
    "SrvarError",
    "State",
    "SteadyStateSpec",
    "StudentTSpec",
    "VolatilitySpec",
    "check",
    "compile_kernels",
    "fit",
    "forecast",
    "impulse_response",
    "load_fit",
    "residual_variances",
]
