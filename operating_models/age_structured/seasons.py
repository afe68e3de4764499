"""One year of an age-structured stock in general: season by season, with all its fleets.

`step` does the simplest case in fewer passes over the numbers, and gives the same year.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers, spread
from mse.ground.compiled import by_age, weigh
from mse.ground.memory import recycled
from mse.population import fleet_kernel
from mse.population.fleet_kernel import NOISE, Ground, Haul
from mse.population.life_cycle import Fleets, Gauge, LifeCycle, Timing
from mse.population.recruitment import StockRecruit
from operating_models.age_structured.step import Stock

_MOST_ROUNDS = 100


def flat(values: Floats) -> Floats:
    """An array [..., batch] as `at` reads it, with all its other axes as one."""
    return by_age(values.reshape(-1, values.shape[-1]))


class Orders(NamedTuple):
    """Each fleet's catch and its cap on effort, [season, fleet, batch], as a `Haul` has them.

    Twins share one cap, so it does not matter how a fishery is split into like fleets.
    """

    wanted: Floats
    cap: Floats
    twins: Integers


@dataclass(frozen=True)
class Seasons:
    """A `LifeCycle` as the kernels take it, with the year that follows it."""

    cycle: LifeCycle
    following: LifeCycle
    max_f: float
    tac_limits: str

    @cached_property
    def grounds(self) -> list[list[Ground]]:
        """By season and area."""
        cycle, areas = self.cycle, np.array(self.cycle.fleets.areas)
        gear = _gear(cycle.fleets, self.tac_limits)
        mortality, opening = cycle.natural_mortality, cycle.opening
        rest, one = (1 - opening) * mortality, np.ones_like(mortality)
        within, late = (0 * one, np.exp(-rest)) if cycle.pope else (rest, one)
        natural = np.stack([np.exp(-opening * mortality), within, late, one], axis=-2)
        return [
            [
                Ground(np.flatnonzero(areas == area), *gear[season], flat(own))
                for area, own in enumerate(natural[season])
            ]
            for season in cycle.seasons
        ]

    def orders(self, target: Floats, target_is_f: bool) -> Orders:
        """What the fleets are to do.

        `target` is catches [fleet x season, batch], or the stock's F in its first row.
        """
        cycle, fleets = self.cycle, self.cycle.fleets
        shape = len(cycle.seasons), len(fleets.areas), target.shape[-1]
        wanted, cap = recycled(shape), recycled(shape)
        if target_is_f:
            wanted[:], cap[:] = np.inf, cycle.effort(np.minimum(target[0], self.max_f))
            return Orders(wanted, cap, np.tile(np.arange(shape[1]), (shape[0], 1)))
        most = self.max_f * fleets.highest
        wanted[:] = target.reshape(shape[1], shape[0], -1).swapaxes(0, 1)
        cap[:] = -np.expm1(-most) if cycle.pope else most
        if cycle.fixed_effort is not None:
            fixed = list(fleets.fixed)
            wanted[:, fixed], cap[:, fixed] = np.inf, cycle.fixed_effort[:, fixed]
        return Orders(wanted, cap, fleets.twins)


def _gear(fleets: Fleets, tac_limits: str) -> list[tuple[Floats, Floats, Floats]]:
    """Each season's selectivity and two weights. Years that share their fleets share these too."""
    kept = vars(fleets).setdefault("_gear", {})
    if tac_limits not in kept:
        weights = [fleets.catch_weight, fleets.landed_weight]
        counted, other = weights[::-1] if tac_limits == "landings" else weights
        assert counted is not None
        arrays = np.broadcast_arrays(
            fleets.selectivity, counted, counted if other is None else other
        )
        kept[tac_limits] = [
            (flat(pattern), flat(first), flat(second[: 0 if other is None else None]))
            for pattern, first, second in zip(*arrays, strict=True)
        ]
    return kept[tac_limits]


class Year(NamedTuple):
    """What happened. The efforts and catches are [season, fleet, batch]."""

    cycle: LifeCycle
    numbers: list[Floats]
    """At the start of each season and of the next year, [area, morph, age, batch]."""
    effort: Floats
    counted: Floats
    """The catch, or the landings, whichever the TAC counts."""
    other: Floats
    """The other of the two, where there are discards."""
    noise: Floats | None

    def fishing(self, season: int) -> Floats:
        """F or the share taken in a season, [area, morph, age, batch]."""
        fishing = self.cycle.fishing(season, self.effort[season])
        return fishing if self.noise is None else fishing * self.noise

    def ssb(self) -> Floats:
        """[batch]"""
        cycle, season = self.cycle, self.cycle.spawning_season
        spawners = self.numbers[season]
        if cycle.f_before_spawning.any():
            spawners = spawners * cycle.spared(self.fishing(season), cycle.f_before_spawning)
        return total(spawners, cycle.output)

    def f(self) -> Floats:
        """The stock's F, [batch]."""
        efforts = self.effort.reshape(-1, self.effort.shape[-1])
        rows = fleet_kernel.combine(flat(self.cycle.fleets.exposure), efforts)
        return self.cycle.as_f(rows.max(axis=0))

    def caught(self) -> Floats:
        """The numbers killed by fishing, [age, batch]."""
        return np.sum([each.sum(axis=(0, 1)) for each in self._killed()], axis=0)

    def caught_by_class(self) -> Floats:
        """The same, [season x morph x age, batch]."""
        by_season = np.array([each.sum(axis=0) for each in self._killed()])
        return by_season.reshape(-1, by_season.shape[-1])

    def _killed(self) -> Iterator[Floats]:
        """By season, [area, morph, age, batch]."""
        for season, fishing in enumerate(map(self.fishing, self.cycle.seasons)):
            yield self.numbers[season] * fishing * self.cycle.dying(season, fishing)

    def reader(self) -> Callable[[Sequence[Gauge]], Floats]:
        """A function that adds up what gauges see, [batch]."""
        present: dict[tuple[int, Timing | None], Floats] = {}

        def seen(gauge: Gauge) -> Floats:
            season, when = gauge.season, (gauge.season, gauge.timing)
            if when not in present:
                numbers, fishing = self.numbers[season], self.fishing(season)
                present[when] = self.cycle.present(numbers, season, fishing, gauge.timing)
            return total(present[when], gauge.weights)

        return lambda gauges: np.sum([seen(gauge) for gauge in gauges], axis=0)


