"""srvar-toolkit's name for stochastic volatility."""

from srvar.spec import VolatilitySpec

__all__ = ["VolatilitySpec"]
