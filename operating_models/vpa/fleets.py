"""The fleets and surveys to which a VPA is tuned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note, unused
from mse.ground.arrays import Flags, Floats, Integers, columns
from mse.ground.errors import InputError, suggest
from mse.readers import lowestoft
from mse.readers.age_tables import AgeTable
from operating_models.age_structured.sources import Sources
from operating_models.vpa.keys import Fleet, VpaKeys

_JUMP = 5  # A change by this factor, over all ages, is more likely a slip than fish.


@dataclass(frozen=True)
class TuningFleet:
    """`numbers` is [year, age below the plus group, batch or 1]. Gaps are NaN."""

    name: str
    numbers: Floats
    effort: Floats
    """[year, 1, batch or 1]"""
    timing: tuple[float, float]
    biomass: Floats | None = None
    """An index of biomass [year, batch or 1], which ADAPT fits in place of the ages."""
    year_on: bool = False
    """Whether each cell holds the value of the year after, one age older."""
    later: "TuningFleet | None" = None
    """The same fleet a year on, if it has values in the year after the last catch."""
    of_spawners: bool = False
    """Whether `biomass` follows the spawning biomass, rather than the exploitable one."""

    @property
    def rates(self) -> Floats:
        """Its catch rates, shaped as `numbers`."""
        return self.numbers / self.effort

    @property
    def observed(self) -> Flags:
        """Which [year, age] have a catch rate."""
        return np.isfinite(self.numbers[..., 0] / self.effort[..., 0])

    def until(self, years: int) -> Self:
        """The first so many years."""
        biomass = None if self.biomass is None else self.biomass[:years]
        cut = replace(self, numbers=self.numbers[:years], effort=self.effort[:years])
        return replace(cut, biomass=biomass, later=self.later and self.later.until(years))

    def take(self, members: Integers) -> Self:
        """Some members of the batch."""
        return replace(
            self, numbers=columns(self.numbers, members), effort=columns(self.effort, members)
        )


def read_fleets(
    settings: VpaKeys,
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
        text, path = sources.files.text(name), sources.files.path(name)
        for series in lowestoft.read_tuning(text, path, sources.warnings):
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
        filed_biomass = name in filed and not filed[name].numbers.ages
        if name in filed:
            tables = _filed(filed[name]) | tables
            timing = filed[name].timing
        if not tables:
            mend = f"Give it effort, numbers or biomass. {suggest(name, filed) if filed else ''}"
            raise InputError(f"model.{key}", "this fleet has no data", mend)
        if own.use:
            timing = (own.timing[0], own.timing[1]) if own.timing else timing
            fleet = _fleet(name, own, tables, timing, sources.warnings, years, ages, catch, weights)
            fleet = _following(fleet, own, filed_biomass, sources.warnings)
            if settings.last_year is None:
                fleet = _with_year_after(fleet, own, tables, sources.warnings, years, ages)
            sources.warnings += _unused_ages(name, own, tables, ages)
            sources.warnings += _jumps(fleet, years)
            fleets.append(fleet)
    return fleets


def _filed(series: lowestoft.TuningSeries) -> dict[str, AgeTable]:
    """A fleet of the tuning file, by the keys of `Fleet`."""
    if series.numbers.ages:
        return {"effort": series.effort, "numbers": series.numbers}
    effort = np.where(series.effort.values > 0, series.effort.values, np.nan)
    return {"biomass": replace(series.numbers, values=series.numbers.values / effort)}


def _following(fleet: TuningFleet, own: Fleet, filed: bool, findings: list[str]) -> TuningFleet:
    """Say which biomass an index follows. `filed` is whether it has ages -1 -1 in the file."""
    if fleet.biomass is None:
        reason = "the fleet has numbers at age"
        findings += unused(f"model.fleets.{fleet.name}", own, ["biomass_of"], reason)
        return fleet
    if filed and own.biomass_of is None:
        text = f"Fleet {fleet.name} has ages -1 -1, and is taken to follow the spawning biomass"
        findings.append(note(CHOICE, f"{text}. Its key biomass_of changes that."))
    return replace(
        fleet, of_spawners=own.biomass_of == "spawning" or (filed and not own.biomass_of)
    )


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
    recent = np.array([own.covers(year) for year in years])[:, None, None]
    first, last = own.ages or (ages[0], ages[-1])
    chosen = np.array([first <= age <= last for age in ages[:-1]])[:, None]
    effort = np.where(recent, values.get("effort", values.get("biomass", 1.0)), np.nan)
    numbers = np.where(chosen & np.isfinite(effort), values.get("numbers", catch[:, :-1]), np.nan)
    # The fishery's own effort and catch are rightly zero in a closure.
    counted = catch.any(axis=(1, 2)) | ("numbers" in values) | ("biomass" in values)
    zeros = (effort[counted] == 0).sum() + ("biomass" not in values) * (numbers[counted] == 0).sum()
    if zeros:
        warnings.append(f"Fleet {name} has {zeros} zeros, which the tuning treats as missing.")
    effort, numbers = (np.where(each > 0, each, np.nan) for each in (effort, numbers))
    if "biomass" in values:
        return TuningFleet(name, numbers * np.nan, effort * np.nan, timing, effort[:, 0])
    present = np.flatnonzero(np.isfinite(numbers / effort).any(axis=(1, 2)))
    idle = set() if "numbers" in values else set(np.flatnonzero(~catch.any(axis=(1, 2))))
    if present.size and (gaps := sorted(set(range(present[0], present[-1])) - {*present, *idle})):
        warnings.append(
            f"Fleet {name} has no data for {', '.join(str(years[row]) for row in gaps)}."
        )
    if "numbers" in values:
        return TuningFleet(name, numbers, effort, timing)
    rate = (catch * weights).sum(axis=1) / effort[:, 0]
    return TuningFleet(name, numbers, effort, timing, np.where(rate > 0, rate, np.nan))


def _with_year_after(
    fleet: TuningFleet,
    own: Fleet,
    tables: dict[str, AgeTable],
    findings: list[str],
    years: range,
    ages: range,
) -> TuningFleet:
    """Add its values in the year after the last catch, which tell of that year's survivors."""
    name, year, later = fleet.name, years.stop, None
    main = tables.get("numbers") or tables.get("biomass") or tables["effort"]
    beyond = [
        each
        for each in main.years or ()
        if each >= year and own.covers(each) and (main.on([each], ages[:-1]) > 0).any()
    ]
    if year in beyond and "numbers" in tables:
        numbers = tables["numbers"].on([year], ages[:-1])
        effort = tables["effort"].on([year], ages[:1]) if "effort" in tables else np.ones((1, 1, 1))
        used = (numbers > 0) & (effort > 0) & (fleet.observed.sum(axis=0) > 0)[:, None]
        by_year = np.concatenate([fleet.numbers[1:], np.where(used, numbers, np.nan)])
        if used[0, 1:].any():
            by_age = np.concatenate([by_year[:, 1:], by_year[:, :1] * np.nan], axis=1)
            efforts = np.concatenate([fleet.effort[1:], effort])
            later = TuningFleet(f"{name}, a year on", by_age, efforts, fleet.timing, year_on=True)
            beyond.remove(year)
            text = f"Fleet {name}'s values for {year} tune the survivors of {years[-1]}"
            assumed = f", with F in {year} taken as in {years[-1]}" if fleet.timing[1] else ""
            findings.append(note(CHOICE, f"{text}{assumed}."))
            if used[0, 0, 0]:
                text = f"Fleet {name}'s value for age {ages[0]} in {year} is not used"
                findings.append(note("unused", f"{text}: that year's recruits are predicted."))
    if beyond:
        findings.append(
            caution(
                "unused",
                f"Fleet {name}'s values for {listed(beyond)} are not used: past the last catch, "
                f"only an index of ages above {ages[0]} in {year} can be tuned to.",
            )
        )
    return replace(fleet, later=later)


