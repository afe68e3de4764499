"""Replicates in blocks of a fixed size: the unit of work, of random numbers and of storage."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mse.arrays import Floats, Integers
from mse.model import Conditioned, Ensemble
from mse.scenario import Case
from mse.sections import Projection
from mse.simulation.loop import AdviceFailed, Plan, simulate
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
    plan: Plan
    projection: Projection
    strategies: Mapping[str, Strategy]

    @classmethod
    def of(cls, case: Case, conditioned: Conditioned) -> "Simulation":
        assert case.projection
        last_catch = conditioned.last_catch
        if last_catch is None:
            last_catch = conditioned.history["catch"][:, -1:]
        plan = Plan(case.years, case.model.fisheries, case.projection.fixed_catch)
        return cls(
            case.name, conditioned.ensemble, last_catch, plan, case.projection, case.strategies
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
        streams = Streams(self.projection.seed, block, len(replicates))
        dynamics = self.ensemble.start(members, self.projection, streams)
        last_catch = self.last_catch[..., members]
        variables, failures = {}, {}
        warnings: dict[str, set[str]] = {name: set() for name in self.strategies}
        for name, strategy in self.strategies.items():
            try:
                variables[name] = simulate(
                    dynamics, strategy, self.plan, last_catch, warnings[name]
                )
            except AdviceFailed as failure:
                failures[name] = str(failure)
        return Block(self.model, replicates, variables, failures, warnings)
