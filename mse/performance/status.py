"""The stock's status in each year, for the table that tuna commissions call Kobe II.

A worker keeps one byte for each replicate and year, whose bits are the three tests below.
"""

import numpy as np
from numpy.typing import NDArray

from mse.ground.arrays import Floats
from mse.performance.indicator import Period

Codes = NDArray[np.uint8]
_BIOMASS, _FISHING, _LIMIT = 1, 2, 4
CODES = 8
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
_COUNTS = np.array([np.arange(CODES) & bits == wanted for bits, wanted in _TESTS.values()], float)


def codes(period: Period) -> Codes:
    """Each replicate's status in each year, [year, replicate]."""
    above_limit = period["biomass"] >= period.limit
    return (
        period.above_bmsy.view(np.uint8) * np.uint8(_BIOMASS)
        + period.below_fmsy.view(np.uint8) * np.uint8(_FISHING)
        + above_limit.view(np.uint8) * np.uint8(_LIMIT)
    )


def totals(counts: Floats, bmsy: Floats, fmsy: Floats) -> Floats:
    """From the counts of each code [code, ...], those of each of `STATUSES`.

    One is NaN if any replicate lacks the reference point that it needs.
    """
    lacking = _BIOMASS * np.isnan(bmsy).any() + _FISHING * np.isnan(fmsy).any()
    found = np.tensordot(_COUNTS, counts, 1)
    found[[bool(bits & lacking) for bits, _ in _TESTS.values()]] = np.nan
    return found
