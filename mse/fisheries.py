"""The parts into which a TAC is divided: areas or fleets, and the seasons within each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError, suggest

_ROUNDED_SHARES = 0.011  # Thirds that are written as 0.33 will do.


@dataclass(frozen=True)
class Fisheries:
    """A model's areas and seasons, with the last data year's catch in each, [area, season].

    What is not divided explicitly is divided in proportion to that catch.
    """

    areas: tuple[str, ...]
    seasons: tuple[str, ...]
    last_catch: Floats
    fleets: tuple[str, ...] = ()
    """Those that `FleetFisheries` tell apart."""
    counts: str = "catch"
    """What each fleet's part of the TAC limits: its catch or its landings."""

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

    def shared(self, catch: Floats) -> Floats:
        """The TAC that comes of the catch at some F, [area, season, replicate]."""
        return catch

    def scaled_to(self, totals: Floats, tac: Floats) -> Floats:
        """A TAC once its limits have changed each area's total [area, replicate]."""
        return self.divide(totals, tac.shape[-1])

    def allocated(self, shares: Mapping[str, float]) -> Self:
        """The same fisheries, with a total shared among the fleets in these proportions."""
        raise InputError("", "this model has no fleets", "Remove it.")

    def _seasons(self, area: int, tac: Any, replicates: int) -> Floats:
        if isinstance(tac, Mapping):
            return np.array([spread(x, replicates) for x in _in_order(tac, self.seasons, "season")])
        return self._season_shares[area] * spread(tac, replicates)


@dataclass(frozen=True)
class FleetFisheries(Fisheries):
    """One TAC, which fleets share. A rule sees one area, whose `seasons` are every fleet's in turn.

    `last_catch` is the mean of the recent years.
    """

    fixed: tuple[str, ...] = ()
    """The fleets that stay at a fixed F, outside the TAC."""
    allocation: Floats | None = None
    """Each part's share of a total [1, part], in place of its share of the recent catch."""

    @classmethod
    def of(
        cls, stock: str, recent: Mapping[str, Floats], fixed: tuple[str, ...], counts: str
    ) -> Self:
        """From each fleet's recent catch [season]."""
        catch = np.array([own * (fleet not in fixed) for fleet, own in recent.items()])
        parts = [f"{fleet} s{n + 1}" for fleet in recent for n in range(catch.shape[1])]
        return cls((stock,), tuple(parts), catch.reshape(1, -1), tuple(recent), counts, fixed)

    @property
    def fleet_seasons(self) -> tuple[str, ...]:
        """The names of the seasons within a fleet."""
        return tuple(f"s{n + 1}" for n in range(len(self.seasons) // len(self.fleets)))

    @property
    def recent(self) -> Floats:
        """`last_catch` as [fleet, season]."""
        return self.last_catch.reshape(len(self.fleets), -1)

    @cached_property
    def _season_shares(self) -> Floats:
        return _shares(self.last_catch if self.allocation is None else self.allocation)[..., None]

    def by_fleet(self, values: Any) -> Any:
        """Add up amounts, or join flags, [1, part, replicate] within each fleet."""
        within = values.reshape(len(self.fleets), -1, values.shape[-1])
        return within.any(axis=1) if values.dtype == bool else within.sum(axis=1)

    def divide(self, tac: Any, replicates: int) -> Floats:
        """As for any fisheries, but a table is by fleet, and each of those may be by season."""
        if not isinstance(tac, Mapping):
            divided = super().divide(tac, replicates)
            return self.shared(divided) if np.ndim(tac) == 3 else divided
        if set(tac) == set(self.areas) and self.areas[0] not in self.fleets:
            return self.divide(tac[self.areas[0]], replicates)
        rows = []
        for own, usual in zip(self._in_order(tac), _shares(self.recent), strict=True):
            if isinstance(own, Mapping):
                rows += _in_order(own, self.fleet_seasons, "season")
            else:
                rows += [share * np.asarray(own, dtype=float) for share in usual]
        return np.array([[spread(row, replicates) for row in rows]])

    def shared(self, catch: Floats) -> Floats:
        """Without an allocation, each fleet keeps what that F gives it."""
        return self._season_shares * catch.sum(axis=1) if self.allocation is not None else catch

    def scaled_to(self, totals: Floats, tac: Floats) -> Floats:
        """Every fleet's part changes in proportion."""
        before = tac.sum(axis=1)
        scaled = tac * (totals / np.where(before > 0, before, 1))
        return np.where(before > 0, scaled, super().scaled_to(totals, tac))

    def allocated(self, shares: Mapping[str, float]) -> Self:
        """The fleets that are not named share what is left, as they did the recent catch."""
        ordered = np.array(self._in_order(dict.fromkeys(self._managed, 0.0) | dict(shares)))
        others = self.recent.sum(axis=1) * [name not in shares for name in self.fleets]
        left = 1 - ordered.sum()
        if left < -_ROUNDED_SHARES or (left > _ROUNDED_SHARES and not others.any()):
            mend = "Make them sum to 1, or leave a fleet out to have what is left."
            raise InputError("", f"the shares sum to {ordered.sum():g}", mend)
        ordered = ordered + max(left, 0) * others / max(others.sum(), 1e-300)
        parts = (ordered[:, None] * _shares(self.recent)).reshape(1, -1)
        return replace(self, allocation=parts / parts.sum())

    @property
    def _managed(self) -> list[str]:
        return [name for name in self.fleets if name not in self.fixed]

    def _in_order(self, table: Mapping[str, Any]) -> list[Any]:
        """Each fleet's value. One that has not fished lately may be left out, and then has 0."""
        for name in set(table).intersection(self.fixed):
            mend = "Leave it out here, or take it out of model.fixed_f."
            raise InputError("", f"the fleet '{name}' is at a fixed F, outside the TAC", mend)
        idle = {name: 0.0 for name, x in zip(self.fleets, self.recent, strict=True) if not x.any()}
        return _in_order(idle | dict(table), self.fleets, "fleet")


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
