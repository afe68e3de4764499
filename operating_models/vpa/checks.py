"""The findings on a VPA's data and settings that need no fit."""

from collections.abc import Iterator

import numpy as np

from mse.findings import Finding, caution, listed, note, unused
from mse.ground.errors import InputError
from mse.sections import Uncertainty
from operating_models.age_structured.sources import Sources
from operating_models.vpa.adapt import Adapt
from operating_models.vpa.analysis import Analysis
from operating_models.vpa.tuning import AdHoc

MOST_LOST = 0.2  # The share of the catch that may come from cohorts that the VPA cannot see.
_DISCARD_KEYS = "landed_fraction", "landings_numbers", "discard_numbers"


def check_data(analysis: Analysis, sources: Sources, uncertainty: Uncertainty) -> Iterator[Finding]:
    """All of them. A plus group that would lose too many cohorts is refused."""
    for text in (*_total_catch(analysis, sources), *_empty_cohorts(analysis), *sources.warnings):
        yield Finding.of(text, "data")
    yield from _closures(analysis)
    yield from _unused(analysis, sources, uncertainty)


def _unused(analysis: Analysis, sources: Sources, uncertainty: Uncertainty) -> Iterator[Finding]:
    """Settings and fleets that the method does not use."""
    settings = analysis.settings
    reason = "a VPA estimates F at every age"
    yield from unused("uncertainty", uncertainty, ["selectivity_sd"], reason)
    if analysis.method is None:
        if analysis.fleets:
            yield caution("unused", "terminal_f is given, so the fleets are not used.")
        yield from unused("model", settings, ("tuning", "retrospective"), "F is given", "note")
    if analysis.method or not (uncertainty.method == "bootstrap" or settings.shrink_years):
        reason = "it serves only to bootstrap or shrink an untuned VPA"
        yield from unused("model", settings, ["terminal_f_sd"], reason)
    if settings.ignore_discards and not any(key in sources for key in _DISCARD_KEYS):
        yield from unused("model", settings, ["ignore_discards"], "the data have no discards")
    if isinstance(analysis.method, Adapt):
        last = np.nonzero(np.isfinite(analysis.method.likelihood.log_values))[1].max()
        if last < len(analysis.years) - 3:
            text = f"No index has a value after {analysis.years[last]}"
            yield caution("index", f"{text}, so little is known of the stock since then.")
    if isinstance(analysis.method, AdHoc):
        idle = [x.name for x in analysis.fleets if not (x.observed[-1].any() or x.later)]
        if idle:
            text = f"Fleets with no data at age for {analysis.years[-1]} do not tune it"
            by_biomass = any(x.name in idle and x.biomass is not None for x in analysis.fleets)
            mend = ' Only tuning = "adapt" fits an index of biomass.' * by_biomass
            yield caution("unused", f"{text}: {listed(idle)}.{mend}")
        untuned = analysis.cohorts.tunable & ~analysis.method.tuned_ages()
        if ages := listed(analysis.ages[row] for row in np.flatnonzero(untuned)):
            yield note("tuning", f"No fleet tunes age {ages}; F there follows the tuned ages.")


def _closures(analysis: Analysis) -> Iterator[Finding]:
    if closed := listed(np.array(analysis.years)[analysis.cohorts.closed[:, 0]]):
        yield note(
            "closure",
            f"There is no catch in {closed}. The cohorts that then join the plus group take "
            "their size from their indices, or else from the selectivity of nearby years.",
        )


def _empty_cohorts(analysis: Analysis) -> list[str]:
    """Warn where a zero catch leaves a cohort with no fish."""
    cohorts, ages = analysis.cohorts, analysis.ages
    method, shape = analysis.method, (len(ages) - 1, 1)
    indexed = method.tuned_ages()[:, None] if isinstance(method, AdHoc) else 0.0
    uncaught = np.maximum(indexed, cohorts.closed[-1]) * np.ones(shape)
    empty = cohorts.solve(np.full(shape, 0.3), uncaught).numbers[..., 0] == 0
    lost = empty & (cohorts.catch[..., 0] > 0)
    weight = analysis.weight_caught
    if (share := weight[lost].sum() / weight.sum()) > MOST_LOST:
        problem = f"zero catches leave cohorts that gave {share:.0%} of the catch with no fish"
        raise InputError("model.plus_group", problem, "Give a younger plus group.")
    lost[-1] = empty[-1]
    cells = [f"age {ages[age]} in {analysis.years[year]}" for year, age in np.argwhere(lost)[::-1]]
    if not cells:
        return []
    more = f" and {len(cells) - 3} more cells" if len(cells) > 3 else ""
    return [
        "A zero catch leaves a cohort with no fish, so numbers are zero at "
        f"{', '.join(cells[:3])}{more}. A younger plus group may avoid this."
    ]


def stated_ratio(analysis: Analysis, sources: Sources) -> float | None:
    """Recent numbers times weights over the total catch, where the Lowestoft files give it."""
    if "total_catch" not in sources or analysis.settings.ignore_discards:
        return None
    table = sources.read("total_catch")
    stated = table.on(analysis.years[-5:], [0]).sum()
    return float(analysis.weight_caught[-5:].sum() / stated) if stated > 0 else None


def agrees_with_stated(ratio: float | None) -> bool:
    """Whether there is such a ratio, and it is near enough to 1."""
    return ratio is not None and 0.8 < ratio < 1.25


def _total_catch(analysis: Analysis, sources: Sources) -> list[str]:
    ratio = stated_ratio(analysis, sources)
    if ratio is None or agrees_with_stated(ratio):
        return []
    return [f"Numbers times weights are {ratio:.3g} times the stated catch of recent years."]
