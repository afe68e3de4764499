"""A scenario in plain words, to be stored with its results."""

import inspect
from collections.abc import Iterator
from typing import Any

from mse.ground import phrases, plugins
from mse.ground.phrases import count, sentence
from mse.ground.years import spans
from mse.performance.monte_carlo import first_year_above, mean, worst_year
from mse.performance.scorecard import Entry
from mse.scenario.case import Case
from mse.scenario.function_rule import FunctionRule
from mse.scenario.loading import Scenario
from mse.scenario.user_code import as_written
from mse.scenario.variant_words import differences
from mse.strategy import Strategy, has_own_allocation

# The summaries that follow exactly from the models' means, under any weights.
_POOLING: dict[Any, str] = {mean: "mean", worst_year: "highest", first_year_above: "first_year"}


def in_words(scenario: Scenario) -> dict[str, Any]:
    """What each model, strategy and indicator is. Where models differ, the first has its way."""
    base, units = scenario.cases[0], scenario.units
    models: dict[str, Any] = {}
    strategies: dict[str, Any] = {}
    entries: dict[tuple[int, str], Any] = {}
    ways: dict[Any, int] = {}  # Models that are scored alike get the same number.
    for case in scenario.cases:
        way = *case.model.stocks, *(entry.scored_as for entry in case.scorecard.entries)
        models[case.name] = case.naming.model_dump() | {
            "does": differences(case.changes, base.resolved(), units) if case.changes else "",
            "objectives": [
                {"text": x.text, "key": x.entry.key, "at_most": x.at_most, "bound": x.bound}
                for x in case.objectives
            ],
            "keys": [entry.key for entry in case.scorecard.entries],
            "strategies": {},  # What any of them does here, if that is not as in the first model.
            "scoring": ways.setdefault(way, len(ways)),
            "fixed_f": list(getattr(case.model.fisheries, "fixed", ())),
        }
        for name, strategy in case.strategies.items():
            does = _does(case, strategy, units)
            own = strategies.setdefault(
                name, case.strategy_naming[name].model_dump() | {"does": does}
            )
            if does != own["does"]:
                models[case.name]["strategies"][name] = does
        for entry in case.scorecard.entries:
            own = _entry(entry, case, units)
            first = entries.setdefault(entry.key, own)
            first["pooling"] *= first["pooling"] == own["pooling"]
            first["varies"] |= first["phrase"] != own["phrase"]
    return {"models": models, "strategies": strategies, "entries": list(entries.values())}


def _does(case: Case, strategy: Strategy, units: str) -> str:
    try:
        return " ".join(map(sentence, _strategy(case, strategy, units)))
    except Exception as error:  # In a user's class. No run is to be lost for its words.
        return f"It could not be described ({type(error).__name__}: {error})."


def _strategy(case: Case, strategy: Strategy, units: str) -> Iterator[str]:
    """Its rule, and then all else that it sets."""
    fixed = case.projection.fixed_catch if case.projection else {}
    years = [year for year in case.years if year not in fixed]
    rule = _described(strategy, years, units) if years else "every year's catch is already fixed"
    if rule.endswith(" every year") and years[0] > case.years[0]:
        rule += f" from {years[0]}"
    yield "before any limits, " * (strategy.scheduled and strategy.limits.active) + rule
    if fixed_later := [year for year in fixed if years and year > years[0]]:
        yield f"fixed catches take its place in {spans(fixed_later)}"
    if strategy.allocation and not has_own_allocation(strategy):
        shares = (f"{name} {phrases.percent(x)}" for name, x in strategy.allocation.items())
        yield f"shares: {', '.join(shares)}"
    if strategy.estimator:
        yield f"it judges the stock by {_described(strategy.estimator)}"
    if strategy.feedback and strategy.interval > 1:
        yield f"each decision holds for {count(strategy.interval, 'year')}"
    if strategy.feedback and strategy.lag > 1:
        yield f"the data are {count(strategy.lag, 'year')} old when the TAC starts"
    yield from strategy.limits.in_words(units, len(case.model.fisheries.areas) > 1)
    if strategy.fallback is not None:
        yield f"with no usable advice, the TAC is {phrases.amount(strategy.fallback, units)}"


def _described(part: Any, *context: Any) -> str:
    """A rule or an estimator in its own words. Those that a user's class inherits may be untrue."""
    is_rule = isinstance(part, Strategy)
    ours = plugins.built_in("strategies" if is_rule else "estimators", part.type)
    if (ours or "in_words" in vars(type(part))) and (words := part.in_words(*context)):
        return str(words)
    shared = {"type"}
    if is_rule:
        shared = set(Strategy.model_fields) - (
            {"allocation"} if has_own_allocation(part) else set()
        )
    code, keys = type(part), part.model_dump(mode="json", exclude=shared, fallback=repr)
    if isinstance(part, FunctionRule):
        code, keys = part.function, keys["arguments"]  # type: ignore[assignment]
    keys = {key: value for key, value in keys.items() if value is not None}
    words = f"the {'rule' if is_rule else 'estimator'} {as_written(part.type)}"
    words += f", with {phrases.plain(keys)}" * bool(keys)
    about = " ".join(inspect.cleandoc(code.__doc__ or "").partition("\n\n")[0].split())
    return (
        f"{words}. {about}"
        if about and (inspect.isclass(code) or inspect.isroutine(code))
        else words
    )


def _entry(entry: Entry, case: Case, units: str) -> dict[str, Any]:
    """An indicator at a horizon."""
    found, own, (first, last) = entry.indicator, entry.settings, (entry.years[0], entry.years[-1])
    limit, apart = "the limit", []
    window = case.performance.windows.get(entry.name)
    if window and (window.limit or window.limit_biomass):
        limit = f"{phrases.percent(own.limit)} of unfished biomass"
        if own.limit_biomass:
            limit = phrases.amount(own.limit_biomass, case.model.biomass_units or units)
        apart.append(f"limit {limit}")
    # An indicator says its years if any window gives it others.
    kin = (
        [window]
        if window
        else [x for x in case.performance.windows.values() if x.indicator == entry.name]
    )
    if any(x.first_year or x.length or x.last_year for x in kin):
        apart.append(f"{first}-{last}" if first < last else str(last))
    whose = ""
    if entry.fleet is not None:
        apart.append(fleet := case.model.fisheries.fleets[entry.fleet])
        whose = f"for the fleet {fleet}, "

    phrase = found.phrase or f"{entry.name} {{span}}"
    span = f"from {first} to {last}" if first < last else f"in {last}"
    target = f"{phrases.percent(own.rebuild_target)} of " * (own.rebuild_target != 1)
    rebuilt = f"a {phrases.percent(own.rebuild_probability)} chance of being above {target}Bmsy"
    for name, words in {
        "span": span,
        "last": str(last),
        "limit": limit,
        "rebuilt": rebuilt,
    }.items():
        phrase = phrase.replace(f"{{{name}}}", words)
    title = found.title or found.heading * bool(found.phrase)
    return {
        "key": entry.key,
        "title": ", ".join([title, *apart]) if title else found.heading,
        "phrase": whose + phrase,
        "unit": "percent" if found.probability else found.unit,
        "pooling": next((x for kind, x in _POOLING.items() if kind is found.summarise), ""),
        "ranked": not entry.plain_function or any(x.entry is entry for x in case.objectives),
        "varies": False,
        "risk": found.is_risk_to_stock,
    }
