"""SS3's indices of abundance, each as one value a year that carries on into the future."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.population.life_cycle import Gauge, Timing
from mse.readers.stock_synthesis.layout import Fleet
from mse.readers.stock_synthesis.report import Observed
from operating_models.stock_synthesis.biology import Translation
from operating_models.stock_synthesis.features import varying

NUMBERS, BIOMASS, SPAWNERS, RECRUITS = 0, 1, 30, 33
_OF_ABUNDANCE = NUMBERS, BIOMASS, SPAWNERS, RECRUITS
_RECENT = 5  # The years of an index's own from which its future error is taken.
_MOST_MISMATCH = 0.1
_ANOTHER_THING = 0.7  # On the scale of logs, between what we and SS3 have an index follow.


@dataclass(frozen=True)
class Index:
    """Series are [year], and NaN in the years without a value."""

    gauges: tuple[Gauge, ...]
    followed: Floats
    observed: Floats
    fitted: Floats
    q: float
    """SS3's expected value over `followed`, in the index's last year."""
    stated_sd: float
    """SS3's standard error in its last years, on the scale of logs."""
    mismatch: float
    """The range of log(`followed` / SS3's own figure for it) in those years."""

    @property
    def log_sd(self) -> float:
        """That of its future. A standard error may have been set low, to give an index weight."""
        return max(self.stated_sd, self.residual_sd)

    @property
    def residual_sd(self) -> float:
        return float(np.sqrt(np.nanmean(np.log(self.observed / self.fitted) ** 2)))


def read_indices(translation: Translation) -> tuple[dict[str, Index], list[Finding]]:
    """The indices that can carry on, and what to say of them and of the others."""
    report, indices, other, lacking = translation.report, dict[str, Index](), [], []
    if report.observed is None:
        text = "The report's section INDEX_2 is switched off, so none of its indices carries on."
        return {}, [caution("index", text)]
    for position, fleet in enumerate(report.layout.fleets):
        own = Observed(*(x[report.observed.fleet == position] for x in report.observed))
        usable = (own.value > 0) & (own.expected > 0) & (own.error > 0)
        if not len(usable):
            continue
        if not usable.any() or fleet.index_units not in _OF_ABUNDANCE:
            other.append(fleet.name)
        elif index := _index(translation, position, fleet, Observed(*(x[usable] for x in own))):
            indices[fleet.name] = index
        else:
            lacking.append(fleet.name)
    found = list(_doubts(translation, indices))
    if other:
        text = f"These indices are not of abundance, and do not carry on: {listed(other)}."
        found.append(note("unused", text))
    if lacking:
        text = "These indices do not carry on, as the selectivity that is printed does not give"
        found.append(caution("index", f"{text} SS3's Vuln_bio: {listed(lacking)}."))
    return indices, found


def _index(translation: Translation, position: int, fleet: Fleet, seen: Observed) -> Index | None:
    """Several seasons make one mean. A year that lacks some is raised by the model's ratio."""
    years = len(translation.report.layout.years)
    seasons, rows = np.unique(seen.season).astype(int), seen.year.astype(int)
    gauges = [_gauge(translation, position, fleet, seen, season) for season in seasons]
    by_season = np.array([_past(translation, gauge)[:years] for gauge in gauges])
    followed = by_season.mean(axis=0)
    at_time = by_season[np.searchsorted(seasons, seen.season), rows]
    if not (at_time > 0).all() or not followed[-1] > 0:
        return None

    def yearly(values: Floats) -> Floats:
        sums, parts = (np.bincount(rows, each, years) for each in (values, at_time))
        return followed * sums / np.where(parts > 0, parts, np.nan)

    observed, fitted, errors = yearly(seen.value), yearly(seen.expected), seen.error
    if fleet.index_error < 0:
        errors = np.sqrt(np.log1p((errors / seen.expected) ** 2))
    recent = rows >= np.unique(rows)[-_RECENT:][0]
    drift = np.log(at_time / seen.vulnerable.clip(1e-300))[recent]
    relative = fleet.index_units == RECRUITS
    if not (np.ptp(drift) < _ANOTHER_THING and (relative or abs(drift[-1]) < _ANOTHER_THING)):
        return None
    return Index(
        gauges=tuple(
            replace(x, weights=x.weights[..., years - 1, None] / len(gauges)) for x in gauges
        ),
        followed=followed,
        observed=observed,
        fitted=fitted,
        q=float(fitted[rows.max()] / followed[rows.max()]),
        stated_sd=float(errors[recent].mean()),
        mismatch=float(np.ptp(drift)),
    )


