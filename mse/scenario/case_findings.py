"""The findings of a case that need no fit."""

from collections.abc import Iterator, Mapping

from mse.findings import CHOICE, Finding, caution, listed, note, over_strategies
from mse.ground.errors import within
from mse.performance.indicators import aav
from mse.readers import plausibility
from mse.scenario import unused_settings
from mse.scenario.case import Case
from mse.scenario.chance_findings import check_chance
from mse.scenario.length_findings import check_lengths
from mse.strategy import Strategy, is_built_in

_MOST_OVER_BMSY = 10


def check_case(case: Case, method_given: bool) -> Iterator[Finding]:
    """All of them. The model and the strategies may also refuse their settings here."""
    model, projection = case.model, case.projection
    yield from (Finding.of(text, "data") for text in model.slips())
    stated = [Finding.of(text, "model") for text in model.check(case.uncertainty, projection)]
    yield from stated
    fixed = projection.fixed_catch if projection else {}
    totals = [model.fisheries.divide(each, 1).sum() for each in fixed.values()]
    for text in plausibility.in_tac("projection.fixed_catch", totals, model.greatest_catch):
        yield Finding.of(text, "data")

    free, by_strategy = [year for year in case.years if year not in fixed], {}
    for name, strategy in case.strategies.items():
        with within(f"strategies.{name}"):
            texts = [*strategy.check(free, model)]
            texts += strategy.estimator.check(model) if strategy.estimator else []
        own = [Finding.of(text, "strategy") for text in texts]
        by_strategy[name] = [*own, *unused_settings.in_strategy(strategy)]
    yield from over_strategies(by_strategy, _as_key)
    yield from over_strategies(
        {name: _indices(each, case) for name, each in case.strategies.items()}, as_subject
    )
    explained = any((each.level, each.topic) == ("caution", "chance") for each in stated)
    yield from check_chance(case, method_given or explained)
    yield from check_lengths(case)
    yield from unused_settings.in_sections(case)
    yield from _scoring(case)
    yield from other_blims(case, case.strategies)


def other_blims(case: Case, strategies: Mapping[str, Strategy]) -> Iterator[Finding]:
    """Keys that usually hold the same Blim as the limit, and do not."""
    stated = {"model.breakpoint": getattr(case.settings, "breakpoint", None)} | {
        f"strategies.{name}.rebuild_below": getattr(each, "rebuild_below", None)
        for name, each in strategies.items()
        if getattr(each, "relative_to", "") == "nothing"
    }
    limit = case.performance.limit_biomass
    if limit and (others := [key for key, x in stated.items() if x and x != limit]):
        text = f"performance.limit_biomass, {limit:g}, differs from {listed(others)}"
        yield caution("limit", f"{text}. If they all stand for Blim, change them together.")


def _as_key(names: list[str]) -> str:
    return f"strategies.{names[0]}." if len(names) == 1 else f"strategies.{{{listed(names)}}}."


def as_subject(names: list[str]) -> str:
    """The words before what is said of some strategies."""
    return f"{'Strategy' if len(names) == 1 else 'Strategies'} {listed(names)}: "


def _indices(strategy: Strategy, case: Case) -> Iterator[Finding]:
    """Which indices a strategy follows, and any doubt about them."""
    model, followed = case.model, list(dict.fromkeys(strategy.indices_followed))
    ended = model.ended_indices
    if followed:
        names = [x if x in model.index_names else f"{x} (simulated)" for x in followed]
        if ended and not set(model.index_names) - set(ended) and not set(followed) & set(ended):
            yield caution(
                "index",
                f"every real index has ended, so the TAC follows {listed(names)}. Name a real "
                "one to resume it.",
            )
        else:
            yield note(CHOICE, f"the TAC follows {listed(names)}.")
    for name in followed:
        interval = model.index_intervals.get(name, 1)
        if interval > 1 and "every" not in {
            *case.observation.model_fields_set,
            *getattr(case.observation.indices.get(name), "model_fields_set", ()),
        }:
            yield caution(
                "index",
                f"{name} has come about every {interval:g} years, but is simulated every year. "
                f"Set observation.indices.{name}.every.",
            )
    if case.uncertainty.method == "given" and getattr(strategy.estimator, "type", "") == "survey":
        yield caution(
            "strategy",
            "the survey estimator takes the samples' mean reference points, but the catch at an F "
            "from the one sample nearest to their mean (the first, in a tie). If the samples "
            "differ much, make each a variant.",
        )
    known = is_built_in(strategy)
    may_read_all = not known or (strategy.estimator is not None and strategy.estimator.fits)
    for name, year in ended.items():
        lead = f"{name} ended in {year}"
        if name in followed or (may_read_all and name in case.observation.indices):
            yield caution(
                "index",
                f"{lead}. It resumes in {model.years.stop}, as it is named, and the first TACs may "
                "rest on its old values.",
            )
        elif may_read_all:
            mend = f"To resume it, set observation.indices.{name}.every = 1."
            yield (note if known else caution)("index", f"{lead}, and gets no more values. {mend}")


def _scoring(case: Case) -> Iterator[Finding]:
    settings, model = case.performance, case.model
    in_tonnes = settings.limit_biomass or any(x.limit_biomass for x in settings.windows.values())
    if in_tonnes and not model.status_is_spawning:
        yield caution(
            "limit",
            f"limit_biomass is compared with {model.status}. If it is a spawning biomass, such as "
            'Blim, set model.status = "spawning".',
        )
    if settings.rebuild_target > _MOST_OVER_BMSY:
        yield caution(
            "limit",
            f"performance.rebuild_target is {settings.rebuild_target:g} times B_MSY. It is a "
            "multiple, not a biomass.",
        )
    steady = [
        objective.text
        for objective in case.objectives
        if objective.entry.fleet is not None and objective.entry.indicator.measure is aav.measure
    ]
    if steady:
        yield caution(
            "limit",
            f"A fleet that catches nothing has an AAV of 0, so closing it meets {listed(steady)}. "
            "Bound its mean_catch too.",
        )
    bounded = {objective.entry.name for objective in case.objectives}
    unsaid = {x.name for x in case.scorecard.entries if x.plain_function} - bounded
    if unsaid:
        yield note(
            CHOICE, f"Higher is taken as better for {listed(sorted(unsaid))}: no objective says."
        )
