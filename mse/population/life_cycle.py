"""One year of an age-structured stock in general: with morphs, fleets, seasons and areas.

A morph is the fish that share a sex, a growth pattern and a time of recruitment. The last axis of
every array is the batch, and has length 1 where the batch shares the values. A `Biology` is the
simplest case, with one of each.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple, Self

import numpy as np

from mse.ground.arrays import Floats, Integers, columns
from mse.population.biology import Biology
from mse.population.catch import mean_numbers

Timing = tuple[float, float]
"""The start and the end of a part of a season, as shares of it."""
MOST_TAKEN = 1 - 1e-6
"""Under Pope's equation, the greatest share of any age that all fleets together can take."""
_ALIKE = 1e-7  # Fleets that differ by less than this share are the same.


@dataclass(frozen=True)
class Gauge:
    """What a fish adds to an index in one season, [area, morph, age, batch]."""

    weights: Floats
    season: int = 0
    timing: Timing | None = None
    """By default, the middle of the fishing."""


@dataclass(frozen=True)
class Fleets:
    """Each fleet fishes in one area. Its effort in a season is its F there or, under Pope's
    equation, the share that it takes of a fully selected age.
    """

    areas: tuple[int, ...]
    selectivity: Floats
    """The deaths at a unit of effort, [season, fleet, morph, age, batch]. Discards that survive
    are not among them."""
    catch_weight: Floats
    """`selectivity` times the mean weight of a fish that is killed."""
    landed_weight: Floats | None
    """The part of that which is landed, where there are discards."""
    mix: Floats
    """The effort [season, fleet, batch] at which the stock's F is 1."""
    exposure: Floats
    """[row, season, fleet, batch]. The stock's F is the highest row of sum(exposure x effort)."""
    fixed: tuple[int, ...] = ()
    """The fleets that are outside the TAC and the stock's F."""
    highest: Floats = field(default_factory=lambda: np.ones(1))
    """A fleet's greatest F in a season, over the model's cap on F, [batch]."""

    @cached_property
    def twins(self) -> Integers:
        """The first fleet under the TAC that is just like each one, [season, fleet]."""
        gear = [
            x for x in (self.selectivity, self.catch_weight, self.landed_weight) if x is not None
        ]
        first = np.tile(np.arange(len(self.areas)), (len(self.selectivity), 1))
        managed = [fleet for fleet in range(len(self.areas)) if fleet not in self.fixed]
        for season, (one, other) in product(range(len(first)), combinations(managed, 2)):
            if self.areas[one] == self.areas[other] and first[season, other] == other:
                pairs = ((each[season, one], each[season, other]) for each in gear)
                if all(abs(a - b).max() <= _ALIKE * a.max() for a, b in pairs):
                    first[season, other] = first[season, one]
        return first


class Shape(NamedTuple):
    """The lengths of the axes of the numbers, before the batch."""

    areas: int
    morphs: int
    ages: int


