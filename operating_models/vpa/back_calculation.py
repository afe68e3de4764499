"""The exact back-calculation of cohorts, compiled.

With fishing in the final share of the year, `season`, and m = season x M:

    C = N exp(m - M) F / (F + m) (1 - exp(-F - m)),    N[y + 1, a + 1] = N[y, a] exp(-M - F)
"""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import kernel
from mse.population.cohort import f_from_survivors, survivors_from_f


class OldestAge(NamedTuple):
    """How F at the oldest age follows from the `ages` below it, which differ by `slope` a year."""

    ages: int
    slope: float
    geometric: bool
    iccat: bool
    """The rule sets the plus group's F. Otherwise it sets the age below, whose F they share."""
    overrides_last_year: bool
    """The rule, not the tuning, sets F at the age below the plus group in the last year too."""


@kernel
def oldest_f(f: Floats, age: int, rule: OldestAge) -> float:
    """F at the position `age`, from F [age] at those below. The geometric mean skips zeros."""
    total, count = 0.0, 0
    for below in range(1, min(rule.ages, age) + 1):
        if not rule.geometric:
            total, count = total + f[age - below] * (1 + below * rule.slope), count + 1
        elif f[age - below] > 0:
            total, count = total + np.log(f[age - below]) + below * rule.slope, count + 1
    if count == 0:
        return 0.0
    return np.exp(total / count) if rule.geometric else total / count


@kernel
def _share_plus_group(
    f: Floats, catch: Floats, m: Floats, survivors: float, rule: OldestAge, noise: float
) -> None:
    """Set F at the last two ages so that their survivors make up next year's plus group.

    Survivors fall as F rises, nearly as its inverse, so the secant method on logs is quick. It
    is kept within a bracket.
    """
    plus = len(f) - 1
    low, high = -25.0, 4.0
    x = np.log(max(f_from_survivors(catch[-2] + catch[-1], survivors, m[-1]), 1e-9))
    last_x, last_excess = np.nan, np.nan
    for _ in range(100):
        f[plus - 1] = np.exp(x)
        f[plus] = oldest_f(f, plus, rule) * noise
        total = survivors_from_f(catch[-2], f[-2], m[-2]) + survivors_from_f(
            catch[-1], f[-1], m[-1]
        )
        excess = np.log(max(total, 1e-300) / survivors)
        if abs(excess) < 1e-12 or high - low < 1e-12:
            return
        low, high = (x, high) if excess > 0 else (low, x)
        slope = -1.0 if np.isnan(last_x) else (excess - last_excess) / (x - last_x)
        last_x, last_excess = x, excess
        x -= excess / slope
        if not low < x < high:
            x = (low + high) / 2


@kernel
def back_calculate(
    catch: Floats,
    mortality: Floats,
    season: float,
    terminal_f: Floats,
    uncaught: Floats,
    rule: OldestAge,
    given_oldest: Floats,
    noise: Floats,
    anchors: Floats,
) -> tuple[Floats, Floats]:
    """Numbers and F [year, age, batch], from the last year's F [age below the plus group, batch].

    `catch` is [year, age, batch or 1] and `mortality` [year, age]. `uncaught` [age, batch] are
    the last year's numbers at ages with no catch. `given_oldest` [year] replaces the rule where
    it is not NaN, and `noise` [year, batch] multiplies either. A cohort that has no catch in the
    year from which it is calculated has no fish.

    In a year with no catch at all, the plus group cannot be shared out by its catch. Then, and
    under the iccat method in the year before, `anchors` [year, batch] are the survivors of the age
    below it, and the plus group is carried forward through the closure.
    """
    (years, ages), batch = mortality.shape, terminal_f.shape[1]
    all_numbers, all_f = np.zeros((years, ages, batch)), np.zeros((years, ages, batch))
    plus, in_season = ages - 1, season * mortality
    f, c, survivors, numbers = np.empty(ages), np.empty(ages), np.empty(ages), np.empty(ages)
    closed = np.zeros(years + 1, np.bool_)
    for member in range(batch):
        for year in range(years - 1, -1, -1):
            m, last = in_season[year], year == years - 1
            for age in range(ages):
                c[age] = catch[year, age, member if catch.shape[2] > 1 else 0]
            closed[year] = not c.any()
            anchored = not last and (closed[year] or (rule.iccat and closed[year + 1]))
            known = 0 if last else plus - 1  # The ages whose survivors are known.
            for age in range(known):
                survivors[age] = numbers[age + 1]
                f[age] = f_from_survivors(c[age], survivors[age], m[age])
            if last:
                for age in range(plus):
                    f[age] = terminal_f[age, member]
                f[plus] = f[plus - 1]
            if closed[year]:
                f[:] = 0.0
            elif anchored:
                level = anchors[year, member] * noise[year, member]
                f[plus - 1] = f_from_survivors(c[plus - 1], level, m[plus - 1])
                f[plus] = oldest_f(f, plus, rule)
            elif rule.iccat and last:
                f[plus] = oldest_f(f, plus, rule) * noise[year, member]
            elif rule.iccat and numbers[plus] > 0 and c[plus - 1] + c[plus] > 0:
                _share_plus_group(f, c, m, numbers[plus], rule, noise[year, member])
            elif rule.overrides_last_year or not last:
                level = given_oldest[year]
                level = oldest_f(f, plus - 1, rule) if np.isnan(level) else level
                f[plus - 1] = f[plus] = level * noise[year, member]
            for age in range(known, ages):
                survivors[age] = survivors_from_f(c[age], f[age], m[age])
            if anchored:
                survivors[plus - 1] = anchors[year, member] * noise[year, member]
                if closed[year]:  # This stands only where no earlier year was fished.
                    survivors[plus] = max(numbers[plus] - survivors[plus - 1], 0.0)
            elif rule.iccat and not last:
                # Survivors that no catch accounts for were in an age that was not fished.
                missing = numbers[plus] - survivors[plus - 1] - survivors[plus]
                if missing > 1e-9 * numbers[plus]:
                    idle = plus if c[plus] == 0 else plus - 1
                    survivors[idle] += missing
                    f[idle] = f_from_survivors(c[idle], survivors[idle], m[idle])
            for age in range(ages):
                numbers[age] = survivors[age] * np.exp(mortality[year, age] + f[age])
                if last and age < plus and c[age] == 0 and uncaught[age, member] > 0:
                    numbers[age], f[age] = uncaught[age, member], 0.0
                all_numbers[year, age, member], all_f[year, age, member] = numbers[age], f[age]
        fished_before = False
        for year in range(1, years):
            fished_before = fished_before or not closed[year - 1]
            if closed[year] and fished_before:
                all_numbers[year, plus, member] = 0.0
                for age in (plus - 1, plus):
                    z = mortality[year - 1, age] + all_f[year - 1, age, member]
                    all_numbers[year, plus, member] += all_numbers[year - 1, age, member] * np.exp(
                        -z
                    )
    return all_numbers, all_f
