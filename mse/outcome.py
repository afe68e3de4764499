"""What a model reports of a year."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats

BY_FLEET = "by_fleet_"
"""What starts the name of each variable that has an axis of fleets."""
LAST_BY_FLEET = f"{BY_FLEET}catch_current"


class Outcome(NamedTuple):
    """What happened in a year."""

    variables: Mapping[str, Floats]
    """`catch`, `biomass`, `ssb`, `f` and any others, each [stock, replicate]."""
    taken: Floats
    """What counts against the TAC, [area, season, replicate]."""
    f: Floats
    """[area, replicate]"""
    origin: Floats | None = None
    """Each stock's share of what was taken, [stock, area, season, replicate], if there are
    several.
    """
    followed: Callable[[str], Floats] | None = None
    """Gives what an index of this name follows, [replicate]."""
    caught: Callable[[], Floats] | None = None
    """Gives the numbers caught, [age, replicate]."""
    numbers: Callable[[], Floats] | None = None
    """Gives the numbers at the start of the year, [stock, age, replicate]."""
    spawners_left: Callable[[], Floats] | None = None
    """Gives next year's `ssb` were nothing more caught, [stock, replicate]."""
    by_fleet: Callable[[], Mapping[str, Floats]] | None = None
    """Gives `catch`, `landings`, `discards` and `f`, each [fleet, replicate]."""
    caught_by_class: Callable[[], Floats] | None = None
    """Gives the numbers caught, [class, replicate], where its `Lengths` are not just by age."""

    @classmethod
    def single(
        cls, variables: Mapping[str, Floats], counted: str = "catch", **more: Any
    ) -> "Outcome":
        """That of one stock with one fishery, from variables [replicate] and any `more` fields."""
        by_stock = {name: values[None] for name, values in variables.items()}
        return cls(by_stock, by_stock[counted][None], by_stock["f"], **more)

    def by_stock(self, values: Any) -> Any:
        """Lay amounts or flags [area, season, replicate] to the stocks, by their shares."""
        if self.origin is None:
            own = values[0]
            if len(own) == 1:
                return own
            return (own.any if own.dtype == bool else own.sum)(axis=0, keepdims=True)
        laid = np.where(self.origin > 1e-12, self.origin * values, 0).sum(axis=(1, 2))
        return laid > 0 if values.dtype == bool else laid
