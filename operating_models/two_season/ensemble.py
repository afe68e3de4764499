"""The stocks of the two-season model at the end of their data, and their projection."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mse.ground.arrays import Floats, Integers, spread
from mse.ground.memory import recycled
from mse.ground.streams import Streams
from mse.model import Outcome, Reference
from mse.sections import Projection
from operating_models.ensemble import Replicates, StockBatch
from operating_models.two_season.equilibrium import MAX_F, Equilibria, divide_f
from operating_models.two_season.keys import TwoSeasonKeys
from operating_models.two_season.posterior import correlate, year_class
from operating_models.two_season.step import Rates, Stocks, Structure, Year, step


@dataclass(frozen=True)
class Population:
    """A batch of stocks' fixed features, and how to take them through a year."""

    settings: TwoSeasonKeys
    structure: Structure
    length: Floats
    rates: Rates
    index_rows: Mapping[str, tuple[int, float]]
    """Each index's row among a year's series, and the share of it that is open in the future."""

    @property
    def spawning_fraction(self) -> Floats:
        """That of each area's main stock, [area, 1]."""
        s = self.structure
        return s.spawning_fraction[s.main_stocks, None]

    def advance(
        self, stocks: Stocks, deviation: Floats, target: Floats, target_is_f: bool, caps: Floats
    ) -> tuple[Stocks, Year, Outcome]:
        """One year, with all that is reported of it."""
        s, caught = self.structure, recycled(stocks.unrecruited.shape)
        caught.fill(0)
        following, year = step(
            stocks,
            s,
            self.rates,
            deviation,
            spread(target, *target.shape),
            target_is_f,
            caps,
            caught,
        )
        recruited = stocks.recruited[:, :, :-1]
        start = np.einsum("kxa,kxai->kxi", s.weight, recruited)
        by_area = year.catch.sum(axis=2)
        late = year.catch[:, :, 1].sum(axis=1)
        unfished = (start * self.rates.survival).sum(axis=1)
        variables = {
            "catch": by_area.sum(axis=1),
            "biomass": year.ssb if self.settings.status == "spawning" else year.biomass,
            "ssb": year.ssb,
            "f": np.log((unfished + 1e-300) / (year.biomass - late / 2 + 1e-300)).clip(0),
            "recruits": (recruited[:, :, 0] + stocks.unrecruited[:, :, 0]).sum(axis=1),
            "start_biomass": start.sum(axis=1),
            "spawning_catch": late,
        }
        if len(s.max_f) > 1:
            variables |= {
                f"catch_in_{name}": by_area[:, area]
                for area, name in enumerate(self.settings.areas)
            }
        if self.settings.large_length:
            large = self.length > self.settings.large_length
            for name, unit in (("mass", s.weight), ("number", np.ones_like(s.weight))):
                part, whole = (np.einsum("kxa,kxai->ki", x, caught) for x in (unit * large, unit))
                variables[f"large_share_by_{name}"] = part / (whole + 1e-300)
        # Where nothing is caught, an area's TAC is laid to the stocks that spawn there.
        origin = year.catch + 1e-200 * (s.spawning[:, :, -1, None, None] + 1e-50)
        f = year.f - np.log1p(-self.spawning_fraction * year.exploitation)

        def followed(name: str) -> Floats:
            row, share = self.index_rows[name]
            return year.indices[row] * share

        origin = origin / origin.sum(axis=0)
        return (
            following,
            year,
            Outcome(
                variables,
                year.taken,
                f,
                origin,
                followed,
                lambda: caught.sum(axis=(0, 1)),
                lambda: (recruited + stocks.unrecruited).sum(axis=1),
                caught_by_class=lambda: caught.reshape(-1, caught.shape[-1]),
            ),
        )


