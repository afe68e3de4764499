"""A future whose every year takes its biology and its selectivity from past years at random."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mse.ground.arrays import Floats, Integers, columns
from mse.ground.memory import recycled
from mse.ground.streams import Streams
from mse.population.biology import Biology
from mse.sections import Projection
from operating_models.age_structured.yearly_biology import YearlyBiology


@dataclass(frozen=True)
class DrawnYears:
    """The years to draw from. Arrays are [age, year, member or 1].

    What is held at its mean, or is the same in all the years, has one year.
    """

    of_biology: dict[str, Floats]
    """What one past year gives together: weights, maturity and M."""
    of_fishery: dict[str, Floats]
    """What another gives: `selectivity` and `landed_fraction`."""

    @classmethod
    def of(cls, biology: YearlyBiology, selectivity: Floats, landed_fraction: Floats) -> Self:
        """From arrays [year, age, member or 1]."""
        names = "natural_mortality", "fecundity", "m_before_spawning", "f_before_spawning"
        own = {x: getattr(biology, x) for x in (*names, "landings_weights", "discard_weights")}
        fishery = {"selectivity": selectivity, "landed_fraction": landed_fraction}
        return cls(*({name: _table(x) for name, x in each.items()} for each in (own, fishery)))

    def take(self, members: Integers) -> Self:
        """Those of some members."""
        both = self.of_biology, self.of_fishery
        return type(self)(*({name: columns(x, members) for name, x in own.items()} for own in both))

    def in_year(self, year: int, mean: Biology, streams: Streams) -> Biology:
        """What each replicate draws for a future year, in place of the `mean` biology."""
        first, second = streams.generator("past years", year).random((streams.size, 2)).T
        own, fishery = _draw(self.of_biology, first), _draw(self.of_fishery, second)
        caught, landed = own["landings_weights"], None
        if mean.landed_weight is not None:
            share = fishery["landed_fraction"]
            landed = share * caught
            caught = landed + (1 - share) * own["discard_weights"]
        exploitable = mean.exploitable_weight
        if mean.status == "exploitable":  # The measure of the stock keeps its selectivity.
            exploitable = caught * mean.selectivity / mean.selectivity.max(axis=0)
        return replace(
            mean,
            natural_mortality=own["natural_mortality"],
            selectivity=fishery["selectivity"],
            fecundity=own["fecundity"],
            catch_weight=caught,
            exploitable_weight=exploitable,
            landed_weight=landed,
            f_before_spawning=None if mean.f_before_spawning is None else own["f_before_spawning"],
            m_before_spawning=own["m_before_spawning"],
        )


@dataclass(frozen=True)
class YearByYear:
    """The draws of one block of replicates. They are made when wanted, as all would fill memory."""

    years: DrawnYears
    mean: Biology
    projection: Projection
    streams: Streams
    known: Mapping[int, Biology]
    """The years whose biology the data give. They draw nothing."""
    _last: dict[int, Biology] = field(default_factory=dict)

    def biology(self, year: int) -> Biology:
        """That of a future year, with any multiplier of M."""
        if (biology := self._last.get(year)) is None:
            biology = self.known.get(year) or self.years.in_year(year, self.mean, self.streams)
            if (factor := self.projection.mortality_in(year)) != 1:
                biology = biology.with_mortality(factor)
            self._last.clear()
            self._last[year] = biology
        return biology


def _table(values: Floats) -> Floats:
    """[age, year, member], without the years or the members if they are all alike."""
    values = values[:1] if (values == values[:1]).all() else values
    values = values[..., :1] if (values == values[..., :1]).all() else values
    return np.ascontiguousarray(values.swapaxes(0, 1))


def _draw(tables: dict[str, Floats], uniform: Floats) -> dict[str, Floats]:
    """One year for each replicate, from every table: [age, replicate or 1]."""
    count = max(each.shape[1] for each in tables.values())
    drawn = (uniform * count).astype(np.intp)

    def chosen(table: Floats) -> Floats:
        ages, years, members = table.shape
        if years == 1:
            return table[:, 0]
        places = drawn if members == 1 else drawn * members + np.arange(members)
        out = recycled((ages, len(places)))  # "clip" spares a copy; every place is in range.
        return table.reshape(ages, -1).take(places, axis=1, out=out, mode="clip")

    return {name: chosen(table) for name, table in tables.items()}
