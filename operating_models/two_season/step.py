"""One year of stocks that may share areas, compiled. One stock in one area is the simplest case."""

from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers
from mse.ground.compiled import clear, inlined, inner, kernel, wrapper
from mse.ground.memory import recycled
from mse.population.catch_kernel import fish_into


class Structure(NamedTuple):
    """What all members of the batch share."""

    weight: Floats
    """[stock, sex, age]"""
    vulnerability: Floats
    """[stock, sex, age]"""
    spawns: Floats
    """[stock, sex]: 1 for a sex that counts as spawning biomass."""
    spawning_fraction: Floats
    """[stock]"""
    pre_spawning: Floats
    """[stock, area, age]: the share of the fish in each area, W."""
    spawning: Floats
    """[stock, area, age]: the share of the spawners in each area, V."""
    max_f: Floats
    """[area]"""
    surveys: Floats
    """[survey, stock, sex, age]: what a fish alive at the year's end adds to each survey."""

    @property
    def main_stocks(self) -> Integers:
        """For each area, the stock with the greatest share of its old fish there."""
        return (self.spawning + 0.01 * self.pre_spawning)[..., -1].argmax(axis=0)

    @property
    def lives_in(self) -> Flags:
        """Whether each stock is ever in each area, [stock, area]."""
        return (self.pre_spawning + self.spawning).sum(axis=2) > 0


class Rates(NamedTuple):
    """M and exp(-M) [stock, sex, batch], and Beverton-Holt R = a S / (b + S) [stock, batch]."""

    mortality: Floats
    survival: Floats
    a: Floats
    b: Floats


class Stocks(NamedTuple):
    """Numbers [stock, sex, age, batch] at the start of a year."""

    recruited: Floats
    """It has one more age, which is room to work in and means nothing."""
    unrecruited: Floats
    unborn: Floats
    """[year, stock, batch]: recruits spawned but not yet of the first age, the oldest first."""


class Year(NamedTuple):
    """What happened in a year."""

    f: Floats
    """[area, batch], before spawning."""
    exploitation: Floats
    """[area, batch], of the spawners."""
    catch: Floats
    """[stock, area, season, batch]"""
    taken: Floats
    """[area, season, batch]"""
    biomass: Floats
    """[stock, batch], recruited, in mid-season."""
    ssb: Floats
    indices: Floats
    """[area + survey, batch]: the spawners in each area in mid-season, then the surveys."""


@inner
def _add(total: Floats, factor: float, values: Floats) -> None:
    if factor != 0:
        for i in range(len(total)):
            total[i] += factor * values[i]


@inner
def _fish_before_spawning(
    numbers: Floats, s: Structure, rates: Rates, target: Floats, target_is_f: bool, year: Year
) -> Floats:
    """Solve each area's F over all the fish present. Returns survival [area, stock, sex, batch]."""
    (stocks, sexes, ages), batch = s.weight.shape, numbers.shape[-1]
    mortality, ones = rates.mortality.reshape(stocks * sexes, batch), np.ones(stocks * sexes)
    survival = np.empty((len(s.max_f), stocks, sexes, batch))
    for area in range(len(s.max_f)):
        present = np.zeros((stocks * sexes, batch))
        for k in range(stocks):
            for x in range(sexes):
                for a in range(ages):
                    _add(
                        present[k * sexes + x],
                        s.weight[k, x, a] * s.pre_spawning[k, area, a],
                        numbers[k, x, a],
                    )
        half = np.empty(present.shape)
        f, taken = fish_into(
            half, present, ones, ones, mortality, target[area, 0], target_is_f, s.max_f[area]
        )
        _add(year.f[area], 1.0, f)
        _add(year.taken[area, 0], 1.0, taken)
        for k in range(stocks):
            for x in range(sexes):
                row, alive, catch = k * sexes + x, survival[area, k, x], year.catch[k, area, 0]
                for i in range(batch):
                    alive[i] = half[row, i] ** 2
                    catch[i] += present[row, i] * (1 - alive[i]) * f[i] / (f[i] + mortality[row, i])
    return survival


