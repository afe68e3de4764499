"""The catch-at-age model's stocks at the end of the data: their equilibria and their projection.

F is -log(1 - u), where u is the share of a fully selected age that is caught.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mse.arrays import Floats, Integers
from mse.estimate import Estimate
from mse.model import Outcome, Reference
from mse.population import reference_points
from mse.population.compiled import weigh
from mse.population.recruitment import Curve
from mse.sections import Projection
from mse.simulation.recruitment import recruitment
from mse.simulation.streams import Streams
from operating_models.catch_at_age.reading import Index
from operating_models.catch_at_age.step import Cycle, Stock, per_recruit, step


@dataclass(frozen=True)
class CatchAtAgeEnsemble:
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
    _references: dict[Reference, Floats] = field(default_factory=dict)

    @property
    def max_f(self) -> float:
        return float(-np.log1p(-self.cycle.max_exploitation))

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
            _references={},
        )

    def per_recruit(self, f: Floats) -> tuple[Floats, Floats]:
        """Spawning biomass and catch [batch] for one recruit a year, once growth is steady."""
        cycle, u = self.cycle, -np.expm1(-f)
        present = per_recruit(cycle, u) * cycle.to_catch * self.weights[-1][:, None]
        caught = present * u * cycle.selectivity
        return cycle.maturity @ (present - caught / 2), caught.sum(axis=0)

    def sustained(self, f: Floats) -> tuple[Floats, Floats]:
        """The same, with the recruitment that replaces itself."""
        ssb, catch = self.per_recruit(f)
        recruits = self.curve.equilibrium(ssb)
        return ssb * recruits, catch * recruits

    def reference_f(self, reference: Reference) -> Floats:
        """A reference F [member], worked out once; the cap where there is none below that."""
        if reference not in self._references:
            frame = len(self.curve.a), self.max_f
            if reference.kind == "msy":
                f = reference_points.peak(lambda f, m: self.take(m).sustained(f)[1], *frame)
            elif reference.kind == "slope":
                f = reference_points.slope_falls_to(
                    lambda f, m: self.take(m).per_recruit(f)[1], reference.share, *frame
                )
            else:
                f = reference_points.falls_to(
                    lambda f, m: self.take(m).per_recruit(f)[0], reference.share, *frame
                )
            self._references[reference] = f
        return self._references[reference]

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
class CatchAtAgeDynamics:
    """A block of replicates, with the strength of each year's recruits."""

    origin: CatchAtAgeEnsemble
    members: Integers
    chosen: CatchAtAgeEnsemble
    strengths: Mapping[int, Floats]
    projection: Projection

    @property
    def initial(self) -> Stock:
        stock = self.chosen.stock
        numbers = stock.numbers.copy()
        numbers[:: len(numbers) // self.chosen.cycle.sexes] *= self.strengths[self.chosen.year]
        return stock._replace(numbers=numbers)

    def step(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        mortality = self.projection.mortality_in(year)
        return self.chosen.advance(
            state, year, self.strengths[year + 1], target[0, 0], target_is_f, mortality
        )

    def truth(self, state: Stock, year: int, fished: Sequence[Floats]) -> "CatchAtAgeEstimate":
        return CatchAtAgeEstimate(
            state, year, tuple(fished), self.origin, self.members, self.chosen
        )


@dataclass(frozen=True)
class CatchAtAgeEstimate(Estimate):
    """The stock as a harvest rule sees it."""

    origin: CatchAtAgeEnsemble
    members: Integers
    chosen: CatchAtAgeEnsemble

    @property
    def past_f(self) -> Floats:
        return self.chosen.past_f[:, None]

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Stock, Outcome]:
        return self.chosen.advance(
            self.state, self.year, np.ones(len(self.members)), target[0, 0], target_is_f
        )

    def reference_f(self, reference: Reference) -> Floats:
        f = self.origin.reference_f(reference)[self.members]
        return np.where(f < self.chosen.max_f, f, np.nan)[None]

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return self.chosen.sustained(np.nan_to_num(f[0], nan=self.chosen.max_f))[0][None]
