"""The catch equation, solved for F in plain NumPy."""

import numpy as np

from mse.ground.arrays import Floats
from mse.population.catch import MAX_ITERATIONS

TOLERANCE = 1e-13


def solve_f(
    biomass: Floats, selectivity: Floats, mortality: Floats, catch: Floats, max_f: float
) -> Floats:
    """Find F [batch] with sum(biomass x share_caught(F x selectivity)) = catch, up to `max_f`.

    Arrays are [age, batch]. Catch is concave in F, so Newton's method converges from Pope's
    approximation.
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
