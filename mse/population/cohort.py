"""The catch equation solved backwards, from a cohort's survivors."""

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import kernel


@kernel
def f_from_survivors(catch: float, survivors: float, m: float) -> float:
    """Solve catch = survivors x F / (F + m) x (exp(F + m) - 1), by Newton's method on its log."""
    if catch <= 0 or survivors <= 0:
        return 0.0
    ratio = min(catch / survivors, 1e100)
    f = np.log1p(ratio * np.exp(-m / 2))
    for _ in range(50):
        z = f + m
        grown = np.expm1(z)
        step = np.log(f * grown / (z * ratio)) / (1 / f - 1 / z + 1 + 1 / grown)
        f = max(f - step, f / 4)
        if abs(step) < 1e-8 * f:
            break
    return f


@kernel
def survivors_from_f(catch: float, f: float, m: float) -> float:
    """The survivors of a catch taken at F."""
    return catch * (f + m) / (f * np.expm1(f + m)) if catch > 0 and f > 0 else 0.0


def back_calculate(catch: Floats, mortality: Floats, last_numbers: float) -> tuple[Floats, Floats]:
    """A cohort's numbers on entering each stage, and its F summed over each stage but the last.

    `mortality` is M summed over each stage but the last.
    """
    numbers, f = np.full(len(catch), last_numbers), np.zeros(len(catch) - 1)
    for stage in reversed(range(len(f))):
        f[stage] = f_from_survivors(catch[stage], numbers[stage + 1], mortality[stage])
        numbers[stage] = numbers[stage + 1] * np.exp(f[stage] + mortality[stage])
    return numbers, f