@dataclass(frozen=True)
class LifeCycle:
    """In each season, fish may spawn, are caught and die, grow a year older after the last, and
    move. The last age is a plus group.

    The year's recruits are there from its start. Those of a morph that settles later wait: until
    then they have next to no M, and no selectivity or movement.
    """

    natural_mortality: Floats
    """Over each season, [season, area, morph, age, batch]."""
    fecundity: Floats
    """What a fish alive at spawning adds to the spawning biomass, [morph, age, batch]."""
    settlement: Floats
    """The numbers at the first age for one recruit, [area, morph, batch]."""
    fleets: Fleets
    movement: Floats | None = None
    """The shares that move after each season, [season, from, to, morph, new age, batch]."""
    fixed_effort: Floats | None = None
    """That of the fleets outside the TAC, and 0 for the rest, [season, fleet, batch]."""
    spawning_season: int = 0
    m_before_spawning: Floats = field(default_factory=lambda: np.zeros((1, 1, 1)))
    """The share of that season's M that comes before spawning, [morph, age, batch]."""
    f_before_spawning: Floats = field(default_factory=lambda: np.zeros((1, 1, 1)))
    """The same for its fishing."""
    opening: float = 0.0
    """The share of each season that passes before the fishing starts."""
    pope: bool = False
    """Whether the catch is all taken at that moment, rather than over the rest of the season."""
    indices: Mapping[str, Sequence[Gauge]] = field(default_factory=dict)
    """What each index adds up."""
    exploitable: Gauge | None = None
    """The biomass in which status is measured, if that is not the spawning biomass."""

    @classmethod
    def of(
        cls,
        parts: Sequence[Sequence[Biology]],
        settlement: Floats,
        averaged: Integers | None = None,
    ) -> Self:
        """A year of one season and area, from a `Biology` for each [morph][fleet].

        The selectivities are the fleets' parts of F at age where the stock's F is 1, and
        `settlement` is [morph, batch]. All but the catch is taken from the first fleet's.
        `averaged` is as for `exposure_of`, in which the morphs count equally.
        """

        def stacked(get: Callable[[Biology], Any]) -> Floats:
            """[fleet, morph, age, batch]"""
            cells = [get(x) * np.ones_like(x.natural_mortality) for own in parts for x in own]
            together = np.stack(np.broadcast_arrays(*cells))
            return together.reshape(len(parts), -1, *together.shape[1:]).swapaxes(0, 1)

        first, partial = parts[0][0], stacked(lambda x: x.selectivity)
        mix = partial.max(axis=(1, 2))
        selectivity = partial / np.maximum(mix, 1e-300)[:, None, None]
        landed = None
        if any(x.landed_weight is not None for own in parts for x in own):
            landed = stacked(
                lambda x: x.catch_weight if x.landed_weight is None else x.landed_weight
            )
        areas, equal = (0,) * len(mix), np.ones((1, 1, 1, 1))
        exposure = exposure_of(selectivity[None], areas, equal, averaged)
        fleets = Fleets(
            areas=areas,
            selectivity=selectivity[None],
            catch_weight=(selectivity * stacked(lambda x: x.catch_weight))[None],
            landed_weight=None if landed is None else (selectivity * landed)[None],
            mix=mix[None],
            exposure=exposure / level_of(exposure, mix[None]),
            highest=partial.sum(axis=0).max(axis=(0, 1)),
        )
        mortality = stacked(lambda x: x.natural_mortality)[0]
        m_before = stacked(lambda x: x.m_before_spawning)[0]
        f_before = stacked(lambda x: 0.0 if x.f_before_spawning is None else x.f_before_spawning)
        exploitable = Gauge(stacked(lambda x: x.exploitable_weight).sum(axis=0)[None])
        return cls(
            natural_mortality=mortality[None, None],
            fecundity=stacked(lambda x: x.fecundity)[0] * np.exp(m_before * mortality),
            settlement=settlement[None],
            fleets=fleets,
            m_before_spawning=m_before,
            f_before_spawning=f_before[0],
            opening=1 - first.season,
            exploitable=exploitable if first.status == "exploitable" else None,
        )

    @property
    def shape(self) -> Shape:
        return Shape(*self.natural_mortality.shape[1:4])

    @property
    def seasons(self) -> range:
        return range(len(self.natural_mortality))

    @cached_property
    def batch(self) -> int:
        """The length of the batch axis: 1 if every array is shared."""
        lengths: list[int] = []
        over_arrays(lambda values: lengths.append(values.shape[-1]), self)
        return max(lengths)

    def take(self, members: Integers) -> Self:
        """The year of some members of the batch."""
        return self if self.batch == 1 else take_members(self, members)

    def with_mortality(self, factor: float) -> Self:
        """The same year with M multiplied."""
        return replace(self, natural_mortality=self.natural_mortality * factor)

    def effort(self, f: Floats) -> Floats:
        """Every fleet's effort [season, fleet, batch] at the stock's F [batch]."""
        count = len(self.seasons)
        effort = self.fleets.mix * (-count * np.expm1(-f / count) if self.pope else f)
        return effort if self.fixed_effort is None else effort + self.fixed_effort

    def as_f(self, level: Floats) -> Floats:
        """The stock's F, from the highest row of its exposure: the reverse of `effort`."""
        count = len(self.seasons)
        return -count * np.log1p(-np.minimum(level / count, MOST_TAKEN)) if self.pope else level

    def fishing(self, season: int, effort: Floats) -> Floats:
        """F or the share taken, [area, morph, age, batch], at an effort [fleet, batch]."""
        selectivity = self.fleets.selectivity[season]
        batch = max(effort.shape[-1], selectivity.shape[-1])
        total = np.zeros((*self.shape, batch), effort.dtype)
        for area, pattern, own in zip(self.fleets.areas, selectivity, effort, strict=True):
            if own.any():
                total[area] += pattern * own
        return total

    def spared(self, fishing: Floats, share: Floats | float = 1.0) -> Floats:
        """The share of the fish that a part of the season's fishing leaves."""
        return 1 - share * fishing if self.pope else np.exp(-share * fishing)

    def dying(self, season: int, fishing: Floats) -> Floats:
        """The fish caught at a unit of F, as a share of those at the start of the season."""
        mortality = self.natural_mortality[season]
        early = np.exp(-self.opening * mortality)
        total = fishing + (1 - self.opening) * mortality
        return early if self.pope else early * -np.expm1(-total) / total

    def present(
        self, numbers: Floats, season: int, fishing: Floats, timing: Timing | None
    ) -> Floats:
        """The mean numbers over a part of a season, from those at its start."""
        mortality, opening = self.natural_mortality[season], self.opening
        middle = opening if self.pope else (1 + opening) / 2
        start, end = timing or (middle, middle)
        if not self.pope:
            return mean_numbers(numbers, fishing, mortality, 1 - opening, (start, end))
        time = (start + end) / 2
        after = 0.5 if np.isclose(time, opening) else float(time > opening)
        return numbers * np.exp(-time * mortality) * self.spared(fishing, after)

    @cached_property
    def output(self) -> Floats:
        """What a fish at the start of the spawning season adds to the spawning biomass, were
        there no fishing, [area, morph, age, batch].
        """
        mortality = self.natural_mortality[self.spawning_season]
        return self.fecundity * np.exp(-self.m_before_spawning * mortality)

    @cached_property
    def promise(self) -> Floats:
        """The same, for a fish at the start of the year."""
        value = self.output
        for season in reversed(range(self.spawning_season)):
            if self.movement is not None:
                value = (self.movement[season] * value).sum(axis=1)
            value = value * np.exp(-self.natural_mortality[season])
        return value

    @property
    def fished_before_spawning(self) -> bool:
        """Whether a year's spawning biomass depends on its catch."""
        return bool(self.spawning_season or self.f_before_spawning.any())


