"""The priors that `mse init` writes for a production model. All are assumptions."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest

RESILIENCE = {
    "high": (0.6, 1.5),
    "medium": (0.2, 0.8),
    "low": (0.05, 0.5),
    "very-low": (0.015, 0.1),
}
"""The range of r in each of FishBase's classes, as CMSY and JABBA have them (Froese and others
2017)."""
_ANY_RESILIENCE = RESILIENCE["very-low"][0], RESILIENCE["high"][1]
_MSY_SHARE = 0.65  # MSY over the greatest catch: the median of the 15 Stock Synthesis examples.
_YOUNG = 0.25  # A first catch under this share of the greatest suggests a new fishery.
PLACEHOLDER = 0.1, 0.9
"""The depletion that stands in until the user gives one."""


def stock_priors(catch: Floats, resilience: str | None) -> dict[str, Any]:
    """The values for the template, from the catches and the class of resilience.

    A class's range is taken as two log SDs each side of the median. B0's median is that at which
    MSY, r B0 / 4, would be its usual share of the greatest catch.
    """
    name = re.sub(r"[\s_-]+", "-", str(resilience).strip().lower()) if resilience else None
    if name is not None and name not in RESILIENCE:
        raise InputError(
            "--resilience", f"'{resilience}' is not a class", suggest(name, RESILIENCE)
        )
    low, high = RESILIENCE[name] if name else _ANY_RESILIENCE
    r = np.sqrt(low * high)
    return {
        "resilience": name,
        "r_range": f"{low}-{high}",
        "r": float(f"{r:.3g}"),
        "r_sd": round(float(np.log(high / low)) / 4, 2),
        "b0": float(f"{4 * _MSY_SHARE * catch.max() / r:.2g}"),
        "young": bool(catch[0] < _YOUNG * catch.max()),
    }


def depletion_range(given: str | Sequence[float]) -> tuple[float, float]:
    """The two shares of `--depletion`."""
    try:
        parts = (
            re.split(r"(?<=\d)\s*[-,:\s]\s*", given.strip()) if isinstance(given, str) else given
        )
        low, high = map(float, parts)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 < low < high <= 1:
        mend = "Give the least and the greatest share of unfished biomass, above 0, as in 0.2-0.6."
        raise InputError("--depletion", f"{given!r} is not allowed", mend)
    return low, high
