"""One year's rates and weights for an age-structured stock with one fishery."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from mse.ground.arrays import Floats, Integers, columns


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
    """What a fish alive at the start of the year adds to the spawning biomass, were there no F."""
    catch_weight: Floats
    """Mean weight of a fish caught."""
    exploitable_weight: Floats
    """What a fish alive in mid-season adds to the exploitable biomass."""
    landed_weight: Floats | None = None
    """The weight landed for each fish caught, where some are discarded."""
    f_before_spawning: Floats | None = None
    """The share of F that comes before spawning, where any does."""
    m_before_spawning: Floats | float = 0.0
    """The share of M that comes before spawning. `fecundity` already allows for it."""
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

    @property
    def batch(self) -> int:
        """The length of the batch axis: 1 if every array is shared."""
        return max(values.shape[-1] for values in self._arrays().values())

    def with_mortality(self, factor: float) -> Self:
        """The same biology with M multiplied, and so with fewer fish left to spawn."""
        mortality = self.natural_mortality
        fecundity = self.fecundity * np.exp((1 - factor) * self.m_before_spawning * mortality)
        return replace(self, natural_mortality=mortality * factor, fecundity=fecundity)

    def take(self, members: Integers) -> Self:
        """The biology of some members of the batch."""
        taken: dict[str, Any] = {name: columns(x, members) for name, x in self._arrays().items()}
        return replace(self, **taken)

    def _arrays(self) -> dict[str, Floats]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
