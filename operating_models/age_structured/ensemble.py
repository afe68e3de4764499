"""Age-structured stocks at the end of their data, and their projection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from mse.ground.arrays import Floats, Integers, columns, spread
from mse.ground.compiled import by_age, weigh
from mse.ground.streams import Streams
from mse.model import Outcome, Reference
from mse.population import reference_points
from mse.population.biology import Biology
from mse.population.catch import mean_numbers, share_caught
from mse.population.catch_kernel import fish
from mse.population.equilibrium import equilibrium
from mse.population.future_recruitment import recruitment
from mse.population.recruitment import Curve
from mse.sections import Projection
from operating_models.age_structured.step import (
    Rates,
    Season,
    Stock,
    step,
    with_recruits_of_the_year,
)
from operating_models.ensemble import EnsembleEstimate, Replicates, StockBatch


@dataclass(frozen=True)
class AgeEnsemble(StockBatch):
    """A batch of stocks at the start of `first_year`, with that year's recruits."""

    first_year: int
    stock: Stock
    biology: Biology
    curve: Curve
    max_f: float
    past_f: Floats
    """F at age in the years of the data, [year, age, member]."""
    tac_limits: str = "catch"
    first_recruits_vary: bool = False
    """Whether that year's recruits are only expected, and so take a deviation like later ones."""
    resampled: Floats | None = None
    """Past deviations [year, member] from which to draw future ones, in place of a lognormal."""
    index_weights: Mapping[str, Floats] = field(default_factory=dict)
    """What a fish adds to each index, [age]."""
    index_timing: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The part of the year that each index covers. By default, the middle of the season."""
    median_recruitment: bool = False
    """Whether the curve gives the median of future recruits, rather than their mean."""

    @property
    def size(self) -> int:
        """The number of members."""
        return self.stock.numbers.shape[1]

    @cached_property
    def rates(self) -> Rates:
        """The biology, ready for the kernel."""
        return Rates.of(self.biology, self.max_f, self.tac_limits)

    def take(self, members: Integers) -> Self:
        """Some of the members."""
        stock = Stock(*(np.take(values, members, axis=-1) for values in self.stock))
        biology, curve = self.biology.take(members), self.curve.take(members)
        past_f = np.take(self.past_f[-1:], members, axis=-1)
        return replace(
            self, stock=stock, biology=biology, curve=curve, past_f=past_f, resampled=None
        )

    @property
    def f_cap(self) -> float:
        return self.max_f

    @property
    def past_f_by_area(self) -> Floats:
        """The last year's only: the status quo is worked out from F at age."""
        level = self.past_f[-1].sum(axis=0) / self.biology.selectivity.sum(axis=0)
        return spread(level, 1, 1, self.size)

    def find(self, reference: Reference) -> Floats:
        # Members that share their biology differ only in what rests on their recruitment.
        batch = len(self.curve.a) if reference.kind == "msy" else self.biology.batch
        per_recruit = reference_points.per_recruit_of(self.biology)
        f = reference_points.search(reference, per_recruit, self.curve, batch, self.max_f)
        return spread(f, self.size)

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return equilibrium(self.biology, self.curve, f[0]).biomass[None]

    def expected_year(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        expected = self.rates, by_age(self.biology.selectivity), np.ones(self.size)
        return self.advance(state, *expected, target[0, 0], target_is_f, year)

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
        """What the first year at F [batch] would count against a TAC."""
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
        """The same, at F [age, batch]."""
        highest = np.maximum(f_at_age.max(axis=0), 1e-300)
        return replace(self, max_f=np.inf).tac_at(spread(highest, self.size), f_at_age / highest)

    def fished_at(self, f: Floats, selectivity: Floats | None = None) -> tuple[Stock, Season]:
        """The first year at F [batch], with no deviations."""
        pattern = by_age(self.biology.selectivity if selectivity is None else selectivity)
        stock = self._settled(self.stock, self.first_year, self.rates, pattern, f, True)
        return step(stock, self.rates, pattern, self.curve, np.ones(self.size), f, True)

    def advance(
        self,
        state: Stock,
        rates: Rates,
        selectivity: Floats,
        deviation: Floats,
        target: Floats,
        target_is_f: bool,
        year: int = 0,
    ) -> tuple[Stock, Outcome]:
        """One year, with all that is reported of it."""
        target = np.array(target)
        state = self._settled(state, year, rates, selectivity, target, target_is_f)
        following, season = step(
            state, rates, selectivity, self.curve, deviation, target, target_is_f
        )
        biomass = season.ssb
        if self.biology.status == "exploitable":
            biomass = weigh(season.numbers, by_age(self.biology.exploitable_weight))
        variables = {"catch": season.catch, "biomass": biomass, "ssb": season.ssb, "f": season.f}
        variables["recruits"] = state.numbers[0]
        if self.biology.landed_weight is not None:
            pair = season.catch, season.other
            catch, landings = pair if self.tac_limits == "catch" else pair[::-1]
            variables |= {"catch": catch, "landings": landings, "discards": catch - landings}

        def caught() -> Floats:
            f, m, early = (
                x.reshape(len(x), -1)
                for x in (selectivity, rates.season_mortality, rates.early_survival)
            )
            return state.numbers * early * share_caught(season.f * f, m)

        present: dict[tuple[float, float] | None, Floats] = {None: season.numbers}

        def followed(name: str) -> Floats:
            timing, share = self.index_timing.get(name), self.biology.season
            if timing and timing not in present:
                f, m = (x.reshape(len(x), -1) for x in (selectivity, rates.season_mortality))
                present[timing] = mean_numbers(
                    state.numbers, season.f * f, m / share, share, timing
                )
            return weigh(present[timing], self.index_weights[name])

        return following, Outcome.single(
            variables,
            self.tac_limits,
            followed=followed,
            caught=caught,
            numbers=lambda: state.numbers[None],
            spawners_left=lambda: weigh(following.numbers, rates.fecundity)[None],
        )

    def start(self, members: Integers, projection: Projection, streams: Streams) -> "AgeDynamics":
        chosen, years = self.take(members), range(self.first_year, projection.last_year + 1)
        past = None if self.resampled is None else self.resampled[:, members]
        recruited = range(years.start, years.stop + 1)
        deviations = recruitment(projection, streams, recruited, past, self.median_recruitment)
        if not self.first_recruits_vary:
            deviations[years.start] = np.full(streams.size, projection.recruitment_in(years.start))
        expected = chosen.biology.selectivity
        selectivity = dict.fromkeys(years, by_age(expected))
        if projection.selectivity_sd:
            selectivity = streams.deviations(
                "selectivity", years, projection.selectivity_sd, (len(expected),)
            )
            for noise in selectivity.values():
                noise *= expected
        shifted = {
            factor: Rates.of(chosen.biology.with_mortality(factor), self.max_f, self.tac_limits)
            for factor in {projection.mortality_in(year) for year in years}
        }
        rates = {year: shifted[projection.mortality_in(year)] for year in years}
        return AgeDynamics(self, members, chosen, deviations, selectivity, rates)


@dataclass(frozen=True)
class AgeDynamics(Replicates[AgeEnsemble]):
    """A block of replicates, with each year's recruitment deviations, selectivity and rates."""

    recruitment: Mapping[int, Floats]
    selectivity: Mapping[int, Floats]
    rates: Mapping[int, Rates]

    @property
    def expected(self) -> Stock:
        """The first state, without that year's deviation in recruitment."""
        return self.stocks.stock

    @property
    def initial(self) -> Stock:
        deviation = self.recruitment[self.stocks.first_year]
        if (deviation == 1).all():
            return self.stocks.stock
        numbers = self.stocks.stock.numbers.copy()
        numbers[0] *= deviation
        return self.stocks.stock._replace(numbers=numbers)

    def step(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        future = self.rates[year], self.selectivity[year], self.recruitment[year + 1]
        return self.stocks.advance(state, *future, target[0, 0], target_is_f, year)

    def truth(self, state: Stock, year: int, fished: Sequence[Floats]) -> "AgeEstimate":
        return AgeEstimate(state, year, tuple(fished), self.origin, self.members, self.stocks)


@dataclass(frozen=True)
class AgeEstimate(EnsembleEstimate[AgeEnsemble]):
    """Its status quo is the mean F at each age."""

    def catch_at_mean_f(self, years: range, multiplier: float) -> Floats:
        def at_age(year: int) -> Floats:
            past, row = self.origin.past_f, year - self.origin.first_year
            if row >= 0:
                return self.fished[row] * self.stocks.biology.selectivity
            return columns(past[max(row, -len(past))], self.members)

        f_at_age = np.mean(np.broadcast_arrays(*map(at_age, years)), axis=0) * multiplier
        expected = not self.stocks.recruits_given(self.year)
        now = replace(self.stocks, stock=self.state, first_recruits_vary=expected)
        return now.tac_at_age_specific(f_at_age)[None]
