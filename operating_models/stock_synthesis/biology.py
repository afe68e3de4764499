"""A report's years in the terms of the age-structured engine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers
from mse.ground.errors import InputError
from mse.population.cycle_equilibrium import age_shares
from mse.population.life_cycle import Fleets, LifeCycle, exposure_of, level_of
from mse.readers.stock_synthesis.report import Report
from operating_models.age_structured.fleets import FleetHistory, fixed_effort, outside_the_tac
from operating_models.stock_synthesis.features import settling_seasons
from operating_models.stock_synthesis.keys import StockSynthesisKeys

_NEXT_TO_NONE = 1e-12  # The M of recruits that have yet to settle: the equations divide by it.
_ROUNDED = 1e-5


@dataclass(frozen=True)
class Translation:
    """A row is a year's position among those of the data and the forecast."""

    report: Report
    settings: StockSynthesisKeys

    @cached_property
    def _settling_seasons(self) -> Integers:
        return settling_seasons(self.report)

    @cached_property
    def settled(self) -> Flags:
        """Whether the fish have settled, [season, morph, age]."""
        _, seasons, _, morphs, ages = self.report.layout.shape
        settled = np.ones((seasons, morphs, ages), dtype=bool)
        settled[..., 0] = np.arange(seasons)[:, None] >= self._settling_seasons
        return settled

    @cached_property
    def mortality(self) -> Floats:
        """M over each season, [season, area, morph, age, year]."""
        report = self.report
        mortality = report.natural_mortality * report.layout.durations[:, None, None, None]
        return np.moveaxis((mortality * self.settled[:, None]).clip(_NEXT_TO_NONE), 0, -1)

    @cached_property
    def raw_effort(self) -> Floats:
        """SS3's F over each season, or its harvest rate, [year, season, fleet]."""
        report = self.report
        return report.effort * (1 if report.pope else report.layout.durations[:, None])

    @cached_property
    def yearly_selectivity(self) -> Floats:
        """Of deaths, [year, season, fleet, morph, age]. Past discards live as the forecast's do."""
        selection = self.report.selection
        dying = np.divide(
            selection.dead, selection.selected, np.ones_like(selection.dead),
            where=selection.selected > 0,
        )  # fmt: skip
        selectivity = selection.selectivity[:, :, self.report.layout.fishing] * dying
        selectivity[len(self.report.layout.years) :] = selection.dead
        return selectivity * self.settled[:, None]

    @cached_property
    def fishing_by_fleet(self) -> Floats:
        """F or the share taken, [season, fleet, morph, age, year]."""
        return np.moveaxis(self.yearly_selectivity * self.raw_effort[..., None, None], 0, -1)

    @cached_property
    def fishing(self) -> Floats:
        """The same for all fleets together, [season, area, morph, age, year]."""
        total = np.zeros_like(self.mortality)
        for fleet, area in enumerate(self._areas):
            total[:, area] += self.fishing_by_fleet[:, fleet]
        return total

    @property
    def _areas(self) -> tuple[int, ...]:
        layout = self.report.layout
        return tuple(min(layout.fleets[k].area, layout.areas - 1) for k in layout.fishing)

    @cached_property
    def fleet_f(self) -> Floats:
        """On the fish that each fleet selects most, [year, season, fleet]."""
        highest = np.moveaxis(self.fishing_by_fleet.max(axis=(2, 3)), -1, 0)
        return -np.log1p(-highest.clip(max=0.999)) if self.report.pope else highest

    @cached_property
    def history(self) -> FleetHistory:
        report, layout = self.report, self.report.layout
        years, selection = len(layout.years), report.selection
        discarded = [
            (selection.dead_weight, selection.landed_weight),
            (report.catch, report.landings),
        ]
        return FleetHistory(
            names=tuple(layout.fleets[k].name for k in layout.fishing),
            years=layout.years,
            catch=report.catch[:years, ..., None],
            landings=np.minimum(report.landings, report.catch)[:years, ..., None],
            f=self.fleet_f[:years, ..., None],
            fixed=tuple(self.settings.fixed_f),
            tac_limits=self.settings.tac_limits,
            has_discards=any((landed < dead * (1 - _ROUNDED)).any() for dead, landed in discarded),
        )

    @cached_property
    def _peaks(self) -> Floats:
        """The greatest of each fleet's future selectivity, [season, fleet]."""
        return (self.report.selection.dead * self.settled[:, None]).max(axis=(2, 3))

    @cached_property
    def _recent_effort(self) -> Floats:
        rows = self.history.recent(self.settings.recent_years)
        return (self.raw_effort[rows].mean(axis=0) * self._peaks)[..., None]

    @cached_property
    def _unmeasured(self) -> Fleets:
        """The fleets, before the stock's F is defined."""
        selection, peaks = self.report.selection, np.where(self._peaks > 0, self._peaks, 1)
        scale = (self.settled[:, None] / peaks[..., None, None])[..., None]
        landed = np.minimum(selection.landed_weight, selection.dead_weight)[..., None] * scale
        return Fleets(
            areas=self._areas,
            selectivity=selection.dead[..., None] * scale,
            catch_weight=selection.dead_weight[..., None] * scale,
            landed_weight=landed if self.history.has_discards else None,
            mix=self._recent_effort,
            exposure=np.ones((1, *self._recent_effort.shape)),
        )

    @cached_property
    def _averaged(self) -> Integers | None:
        ages, given = np.arange(self.report.layout.ages), self.settings.fbar_ages
        if given and not given[0] <= given[1] <= ages[-1]:
            mend = f"Give [first, last], within ages 0-{ages[-1]}."
            raise InputError("model.fbar_ages", f"{given} is not allowed", mend)
        return ages[given[0] : given[1] + 1] if given else None

    @cached_property
    def age_shares(self) -> Floats:
        """The weights of the areas and morphs in F at age, [area, morph, age, 1]."""
        return age_shares(self._bare(len(self.report.ssb) - 1, self._unmeasured))

    @cached_property
    def fleets(self) -> Fleets:
        """The forecast's, at their recent mix."""
        fleets = self._unmeasured
        exposure = exposure_of(fleets.selectivity, fleets.areas, self.age_shares, self._averaged)
        fleets = replace(fleets, exposure=exposure)
        fleets = outside_the_tac(fleets, self.history.names, self.settings.fixed_f)
        if not (level := level_of(fleets.exposure, fleets.mix)).all():
            problem = "the fleets under the TAC have not lately fished these ages"
            raise InputError("model.fbar_ages", problem, "Name ages that are fished.")
        return replace(fleets, mix=fleets.mix / level)

    def past_f(self) -> Floats:
        """The stock's F, [year]."""
        fishing = self.fishing_by_fleet[..., : len(self.report.layout.years)]
        exposure = exposure_of(fishing, self._areas, self.age_shares, self._averaged)
        return self.past.as_f(level_of(exposure, self.history.managed))

    @cached_property
    def past(self) -> LifeCycle:
        """Every year's M, with the years in the place of the batch."""
        return replace(self._bare(0, self._unmeasured), natural_mortality=self.mortality)

    def _bare(self, row: int, fleets: Fleets) -> LifeCycle:
        """A year, as the report prints it."""
        report, layout = self.report, self.report.layout
        seasons, morphs = self._settling_seasons, np.arange(layout.shape[3])
        settlement = report.numbers[row, seasons, :, morphs, 0].T / report.recruits[row]
        start = layout.durations[: report.spawning_season].sum()
        waited = (layout.number("spawn_month", 1) - 1) / 12 - start
        before = np.clip(waited / layout.durations[report.spawning_season], 0, 1)
        before = np.full((1, 1, 1), before * (before > 1e-4))
        return LifeCycle(
            natural_mortality=self.mortality[..., row, None],
            fecundity=report.selection.fecundity[row, ..., None],
            settlement=settlement[..., None],
            fleets=fleets,
            movement=self._movement,
            spawning_season=report.spawning_season,
            m_before_spawning=before,
            f_before_spawning=before,
            opening=0.5 if report.pope else 0.0,
            pope=report.pope,
        )

    @cached_property
    def _movement(self) -> Floats | None:
        if self.report.movement is None:
            return None
        staying = np.eye(self.report.layout.areas)[..., None, None]
        return np.where(self.settled[:, None, None], self.report.movement, staying)[..., None]

    def years_from(self, first: int) -> list[LifeCycle]:
        """Each year from a row on, with the fecundity that SS3 used in it."""
        cycles, fixed = list[LifeCycle](), self.settings.fixed_f
        if "forecast" in fixed.values() and not self.report.layout.forecast:
            raise InputError("model.fixed_f", "this report has no forecast", 'Give "recent".')
        for row in range(first, len(self.report.ssb)):
            cycle = self._bare(row, self.fleets)
            named = {"recent": self._recent_effort}
            named["forecast"] = (self.raw_effort[row] * self._peaks)[..., None]
            effort = fixed_effort(self.history.names, fixed, named, cycle.pope)
            fecundity = self._fecundity(row, cycle, cycles[-1] if cycles else None)
            cycles.append(replace(cycle, fecundity=fecundity, fixed_effort=effort))
        return cycles

    def as_fished(self, row: int, cycle: LifeCycle) -> LifeCycle:
        """A past year, with every fleet fixed at the selectivity and the effort that it had."""
        fleets = replace(cycle.fleets, selectivity=self.yearly_selectivity[row, ..., None])
        return replace(cycle, fleets=fleets, fixed_effort=self.raw_effort[row, ..., None])

    def _fecundity(self, row: int, cycle: LifeCycle, before: LifeCycle | None) -> Floats:
        """Of the tables that SS3 prints, the one that turns its numbers into its spawning output.

        Some versions print wrong rows or zeros for the forecast. Some count recruits of age 0 as
        spawners there, and a model of one sex may count only the female share.
        """
        report, season = self.report, self.report.spawning_season
        printed, last = report.selection.fecundity, len(report.layout.years) - 1
        tables = [printed[row], printed[last]]
        tables += [] if report.empirical_fecundity is None else [report.empirical_fecundity[row]]
        if report.layout.morphs["sex"].max() == 1 and "fracfemale_gp_1" in report.parameters:
            tables += [each * report.parameters["fracfemale_gp_1"].value for each in tables]
        tables += [before.fecundity[..., 0]] if before else []
        older = np.arange(report.layout.ages) > 0
        choices = [x * counted for x in tables for counted in (older, self.settled[season])]
        time = cycle.f_before_spawning.item()
        fishing = self.fishing[season, ..., row, None]
        alive = cycle.spared(fishing, time) * np.exp(-time * cycle.natural_mortality[season])
        spawners = (report.numbers[row, season] * alive[..., 0]).sum(axis=0)
        return min(choices, key=lambda x: abs((spawners * x).sum() - report.ssb[row]))[..., None]
