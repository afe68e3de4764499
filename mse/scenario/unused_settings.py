"""Settings of a case that nothing in it uses."""

from collections.abc import Iterator

from mse.findings import Finding, caution, listed, unused
from mse.ground import plugins
from mse.ground.settings import never_held
from mse.performance.monte_carlo import mean
from mse.scenario.case import Case
from mse.sections import IndexErrors
from mse.strategy import Strategy, is_built_in

_METHODS_THAT_USE = {
    "samples": ("bootstrap", "sir", "mcmc", "covariance"),
    "selectivity_sd": ("bootstrap",),
    "effective_size": ("sir", "mcmc"),
    "max_draws": ("sir",),
    "proposal": ("sir",),
    "chains": ("mcmc",),
    "max_iterations": ("mcmc",),
}
_NO_LENGTHS = "nothing is given by length, and no strategy looks at lengths"
_USE_THE_LIMIT = {
    "risk", "prob1", "prob2", "prob3", "stock_risk", "lowest_if_below", "p_final_below_limit",
}  # fmt: skip


def in_sections(case: Case) -> Iterator[Finding]:
    """Those of the sections that belong to the engine."""
    method = case.uncertainty.method
    idle = [key for key, methods in _METHODS_THAT_USE.items() if method not in methods]
    idle += [] if case.uses_seed else ["seed"]
    yield from unused("uncertainty", case.uncertainty, idle, f"the method is {method}", "note")
    yield from _of_lengths(case)
    if case.projection:
        yield from _in_projection(case)
        yield from _in_performance(case)
        if not case.implementation.sd:
            yield from unused("implementation", case.implementation, ["autocorrelation"], "sd is 0")
        if case.strategies and all(map(is_built_in, case.strategies.values())):
            yield from _in_observation(case)


def in_strategy(strategy: Strategy) -> Iterator[Finding]:
    """Those of the keys that every strategy takes."""
    limits, known = strategy.limits, is_built_in(strategy)
    if not strategy.feedback:
        reason = "without an estimator, this strategy looks at no data and follows its schedule"
        yield from unused("", strategy, ("data_lag", "decision_lag", "interval"), reason)
    if not limits.on_change:
        yield from unused("limits", limits, ["when"], "no limit on change is set")
    if known and limits.max_increase is None and not strategy.reopens:
        reason = "this rule reopens by itself, and max_increase is not set"
        yield from unused("limits", limits, ["reopening_tac"], reason)
    if known and not strategy.uses_estimate and limits.when == "always":
        if strategy.estimator and (strategy.estimator.fits or strategy.scheduled):
            yield caution(
                "unused",
                "estimator is not looked at by this rule. It serves only to bring in any interval, "
                "and the fallback when a fit fails.",
            )
        else:
            yield from unused("", strategy, ["estimator"], "this rule looks at no estimate")
        if strategy.scheduled and strategy.estimator:
            yield from unused("", strategy, ("data_lag", "decision_lag"), "it follows a schedule")
    if known and getattr(strategy.estimator, "error_on", "") == "f" and not strategy.advises_by_f:
        yield caution(
            "unused",
            "estimator's error has no effect: it is on F, and this rule does not take the catch at "
            "an F.",
        )
    if not known and getattr(strategy.estimator, "error_on", "") == "f":
        yield caution(
            "strategy",
            "estimator's error is on F, so it reaches only a rule that asks for the catch at an F, "
            "or returns an Effort. The biomass that it is shown has none.",
        )
    if getattr(strategy.estimator, "sd", None) == 0 and known:
        assert strategy.estimator
        yield from unused("estimator", strategy.estimator, ["autocorrelation"], "sd is 0")


def _of_lengths(case: Case) -> Iterator[Finding]:
    settings, cuts = case.observation.mean_length, case.length_cuts
    if not cuts:
        yield from unused("model", case.settings, case.model.keys_for_lengths, _NO_LENGTHS)
    if settings is None or not case.strategies:
        return
    place = "observation.mean_length"
    if not cuts:
        reason = "no strategy looks at lengths"
        if not all(map(is_built_in, case.strategies.values())):
            reason = "a rule of your own sees lengths only if `above` is set"
        yield caution("unused", f"{place} has no effect: {reason}.")
    elif settings.above not in cuts:
        yield from unused(place, settings, ["above"], "each rule has an lc of its own")


