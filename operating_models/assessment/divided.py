"""From a past by fleet and sex to a conditioned operating model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.ground.arrays import Floats, Integers, spread
from mse.ground.errors import InputError
from mse.model import Conditioned
from mse.population.cycle_equilibrium import unfished
from mse.population.life_cycle import LifeCycle, level_of
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.fleets import (
    FleetHistory,
    fixed_effort,
    outside_the_tac,
)
from operating_models.age_structured.past import Past
from operating_models.age_structured.seasons import recruit, total
from operating_models.age_structured.step import Stock
from operating_models.assessment.keys import AssessmentKeys

_IDLE = 1e-12  # The weight of a fleet that has stopped, so that its selectivity is still known.


@dataclass(frozen=True)
class Divided:
    """The members' pasts [sex][fleet], and each sex's numbers for the year after."""

    settings: AssessmentKeys
    fleets: tuple[str, ...]
    pasts: list[list[Past]]
    survivors: list[Floats | None]

    @cached_property
    def f(self) -> Floats:
        """[sex, fleet, year, age, member]"""
        return np.array([[past.f for past in own] for own in self.pasts])

    @cached_property
    def by_sex(self) -> list[Past]:
        """Each sex, under all the fleets."""
        return [replace(own[0], f=f.sum(axis=0)) for own, f in zip(self.pasts, self.f, strict=True)]

    @cached_property
    def whole(self) -> Past:
        """All the fish, with the sexes' mean F by the fleets that are under the TAC."""
        f = (self.f * self.history.managed[..., None, None]).sum(axis=1).mean(axis=0)
        numbers = np.sum([past.numbers for past in self.by_sex], axis=0)
        return replace(self.by_sex[0], numbers=numbers, f=f)

    def _weighed(self, numbers: Floats, weight: str) -> Floats:
        """Numbers [sex, fleet, year, age, member] as weights [year, 1, fleet, member]."""
        first = self.by_sex[0].numbers
        weights = [
            [getattr(x.biology, weight) * np.ones_like(first) for x in own] for own in self.pasts
        ]
        return np.einsum("skyam,skyam->ykm", numbers * np.ones_like(self.f), weights)[:, None]

    @cached_property
    def history(self) -> FleetHistory:
        per_f = [past.caught / np.where(past.f > 0, past.f, 1) for past in self.by_sex]
        caught = self.f * np.array(per_f)[:, None]
        return FleetHistory(
            names=self.fleets,
            years=self.by_sex[0].years,
            catch=self._weighed(caught, "catch_weight"),
            landings=self._weighed(caught, "landed_weight"),
            f=self.f.max(axis=(0, 3)).swapaxes(0, 1)[:, None],
            fixed=tuple(self.settings.fixed_f or ()),
            tac_limits=self.settings.tac_limits,
            has_discards=any(past.biology.has_discards for own in self.pasts for past in own),
        )

    @cached_property
    def _recent(self) -> Integers:
        return self.history.recent(self.settings.average_years)

    @cached_property
    def _patterns(self) -> Floats:
        """F at age over the stock's F in the recent years, [sex, fleet, year, age, member].

        A year without fishing takes the others' mean. A fleet that has stopped keeps a trace of
        its last selectivity.
        """
        level = self.whole.level(self.whole.f[self._recent])[:, None]
        fished = level > 0
        if not fished.any(axis=0).all():
            problem = "the recent years show no selectivity"
            raise InputError("model.fbar_ages", problem, "Name ages that are fished.")
        patterns = self.f[:, :, self._recent] / np.where(fished, level, np.inf)
        patterns = np.where(fished, patterns, patterns.sum(2, keepdims=True) / fished.sum(axis=0))
        for fleet in np.flatnonzero(~patterns.any(axis=(0, 2, 3, 4))):
            last = np.flatnonzero(self.f[:, fleet].any(axis=(0, 2, 3)))[-1:]
            patterns[:, fleet] = _IDLE * self.f[:, fleet, last].sum(axis=1, keepdims=True)
        return patterns

    def _cycle(self) -> LifeCycle:
        settings, partial = self.settings, self._patterns.mean(axis=2)
        peak, grid = partial.sum(axis=1).max(axis=(0, 1)), []
        for pasts, patterns, own in zip(self.pasts, self._patterns, partial, strict=True):
            row = []
            for past, pattern, selectivity in zip(pasts, patterns, own, strict=True):
                frame = settings.fishing_season, settings.status, np.ones_like(selectivity[:, :1])
                future = past.biology.future(pattern, *frame)
                exploitable = future.catch_weight * selectivity / peak
                row.append(replace(future, selectivity=selectivity, exploitable_weight=exploitable))
            grid.append(row)
        young = np.array([past.numbers[:, 0].sum(axis=0) for past in self.by_sex])
        cycle = LifeCycle.of(grid, young / young.sum(axis=0), self.whole.averaged)
        fixed, recent = settings.fixed_f or {}, self.history.f[self._recent].mean(axis=0)
        fleets = replace(cycle.fleets, mix=cycle.fleets.mix * (recent > 0))
        fleets = outside_the_tac(fleets, self.fleets, fixed)
        fleets = replace(fleets, exposure=fleets.exposure / level_of(fleets.exposure, fleets.mix))
        effort = fixed_effort(self.fleets, fixed, {"recent": recent})
        return replace(cycle, fleets=fleets, fixed_effort=effort)

    def conditioned(self) -> Conditioned:
        """As `Past.conditioned`, with no indices."""
        settings, whole, cycle = self.settings, self.whole, self._cycle()
        ssb = np.sum([past.series()["ssb"] for past in self.by_sex], axis=0)
        fit = whole.recruitment(ssb, unfished(cycle).ssb)
        lag, size = whole.ages[0], ssb.shape[1]
        numbers = np.array([past.carried_forward() for past in self.by_sex])[None]
        given = np.full_like(numbers, np.nan)
        for sex, own in enumerate(self.survivors):
            given[0, sex] = np.nan if own is None else own
        numbers[:, :, 1:] = np.where(np.isnan(given), numbers, given)[:, :, 1:]
        past_ssb, expected = (
            spread(ssb[len(ssb) - lag :], lag, size),
            np.isnan(given[:, :, 0]).any(),
        )
        if expected:
            recruit(numbers, past_ssb, cycle, fit.curve, np.ones(size))
        else:
            numbers[:, :, 0] = given[:, :, 0]
        f, known = whole.level(whole.f), None if expected else numbers[0, :, 0].sum(axis=0)
        stocks = AgeEnsemble(
            first_year=whole.years.stop,
            stock=Stock(numbers.reshape(-1, size), past_ssb),
            biology=cycle,
            max_f=settings.max_f,
            past_f=f[:, None],
            tac_limits=self.history.counts,
            **whole.future_recruits(fit, ssb, known, total(numbers, cycle.promise)),
        )
        quantities, flags = whole.quantities(stocks, fit)
        series = {"ssb": ssb, "biomass": ssb, "f": f, "recruits": whole.numbers[:, 0]}
        if cycle.exploitable:
            partial = self._patterns.mean(axis=2, keepdims=True)
            present = np.array([past.mid_season for past in self.by_sex])[:, None] * partial
            peak = partial.sum(axis=1).max(axis=(0, 1, 2))
            series["biomass"] = self._weighed(present, "catch_weight").sum(axis=(1, 2)) / peak
        catches, of_fleets = self.history.conditioned(size)
        every_fleet = replace(whole, f=self.f.sum(axis=1).mean(axis=0))
        return Conditioned(
            stocks,
            {name: values[None] for name, values in quantities.items()},
            {name: values[None] for name, values in series.items()} | catches,
            flags,
            every_fleet.details(ssb[:, 0], fit),
            fit.shares(),
            catch_at_age=np.sum([past.caught for past in self.by_sex], axis=0),
            warnings=fit.findings(whole.years, ssb[:, 0]),
            **of_fleets,
        )
