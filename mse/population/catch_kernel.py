"""The compiled solver of the Baranov catch equation, where most of a run's time goes.

Members of the batch lie in every inner loop, so that it vectorises. A guess that needs no
exponential is good enough for one step of Halley's method to finish most of them; the rest are
gathered, and go round again together.
"""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers, spread
from mse.ground.compiled import at, gather, inner, kernel, wrapper
from mse.ground.memory import recycled
from mse.population.catch import MAX_ITERATIONS

_LAST_STEP = 2e-4  # Halley's method cubes the error, so a step this small leaves about 1e-11.
_TINY = 1e-300


class _Fishery(NamedTuple):
    numbers: Floats
    weight: Floats
    selectivity: Floats
    mortality: Floats
    target: Floats
    target_is_f: bool
    max_f: float


def solve_f(
    biomass: Floats, selectivity: Floats, mortality: Floats, catch: Floats, max_f: float
) -> Floats:
    """The F [batch] that takes a catch from `biomass` [age, batch]: `fish`, for any arrays."""
    rates = [np.asarray(x, dtype=float) for x in (biomass, selectivity, mortality)]
    shape = np.broadcast_shapes(*(x.shape for x in rates), np.shape(catch))
    present, pattern, natural = (spread(x, *shape) for x in rates)
    target = spread(catch, shape[1])
    return fish(present, np.ones(shape[0]), pattern, natural, target, False, float(max_f))[0]


@wrapper
def fish(
    numbers: Floats,
    weight: Floats,
    selectivity: Floats,
    mortality: Floats,
    target: Floats,
    target_is_f: bool,
    max_f: float,
) -> tuple[Floats, Floats, Floats]:
    """Fish for one season, to a target catch or at a target F.

        catch = sum over ages of numbers x weight x F S / Z x (1 - exp(-Z)),  Z = F S + mortality

    `numbers` is [age, batch], and `mortality` is the natural mortality within the season.
    `weight`, `selectivity` and `mortality` are [age] or [age, batch]; `target` is [batch].
    F stops at `max_f`, and the catch then falls short of its target.

    Returns F [batch], the catch taken [batch], and survival to mid-season, exp(-Z / 2)
    [age, batch].
    """
    half = recycled(numbers.shape)
    f, catch = fish_into(half, numbers, weight, selectivity, mortality, target, target_is_f, max_f)
    return f, catch, half


@kernel
def fish_into(
    half: Floats,
    numbers: Floats,
    weight: Floats,
    selectivity: Floats,
    mortality: Floats,
    target: Floats,
    target_is_f: bool,
    max_f: float,
) -> tuple[Floats, Floats]:
    """As `fish`, but survival to mid-season is written into `half`."""
    whole = _Fishery(numbers, weight, selectivity, mortality, target, target_is_f, max_f)
    f = np.empty(len(target))
    if target_is_f:
        for i in range(len(f)):
            f[i] = min(target[i], max_f)
    else:
        _guess(whole, f)
    catch, unsolved = _improve(whole, f, half)
    left: Integers = np.empty(len(f), np.int64)
    for i in range(len(f)):
        left[i] = i
    left = _flagged(left, unsolved)
    for _ in range(MAX_ITERATIONS):
        if len(left) == 0:
            return f, catch
        part_f, part_target = np.empty(len(left)), np.empty(len(left))
        for i, member in enumerate(left):
            part_f[i], part_target[i] = f[member], target[member]
        part = _Fishery(
            gather(numbers, left), gather(weight, left), gather(selectivity, left),
            gather(mortality, left), part_target, target_is_f, max_f,
        )  # fmt: skip
        part_half = np.empty((len(half), len(left)))
        part_catch, unsolved = _improve(part, part_f, part_half)
        for i, member in enumerate(left):
            f[member], catch[member] = part_f[i], part_catch[i]
        for age in range(len(half)):
            for i, member in enumerate(left):
                half[age, member] = part_half[age, i]
        left = _flagged(left, unsolved)
    raise ArithmeticError("the catch equation did not converge")


@inner
def _flagged(members: Integers, flags: Flags) -> Integers:
    """members[flags], in the memory of `members`. Numba is slow to compile NumPy's way."""
    count = 0
    for i in range(len(members)):
        members[count] = members[i]
        count += flags[i]
    return members[:count]


