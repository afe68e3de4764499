"""Age-structured stocks at the end of their data, and their projection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mse.arrays import Floats, Integers, spread
from mse.model import Outcome, Reference
from mse.population import reference_points
from mse.population.biology import Biology
from mse.population.catch_kernel import fish
from mse.population.compiled import by_age, weigh
from mse.population.recruitment import Curve
from mse.sections import Projection
from mse.simulation.streams import Streams
from operating_models.age_structured.estimate import AgeEstimate
from operating_models.age_structured.step import Rates, Season, Stock, step


@dataclass(frozen=True)
class AgeEnsemble:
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

    @cached_property
    def _references(self) -> dict[Reference, Floats]:
        return {}

    def reference_f(self, reference: Reference) -> Floats:
        """A reference F [member], worked out once; `max_f` where there is none below that."""
        if reference not in self._references:
            if reference.kind == "msy":
                f = reference_points.f_msy(self.biology, self.curve, self.max_f)
            else:
                solve = (
                    reference_points.f_slope
                    if reference.kind == "slope"
                    else reference_points.f_spr
                )
                f = solve(self.biology, reference.share, self.biology.batch, self.max_f)
            self._references[reference] = spread(f, self.size)
        return self._references[reference]

    def tac_at(self, f: Floats, selectivity: Floats | None = None) -> Floats:
        """What the first year at F [batch] would count against a TAC."""
        pattern = by_age(self.biology.selectivity if selectivity is None else selectivity)
        rates = self.rates
        return fish(
            self.stock.numbers,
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
        return step(self.stock, self.rates, pattern, self.curve, np.ones(self.size), f, True)

    def start(self, members: Integers, projection: Projection, streams: Streams) -> "AgeDynamics":
        chosen = self.take(members)
        years = range(self.first_year, projection.last_year + 1)
        recruitment = streams.deviations(
            "recruitment",
            range(years.start, years.stop + 1),
            projection.recruitment_sd or 0.0,
            autocorrelation=projection.recruitment_autocorrelation,
        )
        if self.resampled is not None:
            for year in recruitment:
                draws = streams.generator("resampled recruits", year).random(streams.size)
                recruitment[year] = self.resampled[
                    (draws * len(self.resampled)).astype(int), members
                ]
        expected = chosen.biology.selectivity
        selectivity = dict.fromkeys(years, by_age(expected))
        if projection.selectivity_sd:
            noise = streams.deviations(
                "selectivity", years, projection.selectivity_sd, (len(expected),)
            )
            selectivity = {year: expected * noise[year] for year in years}
        return AgeDynamics(self, members, chosen, recruitment, selectivity)


@dataclass(frozen=True)
class AgeDynamics:
    """A block of replicates, with each year's recruitment deviations and selectivity."""

    origin: AgeEnsemble
    members: Integers
    stocks: AgeEnsemble
    recruitment: Mapping[int, Floats]
    selectivity: Mapping[int, Floats]

    @property
    def initial(self) -> Stock:
        if not self.stocks.first_recruits_vary:
            return self.stocks.stock
        numbers = self.stocks.stock.numbers.copy()
        numbers[0] *= self.recruitment[self.stocks.first_year]
        return self.stocks.stock._replace(numbers=numbers)

    def step(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        stocks, deviation = self.stocks, self.recruitment[year + 1]
        following, season = step(
            state,
            stocks.rates,
            self.selectivity[year],
            stocks.curve,
            deviation,
            target[0, 0],
            target_is_f,
        )
        biomass = season.ssb
        if stocks.biology.status == "exploitable":
            biomass = weigh(season.numbers, by_age(stocks.biology.exploitable_weight))
        outcome = {"catch": season.catch, "biomass": biomass, "ssb": season.ssb, "f": season.f}
        outcome["recruits"] = state.numbers[0]
        if stocks.biology.landed_weight is not None:
            pair = season.catch, season.other
            catch, landings = pair if stocks.tac_limits == "catch" else pair[::-1]
            outcome |= {"catch": catch, "landings": landings, "discards": catch - landings}
        return following, Outcome.single(outcome, self.stocks.tac_limits)

    def truth(self, state: Stock, fished: Sequence[Floats]) -> AgeEstimate:
        stocks = replace(self.stocks, stock=state)
        return AgeEstimate(stocks, self.origin, self.members, [f[0] for f in fished])
