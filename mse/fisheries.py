"""The parts into which a TAC is divided: areas, and the seasons within each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError, suggest


@dataclass(frozen=True)
class Fisheries:
    """A model's areas and seasons, with the last data year's catch in each, [area, season].

    What is not divided explicitly is divided in proportion to that catch.
    """

    areas: tuple[str, ...]
    seasons: tuple[str, ...]
    last_catch: Floats

    @classmethod
    def single(cls, stock: str) -> "Fisheries":
        """One area, named after its stock, and one season."""
        return cls((stock,), ("all_year",), np.ones((1, 1)))

    @property
    def surveys(self) -> list[str]:
        """The name of each area's simulated survey."""
        return [f"survey_{area}" for area in self.areas] if len(self.areas) > 1 else ["survey"]

    @cached_property
    def _area_shares(self) -> Floats:
        return _shares(self.last_catch.sum(axis=1))[:, None]

    @cached_property
    def _season_shares(self) -> Floats:
        return _shares(self.last_catch)[..., None]

    def divide(self, tac: Any, replicates: int) -> Floats:
        """Divide an `Amount`, a total [replicate] or TACs [area, replicate].

        The result is [area, season, replicate]. TACs that already have that shape are kept.
        """
        if isinstance(tac, Mapping):
            rows = _in_order(tac, self.areas, "area")
            return np.array([self._seasons(area, row, replicates) for area, row in enumerate(rows)])
        if isinstance(tac, float):
            return (tac * self._area_shares[..., None] * self._season_shares).repeat(replicates, -1)
        tac = np.asarray(tac, dtype=float)
        if tac.ndim == 3:
            if tac.shape[1] == len(self.seasons):
                return spread(tac, len(self.areas), len(self.seasons), replicates)
            tac = spread(tac, len(self.areas), 1, replicates)[:, 0]
        if tac.ndim < 2 or len(tac) < len(self.areas):
            tac = spread(tac, 1, replicates) * self._area_shares
        by_area = spread(tac, len(self.areas), replicates)
        return by_area[:, None] * self._season_shares

    def _seasons(self, area: int, tac: Any, replicates: int) -> Floats:
        if isinstance(tac, Mapping):
            return np.array([spread(x, replicates) for x in _in_order(tac, self.seasons, "season")])
        return self._season_shares[area] * spread(tac, replicates)


def _shares(catch: Floats) -> Floats:
    catch = catch + (catch.sum(axis=-1, keepdims=True) == 0)
    return catch / catch.sum(axis=-1, keepdims=True)


def _in_order(table: Mapping[str, Any], names: tuple[str, ...], kind: str) -> list[Any]:
    for name in table:
        if name not in names:
            raise InputError(
                "", f"'{name}' is not a year, or the name of any {kind}", suggest(name, names)
            )
    for name in names:
        if name not in table:
            raise InputError(
                "", f"the {kind} '{name}' has no value", "Give it one; 0 if it is closed."
            )
    return [table[name] for name in names]
