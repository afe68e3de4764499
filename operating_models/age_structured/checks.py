"""Checking the settings that make a future stock from tables by year and age."""

from collections.abc import Iterator

from mse.findings import CHOICE, Finding, caution, note, unused
from mse.ground.errors import InputError
from mse.sections import Projection, Uncertainty
from operating_models import shared_findings
from operating_models.age_structured.keys import TabulatedStock
from operating_models.age_structured.past_recruits import (
    MIN_RECRUITMENTS,
    has_curve,
    recruitment_rows,
)

_FEW_PAIRS, _FEW_CURVES = 10, 50


def check_frame(settings: TabulatedStock, years: range, ages: range, left_out: int = 0) -> None:
    """Refuse settings that do not fit the years and ages."""
    usable = len(recruitment_rows(settings, years, ages, left_out))
    if usable < MIN_RECRUITMENTS or len(years) <= ages[0]:
        mend = f"Give more years: at least {MIN_RECRUITMENTS} of them, and more than the first age."
        raise InputError("model.recruitment", f"only {usable} years of recruits can be used", mend)
    if settings.average_years > len(years):
        raise InputError(
            "model.average_years", "the data are shorter", f"Give {len(years)} or fewer."
        )
    for key in ("biology_years", "selectivity_years"):
        if (window := getattr(settings, key)) and not all(year in years for year in window):
            mend = f"Give years in {years[0]}-{years[-1]}."
            raise InputError(f"model.{key}", f"{window} is outside the data", mend)
    if settings.fbar_ages and not ages[0] <= settings.fbar_ages[0] <= min(
        settings.fbar_ages[1], ages[-1]
    ):
        mend = f"Give [first, last], starting within ages {ages[0]}-{ages[-1]}."
        raise InputError("model.fbar_ages", f"{settings.fbar_ages} is not allowed", mend)


def check_future(
    settings: TabulatedStock, projection: Projection | None, has_discards: bool
) -> list[str]:
    """Findings on the settings that make the future stock."""
    found: list[str] = []
    if not has_curve(settings):
        cause = f'model.recruitment is "{settings.recruitment}"'
        found.append(
            shared_findings.level_recruitment(cause, 'Try "segmented" or "beverton_holt".')
        )
    if projection and settings.recruitment == "resample":
        keys = ["recruitment_sd", "recruitment_autocorrelation"]
        found += unused("projection", projection, keys, "past recruits are resampled")
    if settings.recruitment == "resample":
        found += unused(
            "model", settings, ["estimate_autocorrelation"], "past recruits are resampled"
        )
    if "segmented" not in settings.recruitment_forms:
        found += unused("model", settings, ["breakpoint"], "no curve is segmented")
    if settings.biology_years and settings.selectivity_years:
        reason = "both windows are stated, so only a vpa estimator would use it"
        found += unused("model", settings, ["average_years"], reason, "note")
    if not has_discards:
        keys = ["tac_limits", "discard_weights"]
        keys += [] if getattr(settings, "ignore_discards", False) else ["landings_weights"]
        found += unused("model", settings, keys, "nothing is discarded", "note")
    if settings.landed_fraction is not None and getattr(settings, "catch_numbers", True):
        keys = ["landings_numbers", "discard_numbers"]
        found += unused("model", settings, keys, "landed_fraction takes its place")
    return found


def check_chance(
    settings: TabulatedStock,
    years: range,
    ages: range,
    uncertainty: Uncertainty,
    samples: int,
    projection: Projection | None,
) -> Iterator[Finding]:
    """Findings on the mixture of curves, the autocorrelation and the years that are drawn.

    `samples` is the number of them that the data give.
    """
    pairs = len(recruitment_rows(settings, years, ages, 0))
    if (settings.is_mixture or settings.estimate_autocorrelation) and pairs < _FEW_PAIRS:
        text = f"Only {pairs} years of recruits inform the future, so their variation is ill known."
        yield caution("recruitment", text)
    count = {"none": 0, "given": samples}.get(str(uncertainty.method), uncertainty.samples)
    if settings.is_mixture and count < _FEW_CURVES:
        cause = f"there are only {count} samples" if count else 'uncertainty.method is "none"'
        yield caution(
            "recruitment",
            f"model.recruitment is a list, but each sample has one curve and {cause}. So the "
            "doubt about the curve is not well covered.",
        )
    if projection and settings.estimate_autocorrelation and settings.recruitment != "resample":
        key = "projection.recruitment_autocorrelation"
        if projection.recruitment_autocorrelation:
            yield note(CHOICE, f"{key} takes the place of the estimate, from the last residual on.")
        elif "recruitment_autocorrelation" in projection.model_fields_set:
            text = f"{key} = 0 has no effect: for none, turn model.estimate_autocorrelation off."
            yield caution("unused", text)
    for name in settings.drawn_by_year:
        first, last = getattr(settings, f"{name}_years") or (1, settings.average_years)
        if first == last:
            yield caution("unused", f"model.drawn_by_year has one year of {name} to draw from.")
