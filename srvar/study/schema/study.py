"""The schema of a study file, and the questions that steps ask of a study."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import pandas as pd
from pydantic import Field, field_validator

from srvar.data.periods import parse_period, period_index
from srvar.study.schema.analysis import (
    Evaluation,
    Forecast,
    FullSample,
    ImpulseResponses,
    Pool,
    Report,
    Scenario,
)
from srvar.study.schema.data import DataConfig, VariableConfig
from srvar.study.schema.fields import Natural, Number, Section, as_list
from srvar.study.schema.identification import Scheme
from srvar.study.schema.model import Model, Sampler
from srvar.study.schema.rivals import LABELS, Rival

Name = Annotated[str, Field(min_length=1)]


class Study(Section):
    """A validated study. Models, pools and rivals share one set of names."""

    name: Name
    seed: Natural = 0
    data: DataConfig
    variables: Annotated[dict[Name, VariableConfig], Field(min_length=1)]
    exogenous: dict[Name, VariableConfig] = {}  # series that are neither forecast nor scored
    # A number; steps {period: number}; or either of those for each rate {variable: ...}.
    elb: Number | dict[str, Number | dict[str, Number]] | None = None
    sampler: Sampler = Sampler()
    models: Annotated[dict[Name, Model], Field(min_length=1)]
    pools: dict[Name, Pool] = {}
    rivals: dict[Name, Rival] = {}
    evaluation: Evaluation | None = None  # None: no backtest
    full_sample: FullSample = FullSample()
    forecast: Forecast = Forecast()
    identifications: dict[Name, Scheme] = {}
    scenarios: dict[Name, Scenario] = {}
    impulse_responses: ImpulseResponses | None = None
    report: Report = Report()

    @property
    def benchmark(self) -> str:
        """The model, pool or rival that ratios are taken to."""
        return (self.evaluation and self.evaluation.benchmark) or next(iter(self.models))

    @property
    def forecast_horizon(self) -> int:
        """The length of the latest forecast: as given, else the longest horizon in the study."""
        scored = self.evaluation.horizons if self.evaluation else [8]
        return self.forecast.horizon or max([*scored, *self.conditioned_horizons()])

    @property
    def tolerance(self) -> float:
        """How far above its bound a rate is still at it, in every score, table and figure.

        It is the largest of the models', because they can be compared only on the same event.
        """
        return max(model.tolerance for model in self.models.values())

    @property
    def inputs(self) -> DataConfig:
        """`data` with rivals' and instruments' files among its tables: all that is read."""
        files = {f"rival {name}": rival.file for name, rival in self.rivals.items() if rival.file}
        for name, scheme in self.identifications.items():
            if scheme.instrument:
                files[f"instrument {name}"] = scheme.instrument.file
        return self.data.model_copy(update={"tables": {**self.data.tables, **files}})

    @property
    def series(self) -> dict[str, VariableConfig]:
        """All that is taken from the data: the variables, then the exogenous series."""
        return {**self.variables, **self.exogenous}

    @property
    def outsiders(self) -> list[str]:
        """Rivals, and pools with one from a file: those that may lack some forecasts."""
        partial = {name for name, rival in self.rivals.items() if not rival.method}
        return [
            *(name for name, pool in self.pools.items() if partial & {*pool.models}),
            *self.rivals,
        ]

    def label(self, name: str) -> str:
        """The words for a model, pool or rival, with a dagger if it `is_informed`."""
        if rival := self.rivals.get(name):
            return rival.label or (LABELS.get(name, name) if name == rival.method else name)
        words = (self.models.get(name) or self.pools[name]).label or name
        return words + "\N{DAGGER}" * self.is_informed(name)

    def is_informed(self, name: str) -> bool:
        """Whether a model or pool has seen more than the data up to the origin."""
        if name in self.pools:
            members = self.pools[name].models
            return name in self.outsiders or any(map(self.is_informed, members))
        return self.has_foresight(name) or self.is_conditioned(name)

    def has_foresight(self, name: str) -> bool:
        """Whether a model's forecasts from the past are given its exogenous series' future."""
        asked = self.models[name].exogenous if name in self.models else None
        return asked is not None and asked.foresight

    def exogenous_of(self, model: str) -> list[str]:
        """The series that a model takes as given."""
        asked = self.models[model].exogenous
        return asked.series if asked else []

    def host_of(self, model: str) -> str:
        """The model whose fits this one uses: its own, or those of one that differs only in
        ``condition_on``."""
        aside, own = {"label", "condition_on"}, self.models[model]
        if own.condition_on is None:
            return model
        settings = own.model_dump(exclude=aside)
        twins = [
            n for n, other in self.models.items() if other.model_dump(exclude=aside) == settings
        ]
        return min(twins, key=self.is_conditioned)

    def guests_of(self, model: str) -> list[str]:
        """The other models that use this one's fits."""
        return [name for name in self.models if name != model and self.host_of(name) == model]

    def variables_of(self, model: str) -> list[str]:
        """A model's variables, in its order, or those that a rival may cover."""
        if model in self.rivals:
            return list(self.rivals[model].variables or self.variables)
        given = self.exogenous_of(model)
        return self.models[model].variables or [v for v in self.variables if v not in given]

    def rates_of(self, model: str, kind: str) -> list[str]:
        """A model's variables whose ``rate`` is `kind`, "shadow" or "floored"."""
        return [name for name in self.variables_of(model) if self.variables[name].rate == kind]

    def sampler_of(self, model: str) -> Sampler:
        """The study's sampler with the keys that the model gives."""
        own = self.models[model].sampler
        sampler = self.sampler.model_copy(update=own.model_dump(exclude_unset=True) if own else {})
        return sampler.past_burn_in()

    def scenarios_of(self, model: str) -> dict[str, Scenario]:
        """The scenarios that name a model, and those that name none and that it can honour."""
        return {
            name: scenario
            for name, scenario in self.scenarios.items()
            if model in (scenario.models or ())
            or (scenario.models is None and self.honours(model, scenario))
        }

    def impulse_responses_of(self, model: str) -> ImpulseResponses | None:
        """The impulse responses asked of a model, if any."""
        asked = self.impulse_responses
        if asked and model in (asked.models or [model]) and not self.obstacle(model, asked):
            return asked if self.host_of(model) == model else None
        return None

    def scheme(self, name: str) -> Scheme:
        """An identification by name; "" is the order of estimation."""
        return self.identifications[name] if name else Scheme()

    def schemes_of(self, model: str) -> list[str]:
        """The named identifications that a model's responses and scenarios use."""
        users = [self.impulse_responses_of(model), *self.scenarios_of(model).values()]
        used = {name for user in users if user for name in user.by_scheme}
        return [name for name in self.identifications if name in used]

    def bound_of(self, variable: str) -> "float | pd.Series | None":
        """A variable's bound: None if it is no rate, a number, or steps indexed by period."""
        if self.elb is None or not self.variables[variable].rate:
            return None
        bound: Any = self.elb[variable] if self.bounds_by_variable() else self.elb  # type: ignore[index]
        if not isinstance(bound, dict):
            return float(bound)
        dates = [str(parse_period(date)) for date in bound]
        return pd.Series(list(bound.values()), period_index(pd.Index(dates))).sort_index()

    def bounds_at(self, variable: str, dates: Iterable[str]) -> list[float]:
        """The bound in force at each date, NaN for a variable without one."""
        bound = self.bound_of(variable)
        if not isinstance(bound, pd.Series):
            return [float("nan") if bound is None else bound for _ in dates]
        steps = bound.index.astype(str).searchsorted(list(dates), side="right")
        return bound.to_numpy()[(steps - 1).clip(0)].tolist()

    def periods_named(self) -> Iterator[tuple[str, str]]:
        """Every period written outside ``data``, with its key, to check against the data's."""
        named: list[tuple[str, Iterable[str | None]]] = [("full_sample", [self.full_sample.origin])]
        if self.evaluation:
            origins = self.evaluation.origins
            named += [("evaluation.origins", [origins.first, origins.last])]
            named += [("evaluation.periods", span) for span in self.evaluation.periods.values()]
        if self.impulse_responses:
            named += [("impulse_responses.origins", self.impulse_responses.origins or [])]
            named += [("impulse_responses.history", self.impulse_responses.history or [])]
        for name, scheme in self.identifications.items():
            if scheme.instrument:
                named += [(f"identifications.{name}.instrument.period", scheme.instrument.period)]
        if self.report.shadow_statistics:
            named += [("report.shadow_statistics", self.report.shadow_statistics.period)]
        for name, model in self.models.items():
            if scales := getattr(model.prior, "scales", None):
                named += [(f"models.{name}.prior.scales", [scales.origin])]
            if asked := model.exogenous:
                dated = [asked.dummies, *asked.path.values()]
                named += [(f"models.{name}.exogenous", dates) for dates in dated]
            for trend in model.steady_state.trends if model.steady_state else ():
                named += [(f"models.{name}", trend.path if isinstance(trend.path, dict) else ())]
        named += [("elb", steps) for steps in self.bound_steps()]
        return ((key, period) for key, periods in named for period in periods if period)

    def is_conditioned(self, name: str) -> bool:
        """Whether a name is that of a model with ``condition_on``."""
        return name in self.models and self.models[name].condition_on is not None

    def conditioned_horizons(self) -> list[int]:
        """The last horizon of each scenario's conditions."""
        return [max(c.horizons) for s in self.scenarios.values() for c in s.conditions]

    def honours(self, model: str, scenario: Scenario) -> bool:
        """Whether a model has all that a scenario needs."""
        latent = self.rates_of(model, "shadow") if self.models[model].shadow else []
        return not (self.is_conditioned(model) or self.obstacle(model, scenario)) and all(
            condition.variable in (latent if condition.at_bound else self.variables_of(model))
            for condition in scenario.conditions
        )

    def obstacle(self, model: str, user: Scenario | ImpulseResponses) -> str | None:
        """Why a model cannot have the shocks that a section names, if it cannot."""
        for name, shocks in user.by_scheme.items():
            if reason := self.scheme(name).obstacle(as_list(shocks), self.variables_of(model)):
                return f"under {name!r}, " * bool(name) + reason
        return None

    def bounds_by_variable(self) -> bool:
        """Whether the keys of `elb` are variables, and not periods."""
        return isinstance(self.elb, dict) and not all(
            key[:4].isdigit() and key not in self.variables and not isinstance(value, dict)
            for key, value in self.elb.items()
        )

    def bound_steps(self) -> list[dict[str, Any]]:
        """Each bound that moves, as values by period."""
        if not isinstance(self.elb, dict):
            return []
        bounds = self.elb.values() if self.bounds_by_variable() else [self.elb]
        return [bound for bound in bounds if isinstance(bound, dict)]

    @field_validator("elb", mode="before")
    @classmethod
    def _dates_as_text(cls, value: Any) -> Any:
        if isinstance(value, dict):
            if not value:
                raise ValueError("a bound needs at least one value")
            return {str(key): cls._dates_as_text(item) for key, item in value.items()}
        return value
