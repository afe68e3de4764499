"""Age-structured stocks at the end of their data, and their projection."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mse.arrays import Floats, Integers
from mse.population.biology import Biology
from mse.population.compiled import by_age, weigh
from mse.population.recruitment import Curve
from mse.sections import Projection
from mse.simulation.streams import Streams
from operating_models.age_structured.step import Rates, Season, Stock, step


@dataclass(frozen=True)
class AgeEnsemble:
    """A batch of stocks at the start of `first_year`, with that year's recruits."""

    first_year: int
    stock: Stock
    biology: Biology
    curve: Curve
    max_f: float
    first_recruits_vary: bool = False
    """Whether that year's recruits are only expected, and so take a deviation like later ones."""

    @property
    def size(self) -> int:
        """The number of members."""
        return self.stock.numbers.shape[1]

    @cached_property
    def rates(self) -> Rates:
        """The biology, ready for the kernel."""
        return Rates.of(self.biology, self.max_f)

    def take(self, members: Integers) -> Self:
        """Some of the members."""
        stock = Stock(*(np.take(values, members, axis=-1) for values in self.stock))
        biology, curve = self.biology.take(members), self.curve.take(members)
        return replace(self, stock=stock, biology=biology, curve=curve)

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
            projection.recruitment_sd,
            autocorrelation=projection.recruitment_autocorrelation,
        )
        expected = chosen.biology.selectivity
        selectivity = dict.fromkeys(years, by_age(expected))
        if projection.selectivity_sd:
            noise = streams.deviations(
                "selectivity", years, projection.selectivity_sd, (len(expected),)
            )
            selectivity = {year: expected * noise[year] for year in years}
        return AgeDynamics(chosen, recruitment, selectivity)


@dataclass(frozen=True)
class AgeDynamics:
    """A block of replicates, with each year's recruitment deviations and selectivity."""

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
    ) -> tuple[Stock, dict[str, Floats]]:
        stocks, deviation = self.stocks, self.recruitment[year + 1]
        following, season = step(
            state,
            stocks.rates,
            self.selectivity[year],
            stocks.curve,
            deviation,
            target[0],
            target_is_f,
        )
        biomass = season.ssb
        if stocks.biology.status == "exploitable":
            biomass = weigh(season.numbers, by_age(stocks.biology.exploitable_weight))
        outcome = {"catch": season.catch, "biomass": biomass, "ssb": season.ssb, "f": season.f}
        outcome["recruits"] = state.numbers[0]
        return following, {name: values[None] for name, values in outcome.items()}
