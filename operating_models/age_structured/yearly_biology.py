"""A stock's weights, mortality, maturity and discarding in each past year."""

from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.population.biology import Biology
from mse.readers.age_tables import AgeTable
from operating_models.age_structured.sources import Sources, complete, refuse_cells, refuse_missing

_SHARES = ("maturity", "m_before_spawning", "f_before_spawning", "landed_fraction")


@dataclass(frozen=True)
class YearlyBiology:
    """Arrays are [year, age, sample or 1]."""

    natural_mortality: Floats
    weights: Floats
    maturity: Floats
    m_before_spawning: Floats
    f_before_spawning: Floats
    landed_fraction: Floats
    landings_weights: Floats
    discard_weights: Floats

    @property
    def landed_weight(self) -> Floats:
        """The weight landed for each fish caught."""
        return self.landed_fraction * self.landings_weights

    @property
    def catch_weight(self) -> Floats:
        """The mean weight of a fish caught: landings and discards together."""
        return self.landed_weight + (1 - self.landed_fraction) * self.discard_weights

    @property
    def fecundity(self) -> Floats:
        """What a fish at the start of the year adds to the spawning biomass, were there no F."""
        return (
            self.weights * self.maturity * np.exp(-self.m_before_spawning * self.natural_mortality)
        )

    @property
    def has_discards(self) -> bool:
        return bool((self.landed_fraction < 1).any())

    def arrays(self) -> dict[str, Floats]:
        """Every array, by name."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def until(self, years: int) -> Self:
        """The first so many years."""
        return self.within(slice(years))

    def over(self, years: int, average_years: int) -> Self:
        """The first so many years, carried past the data as the mean of the last ones."""
        longer = {
            name: np.concatenate(
                [
                    values,
                    *[values[-average_years:].mean(axis=0, keepdims=True)] * (years - len(values)),
                ]
            )
            for name, values in self.arrays().items()
        }
        return replace(self, **longer).until(years)

    def grouped(self, catch: Floats, ages: int) -> Self:
        """Pool the oldest ages to leave so many, weighting by the catch in numbers."""
        landed = catch * self.landed_fraction
        counts = {"landings_weights": landed, "discard_weights": catch - landed}
        pooled = {}
        for name, values in self.arrays().items():
            plus = _weighted_mean(values[:, ages - 1 :], counts.get(name, catch)[:, ages - 1 :], 1)
            pooled[name] = np.concatenate([values[:, : ages - 1], plus], axis=1)
        return replace(self, **pooled)

    def within(self, rows: slice) -> Self:
        """Some of the years."""
        return replace(self, **{name: values[rows] for name, values in self.arrays().items()})

    def mean(self, patterns: Floats, fished: Self) -> Self:
        """The mean over its years, as one year.

        The share landed is that of the years `fished`, with selectivity `patterns` [year, age,
        batch]. So is the weight at an age that its own years never landed, or never discarded.
        """
        means = {name: _weighted_mean(x, np.ones(1), 0) for name, x in self.arrays().items()}
        means["landed_fraction"] = _weighted_mean(fished.landed_fraction, patterns, 0)
        for name, none in (("landings_weights", 0), ("discard_weights", 1)):
            own, theirs = (
                _weighted_mean(getattr(x, name), x.landed_fraction != none, 0)
                for x in (self, fished)
            )
            means[name] = np.where((self.landed_fraction != none).any(axis=0), own, theirs)
        return replace(self, **means)

    def weighed_throughout(self, mean: Self) -> Self:
        """With the `mean` weight in any year that landed, or discarded, none of an age."""
        share = self.landed_fraction
        return replace(
            self,
            landings_weights=np.where(share > 0, self.landings_weights, mean.landings_weights),
            discard_weights=np.where(share < 1, self.discard_weights, mean.discard_weights),
        )

    def future(
        self,
        patterns: Floats,
        season: float,
        status: Literal["spawning", "exploitable"],
        selectivity: Floats,
        windows: tuple[slice, slice] | None = None,
    ) -> Biology:
        """The mean of the last years, whose selectivity was `patterns` [year, age, batch].

        `windows` may name other years: those of the biology, and those of the patterns.
        """
        own, fished = windows or (slice(-len(patterns), None),) * 2
        means = self.within(own).mean(patterns, self.within(fished)).arrays()
        mean = YearlyBiology(**{name: values[0] for name, values in means.items()})
        return Biology(
            natural_mortality=mean.natural_mortality,
            selectivity=selectivity,
            fecundity=mean.fecundity,
            catch_weight=mean.catch_weight,
            exploitable_weight=mean.catch_weight * selectivity / selectivity.max(axis=0),
            landed_weight=mean.landed_weight if self.has_discards else None,
            f_before_spawning=mean.f_before_spawning if mean.f_before_spawning.any() else None,
            m_before_spawning=mean.m_before_spawning,
            season=season,
            status=status,
        )


def _weighted_mean(values: Floats, counts: NDArray[Any], axis: int) -> Floats:
    """The weighted mean, keeping the axis; the plain mean where the weights are all zero."""
    values, counts = np.broadcast_arrays(values, counts)
    counts = counts + (counts.sum(axis, keepdims=True) == 0)
    return (values * counts).sum(axis, keepdims=True) / counts.sum(axis, keepdims=True)


@dataclass(frozen=True)
class BiologyReader:
    """Reads and checks the biology for the years and ages of a stock's data."""

    sources: Sources
    years: range
    ages: range
    age_choices: list[range]
    """The ages that a list may cover. The first is the model's own, and ends at its plus group."""
    caught: Floats
    """Numbers caught, or anything else that is zero where there was no catch."""
    must_spawn: bool = True

    def read(self) -> YearlyBiology:
        mortality = self._values("natural_mortality")
        mend = "Give M per year, from 0.001 to 10."
        self._refuse(
            "natural_mortality", (mortality < 0.001) | (mortality > 10), "is out of range", mend
        )
        maturity = self._values("maturity") * (np.array(self.ages) > 0)[:, None]
        share, landings, discards = self._discarding(maturity)
        catch_weights = share * landings + (1 - share) * discards
        weights = (
            self._weights("weights", maturity > 0) if "weights" in self.sources else catch_weights
        )
        if self.must_spawn and not (maturity * weights).sum(axis=1).all():
            raise InputError("model.maturity", "no fish spawn", "Let some age above 0 be mature.")
        before_m, before_f = (self._values(f"{x}_before_spawning", 0.0) for x in "mf")
        return YearlyBiology(
            mortality, weights, maturity, before_m, before_f, share, landings, discards
        )

    def _table(self, key: str, default: float | None = None) -> AgeTable:
        source = None if key in self.sources else default
        return self.sources.table(key, self.years, self.age_choices, source)

    def _refuse(self, key: str, bad: Flags, fault: str, mend: str) -> None:
        if bad.any():
            refuse_cells(key, self._table(key), bad, self.years, self.ages, fault, mend)

    def _values(self, key: str, default: float | None = None, idle: Flags | None = None) -> Floats:
        """A key's values. Where they are `idle`, a missing one is `default`, or else 0."""
        table = self._table(key, default)
        # Data that reach the plus group hold for all the ages within it.
        oldest = max(table.ages[-1] if table.ages else 0, self.age_choices[0][-1])
        ages = [min(age, oldest) for age in self.ages]
        values = table.on(self.years, ages)
        if idle is not None:
            values = np.where(
                np.isnan(values) & idle.all(axis=2, keepdims=True), default or 0, values
            )
        refuse_missing(key, table, values, self.years, ages)
        if key in _SHARES:
            self._refuse(key, values > 1, "is above 1", "Give a share, from 0 to 1.")
        return values

    def _weights(self, key: str, needed: Flags, spawners: Flags | bool = True) -> Floats:
        """Weights, with the zeros that stand for "none caught" filled from other years.

        An age that is never caught needs no weight, unless it serves for `spawners` too.
        """
        values = self._values(key, idle=(self.caught == 0) | ~needed)
        weighed = np.flatnonzero(values.any(axis=(0, 2)))
        idle = ~((self.caught > 0) | spawners).any(axis=(0, 2)) & ~values.any(axis=(0, 2))
        for age in np.flatnonzero(idle) if weighed.size else ():
            # The nearest age's, so that an index of this age still has a biomass.
            values[:, age] = values[:, weighed[abs(weighed - age).argmin()]].max(axis=0)
        blank = (values == 0) & needed
        self._refuse(
            key, blank & (self.caught > 0), "is zero, though fish were caught", "Give a weight."
        )
        if not blank.any():
            return values
        usual = _weighted_mean(values, values > 0, 0)
        self._refuse(key, blank & (usual == 0), "is zero, as in every year", "Give a weight.")
        self.sources.warnings.append(
            f"model.{key} is zero or missing in {blank.any(axis=2).sum()} cells with no catch; "
            "each takes the mean for its age."
        )
        return np.where(blank, usual, values)

    def _discarding(self, maturity: Floats) -> tuple[Floats, Floats, Floats]:
        """The share landed, and the weights of landings and of discards."""
        sources, share = self.sources, self._landed_fraction()
        spawners, uncaught = (maturity > 0) & ("weights" not in sources), self.caught == 0
        if "landings_weights" in sources and "discard_weights" in sources and (share < 1).any():
            landings = self._values("landings_weights", idle=uncaught | (share == 0))
            discards = self._values("discard_weights", idle=uncaught | (share == 1))
            for key, values, used in (
                ("landings", landings, share > 0),
                ("discard", discards, share < 1),
            ):
                if count := ((values == 0) & used & (self.caught > 0)).any(axis=2).sum():
                    sources.warnings.append(
                        f"model.{key}_weights is zero in {count} cells that have fish."
                    )
            none = share * landings + (1 - share) * discards == 0
            if none.any():
                key = "catch_weights" if "catch_weights" in sources else "landings_weights"
                catch = self._weights(key, none, spawners)
                return share, np.where(none, catch, landings), np.where(none, catch, discards)
            return share, landings, discards
        key = next((k for k in ("catch_weights", "weights") if k in sources), "catch_weights")
        catch = self._weights(key, np.ones(1, dtype=bool), spawners)
        if "landings_weights" in sources and (share < 1).any():
            landings = self._values("landings_weights", idle=(share == 0) | (share == 1))
            landings = np.where(share < 1, landings, catch)
            rest = catch - share * landings
            self._refuse(
                "landings_weights", rest < 0, "outweighs the whole catch", "Check the weights."
            )
            return share, landings, rest / np.maximum(1 - share, 1e-12)
        if "discard_weights" in sources and (share < 1).any():
            raise InputError(
                "model.landings_weights", "discard_weights needs it", "Give both, or neither."
            )
        return share, catch, catch

    def _landed_fraction(self) -> Floats:
        sources = self.sources
        parts = [key for key in ("landings_numbers", "discard_numbers") if key in sources]
        if "landed_fraction" in sources or not parts:
            return self._values("landed_fraction", 1.0, idle=self.caught == 0)
        numbers = {
            key: complete(key, self._table(key), self.years, self.ages)
            for key in [*parts, "catch_numbers"][:2]
        }
        total = numbers["catch_numbers"] if len(parts) == 1 else sum(numbers.values())
        part = numbers[parts[0]] / np.where(total > 0, total, 1)
        self._refuse(parts[0], part > 1.001, "is more than the catch", "Check the numbers.")
        share = np.minimum(part, 1) if parts[0] == "landings_numbers" else np.maximum(1 - part, 0)
        return np.where(total > 0, share, 1.0)
