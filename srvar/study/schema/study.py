"""The schema of a study file, and the questions that steps ask of a study."""

from collections.abc import Collection, Iterable, Iterator
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, field_validator, model_validator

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
        return self.forecast.horizon or max([*scored, *self._conditioned_horizons()])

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
        return self.has_foresight(name) or self._is_conditioned(name)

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
        return min(twins, key=self._is_conditioned)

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
        return self.sampler.model_copy(update=own.model_dump(exclude_unset=True) if own else {})

    def scenarios_of(self, model: str) -> dict[str, Scenario]:
        """The scenarios that name a model, and those that name none and that it can honour."""
        return {
            name: scenario
            for name, scenario in self.scenarios.items()
            if model in (scenario.models or ())
            or (scenario.models is None and self._honours(model, scenario))
        }

    def impulse_responses_of(self, model: str) -> ImpulseResponses | None:
        """The impulse responses asked of a model, if any."""
        asked = self.impulse_responses
        if asked and model in (asked.models or [model]) and not self._obstacle(model, asked):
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
        bound: Any = self.elb[variable] if self._bounds_by_variable() else self.elb  # type: ignore[index]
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
        named += [("elb", steps) for steps in self._steps()]
        return ((key, period) for key, periods in named for period in periods if period)

    def _is_conditioned(self, name: str) -> bool:
        return name in self.models and self.models[name].condition_on is not None

    def _conditioned_horizons(self) -> list[int]:
        return [max(c.horizons) for s in self.scenarios.values() for c in s.conditions]

    def _honours(self, model: str, scenario: Scenario) -> bool:
        latent = self.rates_of(model, "shadow") if self.models[model].shadow else []
        return not (self._is_conditioned(model) or self._obstacle(model, scenario)) and all(
            condition.variable in (latent if condition.at_bound else self.variables_of(model))
            for condition in scenario.conditions
        )

    def _obstacle(self, model: str, user: Scenario | ImpulseResponses) -> str | None:
        """Why a model cannot have the shocks that a section names, if it cannot."""
        for name, shocks in user.by_scheme.items():
            if reason := self.scheme(name).obstacle(as_list(shocks), self.variables_of(model)):
                return f"under {name!r}, " * bool(name) + reason
        return None

    def _bounds_by_variable(self) -> bool:
        return isinstance(self.elb, dict) and not all(
            key[:4].isdigit() and key not in self.variables and not isinstance(value, dict)
            for key, value in self.elb.items()
        )

    def _steps(self) -> list[dict[str, Any]]:
        if not isinstance(self.elb, dict):
            return []
        bounds = self.elb.values() if self._bounds_by_variable() else [self.elb]
        return [bound for bound in bounds if isinstance(bound, dict)]

    @field_validator("elb", mode="before")
    @classmethod
    def _dates_as_text(cls, value: Any) -> Any:
        if isinstance(value, dict):
            if not value:
                raise ValueError("a bound needs at least one value")
            return {str(key): cls._dates_as_text(item) for key, item in value.items()}
        return value

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        rates = [name for name, variable in self.variables.items() if variable.rate]
        if isinstance(self.elb, dict) and self._bounds_by_variable():
            _known("elb", self.elb, rates, "rates")
            if absent := [name for name in rates if name not in self.elb]:
                raise ValueError(f"elb gives no bound for the rate {absent[0]!r}")
        for steps in self._steps():
            for date in steps:
                parse_period(date)
        for name, model in self.models.items():
            _known(f"models.{name}.variables", model.variables, self.variables, "variables")
            if (model.shadow or model.floor) and self.elb is None:
                raise ValueError(f"model {name!r} needs a lower bound, so set 'elb'")
            if model.shadow and not self.rates_of(name, "shadow"):
                raise ValueError(f"model {name!r} needs a variable with 'rate: shadow'")
            if model.floor and not set(rates) & set(self.variables_of(name)):
                raise ValueError(f"model {name!r} needs a variable with 'rate' to floor")
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if shared := [name for name in self.pools if name in self.models]:
            raise ValueError(f"{shared[0]!r} names both a model and a pool")
        if shared := [name for name in self.rivals if name in self.models or name in self.pools]:
            raise ValueError(f"{shared[0]!r} names both a rival and a model or pool")
        scored = [*self.models, *self.pools, *self.rivals]
        for name, model in self.models.items():
            keyed = [getattr(model.prior, "own_lag_means", None)]
            if model.steady_state:
                keyed += [model.steady_state.mu0, model.steady_state.v0_mu]
            for names in keyed:
                if isinstance(names, dict):
                    _known(f"models.{name}", names, self.variables, "variables")
        for name, pool in self.pools.items():
            _known(f"pools.{name}.models", pool.models, [*self.models, *self.rivals], "models")
            if not set.intersection(*(set(self.variables_of(m)) for m in pool.models)):
                raise ValueError(f"the models of pool {name!r} have no variable in common")
            if pool.weights == "learned" and not self.evaluation:
                raise ValueError(f"pool {name!r} learns its weights, which needs 'evaluation'")
        for position, comparison in enumerate(self.data.comparisons):
            key = f"data.comparisons[{position}]"
            _known(key, [comparison.variable], self.variables, "variables")
        if self.evaluation:
            summary = self.evaluation.summary
            _known("evaluation.benchmark", [self.benchmark], scored, "models")
            _known("evaluation.summary", summary.benchmarks, scored, "models")
            _known("evaluation.summary", summary.variables, self.variables, "variables")
            _known("evaluation.summary", summary.horizons, self.evaluation.horizons, "horizons")
        _known("report.models", self.report.models, scored, "models")
        _known("report.variables", self.report.variables, self.variables, "variables")
        if statistics := self.report.shadow_statistics:
            _known("report.shadow_statistics", [statistics.variable], self.variables, "variables")
            _known("report.shadow_statistics", statistics.published, self.models, "models")
        return self

    @model_validator(mode="after")
    def _check_exogenous(self) -> Self:
        for name, entry in self.exogenous.items():
            if name in self.variables:
                raise ValueError(f"{name!r} names both a variable and an exogenous series")
            if entry.rate or entry.anchor is not None:
                raise ValueError(f"the exogenous series {name!r} can have no 'rate' or 'anchor'")
        for name, model in self.models.items():
            given = self.exogenous_of(name)
            _known(f"models.{name}.exogenous", given, self.series, "study's series")
            if both := [series for series in given if series in (model.variables or ())]:
                raise ValueError(f"model {name!r} has {both[0]!r} as a variable and as exogenous")
            if not self.variables_of(name):
                raise ValueError(f"model {name!r} takes every variable as exogenous")
        return self

    @model_validator(mode="after")
    def _check_rivals(self) -> Self:
        from_files = [name for name, rival in self.rivals.items() if not rival.method]
        for name, rival in self.rivals.items():
            _known(f"rivals.{name}.variables", rival.variables, self.variables, "variables")
        for name, model in self.models.items():
            if asked := model.condition_on:
                key = f"models.{name}.condition_on"
                _known(key, [asked.rival], from_files, "rivals from files")
                _known(key, asked.variables, self.variables_of(name), "model's variables")
        return self

    @model_validator(mode="after")
    def _check_shocks(self) -> Self:
        for name, scheme in self.identifications.items():
            named = scheme.order or scheme.variables
            _known(f"identifications.{name}", named, self.variables, "variables")
        users: dict[str, Scenario | ImpulseResponses] = {
            f"scenarios.{name}.shocks": scenario for name, scenario in self.scenarios.items()
        }
        if asked := self.impulse_responses:
            users["impulse_responses.shock"] = asked
            _known("impulse_responses.cumulate", asked.cumulate, self.variables, "variables")
        for key, user in users.items():
            _known(key.rpartition(".")[0] + ".models", user.models, self.models, "models")
            _known(key, filter(None, user.by_scheme), self.identifications, "identifications")
            _known(key, as_list(user.by_scheme.get("", [])), self.variables, "variables")
            obstacles = {model: self._obstacle(model, user) for model in user.models or self.models}
            if user.models or all(obstacles.values()):
                for model in filter(obstacles.get, obstacles):
                    raise ValueError(f"{key} does not suit model {model!r}: {obstacles[model]}")
        return self

    @model_validator(mode="after")
    def _check_experiments(self) -> Self:
        for name, scenario in self.scenarios.items():
            key, conditioned = f"scenarios.{name}", [c.variable for c in scenario.conditions]
            _known(key, conditioned, self.variables, "variables")
            for model in scenario.models or ():
                if self._is_conditioned(model):
                    raise ValueError(f"model {model!r} has 'condition_on', and so no scenarios")
                if not self._honours(model, scenario):
                    raise ValueError(
                        f"model {model!r} lacks a variable or a shadow rate of scenario {name!r}"
                    )
            if not any(name in self.scenarios_of(model) for model in self.models):
                raise ValueError(f"no model has the variables or shadow rates of scenario {name!r}")
        if (longest := max(self._conditioned_horizons(), default=0)) > self.forecast_horizon:
            raise ValueError(f"a scenario reaches horizon {longest}, beyond forecast.horizon")
        if asked := self.impulse_responses:
            for model in asked.models or ():
                if self.host_of(model) != model:
                    raise ValueError(
                        f"model {model!r} has the responses of {self.host_of(model)!r}"
                    )
        return self


def _known(key: str, names: Iterable[Any] | None, known: Collection[Any], what: str) -> None:
    for name in names or ():
        if name not in known:
            listed = ", ".join(map(str, known)) or "none"
            raise ValueError(f"{key} names {name!r}, which is not among the {what} ({listed})")
