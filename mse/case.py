"""One case of a scenario, the base or a variant: its sections, checked against one another."""

import hashlib
import inspect
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import Field

from mse import plugins
from mse.checks.settings import check_case
from mse.errors import InputError, suggest, within
from mse.findings import Finding, as_warnings, over_models
from mse.function_rule import FunctionRule
from mse.io import sweeps
from mse.io.files import DataFiles
from mse.io.scenario_file import Tables
from mse.memory import keep_freed_memory
from mse.model import Conditioned, Model, ModelSettings
from mse.performance.indicators import STANDARD
from mse.performance.objectives import Objective
from mse.performance.scorecard import Scorecard
from mse.sections import Implementation, Observation, Performance, Projection, Uncertainty
from mse.settings import NonNegative, Settings, validate
from mse.simulation.execution import Workers
from mse.strategy import Strategy, is_built_in
from mse.user_code import PASSED, resolve, values_read

MAX_YEARS = 1000


class Doubts(Settings):
    """Sentences to be repeated as findings. `mse init` puts its guesses here."""

    serious: list[str] = Field(default_factory=list)
    """Reasons not to rely on the results."""
    caution: list[str] = Field(default_factory=list)
    """Ways in which the results may mislead."""

    def findings(self) -> list[Finding]:
        """Each sentence, at its level."""
        return [Finding(level, "scenario", text) for level, texts in self for text in texts]  # type: ignore[arg-type]