@dataclass(frozen=True)
class TwoSeasonEnsemble(StockBatch):
    """The stocks at the start of `first_year`. Each area stands for its main stock."""

    population: Population
    first_year: int
    state: Stocks
    recruitment_sd: Floats
    caps: Floats
    """On the exploitation of spawners, [area]."""
    early_share: Floats
    """[area, member]: the share of the last data year's F that came before spawning."""
    past_f: Floats
    """[year, area, member]"""

    @property
    def f_cap(self) -> float:
        return MAX_F

    @property
    def past_f_by_area(self) -> Floats:
        return self.past_f

    def by_area(self, values: Floats) -> Floats:
        return values[self.population.structure.main_stocks]

    def take(self, members: Integers) -> Self:
        """Some of the members."""
        rates = Rates(*(np.take(x, members, axis=-1) for x in self.population.rates))
        return replace(
            self,
            population=replace(self.population, rates=rates),
            state=Stocks(*(np.take(x, members, axis=-1) for x in self.state)),
            recruitment_sd=self.recruitment_sd[:, members],
            early_share=self.early_share[:, members],
            past_f=self.past_f[..., members],
        )

    def with_mortality(self, factor: float) -> Self:
        """The same stocks with M multiplied."""
        rates = self.population.rates
        rates = rates._replace(mortality=rates.mortality * factor, survival=rates.survival**factor)
        return replace(self, population=replace(self.population, rates=rates))

    def equilibria(self, stock: int) -> Equilibria:
        """One stock's equilibria, with F divided between the seasons as in its home area."""
        s, mortality = self.population.structure, self.population.rates.mortality[stock]
        home = s.spawning[stock, :, -1].argmax()
        return Equilibria(s, stock, mortality, self.early_share[home], self.caps)

    def find(self, reference: Reference) -> Floats:
        each, rates = map(self.equilibria, range(len(self.recruitment_sd))), self.population.rates
        return np.array([x.reference_f(reference, x.curve(rates)) for x in each])

    def equilibrium_biomass(self, f: Floats) -> Floats:
        population = self.population
        each = map(self.equilibria, population.structure.main_stocks)
        totals = [
            x.sustained(x.curve(population.rates), own) for x, own in zip(each, f, strict=True)
        ]
        spawning = population.settings.status == "spawning"
        return np.array([own.ssb if spawning else own.biomass for own in totals])

    def expected_year(
        self, state: Stocks, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stocks, Outcome]:
        return self.advance(state, np.ones_like(self.recruitment_sd), target, target_is_f)

    def advance(
        self, stocks: Stocks, deviation: Floats, target: Floats, target_is_f: bool
    ) -> tuple[Stocks, Outcome]:
        """One year, to catches [area, season, batch] or at each area's F."""
        if target_is_f:
            target = np.stack(
                divide_f(target[:, 0], self.early_share, self.population.spawning_fraction), axis=1
            )
        following, _, outcome = self.population.advance(
            stocks, deviation, target, target_is_f, self.caps
        )

        def spawners_left() -> Floats:
            return self.population.advance(following, deviation, 0 * target, True, self.caps)[1].ssb

        return following, outcome._replace(spawners_left=spawners_left)

    def start(
        self, members: Integers, projection: Projection, streams: Streams
    ) -> "TwoSeasonDynamics":
        chosen, settings = self.take(members), self.population.settings
        sd = chosen.recruitment_sd
        if projection.recruitment_sd is not None:
            sd = np.full_like(sd, projection.recruitment_sd)
        years, rho = (
            range(self.first_year, projection.last_year + 1),
            projection.recruitment_autocorrelation,
        )
        scores = np.array(
            [
                list(streams.scores(f"recruitment of {name}", years, autocorrelation=rho).values())
                for name in settings.stocks
            ]
        )
        scores = correlate(scores, settings.recruitment_correlation)
        deviations = {
            year: projection.recruitment_in(year + settings.ages[0])
            * np.array(
                [
                    year_class(stock, year, sd[k], scores[k, row])
                    for k, stock in enumerate(settings.stocks.values())
                ]
            )
            for row, year in enumerate(years)
        }
        return TwoSeasonDynamics(self, members, chosen, deviations, projection)


@dataclass(frozen=True)
class TwoSeasonDynamics(Replicates[TwoSeasonEnsemble]):
    """A block of replicates, with each year's recruitment deviations."""

    deviations: Mapping[int, Floats]
    projection: Projection

    @property
    def initial(self) -> Stocks:
        """The year classes that are already spawned take their multipliers here."""
        recruited, unrecruited, unborn = (each.copy() for each in self.stocks.state)
        first = self.stocks.first_year
        for numbers in (recruited, unrecruited):
            numbers[:, :, 0] *= self.projection.recruitment_in(first)
        for year, waiting in enumerate(unborn, start=first + 1):
            waiting *= self.projection.recruitment_in(year)
        return Stocks(recruited, unrecruited, unborn)

    def step(
        self, state: Stocks, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stocks, Outcome]:
        chosen = self.stocks.with_mortality(self.projection.mortality_in(year))
        return chosen.advance(state, self.deviations[year], target, target_is_f)
