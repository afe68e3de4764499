"""Catch at age, and the stock that it implies for a given F in the last year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers, columns, spread
from mse.population.catch import mean_numbers
from mse.population.catch_kernel import fish
from operating_models.vpa.back_calculation import OldestAge, back_calculate


class Matrices(NamedTuple):
    """Start-of-year numbers and F, each [year, age, batch]."""

    numbers: Floats
    f: Floats


@dataclass(frozen=True)
class Cohorts:
    """`catch` is [year, age, batch or 1], `mortality` [year, age] and `given_oldest` [year]."""

    catch: Floats
    mortality: Floats
    season: float
    rule: OldestAge
    given_oldest: Floats
    max_f: float
    anchors: Floats | None = None
    """The survivors [year, batch or 1] of the age below the plus group, around any closure."""

    @cached_property
    def closed(self) -> Flags:
        """The years with no catch at all, [year, batch or 1]."""
        return self.catch.sum(axis=1) == 0

    @property
    def anchored(self) -> Floats:
        """`anchors`, or else a guess at them."""
        if self.anchors is not None:
            return self.anchors
        return self.catch.max(axis=(0, 1)) * np.ones((len(self.catch), 1))

    @property
    def tunable(self) -> Flags:
        """The ages below the plus group at which tuning sets the last year's F."""
        ages = self.catch.shape[1] - 1
        return np.arange(ages) < ages - self.rule.overrides_last_year

    def until(self, years: int) -> Self:
        """The first so many years."""
        cut = {name: getattr(self, name)[:years] for name in ("catch", "mortality", "given_oldest")}
        return replace(self, **cut, anchors=None)

    def take(self, members: Integers) -> Self:
        """Some members of the batch."""
        anchors = None if self.anchors is None else columns(self.anchors, members)
        return replace(self, catch=columns(self.catch, members), anchors=anchors)

    def solve(
        self, terminal_f: Floats, uncaught: Floats | float = 0.0, noise: Floats | float = 1.0
    ) -> Matrices:
        """Back-calculate from the last year's F [age below the plus group, batch]."""
        shape = terminal_f.shape
        return Matrices(
            *back_calculate(
                self.catch,
                self.mortality,
                self.season,
                spread(terminal_f, *shape),
                spread(uncaught, *shape),
                self.rule,
                self.given_oldest,
                spread(noise, len(self.catch), shape[1]),
                spread(self.anchored if self.closed.any() else 1.0, len(self.catch), shape[1]),
            )
        )

    def mean_numbers(
        self, stock: Matrices, timing: tuple[float, float], year_on: bool = False
    ) -> Floats:
        """Mean numbers over a part of each year, [year, age, batch].

        With `year_on`, each cell holds its survivors' numbers in the year after. Past the data,
        F and M are taken to stay as in the last year.
        """
        numbers, f, mortality = stock.numbers, stock.f, self.mortality[..., None]
        if year_on:
            numbers = numbers * np.exp(-f - mortality)
            years, ages = (np.minimum(np.arange(size) + 1, size - 1) for size in f.shape[:2])
            f, mortality = f[years][:, ages], mortality[years][:, ages]
        return mean_numbers(numbers, f, mortality, self.season, timing)

    def oldest_log_sd(self, best: Matrices) -> float:
        """The log SD of the error in predicting F at the oldest age by the rule.

        For the arithmetic rule, errors are taken relative to F. A normal error with one SD for
        all years, as in Punt (1994), would often make F negative.
        """
        p, slope = self.rule.ages, self.rule.slope
        if p == 1 or not np.isnan(self.given_oldest[0]):
            return 0.0
        oldest, below = best.f.shape[1] - (1 if self.rule.iccat else 2), np.arange(p, 0, -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = best.f[:-1, oldest - p : oldest, 0] / best.f[:-1, oldest]
            errors = (
                np.log(ratios) + below * slope
                if self.rule.geometric
                else ratios * (1 + below * slope) - 1
            )
        errors = errors[np.isfinite(errors)]
        variance = (errors**2).sum() / max(len(errors), 1) * (p + 1) / (p - 1)
        return float(np.sqrt(variance if self.rule.geometric else np.log1p(variance)))

    def replace_recruits(
        self, stock: Matrices, recruits: dict[int, Floats]
    ) -> tuple[Matrices, Flags]:
        """Give the years at these positions other recruits, and take the same catches from them.

        Also returns the members in which some cohort could not yield its catch.
        """
        numbers, f = stock.numbers.copy(), stock.f.copy()
        years, ages, batch = numbers.shape
        short, one = np.zeros(batch, dtype=bool), np.ones(1)
        for born in sorted(recruits):
            for year in range(born, years):
                age = min(year - born, ages - 1)
                if age == 0:
                    numbers[year, 0] = recruits[born]
                else:
                    alive = numbers[year - 1] * np.exp(
                        -f[year - 1] - self.mortality[year - 1, :, None]
                    )
                    numbers[year, age] = alive[age - 1] + (alive[age] if age == ages - 1 else 0)
                m, wanted = self.mortality[year, age] * one, spread(self.catch[year, age], batch)
                present = numbers[year, age][None] * np.exp((self.season - 1) * m)
                f[year, age], taken, _ = fish(
                    present, one, one, self.season * m, wanted, False, self.max_f
                )
                short |= taken < wanted
        return Matrices(numbers, f), short
