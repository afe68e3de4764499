"""The compiled solver of the Baranov catch equation, where most of a run's time goes.

Members of the batch are solved LANES at a time, in work arrays that stay in the processor's
cache, with the lanes in the inner loop so that it vectorises. A guess that needs no exponential
is good enough for one step of Halley's method to finish most lanes; the rest are packed
together and go round again.
"""

import numpy as np

from mse.arrays import Floats, Integers
from mse.population.catch import MAX_ITERATIONS
from mse.population.compiled import at, kernel

LANES = 64
# Rows of the work arrays. Fixed offsets into one array let the compiler tell the rows apart.
_TARGET, _F, _CATCH, _SLOPE, _CURVATURE, _STEP, _LANE_WIDTH = range(0, 7 * LANES, LANES)
_BIOMASS, _SELECTIVITY, _MORTALITY, _HALF, _AGE_WIDTH = range(0, 5 * LANES, LANES)
_LAST_STEP = 2e-4  # Halley's method cubes the error, so a step this small leaves 1e-12 in F.
_TINY = 1e-300
_unsigned = np.uint64  # An index that cannot be negative needs no wrap-around check.


@kernel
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
    ages, batch = numbers.shape
    f, catch, half = np.empty(batch), np.empty(batch), np.empty((ages, batch))
    work, by_age = np.empty(_LANE_WIDTH), np.empty((ages, _AGE_WIDTH))
    members = np.empty(LANES, dtype=np.int64)
    for first in range(0, batch, LANES):
        lanes = min(LANES, batch - first)
        for age in range(ages):
            for lane in range(lanes):
                member = _unsigned(first + lane)
                by_age[age, _BIOMASS + lane] = numbers[age, member] * at(weight, age, member)
                by_age[age, _SELECTIVITY + lane] = at(selectivity, age, member)
                by_age[age, _MORTALITY + lane] = at(mortality, age, member)
        for lane in range(lanes):
            members[lane] = first + lane
            work[_TARGET + lane] = target[first + lane]
        _solve(work, by_age, members, lanes, target_is_f, max_f, f, catch, half)
    return f, catch, half


@kernel
def _solve(
    work: Floats,
    by_age: Floats,
    members: Integers,
    lanes: int,
    target_is_f: bool,
    max_f: float,
    f: Floats,
    catch: Floats,
    half: Floats,
) -> None:
    """Solve the loaded lanes, and write each one's results to its member's place."""
    if target_is_f:
        for lane in range(lanes):
            work[_F + lane] = min(work[_TARGET + lane], max_f)
    else:
        _guess(work, by_age, lanes, max_f)
    for iteration in range(MAX_ITERATIONS):
        _evaluate(work, by_age, lanes)
        _find_step(work, lanes, target_is_f, max_f)
        _store_survival(work, by_age, members, lanes, iteration == 0, half)
        unsolved = 0
        for lane in range(lanes):
            member, step = members[lane], work[_STEP + lane]
            f[member] = min(work[_F + lane] + step, max_f)
            capped = f[member] >= max_f * (1 - 1e-15)
            catch[member] = work[_CATCH + lane] if target_is_f or capped else work[_TARGET + lane]
            if abs(step) > _LAST_STEP or (capped and work[_F + lane] < max_f):
                members[unsolved] = member
                work[_F + unsolved] = max_f if capped else f[member]
                work[_TARGET + unsolved] = work[_TARGET + lane]
                for age in range(len(by_age)):
                    for row in (_BIOMASS, _SELECTIVITY, _MORTALITY):
                        by_age[age, _unsigned(row + unsolved)] = by_age[age, row + lane]
                unsolved += 1
        lanes = unsolved
        if lanes == 0:
            return
    raise ArithmeticError("the catch equation did not converge")


