"""Age-structured stocks with no chance in their future: reference points, a year, a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np

from mse.ground.arrays import Floats, Integers, columns, spread
from mse.ground.compiled import by_age
from mse.model import Outcome, Reference
from mse.population import cycle_equilibrium, equilibrium, reference_points
from mse.population.biology import Biology
from mse.population.catch_kernel import fish
from mse.population.equilibrium import Equilibrium, Totals, sustained
from mse.population.life_cycle import LifeCycle, take_members
from mse.population.recruitment import MEAN, Curve
from operating_models.age_structured import outcomes
from operating_models.age_structured.seasons import Seasons, run_year
from operating_models.age_structured.step import (
    Rates,
    Season,
    Stock,
    step,
    with_recruits_of_the_year,
)
from operating_models.ensemble import EnsembleEstimate, StockBatch

Life = TypeVar("Life", Biology, LifeCycle)


@dataclass(frozen=True)
class AgeStocks(StockBatch, Generic[Life]):
    """A batch of stocks at the start of `first_year`, with that year's recruits.

    `biology` is a `LifeCycle`, with any morphs, fleets, seasons and areas; or a `Biology`, which
    has one of each, and whose year is worked out by the quicker `step`.
    """

    first_year: int
    stock: Stock
    biology: Life
    """The year that holds for ever, and on which the reference points rest."""
    curve: Any
    """A `Curve` or, with a `LifeCycle`, any `StockRecruit`."""
    max_f: float
    past_f: Floats
    """F in the years of the data: [year, age, member] with a `Biology`, or [year, 1, member]."""
    tac_limits: str = "catch"
    first_recruits_vary: bool = False
    """Whether that year's recruits are only expected, and so take a deviation like later ones."""
    resampled: Floats | None = None
    """Past deviations [year, member] from which to draw future ones, in place of a lognormal."""
    index_weights: Mapping[str, Floats] = field(default_factory=dict)
    """With a `Biology`, what a fish adds to each index, [age]."""
    index_timing: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The part of the year that each of those covers. By default, the middle of the season."""
    median_recruitment: bool = False
    """Whether the curve gives the median of future recruits, rather than their mean."""
    earlier: tuple[Life, ...] = ()
    """The years from `first_year` on that come before `biology` holds."""
    strengths: Mapping[int, Floats] = field(default_factory=dict)
    """Expected recruits over those of the curve [member], in years after the first."""
    recruitment_sd: Floats | None = None
    """The model's own log SD of recruitment [member], for a projection that states none."""

    @property
    def size(self) -> int:
        """The number of members."""
        return self.stock.numbers.shape[1]

    @cached_property
    def rates(self) -> Any:
        """The first year's biology, ready for the kernels."""
        return self.rates_in(self.first_year)

    def rates_in(self, year: int, mortality: float = 1.0) -> Rates | Seasons:
        """A year's biology with M multiplied, ready for the kernels. Each is made once."""
        row = min(max(year - self.first_year, 0), len(self.earlier))
        kept = vars(self).setdefault("_rates", {})
        if (row, mortality) not in kept:
            lives: list[Any] = [*self.earlier, self.biology, self.biology][row : row + 2]
            if mortality != 1:
                lives = [life.with_mortality(mortality) for life in lives]
            if isinstance(self.biology, Biology):
                kept[row, mortality] = Rates.of(lives[0], self.max_f, self.tac_limits)
            else:
                kept[row, mortality] = Seasons(lives[0], lives[1], self.max_f, self.tac_limits)
        return kept[row, mortality]

    @property
    def _selectivity(self) -> Floats:
        """What `advance` takes where there is no noise. A `LifeCycle` takes the noise alone."""
        if isinstance(self.biology, Biology):
            return self.biology.selectivity
        return np.ones((self.biology.shape.ages, 1))

    def take(self, members: Integers) -> Self:
        """Some of the members."""
        stock = Stock(*(np.take(values, members, axis=-1) for values in self.stock))
        if isinstance(self.biology, Biology):
            taken: dict[str, Any] = {"biology": self.biology.take(members)}
            taken["earlier"] = tuple(each.take(members) for each in self.earlier)
            past_f = self.past_f[-1:]
        else:
            varying = "biology", "earlier", "strengths", "recruitment_sd"
            taken = take_members({name: getattr(self, name) for name in varying}, members)
            past_f = self.past_f
        taken |= {"curve": self.curve.take(members), "past_f": np.take(past_f, members, axis=-1)}
        return replace(self, stock=stock, resampled=None, **taken)

    @property
    def f_cap(self) -> float:
        return self.max_f

    @property
    def past_f_by_area(self) -> Floats:
        """With a `Biology`, the last year's only: the status quo is worked out from F at age."""
        if isinstance(self.biology, LifeCycle):
            return self.past_f
        level = self.past_f[-1].sum(axis=0) / self.biology.selectivity.sum(axis=0)
        return spread(level, 1, 1, self.size)

    def per_recruit(self, f: Floats, members: Integers | None = None) -> Equilibrium | Totals:
        """The equilibrium at F [batch] for one recruit a year, in all the members or in some."""
        biology: Any = self.biology if members is None else self.biology.take(members)
        module: Any = equilibrium if isinstance(biology, Biology) else cycle_equilibrium
        return module.per_recruit(biology, f)

    def sustained(self, f: Floats) -> Equilibrium | Totals:
        """The same, with the recruitment that replaces itself."""
        return sustained(self.per_recruit(f), self.curve)

    @cached_property
    def _unfished_recruit(self) -> Equilibrium | Totals:
        if isinstance(self.biology, LifeCycle):
            return cycle_equilibrium.unfished(self.biology)
        return self.per_recruit(np.zeros(1))

    @cached_property
    def unfished(self) -> Equilibrium | Totals:
        """The equilibrium with no fishing, even by the fleets that are outside the TAC."""
        return sustained(self._unfished_recruit, self.curve)

    def find(self, reference: Reference) -> Floats:
        # Members that share their biology differ only in what rests on their recruitment.
        batch = self.size if reference.kind == "msy" else self.biology.batch
        frame = self.curve, batch, self.max_f, self._unfished_recruit.ssb
        return spread(reference_points.search(reference, self.per_recruit, *frame), self.size)

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return self.sustained(f[0]).biomass[None]

    def expected_year(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        strength = spread(self.strengths.get(year + 1, 1.0), self.size)
        expected = self.rates_in(year), by_age(self._selectivity), strength
        return self.advance(state, *expected, target[0], target_is_f, year)

    def recruits_given(self, year: int) -> bool:
        """Whether a year's recruits come from the data, rather than from the curve."""
        return year == self.first_year and not self.first_recruits_vary

    def _settled(
        self, stock: Stock, year: int, rates: Rates, selectivity: Floats, target: Floats, is_f: bool
    ) -> Stock:
        """The stock with the recruits of age 0 that the year's fishing leaves parents for."""
        if len(stock.past_ssb) or not len(rates.f_before_spawning) or self.recruits_given(year):
            return stock
        return with_recruits_of_the_year(stock, rates, selectivity, self.curve, target, is_f)

    def tac_at(self, f: Floats, selectivity: Floats | None = None) -> Floats:
        """What the first year at F [batch] would count against a TAC.

        Only a `Biology` can be given another selectivity.
        """
        if isinstance(self.biology, LifeCycle):
            outcome = self.expected_year(self.stock, self.first_year, f[None, None], True)[1]
            return outcome.taken.sum(axis=(0, 1))
        pattern = by_age(self.biology.selectivity if selectivity is None else selectivity)
        rates = self.rates
        return fish(
            self._settled(self.stock, self.first_year, rates, pattern, f, True).numbers,
            rates.tac_weight,
            pattern,
            rates.season_mortality,
            f,
            True,
            self.max_f,
        )[1]

    def tac_at_age_specific(self, f_at_age: Floats) -> Floats:
        """The same, at F [age, batch], or at any other row of `past_f`."""
        if isinstance(self.biology, LifeCycle):
            return self.tac_at(f_at_age[0])
        highest = np.maximum(f_at_age.max(axis=0), 1e-300)
        return replace(self, max_f=np.inf).tac_at(spread(highest, self.size), f_at_age / highest)

    def fished_at(self, f: Floats, selectivity: Floats | None = None) -> tuple[Stock, Season]:
        """The first year of a `Biology` at F [batch], with no deviations."""
        pattern = by_age(self._selectivity if selectivity is None else selectivity)
        stock = self._settled(self.stock, self.first_year, self.rates, pattern, f, True)
        return step(stock, self.rates, pattern, self.curve, np.ones(self.size), f, True)

    def advance(
        self,
        state: Stock,
        rates: Rates | Seasons,
        selectivity: Floats,
        deviation: Floats,
        target: Floats,
        target_is_f: bool,
        year: int = 0,
        biology: Biology | None = None,
    ) -> tuple[Stock, Outcome]:
        """One year, with all that is reported of it. `target` is [fleet x season, batch].

        `biology` is that behind the `rates`, if it is the year's own.
        """
        target = np.atleast_2d(target)
        if isinstance(rates, Seasons):
            noise = selectivity if selectivity.ndim > 1 else None
            orders, given = rates.orders(target, target_is_f), self.recruits_given(year)
            following, fished, ssb = run_year(
                state, rates, noise, self.curve, deviation, orders, given
            )
            return following, outcomes.of_seasons(fished, ssb, rates)
        assert isinstance(self.biology, Biology)
        target = np.array(target[0])
        state = self._settled(state, year, rates, selectivity, target, target_is_f)
        following, season = step(
            state, rates, selectivity, self.curve, deviation, target, target_is_f
        )
        return following, outcomes.of_one_fleet(
            (state, following), season, biology or self.biology, rates, selectivity,
            self.tac_limits, self.index_weights, self.index_timing,
        )  # fmt: skip


@dataclass(frozen=True)
class AgeEstimate(EnsembleEstimate[AgeStocks]):
    """With one fleet, its status quo is the mean F at each age."""

    forecast: AgeStocks | None = None
    """The stocks that `advance` takes, if they have other recruits."""

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Stock, Outcome]:
        stocks = self.forecast or self.stocks
        return stocks.expected_year(self.state, self.year, target, target_is_f)

    def with_recruits(self, recruits: Floats) -> Self:
        stocks, size = self.stocks, self.stocks.size
        level = Curve(MEAN, spread(recruits, size), np.ones(size))
        forecast = replace(stocks, curve=level, strengths={})
        vars(forecast)["_rates"] = vars(stocks).setdefault("_rates", {})
        if stocks.recruits_given(self.year):
            return replace(self, forecast=forecast)
        numbers, life = self.state.numbers.copy(), stocks.rates_in(self.year)
        shares = (
            life.cycle.settlement.reshape(-1, life.cycle.settlement.shape[-1])
            if isinstance(life, Seasons)
            else 1
        )
        numbers[:: len(stocks._selectivity)] = shares * level.a
        return replace(self, state=self.state._replace(numbers=numbers), forecast=forecast)

    @property
    def has_fleets(self) -> bool:
        return isinstance(self.stocks.biology, LifeCycle)

    @property
    def b0(self) -> Floats:
        return self.stocks.unfished.biomass[None].copy()

    @property
    def bmsy(self) -> Floats:
        kept = vars(self.stocks)  # A rule may ask in every year.
        if "_bmsy" not in kept:
            kept["_bmsy"] = super().bmsy
        return kept["_bmsy"].copy()

    def catch_at_mean_f(self, years: range, multiplier: float) -> Floats:
        if self.has_fleets:
            return super().catch_at_mean_f(years, multiplier)

        def at_age(year: int) -> Floats:
            past, row = self.origin.past_f, year - self.origin.first_year
            if row >= 0:
                return self.fished[row] * self.stocks.biology.selectivity
            return columns(past[max(row, -len(past))], self.members)

        f_at_age = np.mean(np.broadcast_arrays(*map(at_age, years)), axis=0)
        f_at_age = f_at_age * multiplier * self.f_error
        expected = not self.stocks.recruits_given(self.year)
        stocks = self.forecast or self.stocks
        earlier = stocks.earlier[self.year - stocks.first_year :]
        now = replace(stocks, stock=self.state, first_recruits_vary=expected, earlier=earlier)
        return now.tac_at_age_specific(f_at_age)[None]
