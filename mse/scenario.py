"""A scenario, checked whole before any work starts."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from mse import plugins
from mse.errors import InputError, suggest, within
from mse.io.files import DataFiles
from mse.io.scenario_file import Tables, assignments, changed, plain, read_scenario, split_key
from mse.model import Conditioned, Model, ModelSettings
from mse.performance.indicators import STANDARD
from mse.sections import Implementation, Observation, Performance, Projection, Uncertainty
from mse.settings import Settings, choose_plug_in, validate
from mse.simulation.execution import Workers
from mse.strategy import Strategy

FORMAT = 1
BASE = "base"
MAX_YEARS = 1000
_SHARED = ("format",), ("title",), ("units",), ("variants",), ("projection", "replicates")


class ScenarioFile(Settings):
    """The top level of a scenario file."""

    format: Literal[1] = 1
    """The version of the file format."""
    title: str = ""
    """The report's heading. By default, the file's name."""
    units: str = ""
    """The units of catch and biomass. They label the results; nothing is converted."""
    model: dict[str, Any]
    """The operating model and its data."""
    uncertainty: Uncertainty = Uncertainty()
    """How the ensemble of plausible stocks is made."""
    projection: Projection | None = None
    """The years to simulate. `mse fit` does without it."""
    observation: Observation = Observation()
    """The errors in the data that strategies see."""
    implementation: Implementation = Implementation()
    """How the catch differs from the TAC."""
    strategies: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """The strategies to compare, by name."""
    performance: Performance = Performance()
    """How the strategies are scored."""
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Sensitivity tests, by name: the base case with some keys changed."""


@dataclass(frozen=True)
class Case:
    """The base case or one variant. Its name is the `model` label of the results."""

    name: str
    settings: ModelSettings
    model: Model
    uncertainty: Uncertainty
    projection: Projection | None
    observation: Observation
    implementation: Implementation
    strategies: Mapping[str, Strategy]
    performance: Performance
    warnings: list[str]

    @property
    def years(self) -> range:
        """The years projected."""
        first = self.model.years.stop
        return range(first, self.projection.last_year + 1 if self.projection else first)

    @property
    def sample_seed(self) -> int:
        """The seed from which the ensemble is made."""
        if self.uncertainty.seed is not None:
            return self.uncertainty.seed
        return self.projection.seed if self.projection else 1

    def condition(self, workers: Workers | None = None) -> Conditioned:
        """Fit the model and make its ensemble."""
        return self.model.condition(self.uncertainty, self.sample_seed, workers or Workers())

    def summary(self) -> list[str]:
        """What was read, and what would be done with it."""
        lines = [f"model: {self.settings.type}, with status in {self.model.status}"]
        lines += self.model.summary()
        method, samples = self.uncertainty.method, self.uncertainty.samples
        lines.append(
            f"uncertainty: {method}"
            + (f", {samples} samples" if method not in ("none", "given") else "")
        )
        if self.projection:
            span = f"{self.years[0]}-{self.years[-1]}"
            lines.append(f"projection: {span}, {self.projection.replicates} replicates")
            lines.append(f"strategies: {', '.join(self.strategies) or 'none'}")
        return lines

    def resolved(self) -> Tables:
        """Every setting, with the defaults filled in."""

        def dump(settings: Settings | None) -> Tables | None:
            return settings.model_dump(mode="json", exclude_none=True) if settings else None

        return {
            "model": dump(self.settings),
            "uncertainty": dump(self.uncertainty),
            "projection": dump(self.projection),
            "observation": dump(self.observation),
            "implementation": dump(self.implementation),
            "strategies": {name: dump(each) for name, each in self.strategies.items()},
            "performance": dump(self.performance),
        }


@dataclass(frozen=True)
class Scenario:
    """A checked scenario, with its data read. Make one with `load`."""

    path: Path
    title: str
    units: str
    cases: list[Case]
    files: DataFiles
    tables: Tables
    """The file's content, after any overrides."""

    @property
    def name(self) -> str:
        """The file's name, without its ending."""
        return self.path.stem

    def summary(self) -> str:
        """What `mse check` prints. A variant shows the lines in which it differs from the base."""
        base, *variants = self.cases
        shared = base.summary()
        lines = [
            self.title,
            *(f"  {line}" for line in shared),
        ]
        for case in variants:
            lines.append(f"  variant {case.name}")
            lines += [f"    {line}" for line in case.summary() if line not in shared]
        return "\n".join([*lines, "The scenario is valid."])

    def resolved(self) -> Tables:
        """Every setting of every case."""
        models = {case.name: case.resolved() for case in self.cases}
        return {"format": FORMAT, "title": self.title, "units": self.units, "models": models}

    @property
    def input_hash(self) -> str:
        """A digest of the resolved settings and of the content of every data file."""
        inputs = json.dumps([self.resolved(), sorted(self.files.hashes.items())])
        return hashlib.sha256(inputs.encode()).hexdigest()

    @property
    def warnings(self) -> list[str]:
        """Doubts about the settings. Those that a variant shares with the base are given once."""
        base, *variants = self.cases
        return base.warnings + [
            f"{case.name}: {warning}"
            for case in variants
            for warning in case.warnings
            if warning not in base.warnings
        ]


Source = str | os.PathLike[str] | Scenario