def _unused_ages(name: str, own: Fleet, tables: dict[str, AgeTable], ages: range) -> list[Finding]:
    """Name the ages that the user has not left out, and that the VPA cannot tune to."""
    first, last = own.ages or (0, np.inf)
    given = tables["numbers"].ages or () if "numbers" in tables else ()
    idle = [age for age in given if first <= age <= last and age not in ages[:-1]]
    text = f"Fleet {name}'s values for age {listed(idle)} are not used"
    return [note("unused", f"{text}: the VPA tunes ages {ages[0]}-{ages[-2]}.")] if idle else []


def _jumps(fleet: TuningFleet, years: range) -> Iterator[str]:
    """Last values, on which the tuning hangs, that are far from the years before at every age."""
    for own, year in ((fleet, years[-1]), (fleet.later, years.stop)):
        rates = own.rates[..., 0] if own else np.empty((1, 0))
        earlier = np.ma.masked_invalid(np.log(rates[-4:-1])).mean(axis=0)
        logs = np.ma.masked_invalid(np.log(rates[-1]) - earlier).compressed()
        if len(logs) > 1 and abs(np.median(logs)) > np.log(_JUMP) and np.ptp(np.sign(logs)) == 0:
            yield (
                f"Fleet {fleet.name}'s values for {year} are about {np.exp(np.median(logs)):.2g} "
                "times those of the years before. Do its units change?"
            )
