"""Making a case from its tables: reading its data, and checking its sections together."""

import copy
import inspect
from dataclasses import replace
from typing import Any

from mse.ground import plugins
from mse.ground.errors import InputError, suggest, within
from mse.ground.settings import Settings, validate
from mse.model import Model, ModelSettings
from mse.performance.indicators import STANDARD
from mse.performance.objectives import Objective
from mse.performance.scorecard import Scorecard
from mse.readers.files import DataFiles
from mse.scenario import sweeps
from mse.scenario.case import Case
from mse.scenario.case_findings import check_case
from mse.scenario.function_rule import FunctionRule
from mse.scenario.toml_tables import Tables
from mse.scenario.top_level import ScenarioFile
from mse.scenario.user_code import resolve, values_read
from mse.sections import MeanLength, Naming, Observation
from mse.strategy import Strategy

MAX_YEARS = 1000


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
        mend = f"{model.without_method(method)} {suggest('', model.methods)}".strip()
        raise InputError("uncertainty.method", problem, mend)
    uncertainty = top.uncertainty.model_copy(update={"method": method})

    years = _years(model, top)
    horizons = sorted(set(top.performance.horizons or years[-1:])) or None
    indicators = list(dict.fromkeys(top.performance.indicators or STANDARD))
    performance = top.performance.model_copy(
        update={"horizons": horizons, "indicators": indicators}
    )
    scorecard = Scorecard.of(
        performance, model, years, lambda x: resolve("indicators", x, files, "")
    )
    with within("performance.objectives"):
        objectives = [Objective.parse(text, scorecard) for text in performance.objectives if years]
    with within("observation"):
        indices = _index_names(top.observation, model)

    strategy_tables, strategies = (
        sweeps.expand({label: tables["strategies"][label] for label in top.strategies}),
        {},
    )
    strategy_naming = {}
    for label, table in strategy_tables.items():
        with within(f"strategies.{label}"):
            if not label.strip():
                raise InputError("", "a strategy's name is empty", "Give it a name.")
            strategy_naming[label], table = _naming(table, files)
            strategy = _plug_in("strategies", Strategy, table, files)
            strategy = strategy.assuming(base.model) if base else strategy
            strategy = strategy.measuring(_known_sampling(top.observation, base))
            strategies[label] = strategy.prepared(model, indices)
    shared.hashes |= files.hashes
    case = Case(
        name=name,
        model=model,
        uncertainty=uncertainty,
        projection=top.projection,
        observation=top.observation,
        implementation=top.implementation,
        strategies=strategies,
        scorecard=scorecard,
        settings=settings,
        model_files=model_files,
        strategy_tables=strategy_tables,
        performance=performance,
        objectives=objectives,
        weight=top.weight,
        findings=[],
        reference_points=top.reference_points,
        naming=Naming(label=top.label, description=top.description),
        strategy_naming=strategy_naming,
    )
    found = check_case(case, top.uncertainty.method is not None)
    return replace(case, findings=[*top.doubts.findings(), *found])


def _known_sampling(observation: Observation, base: Case | None) -> MeanLength:
    """How lengths are sampled, as managers know it: a variant's CV of length is not known."""
    own = observation.mean_length or MeanLength()
    assumed = (base.observation.mean_length or MeanLength()) if base else own
    return own.model_copy(update={"cv": assumed.cv})


def _naming(table: Tables, files: DataFiles) -> tuple[Naming, Tables]:
    """A strategy's label and description, and the rest of its table.

    A user's rule that has a key of either name keeps it. One that takes any key is given it too.
    """
    keys = table.keys() & Naming.model_fields.keys()
    if not keys or not isinstance(table.get("type"), str):
        return Naming(), table
    rule = resolve("strategies", table["type"], files, "type")
    is_class = inspect.isclass(rule) and issubclass(rule, Strategy)
    own: Any = rule.model_fields if is_class else inspect.signature(rule).parameters
    given = {key: table[key] for key in keys - own.keys()}
    if not is_class and any(each.kind is each.VAR_KEYWORD for each in own.values()):
        return Naming(**{key: x for key, x in given.items() if isinstance(x, str)}), table
    rest = copy.copy(table)  # Which stays `Retyped`, if it is.
    for key in given:
        del rest[key]
    return validate(Naming, given, ""), rest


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


def _index_names(observation: Observation, model: Model) -> list[str]:
    """The indices that strategies may follow."""
    names = list(dict.fromkeys([*model.index_names, *model.fisheries.surveys]))
    for name in observation.indices.keys() - names:
        raise InputError("indices", f"there is no index '{name}'", suggest(name, names))
    return names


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