@wrapper
def step(
    stocks: Stocks,
    s: Structure,
    rates: Rates,
    deviation: Floats,
    target: Floats,
    target_is_f: bool,
    max_exploitation: Floats,
    caught: Floats,
) -> tuple[Stocks, Year]:
    """Fish before spawning, fish the spawners, spawn, and grow a year older.

        P = N sum over areas of W exp(-M - F[area]),  with F from Baranov's equation
        u[area] = spawning catch / sum(p V w P),      v = sum over areas of V u[area]
        N' = P (1 - p v),   biomass = sum(w P (1 - p v / 2)),   SSB = sum(p w P (1 - v / 2))

    A share of the unrecruited fish then recruit, so that an unfished stock keeps its vulnerability.
    `target` is [area, season, batch]: catches, or else F and u. `deviation` [stock, batch]
    multiplies this year's year class. Unless it is empty, `caught` [stock, sex, age, batch] gains
    the numbers caught.
    """
    older, young = recycled(stocks.recruited.shape), recycled(stocks.unrecruited.shape)
    return _step_into(
        older, young, stocks, s, rates, deviation, target, target_is_f, max_exploitation, caught
    )


@kernel
def _step_into(
    older: Floats,
    young: Floats,
    stocks: Stocks,
    s: Structure,
    rates: Rates,
    deviation: Floats,
    target: Floats,
    target_is_f: bool,
    max_exploitation: Floats,
    caught: Floats,
) -> tuple[Stocks, Year]:
    """As `step`, given room for next year's recruited and unrecruited fish."""
    numbers = stocks.recruited
    count, sexes, ages, batch = stocks.unrecruited.shape
    areas = len(s.max_f)
    year = Year(
        np.zeros((areas, batch)), np.zeros((areas, batch)), np.zeros((count, areas, 2, batch)),
        np.zeros((areas, 2, batch)), np.zeros((count, batch)), np.zeros((count, batch)),
        np.zeros((areas + len(s.surveys), batch)),
    )  # fmt: skip
    survival = _fish_before_spawning(numbers, s, rates, target, target_is_f, year)

    # The survivors go straight to their places in next year's array, which has an age to spare.
    clear(older)
    spawners = np.zeros((count, sexes, areas, batch))
    for k in range(count):
        for x in range(sexes):
            for a in range(ages):
                if s.vulnerability[k, x, a] == 0:
                    continue
                alive, before = older[k, x, a + 1], numbers[k, x, a]
                for area in range(areas):
                    share, left = s.pre_spawning[k, area, a], survival[area, k, x]
                    for i in range(batch if share else 0):
                        alive[i] += share * left[i] * before[i]
                    for i in range(batch if share and len(caught) else 0):
                        f = year.f[area, i]
                        caught[k, x, a, i] += (
                            share * before[i] * (1 - left[i]) * f / (f + rates.mortality[k, x, i])
                        )
                for area in range(areas):
                    _add(spawners[k, x, area], s.weight[k, x, a] * s.spawning[k, area, a], alive)
    _fish_spawners(spawners, s, target, target_is_f, max_exploitation, year)

    clear(young)
    for k in range(count):
        for x in range(sexes):
            _grow_older(
                older[k, x], young[k, x], stocks.unrecruited[k, x], k, x, s, rates, year, caught
            )
    return _recruit(older, young, stocks.unborn, s, rates, deviation, year.ssb), year


@inner
def _fish_spawners(
    present: Floats, s: Structure, target: Floats, target_is_f: bool, cap: Floats, year: Year
) -> None:
    """Take each area's pulse of catch. `present` [stock, sex, area, batch] is V w P."""
    count, sexes, areas, batch = present.shape
    for area in range(areas):
        total, u = np.zeros(batch), year.exploitation[area]
        for k in range(count):
            for x in range(sexes):
                _add(total, s.spawning_fraction[k], present[k, x, area])
        for i in range(batch):
            wanted = target[area, 1, i] if target_is_f else target[area, 1, i] / (total[i] + 1e-300)
            u[i] = min(wanted, cap[area])
            year.taken[area, 1, i] = (
                u[i] * total[i] if target_is_f or wanted > u[i] else target[area, 1, i]
            )
            year.indices[area, i] = total[i] * (1 - u[i] / 2)
        for k in range(count):
            p = s.spawning_fraction[k]
            for x in range(sexes):
                here = present[k, x, area]
                for i in range(batch):
                    year.catch[k, area, 1, i] += p * u[i] * here[i]
                    year.biomass[k, i] += here[i] * (1 - p * u[i] / 2)
                    year.ssb[k, i] += s.spawns[k, x] * p * here[i] * (1 - u[i] / 2)


