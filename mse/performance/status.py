"""The stock's status in each year, for the table that tuna commissions call Kobe II.

A worker keeps one byte for each replicate and year, whose bits are the three tests below.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import kernel
from mse.performance.indicator import Period
from mse.performance.monte_carlo import Measured

Codes = NDArray[np.uint8]
_BIOMASS, _FISHING, _LIMIT = 1, 2, 4
_KOBE = _BIOMASS | _FISHING
# Each probability: the bits that it looks at, and the values that they must have.
_TESTS = {
    "p_above_bmsy": (_BIOMASS, _BIOMASS),
    "p_below_fmsy": (_FISHING, _FISHING),
    "p_green": (_KOBE, _KOBE),
    "p_above_limit": (_LIMIT, _LIMIT),
    "p_yellow": (_KOBE, _FISHING),
    "p_orange": (_KOBE, _BIOMASS),
    "p_red": (_KOBE, 0),
}
STATUSES = tuple(_TESTS)
KOBE_II = STATUSES[:4]
_COUNTS = np.array([np.arange(8) & bits == wanted for bits, wanted in _TESTS.values()], float)


def codes(period: Period) -> Codes:
    """Each replicate's status in each year, [year, replicate]."""
    above_limit = period["biomass"] >= period.limit
    return (
        period.above_bmsy.view(np.uint8) * np.uint8(_BIOMASS)
        + period.below_fmsy.view(np.uint8) * np.uint8(_FISHING)
        + above_limit.view(np.uint8) * np.uint8(_LIMIT)
    )


@kernel
def _count(status: Codes, groups: Integers, counts: Floats) -> None:
    for year in range(len(status)):
        for i in range(len(groups)):
            counts[status[year, i], year, groups[i]] += 1


def gather(
    blocks: Iterable[Codes], years: int, groups: Integers, grouping: str, bmsy: Floats, fmsy: Floats
) -> Measured:
    """The probabilities, whose parts are each of `STATUSES` in each year.

    One is NaN if any replicate lacks the reference point that it needs.
    """
    sizes = np.bincount(groups)
    counts, done = np.zeros((8, years, len(sizes))), 0
    for status in blocks:
        here = groups[done : done + status.shape[1]]
        _count(np.require(status, requirements=["C", "W"]), here, counts)
        done += len(here)
    sums = _COUNTS @ counts.reshape(8, -1)
    lacking = _BIOMASS * np.isnan(bmsy).any() + _FISHING * np.isnan(fmsy).any()
    sums[[bool(bits & lacking) for bits, _ in _TESTS.values()]] = np.nan
    sums = sums.reshape(-1, len(sizes))
    means = sums.sum(axis=1) / len(groups)
    sums -= np.outer(means, sizes)
    return Measured(means, {grouping: sums / len(groups)})
