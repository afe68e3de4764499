"""SS3's indices of abundance, each as one value a year that carries on into the future."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mse.findings import Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.population.life_cycle import Gauge, Timing
from mse.readers.stock_synthesis.layout import Fleet
from mse.readers.stock_synthesis.report import Observed
from operating_models.stock_synthesis.biology import Translation
from operating_models.stock_synthesis.features import varying

NUMBERS, BIOMASS, SPAWNERS, RECRUITS, DEPLETION = 0, 1, 30, 33, 34
_RECENT = 5  # The years of an index's own from which its future error is taken.
_WORSE = 1.5


@dataclass(frozen=True)
class Index:
    """Series are [year], and NaN in the years without a value."""

    gauges: tuple[Gauge, ...]
    followed: Floats
    observed: Floats
    fitted: Floats
    q: float
    """SS3's expected value over `followed`, in the index's last year."""
    log_sd: float

    @property
    def residual_sd(self) -> float:
        return float(np.sqrt(np.nanmean(np.log(self.observed / self.fitted) ** 2)))


def read_indices(translation: Translation) -> tuple[dict[str, Index], list[Finding]]:
    """The indices that can carry on, and what to say of the others."""
    report, indices, left = translation.report, {}, []
    if report.observed is None:
        text = (
            "The report's section INDEX_2 is switched off, so only a simulated survey carries on."
        )
        return {}, [caution("index", text)]
    for position, fleet in enumerate(report.layout.fleets):
        own = Observed(*(x[report.observed.fleet == position] for x in report.observed))
        usable = (own.value > 0) & (own.expected > 0) & (own.error > 0)
        if usable.any() and fleet.index_units in (NUMBERS, BIOMASS, SPAWNERS, RECRUITS, DEPLETION):
            index = _index(translation, position, fleet, Observed(*(x[usable] for x in own)))
            indices |= {fleet.name: index} if index else {}
        if len(usable) and fleet.name not in indices:
            left.append(fleet.name)
    found = list(_doubts(translation, indices))
    if left:
        text = f"These indices are not of abundance, and do not carry on: {listed(left)}."
        found.append(note("unused", text))
    return indices, found


def _index(translation: Translation, position: int, fleet: Fleet, seen: Observed) -> Index | None:
    """Several seasons make one mean. A year that lacks some is raised by the model's ratio."""
    report, years = translation.report, len(translation.report.layout.years)
    seasons, rows = np.unique(seen.season).astype(int), seen.year.astype(int)
    gauges = [_gauge(translation, position, fleet, seen, season) for season in seasons]
    by_season = np.array(
        [
            (
                translation.past.present(
                    np.moveaxis(report.numbers[:, x.season], 0, -1), x.season,
                    translation.fishing[x.season], x.timing,
                ) * x.weights
            ).sum(axis=(0, 1, 2))[:years]
            for x in gauges
        ]
    )  # fmt: skip
    followed, at_time = (
        by_season.mean(axis=0),
        by_season[np.searchsorted(seasons, seen.season), rows],
    )
    if not (at_time > 0).all() or not followed[-1] > 0:
        return None
    with np.errstate(invalid="ignore"):
        raised = followed / np.bincount(rows, at_time, years).clip(1e-300)
        sampled = np.where(np.bincount(rows, minlength=years) > 0, raised, np.nan)
    observed, fitted = (np.bincount(rows, x, years) * sampled for x in (seen.value, seen.expected))
    errors = (
        seen.error
        if fleet.index_error >= 0
        else np.sqrt(np.log1p((seen.error / seen.expected) ** 2))
    )
    recent = rows >= np.unique(rows)[-_RECENT:][0]
    future = tuple(
        Gauge(x.weights[..., years - 1, None] / len(gauges), x.season, x.timing) for x in gauges
    )
    q = fitted[rows.max()] / followed[rows.max()]
    return Index(future, followed, observed, fitted, float(q), float(errors[recent].mean()))


def _gauge(
    translation: Translation, position: int, fleet: Fleet, seen: Observed, season: int
) -> Gauge:
    """What an index sees in one of its seasons, with the years in the place of the batch."""
    report, layout = translation.report, translation.report.layout
    selection, weights = report.selection, np.zeros(translation.mortality.shape[1:])
    if fleet.index_units in (SPAWNERS, DEPLETION):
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
    weights[min(fleet.area, layout.areas - 1)] = np.moveaxis(selected, 0, -1)
    into = seen.time[seen.season == season][-1] - layout.durations[:season].sum()
    time = float(
        np.round(np.clip(np.nan_to_num(into / layout.durations[season], nan=0.5), 0, 1), 4)
    )
    timing: Timing = (0.0, 1.0) if fleet.all_season else (time, time)
    return Gauge(weights, int(season), timing)


def _doubts(translation: Translation, indices: dict[str, Index]) -> Iterator[Finding]:
    noisy = [name for name, x in indices.items() if x.residual_sd > _WORSE * x.log_sd]
    if noisy:
        yield caution(
            "index",
            f"The residuals of {listed(noisy)} are over {_WORSE:g} times SS3's standard errors, "
            "which the future takes. If a rule follows one, raise observation.indices.NAME.sd.",
        )
    labels = translation.report.parameters
    if powered := [x for x in indices if any(f"q_power_{x.lower()}" in name for name in labels)]:
        yield caution(
            "index",
            f"SS3 raises {listed(powered)} to a power, but the future is in proportion to the "
            "stock. Set observation.indices.NAME.hyperstability to 1 + Q_power.",
        )
    if varying(translation.report, "lnq_|q_"):
        yield note("index", "A catchability that varies in SS3 stays at its last value.")
