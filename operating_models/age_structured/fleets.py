"""What the models with fleets share: their recent fishing and their past catches."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mse.findings import CHOICE, Finding, listed, note
from mse.fisheries import FleetFisheries
from mse.ground.arrays import Floats, Integers, spread
from mse.ground.errors import InputError, suggest
from mse.model import Model
from mse.population.life_cycle import Fleets
from operating_models.age_structured.outcomes import MANAGED


@dataclass(frozen=True)
class FleetHistory:
    """Each fleet's past. Arrays are [year, season, fleet, member or 1]."""

    names: tuple[str, ...]
    years: range
    catch: Floats
    """The dead catch."""
    landings: Floats
    f: Floats
    """On the fish that the fleet selects most."""
    fixed: tuple[str, ...]
    """Those that are to stay at a fixed F."""
    tac_limits: str
    has_discards: bool

    def __post_init__(self) -> None:
        for name in self.fixed:
            if name not in self.names:
                problem = f"there is no fleet '{name}'"
                raise InputError("model.fixed_f", problem, suggest(name, self.names))
        if not self.counted.any():
            problem = "no fleet that has ever fished is left under the TAC"
            raise InputError("model.fixed_f", problem, "Leave at least one out.")

    @property
    def counts(self) -> str:
        """What a fleet's part of the TAC limits."""
        return self.tac_limits if self.has_discards else "catch"

    @property
    def tac_counts(self) -> str:
        """The yearly variable that the whole TAC limits."""
        return MANAGED if self.fixed else self.counts

    @property
    def managed(self) -> Floats:
        """1 for each fleet under the TAC, and else 0, [fleet, 1]."""
        return np.array([[name not in self.fixed] for name in self.names], dtype=float)

    @property
    def counted(self) -> Floats:
        """What would have counted against a TAC."""
        return (self.catch if self.counts == "catch" else self.landings) * self.managed

    def recent(self, count: int) -> Integers:
        """The positions of the last so many years or, if those were closed, of the last fished."""
        last = int(np.flatnonzero(self.counted.any(axis=(1, 2, 3)))[-1])
        stop = len(self.years) if last >= len(self.years) - count else last + 1
        return np.arange(max(stop - count, 0), stop)

    def fisheries(self, stock: str, count: int) -> FleetFisheries:
        """The fleets, sharing a TAC as they did the recent catch."""
        rows = self.recent(count)
        recent = self.counted[rows].mean(axis=(0, 3)).T
        killed = (self.catch * self.managed)[rows].any(axis=(0, 1, 3))
        for fleet in np.flatnonzero(killed & ~recent.any(axis=1))[:1]:
            problem = f"{self.names[fleet]} lands nothing, so a TAC on landings would close it"
            mend = 'Put it in model.fixed_f, or let the TAC limit "catch".'
            raise InputError("model.tac_limits", problem, mend)
        by_fleet = dict(zip(self.names, recent, strict=True))
        return FleetFisheries.of(stock, by_fleet, self.fixed, self.counts)

    def choices(self, count: int) -> Iterator[Finding]:
        """Say how a total is shared, where there is any choice in it."""
        if len(self.names) > 1:
            rows, totals = self.recent(count), self.fisheries("", count).recent.sum(axis=1)
            shares = [
                f"{self.names[k]} {totals[k] / totals.sum():.1%}"
                for k in np.argsort(-totals, kind="stable")
                if totals[k]
            ]
            span = f"{self.years[rows[0]]}-{self.years[rows[-1]]}"
            yield note(
                CHOICE,
                f"The fleets' shares of the catch in {span} were {listed(shares)}. Unless a "
                "strategy has an allocation, a total TAC is shared so, and an F as the fleets' Fs "
                "then were. The reference points are always at that mix of Fs.",
            )

    def conditioned(self, size: int) -> tuple[dict[str, Floats], dict[str, Any]]:
        """The past catches [stock, year, member], and the fields of a `Conditioned`."""
        by_fleet = {"catch": self.catch, "landings": self.landings}
        by_fleet["discards"] = self.catch - self.landings
        totals = {name: by_fleet[name] for name in list(by_fleet)[: 3 if self.has_discards else 1]}
        totals |= {MANAGED: self.counted} if self.fixed else {}
        years = len(self.years)
        taken = self.counted.swapaxes(1, 2).reshape(years, 1, -1, self.catch.shape[-1])
        return {name: spread(x.sum(axis=(1, 2)), 1, years, size) for name, x in totals.items()}, {
            "taken": np.broadcast_to(taken, (*taken.shape[:3], size)),
            "by_fleet": {name: x.sum(axis=1) for name, x in (by_fleet | {"f": self.f}).items()},
        }


class WithFleets(Model):
    """A model of one stock that is given its fleets' past, and is not fitted here."""

    assesses = False
    f_is_share_of_biomass = False
    takes_assumed_recruits = True

    @property
    def history(self) -> FleetHistory:
        raise NotImplementedError

    @property
    def recent_years(self) -> int:
        """The number of last years whose catches share a TAC."""
        raise NotImplementedError

    @property
    def years(self) -> range:
        return self.history.years

    @cached_property
    def fisheries(self) -> FleetFisheries:  # type: ignore[override]
        return self.history.fisheries(self.settings.stock, self.recent_years)

    @property
    def tac_counts(self) -> str:
        return self.history.tac_counts

    @property
    def greatest_catch(self) -> float:
        return float(self.history.catch.sum(axis=(1, 2)).max())


def outside_the_tac(fleets: Fleets, names: Sequence[str], fixed: Mapping[str, Any]) -> Fleets:
    """The same fleets, with some left out of the mix and of the stock's F."""
    managed = np.array([[name not in fixed] for name in names])
    positions = tuple(np.flatnonzero(~managed[:, 0]).tolist())
    return replace(
        fleets, mix=fleets.mix * managed, exposure=fleets.exposure * managed, fixed=positions
    )


def fixed_effort(
    names: Sequence[str], fixed: Mapping[str, Any], named: Mapping[str, Floats], pope: bool = False
) -> Floats | None:
    """`LifeCycle.fixed_effort`, given the efforts [season, fleet, batch] that are `named`.

    An F that is given as a number is spread over the seasons as the `recent` effort was.
    """
    if not fixed:
        return None
    recent = named["recent"]
    effort, pattern = np.zeros_like(recent), recent + (recent.sum(axis=0) == 0)
    for name, value in fixed.items():
        fleet = names.index(name)
        if isinstance(value, str):
            effort[:, fleet] = named[value][:, fleet]
        else:
            f = value * pattern[:, fleet] / pattern[:, fleet].sum(axis=0)
            effort[:, fleet] = -np.expm1(-f) if pope else f
    return effort
