"""One year of the catch-at-age model, compiled. The year starts as fish age and recruit."""

from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import clear, inlined, kernel, weigh, wrapper
from mse.ground.memory import recycled
from mse.population.recruitment import Curve, recruits


class Cycle(NamedTuple):
    """A class is one age of one sex: all the ages of the first sex, then those of the second."""

    selectivity: Floats
    """[class, batch]"""
    maturity: Floats
    """[class]"""
    to_catch: Floats
    """[batch]: survival from the start of the year to the catch."""
    after_catch: Floats
    """[batch]: survival from the catch to the year's end."""
    sexes: int
    max_exploitation: float


class Stock(NamedTuple):
    """`numbers` is [class, batch].

    `past_ssb` [year, batch] goes back to the next recruits' parents.
    """

    numbers: Floats
    past_ssb: Floats


class Season(NamedTuple):
    """Totals are [batch]; the numbers in mid-season and those caught are [class, batch]."""

    exploitation: Floats
    catch: Floats
    ssb: Floats
    numbers: Floats
    caught: Floats


@wrapper
def step(
    stock: Stock,
    cycle: Cycle,
    weight: Floats,
    curve: Curve,
    strength: Floats,
    extra_survival: Floats,
    target: Floats,
    target_is_rate: bool,
) -> tuple[Stock, Season]:
    """Take the catch as a pulse, spawn, grow a year older, and recruit.

        N' = N x survival to the catch,    u = catch / sum(w S N'), up to its cap
        mid-season numbers = N' (1 - u S / 2),    SSB = sum(maturity w x those)
        next year's N = N' (1 - u S) x the rest of survival, one age on

    `target` [batch] is a catch or a rate u. Next year's recruits are the curve times `strength`.
    """
    shape = stock.numbers.shape
    room = recycled(shape), recycled(shape), recycled(shape)
    return _step_into(
        room, stock, cycle, weight, curve, strength, extra_survival, target, target_is_rate
    )


@kernel
def _step_into(
    room: tuple[Floats, Floats, Floats],
    stock: Stock,
    cycle: Cycle,
    weight: Floats,
    curve: Curve,
    strength: Floats,
    extra_survival: Floats,
    target: Floats,
    target_is_rate: bool,
) -> tuple[Stock, Season]:
    """As `step`, given room for the numbers in mid-season, those caught and next year's."""
    (classes, batch), selectivity = stock.numbers.shape, cycle.selectivity
    ages = classes // cycle.sexes
    vulnerable, u, catch = np.zeros(batch), np.empty(batch), np.empty(batch)
    for c in range(classes):
        for i in range(batch):
            vulnerable[i] += weight[c] * selectivity[c, i] * stock.numbers[c, i] * cycle.to_catch[i]
    for i in range(batch):
        wanted = target[i] if target_is_rate else target[i] / (vulnerable[i] + 1e-300)
        u[i] = min(wanted, cycle.max_exploitation)
        catch[i] = u[i] * vulnerable[i] if target_is_rate or wanted > u[i] else target[i]

    middle, caught, older = room
    clear(older)
    for c in range(classes):
        for i in range(batch):
            present = stock.numbers[c, i] * cycle.to_catch[i]
            caught[c, i] = present * u[i] * selectivity[c, i]
            middle[c, i] = present - caught[c, i] / 2
        following = c if c % ages == ages - 1 else c + 1
        for i in range(batch):
            older[following, i] += (
                (middle[c, i] - caught[c, i] / 2) * cycle.after_catch[i] * extra_survival[i]
            )
    ssb = weigh(middle, weight * cycle.maturity)

    lag = len(stock.past_ssb)
    past_ssb = np.empty((lag, batch))
    for year in range(lag):
        for i in range(batch):
            past_ssb[year, i] = stock.past_ssb[year + 1, i] if year + 1 < lag else ssb[i]
    expected = recruits(curve, past_ssb[0])
    for sex in range(cycle.sexes):
        for i in range(batch):
            older[sex * ages, i] = expected[i] * strength[i] / cycle.sexes
    return Stock(older, past_ssb), Season(u, catch, ssb, middle, caught)


class History(NamedTuple):
    """`series` is [variable, year, batch], in the order of `VARIABLES` and then the indices."""

    stock: Stock
    series: Floats
    caught: Floats
    """[year, class, batch], if it was asked for."""


VARIABLES = "exploitation", "catch", "ssb", "recruits"


_step = inlined(step)


@kernel
def history(
    stock: Stock,
    cycle: Cycle,
    weights: Floats,
    curve: Curve,
    strengths: Floats,
    extra_survival: Floats,
    catch: Floats,
    counted: Floats,
    selective: Floats,
    keep_caught: bool,
) -> History:
    """Take each year's catch. An index weighs the classes `counted` [index, class] and, where it is
    `selective` [index], only their vulnerable share.
    """
    (classes, batch), years = stock.numbers.shape, len(catch)
    series, target = np.zeros((len(VARIABLES) + len(counted), years, batch)), np.empty(batch)
    caught = np.empty((years if keep_caught else 0, classes, batch))
    by_catch: Any = np.bool_(False)  # For a literal False, Numba would compile the step once more.
    for y in range(years):
        for i in range(batch):
            target[i], series[3, y, i] = catch[y], stock.numbers[0, i] * cycle.sexes
        stock, season = _step(
            stock, cycle, weights[y], curve, strengths[y], extra_survival[y], target, by_catch
        )
        for i in range(batch):
            series[0, y, i], series[1, y, i], series[2, y, i] = (
                season.exploitation[i],
                season.catch[i],
                season.ssb[i],
            )
        for c in range(classes):
            for index in range(len(counted)):
                weight, total = counted[index, c] * weights[y, c], series[len(VARIABLES) + index, y]
                for i in range(batch if weight else 0):
                    total[i] += (
                        weight
                        * season.numbers[c, i]
                        * (cycle.selectivity[c, i] if selective[index] else 1.0)
                    )
            for i in range(batch if keep_caught else 0):
                caught[y, c, i] = season.caught[c, i]
    return History(stock, series, caught)


@kernel
def per_recruit(cycle: Cycle, u: Floats) -> Floats:
    """Start-of-year numbers [class, batch] for one recruit a year, at an exploitation rate
    [batch].
    """
    classes, batch = cycle.selectivity.shape
    ages, numbers = classes // cycle.sexes, np.empty((classes, batch), u.dtype)
    for c in range(classes):
        for i in range(batch):
            natural = cycle.to_catch[i] * cycle.after_catch[i]
            if c % ages == 0:
                numbers[c, i] = 1 / cycle.sexes
            else:
                numbers[c, i] = (
                    numbers[c - 1, i] * natural * (1 - u[i] * cycle.selectivity[c - 1, i])
                )
            if c % ages == ages - 1:
                numbers[c, i] /= 1 - natural * (1 - u[i] * cycle.selectivity[c, i])
    return numbers
