"""The catch-at-age model's stocks at the end of the data: their equilibria and their projection.

F is -log(1 - u), where u is the share of a fully selected age that is caught.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import weigh
from mse.ground.streams import Streams
from mse.model import Outcome, Reference
from mse.population import reference_points
from mse.population.equilibrium import Totals, sustained
from mse.population.future_recruitment import recruitment
from mse.population.recruitment import Curve
from mse.sections import Projection
from operating_models.catch_at_age.reading import Index
from operating_models.catch_at_age.step import Cycle, Stock, per_recruit, step
from operating_models.ensemble import Replicates, StockBatch


@dataclass(frozen=True)
class CatchAtAgeEnsemble(StockBatch):
    """The stocks at the start of `year`, with that year's expected recruits."""

    year: int
    stock: Stock
    cycle: Cycle
    curve: Curve
    weights: Floats
    """[year, class], from `year` on. The last row holds for ever."""
    strengths: Floats
    """[year, member]: those from which the future's are drawn."""
    past_f: Floats
    indices: list[Index]

    @property
    def f_cap(self) -> float:
        return float(-np.log1p(-self.cycle.max_exploitation))

    @property
    def past_f_by_area(self) -> Floats:
        return self.past_f[:, None]

    def take(self, members: Integers) -> Self:
        """Some of the members."""
        cycle = self.cycle
        return replace(
            self,
            stock=Stock(*(np.take(x, members, axis=-1) for x in self.stock)),
            cycle=cycle._replace(
                selectivity=np.take(cycle.selectivity, members, axis=-1),
                to_catch=cycle.to_catch[members],
                after_catch=cycle.after_catch[members],
            ),
            curve=self.curve.take(members),
            strengths=self.strengths[:, members],
            past_f=self.past_f[:, members],
        )

    def per_recruit(self, f: Floats) -> Totals:
        """The equilibrium at F [batch] for one recruit a year, once growth is steady."""
        cycle, u = self.cycle, -np.expm1(-f)
        present = per_recruit(cycle, u) * cycle.to_catch * self.weights[-1][:, None]
        caught = present * u * cycle.selectivity
        ssb = cycle.maturity @ (present - caught / 2)
        return Totals(ssb, ssb, caught.sum(axis=0))

    def sustained(self, f: Floats) -> Totals:
        """The same, with the recruitment that replaces itself."""
        return sustained(self.per_recruit(f), self.curve)

    def find(self, reference: Reference) -> Floats:
        frame = self.curve, len(self.curve.a), self.f_cap
        return reference_points.search(reference, lambda f, m: self.take(m).per_recruit(f), *frame)

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return self.sustained(f[0]).biomass[None]

    def expected_year(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        return self.advance(state, year, np.ones(len(self.curve.a)), target[0, 0], target_is_f)

    def advance(
        self,
        stock: Stock,
        year: int,
        strength: Floats,
        target: Floats,
        target_is_f: bool,
        mortality: float = 1.0,
    ) -> tuple[Stock, Outcome]:
        """One year, with M multiplied by `mortality`."""
        cycle, weight = self.cycle, self.weights[min(year - self.year, len(self.weights) - 1)]
        if mortality != 1:
            cycle = cycle._replace(
                to_catch=cycle.to_catch**mortality, after_catch=cycle.after_catch**mortality
            )
        target = -np.expm1(-target) if target_is_f else np.array(target)
        following, season = step(
            stock, cycle, weight, self.curve, strength, np.ones_like(target), target, target_is_f
        )
        variables = {
            "catch": season.catch,
            "biomass": season.ssb,
            "ssb": season.ssb,
            "f": -np.log1p(-season.exploitation),
            "recruits": stock.numbers[0] * cycle.sexes,
        }

        def followed(name: str) -> Floats:
            index = next(each for each in self.indices if each.name == name)
            selected = cycle.selectivity if index.settings.follows == "vulnerable" else 1
            return weigh(season.numbers * selected, weight * index.counted)

        def by_age(values: Floats) -> Floats:
            return values.reshape(cycle.sexes, -1, len(target)).sum(axis=0)

        def spawners_left() -> Floats:
            later = self.weights[min(year + 1 - self.year, len(self.weights) - 1)]
            return (weigh(following.numbers, later * cycle.maturity) * cycle.to_catch)[None]

        return following, Outcome.single(
            variables,
            followed=followed,
            caught=lambda: by_age(season.caught),
            numbers=lambda: by_age(stock.numbers)[None],
            spawners_left=spawners_left,
        )

    def start(
        self, members: Integers, projection: Projection, streams: Streams
    ) -> "CatchAtAgeDynamics":
        years = range(self.year, projection.last_year + 2)
        past = self.strengths[:, members] if projection.recruitment_sd is None else None
        return CatchAtAgeDynamics(
            self,
            members,
            self.take(members),
            recruitment(projection, streams, years, past),
            projection,
        )


@dataclass(frozen=True)
class CatchAtAgeDynamics(Replicates[CatchAtAgeEnsemble]):
    """A block of replicates, with the strength of each year's recruits."""

    strengths: Mapping[int, Floats]
    projection: Projection

    @property
    def initial(self) -> Stock:
        stock = self.stocks.stock
        numbers = stock.numbers.copy()
        numbers[:: len(numbers) // self.stocks.cycle.sexes] *= self.strengths[self.stocks.year]
        return stock._replace(numbers=numbers)

    def step(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        mortality = self.projection.mortality_in(year)
        return self.stocks.advance(
            state, year, self.strengths[year + 1], target[0, 0], target_is_f, mortality
        )