def load(scenario: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario and its data. Bad input raises `InputError`.

    `scenario` is a TOML file, the name of a bundled scenario, or a loaded one. `overrides`
    replaces dotted keys, as in `{"model.natural_mortality": 0.2}`.
    """
    if isinstance(scenario, Scenario):
        if not overrides:
            return scenario
        path, tables = scenario.path, scenario.tables
    else:
        path = locate(scenario)
        tables = read_scenario(path)
    try:
        changes = [(split_key(key), plain(value)) for key, value in (overrides or {}).items()]
        return _build(path, changed(tables, changes))
    except InputError as error:
        error.file = error.file or path
        raise


def locate(scenario: str | os.PathLike[str]) -> Path:
    """The file meant by a path or a bundled name."""
    path = Path(scenario).expanduser()
    if path.is_file() or path.suffix == ".toml":
        return path
    bundled = plugins.bundled_scenarios()
    if str(scenario) in bundled:
        return bundled[str(scenario)]
    problem = "this is neither a TOML file nor a bundled scenario"
    inside = [str(file) for file in path.glob("*.toml")]
    raise InputError("", problem, suggest(scenario, inside or bundled), file=path)


def _build(path: Path, tables: Tables) -> Scenario:
    if isinstance(tables.get("format"), int) and tables["format"] > FORMAT:
        mend = f"This version reads format {FORMAT}; install a newer fishery-mse."
        raise InputError("format", f"format {tables['format']} is too new", mend)
    top, files = validate(ScenarioFile, tables, ""), DataFiles(path.parent)
    cases = [_case(BASE, tables, files)]
    for name in top.variants:
        try:
            cases.append(_case(name, _variant(name, tables), files))
        except InputError as error:
            if error.file:
                error.problem += f" (in variant '{name}')"
            else:
                error.place = f"variants.{name}.{error.place}".rstrip(".")
            raise
    return Scenario(path, top.title or path.stem, top.units, cases, files, tables)


def _variant(name: str, tables: Tables) -> Tables:
    if name == BASE or not name.strip():
        raise InputError("", f"a variant cannot be called '{name}'", "Give it another name.")
    changes = list(assignments(tables["variants"][name]))
    for keys, _ in changes:
        if any(keys[: len(shared)] == shared for shared in _SHARED):
            raise InputError(
                ".".join(keys), "all variants share this", "Set it outside the variant."
            )
    return changed(tables, changes)


def _case(name: str, tables: Tables, files: DataFiles) -> Case:
    top = validate(ScenarioFile, tables, "")
    settings: ModelSettings = _plug_in("models", tables["model"], "model")
    strategies: dict[str, Strategy] = {
        label: _plug_in("strategies", tables["strategies"][label], f"strategies.{label}")
        for label in top.strategies
    }
    if any(not label.strip() for label in strategies):
        raise InputError("strategies", "a strategy's name is empty", "Give it a name.")
    indicators = list(dict.fromkeys(top.performance.indicators or STANDARD))
    model = settings.prepare(files)
    for indicator in indicators:
        for variable in plugins.find("indicators", indicator, "performance.indicators").needs:
            if variable not in model.variables:
                problem = f"'{indicator}' needs {variable}, which this model does not give"
                raise InputError("performance.indicators", problem, "Leave it out.")
    method = top.uncertainty.method or model.methods[0]
    if method not in model.methods:
        problem = f"this {settings.type} model cannot use '{method}'"
        raise InputError("uncertainty.method", problem, suggest("", model.methods))
    uncertainty = top.uncertainty.model_copy(update={"method": method})
    warnings = list(model.check(uncertainty, top.projection))
    with within("observation"):
        indices = top.observation.index_names(model)
    for label, strategy in strategies.items():
        with within(f"strategies.{label}"):
            strategies[label] = strategy.prepared(model, indices)
    horizons = top.performance.horizons
    if top.projection:
        horizons = sorted(set(horizons or [top.projection.last_year]))
        warnings += _check_years(model, top.projection, horizons, strategies)
    performance = top.performance.model_copy(
        update={"horizons": horizons, "indicators": indicators}
    )
    return Case(
        name,
        settings,
        model,
        uncertainty,
        top.projection,
        top.observation,
        top.implementation,
        strategies,
        performance,
        warnings,
    )


def _plug_in(kind: plugins.Kind, table: Tables, place: str) -> Any:
    with within(place):
        return choose_plug_in(kind, table)


def _check_years(
    model: Model, projection: Projection, horizons: list[int], strategies: Mapping[str, Strategy]
) -> list[str]:
    first = model.years.stop
    years = range(first, projection.last_year + 1)
    if not 0 < len(years) <= MAX_YEARS:
        problem = f"{projection.last_year} is not allowed, as the data end in {first - 1}"
        raise InputError(
            "projection.last_year", problem, f"Give a year in {first}-{first + MAX_YEARS - 1}."
        )
    named = {
        "projection.fixed_catch": list(projection.fixed_catch),
        "performance.horizons": horizons,
    }
    for place, given in named.items():
        for year in given:
            if year not in years:
                problem = f"{year} is outside the projection, {first}-{years[-1]}"
                raise InputError(
                    place, problem, "Remove that year, or change projection.last_year."
                )
    for year, catch in projection.fixed_catch.items():
        with within(f"projection.fixed_catch.{year}"):
            model.fisheries.divide(catch, 1)
    warnings, free = [], [year for year in years if year not in projection.fixed_catch]
    for label, strategy in strategies.items():
        with within(f"strategies.{label}"):
            doubts = strategy.check(free, model)
        warnings += [f"strategies.{label}.{doubt}" for doubt in doubts]
    return warnings