def _past(translation: Translation, gauge: Gauge) -> Floats:
    """What a gauge sees of SS3's numbers, [year]."""
    numbers = np.moveaxis(translation.report.numbers[:, gauge.season], 0, -1)
    fishing = translation.fishing[gauge.season]
    present = translation.past.present(numbers, gauge.season, fishing, gauge.timing)
    return (present * gauge.weights).sum(axis=(0, 1, 2))


def _gauge(
    translation: Translation, position: int, fleet: Fleet, seen: Observed, season: int
) -> Gauge:
    """What an index sees in one of its seasons, with the years in the place of the batch."""
    report, layout = translation.report, translation.report.layout
    selection, weights = report.selection, np.zeros(translation.mortality.shape[1:])
    if fleet.index_units == SPAWNERS:
        time = translation.past.f_before_spawning.item()
        eggs = selection.fecundity * (np.arange(layout.ages) > 0)
        weights[min(fleet.area, layout.areas - 1)] = np.moveaxis(eggs, 0, -1)
        return Gauge(weights, report.spawning_season, (time, time))
    if fleet.index_units == RECRUITS:
        weights[:, :, 0] = 1.0
        return Gauge(weights, len(layout.durations) - 1, (0.0, 0.0))
    selected = selection.selectivity[:, season, position] * translation.settled[season]
    if fleet.index_units == BIOMASS:
        selected = selected * selection.weight[:, season, position]
    if position in layout.fishing:  # A fleet's index counts what it lands.
        pair = selection.landed, selection.selected
        if fleet.index_units == BIOMASS:
            pair = selection.landed_weight, selection.selected_weight
        kept, whole = (each[season, layout.fishing.index(position)] for each in pair)
        selected = selected * kept / whole.clip(1e-300) if kept.any() else selected
    weights[min(fleet.area, layout.areas - 1)] = np.moveaxis(selected, 0, -1)
    into = seen.time[seen.season == season][-1] - layout.durations[:season].sum()
    time = float(
        np.round(np.clip(np.nan_to_num(into / layout.durations[season], nan=0.5), 0, 1), 4)
    )
    timing: Timing = (0.0, 1.0) if fleet.all_season else (time, time)
    return Gauge(weights, int(season), timing)


def _doubts(translation: Translation, indices: dict[str, Index]) -> Iterator[Finding]:
    if noisy := [name for name, x in indices.items() if x.residual_sd > 1.1 * x.stated_sd]:
        yield note(
            CHOICE,
            f"The future errors of {listed(noisy)} are as large as the residuals, which exceed "
            "SS3's standard errors.",
        )
    if unlike := [name for name, x in indices.items() if x.mismatch > _MOST_MISMATCH]:
        yield caution(
            "index",
            f"We reproduce the recent trend of SS3's Vuln_bio only roughly for {listed(unlike)}, "
            "as we take mid-season lengths and the forecast's retention. Prefer another index in a "
            "rule.",
        )
    labels = (re.match(r"q_power_(.*?)(\(\d+\))?$", x) for x in translation.report.parameters)
    raised = {name for x in labels if x for name in (x[1], re.sub(r"^\d+_", "", x[1]))}
    if powered := [name for name in indices if name.lower() in raised]:
        yield caution(
            "index",
            f"SS3 raises {listed(powered)} to a power, but the future is in proportion to the "
            "stock. Set observation.indices.NAME.hyperstability to 1 + Q_power.",
        )
    if varying(translation.report, "lnq_|q_"):
        yield note("index", "A catchability that varies in SS3 stays at its last value.")