def _reads_level(strategy: Strategy) -> bool:
    """Whether a built-in strategy takes an index as a biomass, with no catchability of its own."""
    estimator = strategy.estimator
    unfitted = estimator is not None and estimator.reads_data and not estimator.fits
    return unfitted or any(getattr(strategy, x, False) for x in ("absolute", "reads_level"))


def _in_projection(case: Case) -> Iterator[Finding]:
    projection = case.projection
    assert projection
    if projection.recruitment_sd == 0 or (
        projection.recruitment_sd is None and case.model.varies_by_itself() is False
    ):
        reason = "recruitment does not vary"
        yield from unused("projection", projection, ["recruitment_autocorrelation"], reason)
    # The spawners that the last catch leaves may count the recruits of the year after.
    years = case.years
    recruited = range(years.start, years.stop + (years[-1] in case.scorecard.spawning_horizons))
    for key, span in (("recruitment_multiplier", recruited), ("mortality_multiplier", years)):
        if idle := never_held(getattr(projection, key), span):
            yield caution(
                "unused",
                f"projection.{key} for {listed(idle)} is never used (outside the projection).",
            )


def _in_performance(case: Case) -> Iterator[Finding]:
    settings, place = case.performance, "performance"
    names = settings.named_indicators
    if settings.limit_biomass:
        yield from unused(place, settings, ["limit"], "limit_biomass takes its place")
    if all(plugins.built_in("indicators", name) for name in names):
        if "time_to_rebuild" not in names:
            reason = "time_to_rebuild is not among the indicators"
            yield from unused(place, settings, ("rebuild_target", "rebuild_probability"), reason)
        if not names & _USE_THE_LIMIT:
            reason = "no indicator uses the limit"
            yield from unused(place, settings, ("limit", "limit_biomass"), reason, "note")
    if not any(entry.indicator.summarise is mean for entry in case.scorecard.entries):
        yield from unused(place, settings, ["intervals"], "no indicator is a plain mean")
    for name, window in settings.windows.items():
        own = f"{place}.windows.{name}"
        if window.length:
            yield from unused(own, window, ["first_year"], "length takes its place")
        if plugins.built_in("indicators", window.indicator) and (
            window.indicator not in _USE_THE_LIMIT
        ):
            reason = f"{window.indicator} does not use the limit"
            yield from unused(own, window, ("limit", "limit_biomass"), reason)


def _in_observation(case: Case) -> Iterator[Finding]:
    settings, strategies = case.observation, case.strategies.values()
    followed = {name for each in strategies for name in each.indices_followed}
    if not followed:
        reason = "no strategy follows an index"
        yield from unused("observation", settings, IndexErrors.model_fields, reason)
    # Naming an index that has ended resumes it, for a refit that has it among its past data.
    refitted = any(each.estimator and each.estimator.fits for each in strategies)
    for name in settings.indices:
        if name not in followed and not (refitted and name in case.model.ended_indices):
            yield caution(
                "unused", f"observation.indices.{name} has no effect: no strategy follows it."
            )
    simulated = followed and not followed & set(case.model.index_names)
    if simulated and not any(map(_reads_level, strategies)):
        reason = "it scales a simulated index's past too, and the strategies read only changes"
        own = {f"observation.indices.{name}": each for name, each in settings.indices.items()}
        for place, errors in ({"observation": settings} | own).items():
            yield from unused(place, errors, ("bias", "catchability"), reason)
    if followed and all(settings.of(name).sd == 0 for name in followed):
        yield from unused("observation", settings, ["autocorrelation"], "sd is 0")
    if not any(x.reads_catch or (x.estimator and x.estimator.reads_data) for x in strategies):
        reason = "no strategy looks at the reported catch"
        yield from unused("observation", settings, ("catch_bias", "catch_sd"), reason)
    if not any(each.estimator and each.estimator.needs_ages for each in strategies):
        reason = "no strategy looks at the catch at age"
        yield from unused("observation", settings, ["age_sample_size"], reason)
