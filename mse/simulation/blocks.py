"""Replicates in blocks of a fixed size: the unit of work, of random numbers and of storage."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.arrays import Floats, Integers
from mse.model import Conditioned, Ensemble, IndexSeries
from mse.scenario import Case
from mse.sections import Implementation, Observation, Projection
from mse.simulation.loop import Plan, simulate
from mse.simulation.management import AdviceFailed, Manager
from mse.simulation.observation import Observer, Records
from mse.simulation.streams import Streams
from mse.strategy import Strategy

BLOCK_SIZE = 2048  # Part of the address of every random number: changing it changes results.


def members_of(replicates: Integers, members: int) -> Integers:
    """The member that each replicate starts from: the samples in turn, or else the best fit."""
    return 1 + replicates % (members - 1) if members > 1 else np.zeros_like(replicates)


@dataclass(frozen=True)
class Block:
    """One model's results for a run of replicates."""

    model: str
    replicates: range
    variables: Mapping[str, Mapping[str, Floats]]
    """By strategy and name, [stock, year, replicate]."""
    failures: Mapping[str, str]
    """What went wrong, for each strategy that crashed."""
    warnings: Mapping[str, set[str]]
    """What each strategy wants the reader to know."""


@dataclass(frozen=True)
class Simulation:
    """All that a worker needs to project any block of one model."""

    model: str
    ensemble: Ensemble
    last_catch: Floats
    """[area, season, member]"""
    records: Records
    plan: Plan
    projection: Projection
    observation: Observation
    implementation: Implementation
    strategies: Mapping[str, Strategy]

    @classmethod
    def of(cls, case: Case, conditioned: Conditioned) -> "Simulation":
        assert case.projection
        fisheries, history, taken = case.model.fisheries, conditioned.history, conditioned.taken
        taken = history["catch"][0, :, None, None] if taken is None else taken
        indices = dict(conditioned.indices)
        for position, name in enumerate(fisheries.surveys):
            if name not in indices:
                indices[name] = IndexSeries(history["biomass"][position], stock=position)
        return cls(
            case.name,
            conditioned.ensemble,
            taken[-1],
            Records(case.model.years, taken.sum(axis=2), indices, conditioned.catch_at_age),
            Plan(case.years, fisheries, case.projection.fixed_catch),
            case.projection,
            case.observation,
            case.implementation,
            case.strategies,
        )

    @property
    def blocks(self) -> range:
        """The numbers of the blocks."""
        return range(-(-self.projection.replicates // BLOCK_SIZE))

    def run(self, block: int) -> Block:
        """Take every strategy through the same futures."""
        replicates = range(self.projection.replicates)[block * BLOCK_SIZE :][:BLOCK_SIZE]
        members = members_of(
            np.arange(replicates.start, replicates.stop), self.last_catch.shape[-1]
        )
        streams, plan = Streams(self.projection.seed, block, len(replicates)), self.plan
        dynamics = self.ensemble.start(members, self.projection, streams)
        observer = Observer(self.observation, self.records, members, streams, plan.years)
        errors, shape = self.implementation, (len(plan.fisheries.areas), 1)
        deviations = streams.deviations(
            "implementation", plan.years, errors.sd, shape, errors.autocorrelation
        )
        implementation = {year: errors.bias * values for year, values in deviations.items()}
        variables, failures, warnings = {}, {}, {}
        for name, strategy in self.strategies.items():
            manager = Manager(
                strategy, dynamics, observer, plan.fisheries, self.last_catch[..., members]
            )
            warnings[name] = manager.warnings
            try:
                variables[name] = simulate(dynamics, manager, plan, implementation)
            except AdviceFailed as failure:
                failures[name] = str(failure)
        return Block(self.model, replicates, variables, failures, warnings)
