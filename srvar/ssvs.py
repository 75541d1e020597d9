"""srvar-toolkit's name for variable selection."""

from srvar.spec import MuSSVSSpec, PriorSpec

__all__ = ["MuSSVSSpec", "elementwise_ssvs", "from_ssvs"]

from_ssvs, elementwise_ssvs = PriorSpec.from_ssvs, PriorSpec.elementwise_ssvs
