"""The cohorts that a year with no catch leaves the VPA unable to work back from.

They are those that reach the plus group around a closure and, if the last year is closed, those
at ages that no fleet tunes. Each takes its size from the first of these that it has:

1. its indices in the closure, or in the year that it is worked back from;
2. its last catch, at the selectivity of the years nearby;
3. the geometric mean of the other cohorts.
"""

import numpy as np

from mse.ground.arrays import Flags, Floats, spread
from mse.ground.compiled import kernel
from mse.population.cohort import survivors_from_f
from operating_models.vpa.cohorts import Cohorts, Matrices
from operating_models.vpa.fleets import TuningFleet

_NEARBY = 2.0  # A year's weight in the selectivity falls by a factor of e over so many years.
_FEWEST = 0.01  # The least survivors, as a share of the cohort's last catch.


def corrections(
    cohorts: Cohorts, stock: Matrices, fleets: list[TuningFleet], untuned: Flags | bool = False
) -> tuple[Floats, Floats]:
    """Factors that improve the anchors [year, batch], and the last year's `untuned` [age, batch].

    Each is 1 where there is nothing to improve. Applied again and again, they settle at 1.
    """
    shape, closed = stock.numbers.shape, cohorts.closed
    loose = np.zeros(shape, dtype=bool)
    loose[:-1, -2] = closed[:-1] | (closed[1:] & cohorts.rule.iccat)
    loose[-1, :-1] = closed[-1] & untuned
    factors = _factors(
        stock.numbers,
        stock.f,
        spread(cohorts.catch, *shape),
        cohorts.mortality,
        cohorts.season,
        _residuals(cohorts, stock, fleets),
        loose,
    )
    factors = np.clip(factors, 0.2, 5) ** 0.8
    return factors[:, -2], factors[-1, :-1]


@np.errstate(divide="ignore", invalid="ignore")
def _residuals(cohorts: Cohorts, stock: Matrices, fleets: list[TuningFleet]) -> Floats:
    """The mean over fleets of log(index / its expected value), [year, age, batch]; or NaN."""
    total, count = np.zeros((2, *stock.numbers.shape))
    for fleet in fleets:
        if not fleet.year_on:
            present = cohorts.mean_numbers(stock, fleet.timing)[:, :-1]
            log_q = np.log(fleet.rates / present)
            known = np.isfinite(log_q)
            years = known.sum(axis=0)
            known &= years > 2
            mean = np.where(known, log_q, 0).sum(axis=0) / years
            total[:, :-1] += np.where(known, log_q - mean, 0)
            count[:, :-1] += known
    return total / count


@kernel
def _factors(
    numbers: Floats,
    f: Floats,
    catch: Floats,
    mortality: Floats,
    season: float,
    residuals: Floats,
    loose: Flags,
) -> Floats:
    """The factor on the cohort of each `loose` cell. Arrays are [year, age, batch]."""
    years, ages, batch = numbers.shape
    factors = np.ones(numbers.shape)
    for i in range(batch):
        fished = catch[:, :, i].sum(axis=1) > 0
        guessed = np.zeros(years + ages, np.bool_)  # By cohort, which is year - age + ages.
        for year, age in np.argwhere(loose[:, :, i]):
            total, count = 0.0, 0
            for back in range(min(year, age) + 1):
                residual = residuals[year - back, age - back, i]
                if (back == 0 or not fished[year - back]) and np.isfinite(residual):
                    total, count = total + residual, count + 1
            guessed[year - age + ages] = count == 0
            factors[year, age, i] = np.exp(total / max(count, 1))
        for year, age in np.argwhere(loose[:, :, i]):
            y, a = year, age
            while min(y, a) > 0 and catch[y, a, i] == 0:
                y, a = y - 1, a - 1
            survivors = numbers[y, a, i] * np.exp(-f[y, a, i] - mortality[y, a])
            if guessed[year - age + ages]:
                usual = _usual_f(f[:, :, i], fished, guessed, y, a)
                wanted = survivors_from_f(catch[y, a, i], usual, season * mortality[y, a])
                if wanted == 0:
                    wanted = _usual_numbers(numbers[:, a, i], guessed, a) * np.exp(-mortality[y, a])
                factors[year, age, i] = wanted / survivors if wanted > 0 else 1.0
            factors[year, age, i] = max(factors[year, age, i], _FEWEST * catch[y, a, i] / survivors)
    return factors


@kernel
def _usual_f(f: Floats, fished: Flags, guessed: Flags, year: int, age: int) -> float:
    """F at an age, from nearby years' F at age, scaled to this year's at the other ages."""
    years, ages = f.shape
    pattern, weights = np.zeros(ages), 0.0
    for other in range(years):
        if fished[other] and (other == years - 1 or fished[other + 1]):
            weight = np.exp(-abs(other - year) / _NEARBY)
            for a in range(ages):
                pattern[a] += weight * f[other, a]
            weights += weight
    now, usual = 0.0, 0.0
    for a in range(ages - 1):
        if not guessed[year - a + ages]:
            now, usual = now + f[year, a], usual + pattern[a]
    return pattern[age] * (now / usual if usual > 0 and now > 0 else 1 / max(weights, 1e-300))


@kernel
def _usual_numbers(numbers: Floats, guessed: Flags, age: int) -> float:
    """The geometric mean of the numbers [year] at an age, in the cohorts that are not guessed."""
    total, count, ages = 0.0, 0, len(guessed) - len(numbers)
    for year in range(len(numbers)):
        if numbers[year] > 0 and not guessed[year - age + ages]:
            total, count = total + np.log(numbers[year]), count + 1
    return np.exp(total / count) if count else 0.0
