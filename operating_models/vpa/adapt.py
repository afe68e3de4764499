"""ADAPT: the last year's survivors, estimated by maximum likelihood (Gavaris 1988).

Given the catch, the survivors at an age and its F fix each other, so the parameters are log F.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.ground.arrays import Floats, Integers, columns
from mse.ground.errors import InputError
from mse.inference.least_squares import Solution, least_squares
from mse.inference.likelihoods import LognormalIndices
from mse.population.ogives import tabulate
from operating_models.catch_and_indices import MIN_INDEX_VALUES
from operating_models.vpa.cohorts import Cohorts, Matrices
from operating_models.vpa.fleets import TuningFleet
from operating_models.vpa.keys import Tuning

MIN_F = 1e-4
_STARTS = (0.02, 0.1, 0.3, 1.0)


@dataclass(frozen=True)
class Adapt:
    """The estimation problem. Each series has its own catchability and variance."""

    cohorts: Cohorts
    fleets: list[TuningFleet]
    settings: Tuning
    ages: range
    """Those below the plus group."""
    biomass: Callable[[Matrices, TuningFleet], Floats]
    """The biomass [year, batch] that a fleet's index of it follows."""

    @cached_property
    def series(self) -> list[tuple[TuningFleet, int | None]]:
        """Each fleet's index of biomass (None), or else its index at each position of age."""
        found: list[tuple[TuningFleet, int | None]] = []
        for fleet in self.fleets:
            if fleet.biomass is None:
                long_enough = fleet.observed.sum(axis=0) >= MIN_INDEX_VALUES
                found += [(fleet, int(age)) for age in np.flatnonzero(long_enough)]
            elif np.isfinite(fleet.biomass[:, 0]).sum() >= MIN_INDEX_VALUES:
                found.append((fleet, None))
        return found

    @cached_property
    def likelihood(self) -> LognormalIndices:
        """The likelihood of the real data."""
        values = [
            fleet.biomass if age is None else fleet.rates[:, age] for fleet, age in self.series
        ]
        year_after = self._year_after(lambda fleet: fleet.rates[-1], np.nan)
        return LognormalIndices(np.log(self._joined(np.array(values), year_after)))

    def _year_after(self, last_row: Callable[[TuningFleet], Floats], gap: float) -> list[Floats]:
        """Each series in the year after the last catch; nothing if no fleet has that year."""
        if not any(fleet.later for fleet in self.fleets):
            return []
        rows = {fleet.name: last_row(fleet.later) for fleet in self.fleets if fleet.later}
        return [
            rows[fleet.name][age - 1] if fleet.later and age else np.full(1, gap)
            for fleet, age in self.series
        ]

    @staticmethod
    def _joined(series: Floats, year_after: list[Floats]) -> Floats:
        if not year_after:
            return series
        row = np.array([np.broadcast_to(each, series.shape[2]) for each in year_after])
        return np.concatenate([series, row[:, None]], axis=1)

    @cached_property
    def estimated(self) -> list[int]:
        """The positions of the ages whose survivors are parameters."""
        caught = (self.cohorts.catch[-1, :-1, 0] > 0) & self.cohorts.tunable
        if self.settings.estimated_ages:
            return sorted({age - self.ages[0] for age in self.settings.estimated_ages})
        indexed = {age for fleet, age in self.series if age is not None and fleet.observed[-1, age]}
        indexed |= {
            age - 1
            for fleet, age in self.series
            if age and fleet.later and fleet.later.observed[-1, age - 1]
        }
        return sorted(age for age in indexed if caught[age])

    def check(self) -> None:
        """Refuse a problem that the data or the settings do not define."""
        key, allowed = "model.tuning.estimated_ages", range(self.cohorts.tunable.sum())
        if not self.series:
            mend = f"Give an index with at least {MIN_INDEX_VALUES} values."
            raise InputError("model.fleets", "no series is long enough", mend)
        if not self.estimated or any(age not in allowed for age in self.estimated):
            mend = f"Name some of the ages {self.ages[0]}-{self.ages[allowed[-1]]}."
            raise InputError(key, "ADAPT needs the ages to estimate", mend)
        if not self.cohorts.catch[-1, self.estimated].all():
            raise InputError(
                key, "one of them has no catch in the last year", "Leave that age out."
            )
        if self.likelihood.observed.sum() <= len(self.estimated) + 2 * len(self.series):
            raise InputError(key, "the indices are too few to estimate so many", "Name fewer ages.")
        reference = self.settings.reference_age
        if reference is not None and reference - self.ages[0] not in self.estimated:
            raise InputError(
                "model.tuning.reference_age", "it is not estimated", "Name an age that is."
            )
        if not np.isfinite(self._pattern[1]).all() or not self._pattern[1].all():
            raise InputError(
                "model.tuning.selectivity", "it is zero at some age", "Keep it above zero."
            )

    @cached_property
    def _pattern(self) -> tuple[int, Floats]:
        """The position of the reference age, and each age's F relative to it."""
        given, ogive = self.settings.reference_age, self.settings.selectivity
        reference = self.estimated[-1] if given is None else given - self.ages[0]
        ages, key = np.array(self.ages, dtype=float), "model.tuning.selectivity"
        curve = (
            tabulate(ogive, ages, None, range(9999, 10000), key)[0] if ogive else np.ones(len(ages))
        )
        return reference, (curve / (curve[reference] or np.nan))[:, None]

    def terminal_f(self, logs: Floats) -> Floats:
        """The last year's F [age, batch], from the parameters."""
        reference, pattern = self._pattern
        f = pattern * np.exp(logs[self.estimated.index(reference)])
        f[self.estimated] = np.exp(logs)
        return f

    def predict(self, stock: Matrices) -> Floats:
        """What each series is proportional to, [series, year, batch]."""
        present = {
            fleet.name: self.cohorts.mean_numbers(stock, fleet.timing)
            if fleet.biomass is None
            else self.biomass(stock, fleet)
            for fleet in self.fleets
        }
        series = [
            present[fleet.name] if age is None else present[fleet.name][:, age]
            for fleet, age in self.series
        ]
        year_after = self._year_after(
            lambda fleet: self.cohorts.mean_numbers(stock, fleet.timing, year_on=True)[-1], 1.0
        )
        return self._joined(np.array(series), year_after)

    def usable(self) -> LognormalIndices:
        """The likelihood without the cells of cohorts that a zero catch leaves empty."""
        empty = self.predict(self.cohorts.solve(np.full((len(self.ages), 1), 0.3))) == 0
        return LognormalIndices(np.where(empty, np.nan, self.likelihood.log_values))

    def fit(
        self, indices: LognormalIndices, starts: Floats, members: Integers, noise: Floats
    ) -> Solution:
        """Fit the data of each of `members`, with its noise [year, member] at the oldest age."""

        def residuals(logs: Floats, problems: Integers) -> Floats:
            own = members[problems]
            stock = self.cohorts.take(own).solve(self.terminal_f(logs), noise=columns(noise, own))
            return indices.residuals(self.predict(stock), own)

        lower, upper = (np.full(len(starts), np.log(f)) for f in (MIN_F, self.cohorts.max_f))
        return least_squares(residuals, starts, lower, upper)

    def best_fit(self) -> Solution:
        """Fit the real data from several starts, and keep the best."""
        starts = np.tile(np.log(_STARTS), (len(self.estimated), 1))
        found = self.fit(self.usable(), starts, np.zeros(len(_STARTS), dtype=int), np.ones((1, 1)))
        return found.take(np.argsort(found.cost)[:1])
