"""One year of an age-structured stock, compiled. Fitting, history and projection all use it."""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import at, by_age, clear, kernel, weigh, wrapper
from mse.ground.memory import recycled
from mse.population.biology import Biology
from mse.population.catch_kernel import fish, fish_into
from mse.population.recruitment import Curve, recruits

_MOST_ROUNDS = 100


class Rates(NamedTuple):
    """A `Biology` as the kernel takes it. Arrays are [age] or [age, batch]."""

    season_mortality: Floats
    early_survival: Floats
    tac_weight: Floats
    """What a fish caught counts against the TAC, times survival to the season."""
    other_weight: Floats
    """The same for landings where the TAC counts catch, and the reverse. Empty without discards."""
    fecundity: Floats
    f_before_spawning: Floats
    """Empty where all fishing follows spawning."""
    max_f: float

    @classmethod
    def of(cls, biology: Biology, max_f: float, tac_limits: str = "catch") -> "Rates":
        early, none = biology.early_survival, np.empty((0, 1))
        counted, other = early * biology.catch_weight, none
        if biology.landed_weight is not None:
            landed = early * biology.landed_weight
            counted, other = (landed, counted) if tac_limits == "landings" else (counted, landed)
        before = none if biology.f_before_spawning is None else biology.f_before_spawning
        arrays = biology.season_mortality, early, counted, other, biology.fecundity, before
        return cls._make([*(by_age(values) for values in arrays), float(max_f)])


class Stock(NamedTuple):
    """The state at the start of a year."""

    numbers: Floats
    """[age, batch], with the year's recruits."""
    past_ssb: Floats
    """[year, batch], oldest first, for as many years back as the age of recruitment."""


class Season(NamedTuple):
    """What happened in a year. `numbers` are those in mid-season, [age, batch]."""

    f: Floats
    catch: Floats
    """The catch, or the landings, whichever the TAC counts."""
    other: Floats
    """The other of the two, where there are discards."""
    ssb: Floats
    numbers: Floats


@wrapper
def step(
    stock: Stock,
    rates: Rates,
    selectivity: Floats,
    curve: Curve,
    deviation: Floats,
    target: Floats,
    target_is_f: bool,
) -> tuple[Stock, Season]:
    """Spawn, fish to a catch or at an F [batch], grow a year older, and recruit.

        SSB[y] = sum(fecundity N[y] exp(-F[y] S x the share of F before spawning))
        N[y + 1, a + 1] = N[y, a] exp(-M[a] - F[y] S[a]), and the last age gathers its own survivors
        N[y + 1, r] = curve(SSB[y + 1 - r]) x deviation, for recruitment at age r

    Recruits of age 0 come from the spawners of their own year, and do not spawn in it. They are
    those of a year with no fishing before spawning: see `with_recruits_of_the_year`.
    """
    older, mid_season = recycled(stock.numbers.shape), recycled(stock.numbers.shape)
    f, catch = fish_into(
        mid_season, stock.numbers, rates.tac_weight, selectivity, rates.season_mortality, target,
        target_is_f, rates.max_f,
    )  # fmt: skip
    other, ssb = _grow(older, mid_season, stock.numbers, rates, selectivity, f)
    past_ssb = _recruit(older, stock.past_ssb, ssb, rates.fecundity, curve, deviation)
    return Stock(older, past_ssb), Season(f, catch, other, ssb, mid_season)


@kernel
def _grow(
    older: Floats, mid_season: Floats, numbers: Floats, rates: Rates, selectivity: Floats, f: Floats
) -> tuple[Floats, Floats]:
    """Fill `older` with the survivors, and turn `mid_season` from survival into numbers.

    Returns the season's `other` and `ssb`.
    """
    ages, batch = numbers.shape
    other = np.zeros(batch)
    for age in range(len(rates.other_weight)):
        for member in range(batch):
            fishing = f[member] * at(selectivity, age, member)
            dead = numbers[age, member] * (1 - mid_season[age, member] ** 2)
            share = fishing / (fishing + at(rates.season_mortality, age, member))
            other[member] += dead * share * at(rates.other_weight, age, member)

    ssb = np.zeros(batch)
    clear(older[0])
    fecundity, early_survival = rates.fecundity, rates.early_survival
    for age in range(ages):
        survivors = older[min(age + 1, ages - 1)]
        if age + 1 < ages:
            clear(survivors)  # A row at a time, so that it is in the cache when it is filled.
        for member in range(batch):
            ssb[member] += numbers[age, member] * at(fecundity, age, member)
            half = mid_season[age, member]
            alive = numbers[age, member] * at(early_survival, age, member) * half
            mid_season[age, member] = alive
            survivors[member] += alive * half
    for age in range(len(rates.f_before_spawning)):
        for member in range(batch):
            early = (
                f[member] * at(selectivity, age, member) * at(rates.f_before_spawning, age, member)
            )
            ssb[member] += (
                numbers[age, member] * at(rates.fecundity, age, member) * np.expm1(-early)
            )
    return other, ssb


@kernel
def _recruit(
    older: Floats, earlier: Floats, ssb: Floats, fecundity: Floats, curve: Curve, deviation: Floats
) -> Floats:
    """Give `older` its recruits. Returns the `earlier` spawning biomass, moved on by a year."""
    lag, batch = len(earlier), len(ssb)
    past_ssb = np.empty((lag, batch))
    for year in range(lag):
        for member in range(batch):
            past_ssb[year, member] = earlier[year + 1, member] if year + 1 < lag else ssb[member]
    expected = recruits(curve, past_ssb[0] if lag else weigh(older, fecundity))
    for member in range(batch):
        older[0, member] = expected[member] * deviation[member]
    return past_ssb


def with_recruits_of_the_year(
    stock: Stock, rates: Rates, selectivity: Floats, curve: Curve, target: Floats, target_is_f: bool
) -> Stock:
    """Scale the recruits of age 0 to the spawners that are left by the fishing before spawning.

        N[y, 0] = curve(SSB[y] at F[y]) x deviation

    Under a catch, F depends in turn on those recruits, so the two are solved together.
    """
    fecundity, before, pattern = (
        x.reshape(len(x), -1) for x in (rates.fecundity, rates.f_before_spawning, selectivity)
    )
    numbers, eggs = stock.numbers.copy(), stock.numbers * fecundity
    unfished = recruits(curve, eggs.sum(axis=0))
    deviation = stock.numbers[0] / np.where(unfished > 0, unfished, np.inf)
    for _ in range(1 if target_is_f else _MOST_ROUNDS):
        fishing = rates.tac_weight, selectivity, rates.season_mortality, target, target_is_f
        f = fish(numbers, *fishing, rates.max_f)[0]
        young = deviation * recruits(curve, (eggs * np.exp(-f * pattern * before)).sum(axis=0))
        # A replicate that has settled stays as it is, so that it does not depend on the others.
        moving = abs(young - numbers[0]) > 1e-10 * young
        if not moving.any():
            break
        numbers[0] = np.where(moving, young, numbers[0])
    return stock._replace(numbers=numbers)
