"""The Baranov catch equation in plain NumPy. `catch_kernel` holds the compiled solver."""

import numpy as np

from mse.arrays import Floats

TOLERANCE = 1e-13
MAX_ITERATIONS = 200


def share_caught(f: Floats, mortality: Floats) -> Floats:
    """The share of the fish present when fishing starts that is caught: F/Z (1 - exp(-Z)).

    `f` and `mortality` are the fishing and natural mortality summed over the fishing season.
    """
    total = f + mortality
    return f / total * -np.expm1(-total)


def solve_f(
    biomass: Floats, selectivity: Floats, mortality: Floats, catch: Floats, max_f: float
) -> Floats:
    """Find F [batch] with sum(biomass x share_caught(F x selectivity)) = catch, up to `max_f`.

    Arrays are [age, batch]. Catch is concave in F, so Newton's method converges from Pope's
    approximation. This is the reference that the compiled solver is tested and timed against.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rate = catch / (biomass * selectivity * np.exp(-mortality / 2)).sum(axis=0)
        f = np.where(catch > 0, np.minimum(rate / np.maximum(1 - rate / 2, 0.5), max_f), 0.0)
        for _ in range(MAX_ITERATIONS):
            fishing = f * selectivity
            total = fishing + mortality
            surviving = np.exp(-total)
            dying = (1 - surviving) / total
            missing = catch - (biomass * fishing * dying).sum(axis=0)
            if np.all((abs(missing) <= TOLERANCE * catch) | ((f == max_f) & (missing > 0))):
                break
            gain = (mortality * dying + fishing * surviving) / total
            slope = (biomass * selectivity * gain).sum(axis=0)
            f = np.where(missing == 0, f, np.clip(f + missing / slope, f / 4, max_f))
    return f


def mean_numbers(
    numbers: Floats, f: Floats, mortality: Floats, season: float, timing: tuple[float, float]
) -> Floats:
    """The mean numbers over a part of the year, from those at its start.

    `mortality` acts all year, and `f` in the final share `season` of it.
    """
    (start, end), opening = timing, 1 - season

    def alive(time: float) -> Floats:
        return numbers * np.exp(-mortality * time - f * max(time - opening, 0) / season)

    if end == start:
        return alive(start)
    middle = min(max(opening, start), end)
    before = alive(start) * -np.expm1(-mortality * (middle - start)) / mortality
    rate = mortality + f / season
    return (before + alive(middle) * -np.expm1(-rate * (end - middle)) / rate) / (end - start)
