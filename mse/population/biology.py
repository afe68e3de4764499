"""One year's rates and weights for an age-structured stock with one fishery."""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np

from mse.arrays import Floats, Integers, columns


@dataclass(frozen=True)
class Biology:
    """Arrays are [age, batch], or [age, 1] where the batch shares them.

    The last age is a plus group. Fishing takes the final `season` of the year, alongside that
    part of natural mortality.
    """

    natural_mortality: Floats
    selectivity: Floats
    """F at age for a unit of F."""
    fecundity: Floats
    """What a fish alive at the start of the year adds to the spawning biomass."""
    catch_weight: Floats
    """Mean weight of a fish caught."""
    exploitable_weight: Floats
    """What a fish alive in mid-season adds to the exploitable biomass."""
    season: float = 1.0
    status: Literal["exploitable", "spawning"] = "exploitable"
    """The biomass in which the stock's status is measured."""

    @property
    def season_mortality(self) -> Floats:
        """Natural mortality within the fishing season."""
        return self.season * self.natural_mortality

    @property
    def early_survival(self) -> Floats:
        """Survival from the start of the year to the start of the season."""
        return np.exp((self.season - 1) * self.natural_mortality)

    def take(self, members: Integers) -> Self:
        """The biology of some members of the batch."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        return replace(self, **{name: columns(value, members) for name, value in arrays.items()})  # type: ignore[arg-type]
