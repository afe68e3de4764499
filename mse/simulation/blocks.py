"""Replicates in blocks of a fixed size: the unit of work, of random numbers and of storage."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mse.ground.arrays import Floats, Integers, spread
from mse.ground.memory import keep_freed_memory, recycled
from mse.ground.streams import Streams
from mse.model import Conditioned, Ensemble, IndexSeries
from mse.outcome import BY_FLEET, LAST_BY_FLEET
from mse.sections import Implementation, Observation, Projection
from mse.simulation.fishing import implementation_errors
from mse.simulation.ledger import Plan, Procedure
from mse.simulation.length_samples import LengthSampler, samplers
from mse.simulation.loop import simulate
from mse.simulation.management import AdviceFailed
from mse.simulation.observation import Observer, jumps
from mse.simulation.setup import Scorer, Setup
from mse.strategy import Records, Strategy

BLOCK_SIZE = 2048  # Part of the address of every random number: changing it changes results.
STORED_QUANTITIES = "b0", "bmsy", "fmsy", "b_current", "catch_current"
SPAWNING = "ssb0", "ssb_msy"  # Indicators see these too, where the model has them.
NO_CATCH = ""
"""The name of the run with no catch but the fixed ones. No strategy can have it."""


def members_of(replicates: Integers, members: int, spread_over: int = 0) -> Integers:
    """The member that each replicate starts from: the samples in turn, or else the best fit.

    Samples that a user gives may be in any order. For those, `spread_over` is the number of
    replicates, and a last turn that cannot reach every sample takes one at random from each of
    as many equal runs of them.
    """
    samples = members - 1
    if not samples:
        return np.zeros_like(replicates)
    position = replicates % samples
    if rest := spread_over % samples:
        edges = np.arange(rest + 1) * samples // rest
        chosen = Streams(0, 0, rest).generator("given samples").integers(edges[:-1], edges[1:])
        position = np.where(replicates < spread_over - rest, position, chosen[position % rest])
    return 1 + position


def _differ(variables: Mapping[str, Floats]) -> bool:
    """Whether any replicate differs from another. The last years are the likeliest to."""
    tables = [variables[x] for x in ("biomass", "catch", "spawners_left") if x in variables]
    years = (row for table in tables for row in table.swapaxes(0, 1)[::-1])
    return any((np.ptp(row, axis=-1) > 0).any() for row in years)


def _most_typical(conditioned: Conditioned, quantities: Mapping[str, Floats]) -> int:
    """The sample that is nearest to the estimate in size, biomass and F_MSY."""
    values = np.concatenate([quantities[name] for name in ("b0", "b_current", "fmsy")])
    distance = (values[:, 1:] / conditioned.centre(values)[:, None] - 1) ** 2
    return 1 + int(np.nansum(distance, axis=0).argmin())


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
    quantities: Mapping[str, Floats]
    """Each replicate's own B0, current biomass and the like, [stock, replicate]."""
    measures: Mapping[str, Floats]
    """By strategy: what the indicators measure, [stock, part, replicate]."""
    parts: list[int]
    """The number of parts that each entry of the scorecard has."""
    varying: Sequence[str] = ()
    """The strategies under which the replicates differ."""
    status: Mapping[str, Any] = field(default_factory=dict)
    """By strategy, the codes of the status, [stock, year, replicate]."""
    no_catch_parts: list[int] | None = None
    """If there was a run with no catch, the `parts` of its risks. It is then among the `measures`
    and the `status`, and nowhere else."""

    @property
    def sums(self) -> dict[str, dict[str, Any]]:
        """By strategy and variable, the sums over replicates, [stock, year]."""
        inverse = 1 / self.quantities["b0"][:, None]
        sums = {}
        for strategy, own in self.variables.items():
            depletion = np.multiply(own["biomass"], inverse, out=recycled(own["biomass"].shape))
            sums[strategy] = {
                name: values.sum(axis=-1).tolist()
                for name, values in (*own.items(), ("depletion", depletion))
                if name not in ("advice", "numbers")
            }
        return sums

    @property
    def troubles(self) -> dict[str, dict[str, Any]]:
        """By strategy and flag, the replicates in which it is ever raised, [stock]."""
        return {
            strategy: {
                name: values.any(axis=1).sum(axis=-1).tolist()
                for name, values in own.items()
                if values.dtype == bool and not name.startswith(BY_FLEET)
            }
            for strategy, own in self.variables.items()
        }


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
    quantities: Mapping[str, Floats]
    """[stock, member]"""
    scorecard: Scorer
    spread_over: int = 0
    """As for `members_of`."""
    lengths: Mapping[float, LengthSampler] = field(default_factory=dict)
    """For each cut above which a strategy is shown the mean length."""
    with_no_catch: bool = False
    """Whether to find the risks that are left with no catch but the fixed ones."""

    @classmethod
    def of(cls, case: Setup, conditioned: Conditioned) -> "Simulation":
        assert case.projection
        fisheries, history, taken = case.model.fisheries, conditioned.history, conditioned.taken
        taken = history["catch"][0, :, None, None] if taken is None else taken
        quantities = {
            **conditioned.quantities,
            "b_current": history["biomass"][:, -1],
            "catch_current": history["catch"][:, -1],
        }
        known = {
            name: conditioned.centre(x)
            for name, x in (quantities | {"f_current": history["f"][:, -1]}).items()
        }
        if conditioned.by_fleet:
            last = conditioned.by_fleet["catch"][-1]
            quantities[LAST_BY_FLEET] = spread(last, 1, len(last), taken.shape[-1])
        best = _most_typical(conditioned, quantities) if conditioned.bayesian else 0
        indices = dict(conditioned.indices)
        for position, name in enumerate(fisheries.surveys):
            if name not in indices:
                indices[name] = IndexSeries(history["biomass"][position], stock=position)
        main_stocks = [indices[name].stock or 0 for name in fisheries.surveys]
        ages = conditioned.catch_at_age
        if ages is None and case.model.ages:
            ages = np.broadcast_to(np.nan, (len(taken), len(case.model.ages), taken.shape[-1]))
        return cls(
            case.name,
            conditioned.ensemble,
            taken[-1],
            Records(
                case.model.years,
                taken.sum(axis=2),
                indices,
                ages,
                known,
                quantities["b_current"],
                main_stocks,
                list(case.model.ended_indices),
                conditioned.ensemble,
                best,
                history["biomass"][..., best],
                history["recruits"][0] if case.model.takes_assumed_recruits else None,
            ),
            Plan(
                case.years,
                fisheries,
                case.projection.fixed_catch,
                case.projection.store == "numbers_at_age",
                case.scorecard.spawning_horizons,
            ),
            case.projection,
            case.observation,
            case.implementation,
            case.strategies,
            {
                name: quantities[name]
                for name in (*STORED_QUANTITIES, *SPAWNING, LAST_BY_FLEET)
                if name in quantities
            },
            case.scorecard,
            case.spread_over,
            samplers(case.length_cuts, case.observation, case.model, conditioned),
        )

    @property
    def blocks(self) -> range:
        """The numbers of the blocks."""
        return range(-(-self.projection.replicates // BLOCK_SIZE))

    @cached_property
    def _jumps(self) -> dict[str, list[str]]:
        """By strategy, the cautions about its indices, which are the same in every block."""
        return {
            name: list(jumps(self.observation, self.records, strategy.indices_followed))
            for name, strategy in self.strategies.items()
        }

    def run(self, block: int) -> Block:
        """Take every strategy through the same futures."""
        keep_freed_memory()
        return self.project(*self.start_of(block))

    def start_of(self, block: int) -> tuple[range, Integers, Streams]:
        """A block's replicates, the members that they start from, and their random numbers."""
        replicates = range(self.projection.replicates)[block * BLOCK_SIZE :][:BLOCK_SIZE]
        members = members_of(
            np.arange(replicates.start, replicates.stop),
            self.last_catch.shape[-1],
            self.spread_over,
        )
        return replicates, members, Streams(self.projection.seed, block, len(members))

    def project(self, replicates: range, members: Integers, streams: Streams) -> Block:
        """The same, for replicates that start from these members and draw on these streams."""
        plan = self.plan
        dynamics = self.ensemble.start(members, self.projection, streams)
        observer = Observer(
            self.records, members, streams, plan.years, self.observation, lengths=self.lengths
        )
        areas, last_catch = len(plan.fisheries.areas), self.last_catch[..., members]
        errors = implementation_errors(self.implementation, streams, plan.years, areas)

        variables, failures, warnings = {}, {}, {}
        for name, strategy in self.strategies.items():
            fisheries = strategy.dividing(plan.fisheries)
            procedure = Procedure(strategy, fisheries, self.records, set(self._jumps[name]))
            warnings[name] = procedure.warnings
            try:
                variables[name] = simulate(procedure, dynamics, observer, plan, last_catch, errors)
            except AdviceFailed as failure:
                failures[name] = str(failure)

        quantities = {name: values[..., members] for name, values in self.quantities.items()}
        varying = [name for name, own in variables.items() if _differ(own)]
        measures, status, parts, no_catch_parts = {}, {}, list[int](), None
        for name, own in variables.items():
            measures[name], status[name], parts = _measure(self.scorecard, own, quantities)
            own.pop("spawners_left", None)
        if self.with_no_catch:
            closed = replace(
                plan, fixed_catch={**dict.fromkeys(plan.years, 0.0), **plan.fixed_catch}
            )
            procedure = Procedure(_Closed(type="closed"), plan.fisheries, self.records)
            # The scenario did not ask for this run, so a user's model need not be able to make it.
            with suppress(Exception), np.errstate(all="ignore"):
                own = simulate(procedure, dynamics, observer, closed, last_catch, {})
                if np.isfinite(own["biomass"]).all():
                    found = _measure(self.scorecard.of_risks, own, quantities)
                    measures[NO_CATCH], status[NO_CATCH], no_catch_parts = found
        stored = {name: quantities[name] for name in STORED_QUANTITIES}
        return Block(
            self.model, replicates, variables, failures, warnings, stored, measures, parts, varying,
            status, no_catch_parts,
        )  # fmt: skip


class _Closed(Strategy):
    """It is never asked for advice, as every catch is fixed."""

    scheduled = True


def _measure(
    scorer: Scorer, variables: Mapping[str, Floats], quantities: Mapping[str, Floats]
) -> tuple[Floats, Any, list[int]]:
    """One strategy's measures [stock, part, replicate], its status, and each entry's parts."""
    stocks, _, replicates = variables["biomass"].shape
    by_stock = [
        [{name: values[stock] for name, values in own.items()} for own in (variables, quantities)]
        for stock in range(stocks)
    ]
    measured = [list(scorer.measure(*own)) for own in by_stock]
    parts = [len(each) for each in measured[0]]
    measures = recycled((stocks, sum(parts), replicates))
    for own, table in zip(measured, measures, strict=True) if parts else ():
        np.concatenate(own, out=table)
    return measures, np.array([scorer.status(*own) for own in by_stock]), parts
