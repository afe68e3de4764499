"""Tests of a fit to an index: the pattern of its residuals, and its skill in prediction."""

from math import comb

import numpy as np

from mse.ground.arrays import Floats


def runs_test(residuals: Floats) -> float:
    """The exact chance of so few runs of one sign, were the order of the signs random.

    It is the one-sided test of Wald and Wolfowitz. Gaps are NaN. Residuals that are all of one
    sign, or none, cannot be tested.
    """
    signs = residuals[np.isfinite(residuals)] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not (above and below):
        return np.nan

    def splits(count: int, parts: int) -> int:
        return comb(count - 1, parts - 1)

    orders = 0
    for runs in range(2, 2 + int((signs[1:] != signs[:-1]).sum())):
        fewer, more = runs // 2, runs - runs // 2
        orders += splits(above, fewer) * splits(below, more)
        orders += splits(above, more) * splits(below, fewer)
    return orders / comb(above + below, above)


def mase(observed: Floats, predicted: Floats) -> float:
    """The mean absolute log error of predictions [year], over that of the last value seen.

    Below 1, they beat that naive forecast. Either series is NaN where it has no value.
    """
    years = np.flatnonzero(np.isfinite(observed))
    errors, naive = np.log(observed / predicted)[years[1:]], np.diff(np.log(observed[years]))
    tried = np.isfinite(errors)
    scale = abs(naive[tried]).sum()
    return float(abs(errors[tried]).sum() / scale) if scale else np.nan