@inner
def _grow_older(
    older: Floats,
    young: Floats,
    unrecruited: Floats,
    k: int,
    x: int,
    s: Structure,
    rates: Rates,
    year: Year,
    caught: Floats,
) -> None:
    """Remove one sex's spawning catch, add it to the surveys, and recruit its young fish."""
    ages, batch = young.shape
    areas, lost, survival = len(s.max_f), np.empty(batch), rates.survival[k, x]
    for a in range(ages):
        alive, vulnerable = older[a + 1], s.vulnerability[k, x, a]
        if a == 0 or not np.array_equal(s.spawning[k, :, a], s.spawning[k, :, a - 1]):
            lost[:] = 0.0
            for area in range(areas):
                _add(lost, s.spawning_fraction[k] * s.spawning[k, area, a], year.exploitation[area])
        for i in range(batch if len(caught) else 0):
            caught[k, x, a, i] += alive[i] * lost[i]
        for i in range(batch if vulnerable else 0):
            alive[i] *= 1 - lost[i]
        if vulnerable < 1:
            for i in range(batch):
                young[a + 1, i] = unrecruited[a, i] * survival[i]
        for survey in range(len(s.surveys)):
            _add(year.indices[areas + survey], s.surveys[survey, k, x, a], alive)
            if vulnerable < 1:
                _add(year.indices[areas + survey], s.surveys[survey, k, x, a], young[a + 1])
        if vulnerable < 1:
            recruiting = (s.vulnerability[k, x, a + 1] - vulnerable) / (1 - vulnerable)
            for i in range(batch):
                alive[i] += recruiting * young[a + 1, i]
                young[a + 1, i] *= 1 - recruiting
    _add(older[ages - 1], 1.0, older[ages])


@inner
def _recruit(
    older: Floats,
    young: Floats,
    unborn: Floats,
    s: Structure,
    rates: Rates,
    deviation: Floats,
    ssb: Floats,
) -> Stocks:
    """Spawn this year's year class, and bring in the one that has reached the first age."""
    count, sexes, _, batch = young.shape
    queue = np.zeros((len(unborn) + 1, count, batch))
    for k in range(count):
        for wait in range(len(unborn)):
            _add(queue[wait, k], 1.0, unborn[wait, k])
        for i in range(batch):
            queue[-1, k, i] = (
                rates.a[k, i] * ssb[k, i] / (rates.b[k, i] + ssb[k, i] + 1e-300) * deviation[k, i]
            )
        for x in range(sexes):
            _add(older[k, x, 0], s.vulnerability[k, x, 0] / sexes, queue[0, k])
            _add(young[k, x, 0], (1 - s.vulnerability[k, x, 0]) / sexes, queue[0, k])
    return Stocks(older, young, queue[1:])


_step = inlined(step)


@kernel
def history(
    stocks: Stocks, s: Structure, rates: Rates, deviations: Floats, catch: Floats, caps: Floats
) -> tuple[Floats, Floats, Floats]:
    """Take the past catches [year, area, season], under caps on exploitation [year, area].

    Returns the indices [year, index, batch], the last biomass [stock, batch], and the catch that
    could not be taken [batch].
    """
    areas, batch = len(s.max_f), deviations.shape[-1]
    indices, missed = np.zeros((len(catch), areas + len(s.surveys), batch)), np.zeros(batch)
    target, none = np.empty((areas, 2, batch)), np.empty((0, 0, 0, 0))
    biomass: Floats = np.empty((0, 0))
    by_catch: Any = np.bool_(False)  # For a literal False, Numba would compile the step once more.
    for y in range(len(catch)):
        for area in range(areas):
            for season in range(2):
                target[area, season] = catch[y, area, season]
        stocks, year = _step(stocks, s, rates, deviations[y], target, by_catch, caps[y], none)
        biomass = year.biomass
        for row in range(len(year.indices)):
            _add(indices[y, row], 1.0, year.indices[row])
        for area in range(areas):
            for i in range(batch):
                missed[i] += catch[y, area, 0] - year.taken[area, 0, i]
                missed[i] += catch[y, area, 1] - year.taken[area, 1, i]
    return indices, biomass, missed