@kernel
def _guess(work: Floats, by_age: Floats, lanes: int, max_f: float) -> None:
    """Treat the stock as one age class, then correct F once by a rational catch equation."""
    work[_CATCH:_STEP] = 0.0
    for age in range(len(by_age)):
        for lane in range(lanes):
            s, m = by_age[age, _SELECTIVITY + lane], by_age[age, _MORTALITY + lane]
            exposed = by_age[age, _BIOMASS + lane] * s / (1 + m * (1 / 2 + m * (1 / 12)))
            work[_SLOPE + lane] += exposed
            work[_CURVATURE + lane] += exposed * s
    for lane in range(lanes):
        exposed = work[_SLOPE + lane] + _TINY
        rate = min(work[_TARGET + lane] / exposed, max_f)
        taken = min(0.95 * rate * work[_CURVATURE + lane] / exposed, 0.9)
        work[_F + lane] = min(rate * (1 - taken / 6) / (1 - 2 * taken / 3), max_f)
        work[_SLOPE + lane] = exposed * (1 - taken)
    for age in range(len(by_age)):
        for lane in range(lanes):
            fishing = work[_F + lane] * by_age[age, _SELECTIVITY + lane]
            z = fishing + by_age[age, _MORTALITY + lane]
            dying = (60 + z * z) / (60 + z * (30 + z * (6 + z / 2)))
            work[_CATCH + lane] += by_age[age, _BIOMASS + lane] * fishing * dying
    for lane in range(lanes):
        step = (work[_TARGET + lane] - work[_CATCH + lane]) / work[_SLOPE + lane]
        work[_F + lane] = min(max(work[_F + lane] + step, work[_F + lane] / 2), max_f)


@kernel
def _evaluate(work: Floats, by_age: Floats, lanes: int) -> None:
    """Sum the catch at the current F, and its first two derivatives with respect to F."""
    work[_CATCH:_STEP] = 0.0
    for age in range(len(by_age)):
        for lane in range(lanes):
            z = work[_F + lane] * by_age[age, _SELECTIVITY + lane] + by_age[age, _MORTALITY + lane]
            # exp(-z / 8) as a [6/6] Pade approximant, since a library call would not vectorise.
            # Survival is right to 1e-14 of the starting numbers at any z.
            x = min(z / 8, 6.0)
            y = x * x
            even = 665280 + y * (75600 + y * (840 + y))
            odd = x * (332640 + y * (10080 + y * 42))
            by_age[age, _HALF + lane] = (((even - odd) / (even + odd)) ** 2) ** 2
        for lane in range(lanes):
            s, m = by_age[age, _SELECTIVITY + lane], by_age[age, _MORTALITY + lane]
            biomass, fishing = by_age[age, _BIOMASS + lane], work[_F + lane] * s
            surviving, inverse = by_age[age, _HALF + lane] ** 2, 1 / (fishing + m)
            dying, late = (1 - surviving) * inverse, fishing * surviving
            scale = biomass * s * inverse
            work[_CATCH + lane] += biomass * fishing * dying
            work[_SLOPE + lane] += scale * (m * dying + late)
            work[_CURVATURE + lane] += scale * s * (2 * m * inverse * (surviving - dying) - late)


@kernel
def _find_step(work: Floats, lanes: int, target_is_f: bool, max_f: float) -> None:
    """Find Halley's step, held where F stays between a quarter of its value and `max_f`."""
    for lane in range(lanes):
        f, slope = work[_F + lane], work[_SLOPE + lane] + _TINY
        newton = min((work[_TARGET + lane] - work[_CATCH + lane]) / slope, max_f)
        step = newton / min(max(1 + 0.5 * newton * work[_CURVATURE + lane] / slope, 0.25), 2.0)
        work[_STEP + lane] = 0.0 if target_is_f else min(max(step, -0.75 * f), max_f - f)


@kernel
def _store_survival(
    work: Floats, by_age: Floats, members: Integers, lanes: int, in_order: bool, half: Floats
) -> None:
    """Carry survival over the last step by its series, in place of another evaluation."""
    first = members[0]
    for age in range(len(by_age)):
        for lane in range(lanes):
            x = 0.5 * work[_STEP + lane] * by_age[age, _SELECTIVITY + lane]
            by_age[age, _HALF + lane] *= 1 - x * (1 - 0.5 * x)
        if in_order:
            for lane in range(lanes):
                half[age, _unsigned(first + lane)] = by_age[age, _HALF + lane]
        else:
            for lane in range(lanes):
                half[age, _unsigned(members[lane])] = by_age[age, _HALF + lane]
