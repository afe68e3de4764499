"""The Baranov catch equation. `catch_kernel` solves it for F."""

import numpy as np

from mse.ground.arrays import Floats

MAX_ITERATIONS = 200


def share_caught(f: Floats, mortality: Floats) -> Floats:
    """The share of the fish present when fishing starts that is caught: F/Z (1 - exp(-Z)).

    `f` and `mortality` are the fishing and natural mortality summed over the fishing season.
    """
    total = f + mortality
    return f / total * -np.expm1(-total)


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
