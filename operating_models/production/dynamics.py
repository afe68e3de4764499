"""The dynamics of a stock that is described by its biomass alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import at, kernel
from mse.ground.streams import Streams
from mse.model import Outcome, Reference
from mse.population.future_recruitment import recruitment
from mse.population.reference_points import first_root
from mse.sections import Projection
from operating_models.ensemble import Replicates, StockBatch


class Surplus(NamedTuple):
    """Surplus production g(B) = r / p x B (1 - (B / b0)^p), with parameters [batch].

    Schaefer's form has p = 1; Fox's is the limit at p = 0, g(B) = r B log(b0 / B).
    """

    b0: Floats
    r: Floats
    p: Floats

    def take(self, members: Integers) -> "Surplus":
        """The curves of some members of the batch."""
        return Surplus(*(values[members] for values in self))

    def equilibrium(self, f: Floats) -> Floats:
        """The biomass at which production replaces a catch of F x biomass."""
        p = np.where(self.p == 0, 1e-30, self.p)
        with np.errstate(divide="ignore"):
            return self.b0 * np.exp(np.log1p(-np.minimum(f * p / self.r, 1)) / p)

    def reference_f(self, reference: Reference, max_f: float) -> Floats:
        """F_MSY, or the F at which equilibrium yield rises at a share of its rate at F = 0."""

        def excess_slope(f: Floats, members: Integers) -> Floats:
            some = self.take(members)
            slope = some.equilibrium(f) * (1 - f / np.maximum(some.r - some.p * f, 1e-12))
            return slope / some.b0 - reference.share

        if reference.kind == "spr":
            return np.full_like(self.r, np.nan)
        return (
            first_root(excess_slope, len(self.r), max_f)
            if reference.share
            else self.r / (1 + self.p)
        )


@kernel
def production(biomass: float, b0: float, r: float, p: float) -> float:
    """One stock's surplus production in a year."""
    log_depletion = np.log(max(biomass / b0, 1e-200))
    return -r * biomass * (np.expm1(p * log_depletion) / p if p else log_depletion)


@kernel
def step(
    biomass: Floats, surplus: Surplus, deviation: Floats, catch: Floats, max_f: float
) -> tuple[Floats, Floats]:
    """B[y + 1] = B[y] + g(B[y]) x deviation - catch. Returns that and the catch taken [batch].

    The deviation acts on gains only. A stock far above b0 keeps at least 1% of itself, and the
    catch is at most `max_f` of the biomass, both before and after production.
    """
    following, taken = np.empty(len(biomass)), np.empty(len(biomass))
    for i in range(len(biomass)):
        gain = production(biomass[i], surplus.b0[i], surplus.r[i], surplus.p[i])
        grown = max(biomass[i] + (gain * deviation[i] if gain > 0 else gain), 0.01 * biomass[i])
        taken[i] = min(catch[i], max_f * min(biomass[i], grown))
        following[i] = grown - taken[i]
    return following, taken


@kernel
def history(start: Floats, surplus: Surplus, catch: Floats, max_f: float) -> tuple[Floats, Floats]:
    """Start-of-year biomass [year + 1, batch] and catch taken; `catch` is [year(, batch)]."""
    years, batch = len(catch), len(start)
    biomass, taken = np.empty((years + 1, batch)), np.empty((years, batch))
    wanted, no_deviation = np.empty(batch), np.ones(batch)
    for i in range(batch):
        biomass[0, i] = start[i]
    for year in range(years):
        for i in range(batch):
            wanted[i] = at(catch, year, i)
        following, caught = step(biomass[year], surplus, no_deviation, wanted, max_f)
        for i in range(batch):
            biomass[year + 1, i], taken[year, i] = following[i], caught[i]
    return biomass, taken


def variables(start: Floats, end: Floats, catch: Floats) -> dict[str, Floats]:
    """The reported variables. `ssb` is the start-of-year biomass."""
    f = catch / np.maximum(start, 1e-300)
    return {"biomass": (start + end) / 2, "ssb": start, "f": f, "catch": catch}


@dataclass(frozen=True)
class BiomassEnsemble(StockBatch):
    """A batch of stocks at the start of `first_year`."""

    first_year: int
    biomass: Floats
    surplus: Surplus
    process_sd: Floats | float
    """One for all the members, or each one's own."""
    max_f: float
    past_f: Floats
    """F in the years of the data, [year, member]."""
    indexed: str = "biomass"
    """The variable that the indices follow."""
    status: str = "biomass"
    """The variable in which status is measured."""

    @property
    def f_cap(self) -> float:
        return self.max_f

    @property
    def past_f_by_area(self) -> Floats:
        return self.past_f[:, None]

    def take(self, members: Integers) -> Self:
        biomass, past_f = self.biomass[members], self.past_f[:, members]
        sd = (
            self.process_sd[members] if isinstance(self.process_sd, np.ndarray) else self.process_sd
        )
        surplus = self.surplus.take(members)
        return replace(self, biomass=biomass, surplus=surplus, process_sd=sd, past_f=past_f)

    def find(self, reference: Reference) -> Floats:
        return self.surplus.reference_f(reference, self.max_f)

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return self.surplus.equilibrium(f[0])[None]

    def expected_year(
        self, state: Floats, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Floats, Outcome]:
        return self.advance(state, np.ones_like(state), 1.0, target, target_is_f)

    def advance(
        self,
        state: Floats,
        deviation: Floats,
        error: Floats | float,
        target: Floats,
        target_is_f: bool,
    ) -> tuple[Floats, Outcome]:
        """One year, with a deviation in production and an error in biomass."""
        wanted = target[0, 0] * (state if target_is_f else 1)
        following, catch = step(state, self.surplus, deviation, wanted, self.max_f)
        following *= error
        named = variables(state, following, catch)
        return following, Outcome.single(
            named | {"biomass": named[self.status]},
            followed=lambda _: named[self.indexed],
            spawners_left=lambda: following[None],
        )

    def start(
        self, members: Integers, projection: Projection, streams: Streams
    ) -> "BiomassDynamics":
        years = range(self.first_year, projection.last_year + 1)
        deviations = recruitment(projection, streams, years)
        stocks = self.take(members)
        errors = streams.deviations("process", years, stocks.process_sd)
        return BiomassDynamics(self, members, stocks, deviations, errors)


@dataclass(frozen=True)
class BiomassDynamics(Replicates[BiomassEnsemble]):
    """A block of replicates, with each year's deviations in production and in biomass."""

    recruitment: Mapping[int, Floats]
    process: Mapping[int, Floats]

    @property
    def initial(self) -> Floats:
        return self.stocks.biomass

    def step(
        self, state: Floats, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Floats, Outcome]:
        return self.stocks.advance(
            state, self.recruitment[year], self.process[year], target, target_is_f
        )
