"""The schema of named identification schemes, and what can be checked without the data."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from srvar.study.schema.analysis import Span
from srvar.study.schema.data import FileConfig
from srvar.study.schema.fields import Names, Natural, Section

Sign = Annotated[Literal["+", "-", "0"], BeforeValidator(str)]
Step = Annotated[Natural, Field(le=600)]
PARTS = ("other shocks", "bound", "baseline")  # of a decomposition, beside the named shocks


class Instrument(Section):
    """An outside series, and the variable whose shock it measures."""

    file: FileConfig
    column: str
    variable: str
    period: Span = (None, None)


class Scheme(Section):
    """One of `order`, `signs` and `instrument`; with none, the order of estimation."""

    label: str | None = None
    order: Names | None = None
    signs: Annotated[dict[str, dict[str, Sign]], Field(min_length=1)] | None = None
    horizons: Step | Annotated[list[Step], Field(min_length=1)] | None = None  # of the signs
    cumulate: Names | None = None  # variables whose signs are those of their sums
    instrument: Instrument | None = None

    @property
    def variables(self) -> list[str]:
        """Those that a model must have."""
        signed = [name for row in (self.signs or {}).values() for name in row]
        return [self.instrument.variable] if self.instrument else [*signed, *(self.cumulate or ())]

    def obstacle(self, shocks: Collection[str], variables: Collection[str]) -> str | None:
        """Why a model of these `variables` cannot have these `shocks`, if it cannot."""
        own = self.signs or self.variables or self.order
        for shock in shocks:
            if own and shock not in own:
                return f"the identification has no shock {shock!r}, only {', '.join(own)}"
        for name in self.variables or shocks:
            if name not in variables:
                return f"it lacks the variable {name!r}"
        if self.order and (absent := [name for name in variables if name not in self.order]):
            return f"the order lacks its variable {absent[0]!r}"
        zeros = sorted([*row.values()].count("0") for row in (self.signs or {}).values())
        if any(count >= len(variables) - earlier for earlier, count in enumerate(zeros[::-1])):
            return (
                f"{len(variables)} variables allow at most as many shocks, one with "
                f"{len(variables) - 1} zeros, the next with {len(variables) - 2}, and so on"
            )
        return None

    def resolved(self, folder: Path) -> Self:
        """A copy whose file, taken relative to `folder`, is absolute."""
        if self.instrument is None:
            return self
        file = self.instrument.file.resolved(folder)
        instrument = self.instrument.model_copy(update={"file": file})
        return self.model_copy(update={"instrument": instrument})

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.order, self.signs, self.instrument))) > 1:
            raise ValueError("give only one of order, signs and instrument")
        if not self.signs and (self.horizons is not None or self.cumulate):
            raise ValueError("horizons and cumulate belong to signs")
        for shock, row in (self.signs or {}).items():
            if not set(row.values()) - {"0"}:
                raise ValueError(f'the shock {shock!r} needs a "+" or a "-" to give it a direction')
            if shock in PARTS:
                raise ValueError(f"a decomposition has a part called {shock!r}; rename that shock")
        return self
