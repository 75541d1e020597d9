"""srvar-toolkit's name for the lower bound."""

from srvar.spec import ElbSpec

__all__ = ["ElbSpec"]