def exposure_of(
    selectivity: Floats, areas: Sequence[int], shares: Floats, averaged: Integers | None
) -> Floats:
    """`Fleets.exposure`, where F at an age is a mean over areas and morphs.

    `shares` [area, morph, age, batch] weight that mean. The stock's F is the mean over the ages
    at the positions `averaged`, or else the highest at any age.
    """
    by_age = np.moveaxis((selectivity * shares[list(areas)]).sum(axis=2), 2, 0)
    return by_age if averaged is None else by_age[averaged].mean(axis=0, keepdims=True)


def level_of(exposure: Floats, effort: Floats) -> Floats:
    """The highest row of an exposure, at efforts [..., season, fleet, batch]."""
    return np.max([(row * effort).sum(axis=(-3, -2)) for row in exposure], axis=0)


def over_arrays(change: Callable[..., Any], *alike: Any) -> Any:
    """A copy of the first of some like things, with `change` made of each of their arrays.

    Parts that they hold more than once stay shared.
    """
    done: dict[tuple[int, ...], Any] = {}

    def visit(*parts: Any) -> Any:
        key = tuple(map(id, parts))
        if key not in done:
            done[key] = copy(*parts)
        return done[key]

    def copy(*parts: Any) -> Any:
        first = parts[0]
        if isinstance(first, np.ndarray):
            return change(*parts)
        if is_dataclass(first) and not isinstance(first, type):
            names = [each.name for each in fields(first)]
            return replace(first, **{x: visit(*(getattr(p, x) for p in parts)) for x in names})
        if isinstance(first, Mapping):
            return {name: visit(*(part[name] for part in parts)) for name in first}
        if isinstance(first, tuple | list):
            items = (visit(*each) for each in zip(*parts, strict=True))
            return getattr(first, "_make", tuple)(items)
        return first

    return visit(*alike)


def take_members(thing: Any, members: Integers) -> Any:
    """Some members of the batch, in every array within a thing."""
    return over_arrays(lambda values: columns(values, members), thing)


def join_members(things: Sequence[Any]) -> Any:
    """Like things as one batch. An array that is the same in them all stays shared."""

    def join(*arrays: Floats) -> Floats:
        same = all(np.array_equal(arrays[0], other) for other in arrays[1:])
        return arrays[0] if same else np.concatenate(arrays, axis=-1)

    return over_arrays(join, *things)
