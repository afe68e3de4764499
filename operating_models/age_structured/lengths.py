"""The lengths of a stock that is described by tables by year and age, from its key `growth`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.findings import CHOICE, note
from mse.ground.arrays import Floats
from mse.population.lengths import Lengths, recent_catch
from operating_models.age_structured.keys import TabulatedStock
from operating_models.age_structured.past import Past


def tabulated_lengths(settings: TabulatedStock, ages: range, caught: Floats) -> Lengths | None:
    """Those of the middle of the fishing season. `caught` is [year, age, sample or 1]."""
    if settings.growth is None:
        return None
    when_caught = np.array(ages) + 1 - settings.fishing_season / 2
    mean = settings.growth.length(when_caught)[None, :, None]
    return Lengths(when_caught, mean, recent_catch(caught.mean(axis=-1)))


def lengths_of_sexes(sexes: Sequence[Past]) -> Lengths | None:
    """The same, where the past is divided by sex."""
    first, caught = sexes[0], np.sum([past.caught for past in sexes], axis=0)
    lengths = tabulated_lengths(first.settings, first.ages, caught)
    if lengths is None or len(sexes) == 1:
        return lengths
    return replace(lengths, doubts=(note(CHOICE, "model.growth is taken for both sexes."),))
