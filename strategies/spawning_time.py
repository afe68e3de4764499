"""The F of an advice rule, where the spawners that it reads depend on that F."""

from collections.abc import Callable

import numpy as np

from mse.estimate import Estimate
from mse.ground.arrays import Floats

_HALVINGS, _CHORDS = 3, 6


def spawners(estimate: Estimate, f: Floats) -> Floats:
    """The year's spawning biomass at spawning time, were it fished at F [area, replicate]."""
    return estimate.by_area(estimate.advance(np.nan_to_num(f)[:, None], True)[1].variables["ssb"])


def spawners_a_year_on(estimate: Estimate, f: Floats) -> Floats:
    """The same for the year after, with that F kept up."""
    return spawners(estimate.fished_at(np.nan_to_num(f))[0], f)


def highest_f(margin: Callable[[Floats], Floats], most: Floats) -> Floats:
    """The F up to `most` at which a `margin` that falls with F reaches 0; 0 if it starts below.

    Every replicate takes the same number of steps, so none depends on the others.
    """
    low, high, at_high = np.zeros_like(most), most, margin(most)
    if not (short := at_high < 0).any():
        return most
    at_low = margin(low)
    within = short & (at_low > 0)

    def chord() -> Floats:
        return low + (high - low) * at_low / np.where(
            within & (at_low > at_high), at_low - at_high, np.inf
        )

    for step in range(_HALVINGS + _CHORDS if within.any() else 0):
        trial = (low + high) / 2 if step < _HALVINGS else chord()
        at_trial = margin(trial)
        enough = at_trial >= 0
        low, at_low = np.where(enough, trial, low), np.where(enough, at_trial, at_low)
        high, at_high = np.where(enough, high, trial), np.where(enough, at_high, at_trial)
    return np.where(within, chord(), np.where(short, 0, most))
