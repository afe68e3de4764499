"""Whether valid data are plausible. Each function warns of one kind of slip, such as in units."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.ground.arrays import Floats

FAR = 100  # A ratio that units explain better than fish do.
HEAVIEST = 1000  # In kg, more than any fished fish weighs.
MATURE = 0.5  # A first catch above this share of the greatest is unlikely to open a fishery.
MOST_LOG_ERROR = 3.0  # An index with more is known only within a factor of 400.
LOG_ERRORS = "Give CVs as shares (0.2 for 20%). Divide an error in the index's units by the index."


def in_series(name: str, years: Sequence[int], values: Floats) -> Iterator[str]:
    """A value far above, or very far below, the one before it."""
    known = np.flatnonzero(values > 0)
    ratios = values[known[1:]] / values[known[:-1]]
    for step in np.flatnonzero((ratios > 3 * FAR) | (ratios < 1 / (3 * FAR)))[:1]:
        before, after = known[step : step + 2]
        yield (
            f"The {name} goes from {values[before]:g} in {years[before]} "
            f"to {values[after]:g} in {years[after]}. Do its units change?"
        )


def in_index(name: str, values: Floats, catch: Floats) -> Iterator[str]:
    """An index that is flat, is only noise, or only repeats the catch."""
    known = np.isfinite(values)
    logs, time = np.log(values[known]), np.flatnonzero(known)
    if logs.std() < 0.01:
        reason = "it hardly varies"
    elif (ratio := catch[known] / values[known]).std() < 0.01 * ratio.mean():
        reason = "it is in proportion to the catch"
    else:
        # Under pure noise, each of these has a standard error of 1 / sqrt(n).
        change = logs - logs.mean()
        trend, memory = (
            abs(np.corrcoef(time, logs)[0, 1]),
            change[1:] @ change[:-1] / (change @ change),
        )
        if max(trend, memory) > 1.5 / np.sqrt(len(logs)):
            return
        reason = "it has no trend or pattern beyond noise"
    yield f"The index {name} may carry no information on the stock's size: {reason}."


def in_weights(
    weights: Floats, others: Floats | None = None, confirmed: bool = False
) -> Iterator[str]:
    """Weights that are far from `others` of the same fish, or like grams and not `confirmed`."""
    if others is not None and not 1 / FAR < weights.max() / others.max() < FAR:
        yield (
            f"Weights reach {weights.max():.3g} in the catch but {others.max():.3g} in the stock. "
            "Is one in grams and the other in kilograms?"
        )
    elif weights.max() > HEAVIEST and not confirmed:
        yield f"Weights reach {weights.max():.4g}. Are they in grams, where kilograms were meant?"


def in_tac(place: str, tacs: Sequence[float], past_catch: float) -> Iterator[str]:
    """A schedule of TACs that is out of all proportion to the greatest past catch."""
    most = max(tacs, default=0)
    if past_catch > 0 and most > 0 and not 1 / (5 * FAR) < most / past_catch < FAR / 2:
        yield (
            f"{place} reaches {most:g}, which is {most / past_catch:.3g} times the greatest past "
            "catch. Are the units the same?"
        )
