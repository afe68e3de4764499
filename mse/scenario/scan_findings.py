"""The findings of a case whose reference points are sought, as far as they need no fit."""

from collections.abc import Iterator

from mse.findings import CHOICE, START, Finding, caution, listed, note, serious
from mse.scenario.case import Case
from mse.scenario.case_findings import other_blims
from mse.sections import TRIGGER_OVER_LIMIT, Implementation


def check_scan(case: Case) -> Iterator[Finding]:
    """The scenario's own doubts, those of its model, and what the scan takes or leaves out."""
    model, projection = case.model, case.projection
    assert projection
    yield from (each for each in case.findings if each.topic == "scenario")
    yield from (Finding.of(text, "data") for text in model.slips())
    stated = [Finding.of(text, "model") for text in model.check(case.uncertainty, projection)]
    yield from (each for each in stated if each.topic != START)
    if projection.recruitment_sd is None and model.varies_by_itself() is False:
        yield serious(
            "chance",
            "projection.recruitment_sd is not set, so recruitment does not vary, and the Fs at a "
            "given risk are too high. Set it; to 0, if that is what you want.",
        )
    for key in ("recruitment_multiplier", "mortality_multiplier"):
        schedule = getattr(projection, key)
        if schedule and (last := schedule[max(schedule)]) != 1:
            yield caution(
                CHOICE,
                f"projection.{key} stays at {last:g} for ever, and the points rest on that.",
            )
    if case.implementation != Implementation():
        yield caution("unused", "[implementation] is not used here: the only error on F is fcv.")
    if len(model.fisheries.areas) > 1:
        yield note(
            CHOICE, "Every area is fished at the same F, so a stock that mixes feels them all."
        )
    if fixed := getattr(model.fisheries, "fixed", ()):
        text = f"{listed(fixed)} stay at a fixed F, which is not in the F that is tried."
        yield note(CHOICE, f"The landings include those of the fleets outside the TAC. {text}")
    yield from _limit_and_errors(case)
    yield from other_blims(case, {})


def _limit_and_errors(case: Case) -> Iterator[Finding]:
    settings, performance, model = case.reference_points, case.performance, case.model
    if not performance.limit_biomass:
        yield (note if "limit" in performance.model_fields_set else caution)(
            CHOICE,
            f"The limit is {performance.limit:g} of each sample's unfished biomass. For ICES's "
            "Blim, set performance.limit_biomass.",
        )
    if not model.status_is_spawning:
        yield caution(
            "limit",
            f"The limit and the trigger are compared with {model.status}. For spawning biomass, "
            'as ICES has it, set model.status = "spawning".',
        )
    if model.f_means and not getattr(case.settings, "fbar_ages", True):
        yield caution(CHOICE, f"F is {model.f_means}. For ICES's mean F, set model.fbar_ages.")
    if settings.trigger is None:
        text = f"The trigger is taken as {TRIGGER_OVER_LIMIT:g} times the limit."
        yield caution(CHOICE, f"{text} Set reference_points.trigger.")
    elif settings.trigger < (performance.limit_biomass or 0):
        yield caution("limit", "reference_points.trigger is below the limit. Is it a biomass?")
    defaults = [
        f"{x} = {getattr(settings, x):g}"
        for x in ("fcv", "fphi")
        if x not in settings.model_fields_set
    ]
    if defaults and settings.fcv:
        yield note(CHOICE, f"The error on F has ICES's default {listed(defaults)}.")