@inner
def _guess(fishery: _Fishery, f: Floats) -> None:
    """Treat the stock as one age class, then correct F once by a rational catch equation."""
    numbers, weight, selectivity, mortality, target, _, max_f = fishery
    ages, batch = numbers.shape
    catch, slope, curvature = np.zeros(batch), np.zeros(batch), np.zeros(batch)
    for age in range(ages):
        for i in range(batch):
            s, m = at(selectivity, age, i), at(mortality, age, i)
            exposed = numbers[age, i] * at(weight, age, i) * s / (1 + m * (1 / 2 + m * (1 / 12)))
            slope[i] += exposed
            curvature[i] += exposed * s
    for i in range(batch):
        exposed = slope[i] + _TINY
        rate = min(target[i] / exposed, max_f)
        taken = min(0.95 * rate * curvature[i] / exposed, 0.9)
        f[i] = min(rate * (1 - taken / 6) / (1 - 2 * taken / 3), max_f)
        slope[i] = exposed * (1 - taken)
    for age in range(ages):
        for i in range(batch):
            fishing = f[i] * at(selectivity, age, i)
            z = fishing + at(mortality, age, i)
            dying = (60 + z * z) / (60 + z * (30 + z * (6 + z / 2)))
            catch[i] += numbers[age, i] * at(weight, age, i) * fishing * dying
    for i in range(batch):
        f[i] = min(max(f[i] + (target[i] - catch[i]) / slope[i], f[i] / 2), max_f)


@inner
def _improve(fishery: _Fishery, f: Floats, half: Floats) -> tuple[Floats, Flags]:
    """Move `f` by Halley's step, held where F stays between a quarter of its value and `max_f`.

    Fills `half`, and returns the catch and whether each member needs another step.
    """
    _, _, selectivity, _, target, target_is_f, max_f = fishery
    catch, slope, curvature = _evaluate(fishery, f, half)
    ages, batch = half.shape
    steps, unsolved = np.empty(batch), np.empty(batch, dtype=np.bool_)
    for i in range(batch):
        newton = min((target[i] - catch[i]) / (slope[i] + _TINY), max_f)
        step = newton / min(max(1 + 0.5 * newton * curvature[i] / (slope[i] + _TINY), 0.25), 2.0)
        steps[i] = 0.0 if target_is_f else min(max(step, -0.75 * f[i]), max_f - f[i])
    largest = np.zeros(batch)  # A large selectivity makes a small step in F a large one in Z.
    for age in range(ages):  # Survival follows the step by its series, with no new evaluation.
        for i in range(batch):
            x = 0.5 * steps[i] * at(selectivity, age, i)
            half[age, i] *= 1 - x * (1 - 0.5 * x)
            largest[i] = max(largest[i], abs(x))
    for i in range(batch):
        moved, taken, wanted = min(f[i] + steps[i], max_f), catch[i], target[i]
        capped = moved >= max_f * (1 - 1e-15)
        again = (max(abs(steps[i]), largest[i]) > _LAST_STEP) | (capped & (f[i] < max_f))
        catch[i] = taken if target_is_f | capped else wanted
        f[i], unsolved[i] = max_f if again & capped else moved, again
    return catch, unsolved


@inner
def _evaluate(fishery: _Fishery, f: Floats, half: Floats) -> tuple[Floats, Floats, Floats]:
    """The catch at F, and its first two derivatives. Fills `half` with survival to mid-season."""
    numbers, weight, selectivity, mortality, _, _, _ = fishery
    ages, batch = numbers.shape
    catch, slope, curvature = np.zeros(batch), np.zeros(batch), np.zeros(batch)
    for age in range(ages):
        for i in range(batch):
            half[age, i] = half_survival(f[i] * at(selectivity, age, i) + at(mortality, age, i))
        for i in range(batch):
            s, m = at(selectivity, age, i), at(mortality, age, i)
            biomass, fishing = numbers[age, i] * at(weight, age, i), f[i] * s
            surviving, inverse = half[age, i] ** 2, 1 / (fishing + m)
            dying, late = (1 - surviving) * inverse, fishing * surviving
            scale = biomass * s * inverse
            catch[i] += biomass * fishing * dying
            slope[i] += scale * (m * dying + late)
            curvature[i] += scale * s * (2 * m * inverse * (surviving - dying) - late)
    return catch, slope, curvature


@inner
def half_survival(z: float) -> float:
    """exp(-z / 2), from a [6/6] Pade approximant, since a library call would not vectorise.

    Survival is right to 1e-14 of the starting numbers at any z.
    """
    x = min(z / 8, 6.0)
    y = x * x
    even = 665280 + y * (75600 + y * (840 + y))
    odd = x * (332640 + y * (10080 + y * 42))
    return (((even - odd) / (even + odd)) ** 2) ** 2
