"""The dynamics of a stock that is described by its biomass alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mse.arrays import Floats, Integers
from mse.model import Outcome, Reference
from mse.population.compiled import at, kernel
from mse.population.reference_points import first_root
from mse.sections import Projection
from mse.simulation.streams import Streams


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
class BiomassEnsemble:
    """A batch of stocks at the start of `first_year`."""

    first_year: int
    biomass: Floats
    surplus: Surplus
    process_sd: float
    max_f: float
    past_f: Floats
    """F in the years of the data, [year, member]."""

    def start(
        self, members: Integers, projection: Projection, streams: Streams
    ) -> "BiomassDynamics":
        years = range(self.first_year, projection.last_year + 1)
        sd, rho = projection.recruitment_sd or 0.0, projection.recruitment_autocorrelation
        return BiomassDynamics(
            self.biomass[members],
            self.surplus.take(members),
            streams.deviations("recruitment", years, sd, autocorrelation=rho),
            streams.deviations("process", years, self.process_sd),
            self.max_f,
            self.past_f[:, members],
        )


@dataclass(frozen=True)
class BiomassDynamics:
    """A block of replicates, with each year's deviations in production and in biomass."""

    initial: Floats
    surplus: Surplus
    recruitment: Mapping[int, Floats]
    process: Mapping[int, Floats]
    max_f: float
    past_f: Floats
    references: dict[Reference, Floats] = field(default_factory=dict)

    def step(
        self, state: Floats, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Floats, Outcome]:
        wanted = target[0, 0] * state if target_is_f else target[0, 0]
        following, catch = step(state, self.surplus, self.recruitment[year], wanted, self.max_f)
        following *= self.process[year]
        return following, Outcome.single(variables(state, following, catch))

    def truth(self, state: Floats, fished: Sequence[Floats]) -> "BiomassEstimate":
        return BiomassEstimate(state, self, [f[0] for f in fished])


@dataclass(frozen=True)
class BiomassEstimate:
    """Start-of-year biomass, with the dynamics behind it and the F of each year since the data."""

    biomass: Floats
    dynamics: BiomassDynamics
    fished: list[Floats]

    def reference_f(self, reference: Reference) -> Floats:
        dynamics = self.dynamics
        if reference not in dynamics.references:
            dynamics.references[reference] = dynamics.surplus.reference_f(reference, dynamics.max_f)
        f = dynamics.references[reference]
        return np.where(f < dynamics.max_f, f, np.nan)[None]

    def catch_at(self, f: Floats) -> Floats:
        return np.minimum(f, self.dynamics.max_f) * self.biomass

    def status_quo_catch(self, years: int, projected: bool, multiplier: float) -> Floats:
        recent = [*self.dynamics.past_f, *(self.fished if projected else ())][-years:]
        return self.catch_at(multiplier * np.mean(recent, axis=0)[None])