def total(numbers: Floats, weights: Floats) -> Floats:
    """Sum numbers times weights, each [area, morph, age, batch], over all but the batch."""
    return weigh(numbers.reshape(-1, numbers.shape[-1]), flat(weights))


def fish_seasons(numbers: Floats, rates: Seasons, noise: Floats | None, orders: Orders) -> Year:
    """Take numbers [area, morph, age, batch] through a year, which leaves the first age empty.

    `noise` [age, batch] is a factor on every fleet's selectivity.
    """
    cycle, batch = rates.cycle, numbers.shape[-1]
    solve = fleet_kernel.pope if cycle.pope else fleet_kernel.baranov
    effort, counted, other = recycled((3, *orders.wanted.shape))
    year = Year(cycle, [numbers], effort, counted, other, noise)
    by_area = cycle.shape.areas, -1, batch
    for season, grounds in enumerate(rates.grounds):
        haul = Haul(*(each[season] for each in (*orders, effort, counted, other)))
        alive = recycled(numbers.shape)
        pairs = zip(alive.reshape(by_area), numbers.reshape(by_area), strict=True)
        for ground, (after, before) in zip(grounds, pairs, strict=True):
            natural = ground.natural if noise is None else _noisy(ground.natural, noise)
            solve(after, before, ground._replace(natural=natural), haul)
        numbers = _older(alive) if season == cycle.seasons[-1] else alive
        if cycle.movement is not None:
            numbers, staying = recycled(numbers.shape), numbers.reshape(by_area)
            fleet_kernel.move(numbers.reshape(by_area), staying, flat(cycle.movement[season]))
        year.numbers.append(numbers)
    return year


def _noisy(natural: Floats, noise: Floats) -> Floats:
    noisy = spread(natural.reshape(len(natural), -1), len(natural), noise.shape[-1])
    noisy.reshape(-1, len(noise), 4, noise.shape[-1])[:, :, NOISE] = noise
    return noisy


def _older(alive: Floats) -> Floats:
    older = recycled(alive.shape)
    older[:, :, 0], older[:, :, 1:] = 0.0, alive[:, :, :-1]
    older[:, :, -1] += alive[:, :, -1]
    return older


def run_year(
    stock: Stock,
    rates: Seasons,
    noise: Floats | None,
    curve: StockRecruit,
    deviation: Floats,
    orders: Orders,
    recruits_given: bool,
) -> tuple[Stock, Year, Floats]:
    """Fish for a year and recruit. Returns the next state, the year, and its spawning biomass.

        N[y + 1, first age] = settlement x curve(SSB[y + 1 - r]) x deviation, for recruits of age r

    Recruits of age 0 are at first those of a year with no fishing before spawning. Unless they
    are given, they are scaled to the spawners that the fishing leaves, and the year is run again.
    """
    cycle, batch = rates.cycle, len(deviation)
    numbers = stock.numbers.reshape(*cycle.shape, batch)
    year = fish_seasons(numbers, rates, noise, orders)
    ssb = year.ssb()
    if cycle.fished_before_spawning and not (len(stock.past_ssb) or recruits_given):
        unfished, factor = curve.expected(total(numbers, cycle.promise)), np.ones(batch)
        for _ in range(_MOST_ROUNDS):
            needed = curve.expected(ssb) / np.where(unfished > 0, unfished, np.inf)
            # A replicate that has settled stays as it is, so that it does not depend on the others.
            moving = abs(needed - factor) > 1e-8 * needed
            if not moving.any():
                break
            factor, fewer = np.where(moving, needed, factor), numbers.copy()
            fewer[:, :, 0] *= factor
            year = fish_seasons(fewer, rates, noise, orders)
            ssb = year.ssb()
    past_ssb = np.vstack([stock.past_ssb, ssb])[1:]
    older = year.numbers[-1]
    recruit(older, past_ssb, rates.following, curve, deviation)
    return Stock(older.reshape(-1, batch), past_ssb), year, ssb


def recruit(
    numbers: Floats, past_ssb: Floats, cycle: LifeCycle, curve: StockRecruit, deviation: Floats
) -> None:
    """Fill the empty first age of `numbers`. If recruits of age 0 count as spawners, they count
    towards their own number.
    """
    parents = past_ssb[0] if len(past_ssb) else total(numbers, cycle.promise)
    recruits = curve.expected(parents) * deviation
    own = (cycle.settlement * cycle.promise[:, :, 0]).sum(axis=(0, 1))
    for _ in range(10 if own.any() and not len(past_ssb) else 0):
        recruits = curve.expected(parents + own * recruits) * deviation
    numbers[:, :, 0] = cycle.settlement * recruits
