"""Processes of the log variance, each in a file of its name with its `Options` and `Process`."""

from importlib import import_module

_TABLE = (
    "random_walk",
    "ar1",
)
PROCESSES = {name: import_module(f"srvar.volatility.{name}") for name in _TABLE}
