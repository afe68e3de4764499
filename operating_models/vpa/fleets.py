"""The fleets and surveys to which a VPA is tuned."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mse.arrays import Flags, Floats, Integers, columns
from mse.errors import InputError, suggest
from mse.io import lowestoft
from mse.io.age_tables import AgeTable
from operating_models.age_structured.sources import Sources
from operating_models.vpa.settings import Fleet, VpaSettings


@dataclass(frozen=True)
class TuningFleet:
    """`numbers` is [year, age below the plus group, batch or 1]. Gaps are NaN."""

    name: str
    numbers: Floats
    effort: Floats
    """[year, 1, batch or 1]"""
    timing: tuple[float, float]
    biomass: Floats | None = None
    """An index of exploitable biomass [year, batch or 1], which ADAPT fits in place of the ages."""

    @property
    def observed(self) -> Flags:
        """Which [year, age] have a catch rate."""
        return np.isfinite(self.numbers[..., 0] / self.effort[..., 0])

    def until(self, years: int) -> Self:
        """The first so many years."""
        biomass = None if self.biomass is None else self.biomass[:years]
        return replace(
            self, numbers=self.numbers[:years], effort=self.effort[:years], biomass=biomass
        )

    def take(self, members: Integers) -> Self:
        """Some members of the batch."""
        return replace(
            self, numbers=columns(self.numbers, members), effort=columns(self.effort, members)
        )


def read_fleets(
    settings: VpaSettings,
    sources: Sources,
    years: range,
    ages: range,
    catch: Floats,
    weights: Floats,
) -> list[TuningFleet]:
    """Every fleet in use. `catch` and its `weights` are those of the whole fishery."""
    filed: dict[str, lowestoft.TuningSeries] = {}
    if name := sources.given.get("tuning_file"):
        sources.used["tuning"] = name
        for series in lowestoft.read_tuning(sources.files.text(name), sources.files.path(name)):
            filed[series.name + "'" * sum(key.rstrip("'") == series.name for key in filed)] = series

    fleets = []
    for name in {**filed, **settings.fleets}:
        own, key = settings.fleets.get(name, Fleet()), f"fleets.{name}"
        tables: dict[str, AgeTable] = {
            part: sources.table(f"{key}.{part}", years, [ages[:-1], ages], source)
            for part in ("effort", "numbers", "biomass")
            if (source := getattr(own, part)) is not None
        }
        timing = 1 - settings.fishing_season, 1.0
        if name in filed:
            tables = {"effort": filed[name].effort, "numbers": filed[name].numbers} | tables
            timing = filed[name].timing
        if not tables:
            mend = f"Give it effort, numbers or biomass. {suggest(name, filed) if filed else ''}"
            raise InputError(f"model.{key}", "this fleet has no data", mend)
        if own.use:
            timing = (own.timing[0], own.timing[1]) if own.timing else timing
            fleets.append(
                _fleet(name, own, tables, timing, sources.warnings, years, ages, catch, weights)
            )
    return fleets


def _fleet(
    name: str,
    own: Fleet,
    tables: dict[str, AgeTable],
    timing: tuple[float, float],
    warnings: list[str],
    years: range,
    ages: range,
    catch: Floats,
    weights: Floats,
) -> TuningFleet:
    values = {part: table.on(years, ages[:-1]) for part, table in tables.items()}
    for part in values.keys() - {"numbers"}:
        if np.nanmax(np.nan_to_num(np.ptp(values[part], axis=1))) > 0:
            raise InputError(
                f"model.fleets.{name}.{part}", "it differs by age", "Give one value a year."
            )
        values[part] = values[part][:, :1]
    recent = (np.array(years) >= (own.first_year or 0))[:, None, None]
    first, last = own.ages or (ages[0], ages[-1])
    chosen = np.array([first <= age <= last for age in ages[:-1]])[:, None]
    effort = np.where(recent, values.get("effort", values.get("biomass", 1.0)), np.nan)
    numbers = np.where(chosen & np.isfinite(effort), values.get("numbers", catch[:, :-1]), np.nan)
    if zeros := int((effort == 0).sum() + ("biomass" not in values) * (numbers == 0).sum()):
        warnings.append(f"Fleet {name} has {zeros} zeros, which the tuning treats as missing.")
    effort, numbers = (np.where(each > 0, each, np.nan) for each in (effort, numbers))
    if "biomass" in values:
        return TuningFleet(name, numbers * np.nan, effort * np.nan, timing, effort[:, 0])
    present = np.flatnonzero(np.isfinite(numbers / effort).any(axis=(1, 2)))
    if present.size and (gaps := sorted(set(range(present[0], present[-1])) - set(present))):
        warnings.append(
            f"Fleet {name} has no data for {', '.join(str(years[row]) for row in gaps)}."
        )
    if "numbers" in values:
        return TuningFleet(name, numbers, effort, timing)
    rate = (catch * weights).sum(axis=1) / effort[:, 0]
    return TuningFleet(name, numbers, effort, timing, np.where(rate > 0, rate, np.nan))