class ScenarioFile(Settings):
    """The top level of a scenario file."""

    format: Literal[1] = 1
    """The version of the file format."""
    title: str = ""
    """The report's heading. By default, the file's name."""
    units: str = ""
    """The units of catch and biomass. They label the results; nothing is converted."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of any table whose own numbers leave it in doubt, as 1,234 does."""
    code_page: str = "cp1252"
    """The encoding of any data file that is not in UTF-8 or UTF-16."""
    doubts: Doubts = Doubts()
    """Doubts to repeat with the results."""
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
    weight: NonNegative | None = None
    """The case's weight in the reference set; 0 for a robustness test. Variants do not inherit it.
    If any variant has one, the base case's is 1 by default."""
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Sensitivity tests, by name: the base case with some keys changed."""


@dataclass(frozen=True)
class Case:
    """The base case or one variant. Its name is the `model` label of the results."""

    name: str
    settings: ModelSettings
    model: Model
    model_files: Mapping[str, str]
    """The hash of each file that the model read."""
    uncertainty: Uncertainty
    projection: Projection | None
    observation: Observation
    implementation: Implementation
    strategy_tables: Tables
    """As written, but with the sweeps expanded."""
    strategies: Mapping[str, Strategy]
    performance: Performance
    scorecard: Scorecard
    objectives: list[Objective]
    weight: float | None
    findings: list[Finding]
    """Those that need no fit."""

    @property
    def warnings(self) -> list[str]:
        """The doubts among the findings, as sentences."""
        return as_warnings(over_models({self.name: self.findings}))

    @property
    def spread_over(self) -> int:
        """The replicates among which given samples are spread; 0 for samples that we draw."""
        given = self.uncertainty.method == "given"
        return self.projection.replicates if given and self.projection else 0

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

    @property
    def uses_seed(self) -> bool:
        """Whether the conditioning may depend on that seed."""
        drawn = self.uncertainty.method not in ("none", "given")
        return drawn or not plugins.built_in("models", self.settings.type)

    @property
    def conditioning_hash(self) -> str:
        """A digest of all that the conditioning depends on."""
        resolved = self.resolved()
        passed = id(type(self.settings)) if self.settings.type.startswith(PASSED) else 0
        inputs = (
            resolved["model"],
            resolved["uncertainty"] | {"seed": self.uses_seed and self.sample_seed},
            self.model_files,
            passed,
        )
        return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()

    @property
    def built_in(self) -> bool:
        """Whether it runs no code from a user or another package."""
        scoring = self.performance
        indicators = [*(scoring.indicators or ()), *(x.indicator for x in scoring.windows.values())]
        return (
            plugins.built_in("models", self.settings.type)
            and all(map(is_built_in, self.strategies.values()))
            and all(plugins.built_in("indicators", name) for name in indicators)
        )

    def condition(self, workers: Workers | None = None) -> Conditioned:
        """Fit the model and make its ensemble."""
        keep_freed_memory()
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
            return (
                settings.model_dump(mode="json", exclude_none=True, fallback=repr)
                if settings
                else None
            )

        doubts = [each.record for each in self.findings if each.topic == "scenario"]
        return {
            "model": dump(self.settings),
            "uncertainty": dump(self.uncertainty),
            "projection": dump(self.projection),
            "observation": dump(self.observation),
            "implementation": dump(self.implementation),
            "strategies": {name: dump(each) for name, each in self.strategies.items()},
            "performance": dump(self.performance),
            "weight": self.weight,
        } | ({"doubts": doubts} if doubts else {})


def build_case(
    name: str, tables: Tables, top: ScenarioFile, shared: DataFiles, base: Case | None = None
) -> Case:
    """Check a case's tables, and read its data. A variant's estimators assume the `base` case."""
    files = replace(shared, hashes={})
    with within("model"):
        settings = _plug_in("models", ModelSettings, tables["model"], files)
    model = settings.prepare(files)
    model_files = dict(files.hashes)
    if values := values_read(files, settings, model):  # A model from the user's file.
        model_files["values read"] = values
    method = top.uncertainty.method or model.methods[0]
    if method not in model.methods:
        problem = f"this {settings.type} model cannot use '{method}'"
        raise InputError("uncertainty.method", problem, suggest("", model.methods))
    uncertainty = top.uncertainty.model_copy(update={"method": method})

    years = _years(model, top)
    horizons = sorted(set(top.performance.horizons or years[-1:])) or None
    indicators = list(dict.fromkeys(top.performance.indicators or STANDARD))
    performance = top.performance.model_copy(
        update={"horizons": horizons, "indicators": indicators}
    )
    scorecard = Scorecard.of(performance, model, years, files)
    with within("performance.objectives"):
        objectives = [Objective.parse(text, scorecard) for text in performance.objectives if years]
    with within("observation"):
        indices = top.observation.index_names(model)

    strategy_tables, strategies = (
        sweeps.expand({label: tables["strategies"][label] for label in top.strategies}),
        {},
    )
    for label, table in strategy_tables.items():
        with within(f"strategies.{label}"):
            if not label.strip():
                raise InputError("", "a strategy's name is empty", "Give it a name.")
            strategy = _plug_in("strategies", Strategy, table, files)
            strategy = strategy.assuming(base.model) if base else strategy
            strategies[label] = strategy.prepared(model, indices)
    shared.hashes |= files.hashes
    case = Case(
        name, settings, model, model_files, uncertainty, top.projection, top.observation,
        top.implementation, strategy_tables, strategies, performance, scorecard, objectives,
        top.weight, [],
    )  # fmt: skip
    found = check_case(case, top.uncertainty.method is not None)
    return replace(case, findings=[*top.doubts.findings(), *found])


def _plug_in(kind: plugins.Kind, base: type[Settings], table: Tables, files: DataFiles) -> Any:
    """A table, checked against the class that its `type` names. A function serves as a strategy."""
    if not isinstance(table.get("type"), str):
        raise InputError("type", "a type is needed", suggest("", plugins.names(kind)))
    found = resolve(kind, table["type"], files, "type")
    if inspect.isclass(found) and issubclass(found, base):
        return validate(found, table, "")
    if base is not Strategy:
        raise InputError(
            "type", f"'{table['type']}' is not a model", f"Name a subclass of {base.__name__}."
        )
    return validate(FunctionRule, FunctionRule.table(found, table), "")


def _years(model: Model, top: ScenarioFile) -> range:
    """The years projected, given that every year named is among them."""
    first, projection = model.years.stop, top.projection
    if projection is None:
        return range(first, first)
    years = range(first, projection.last_year + 1)
    if not 0 < len(years) <= MAX_YEARS:
        problem = f"{projection.last_year} is not allowed, as the data end in {first - 1}"
        raise InputError(
            "projection.last_year", problem, f"Give a year in {first}-{first + MAX_YEARS - 1}."
        )
    named = {
        "projection.fixed_catch": [*projection.fixed_catch],
        "performance.horizons": top.performance.horizons or [],
        "performance.first_year": [top.performance.first_year or first],
    }
    for place, given in named.items():
        for year in sorted(set(given) - set(years)):
            problem = f"{year} is outside the projection, {first}-{years[-1]}"
            raise InputError(place, problem, "Remove that year, or change projection.last_year.")
    for year, catch in projection.fixed_catch.items():
        with within(f"projection.fixed_catch.{year}"):
            model.fisheries.divide(catch, 1)
    if projection.store == "numbers_at_age" and not model.ages:
        raise InputError("projection.store", "this model has no ages", 'Use "trajectories".')
    return years
