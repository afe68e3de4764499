"""Fishing at each of many Fs for a long time, on the yearly loop, as EqSim does.

    F[y] = F x min(1, biomass seen in y - 1 / trigger) x exp(e[y]),  e[y] = fphi e[y - 1] + fcv z

Every F meets the same futures, and the same errors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.memory import keep_freed_memory
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, Outcome
from mse.sections import Projection, ReferenceScan
from mse.simulation.blocks import Simulation
from mse.simulation.ledger import Plan, Procedure
from mse.simulation.loop import simulate
from mse.simulation.observation import Logbook, Observer
from mse.simulation.setup import Setup
from mse.strategy import Effort, Observations, Strategy

KEPT = "landings", "catch", "biomass"
_MOST_IN_A_BATCH = 40_960
_SEEN = "biomass"


class Fishing(NamedTuple):
    """The Fs to try, and how they are applied."""

    f: Floats
    with_error: bool = True
    trigger: Floats | None = None
    """The biomass [area, 1] below which F is lowered."""
    first_year: int = 0
    """There is no fishing before it."""


Kept = dict[str, Floats]
"""By variable, [F, stock, year, replicate], in the last years."""
_Task = tuple[int, int, slice]
"""The position of a `Fishing`, a block of replicates, and some of the Fs."""


@dataclass(frozen=True)
class Scan:
    """All that a worker needs to fish one model at any F."""

    simulation: Simulation
    settings: ReferenceScan

    @classmethod
    def of(
        cls, case: Setup, conditioned: Conditioned, settings: ReferenceScan, projection: Projection
    ) -> "Scan":
        """With the chance that `projection` has, but not its years or its fixed catches."""
        years = range(case.model.years.stop, case.model.years.stop + settings.years)
        long = projection.model_copy(update={"last_year": years[-1], "fixed_catch": {}})
        simulation = Simulation.of(replace(case, projection=long, strategies={}), conditioned)
        kept = years[-settings.kept_years :]
        plan = Plan(years, case.model.fisheries, {}, recorded=kept, variables=KEPT)
        return cls(replace(simulation, plan=plan), settings)

    def with_replicates(self, most: int) -> "Scan":
        """The same, on its first replicates."""
        own = self.simulation.projection
        fewer = own.model_copy(update={"replicates": min(most, own.replicates)})
        spread_over = fewer.replicates if self.simulation.spread_over else 0
        return replace(
            self, simulation=replace(self.simulation, projection=fewer, spread_over=spread_over)
        )

    @property
    def members(self) -> Integers:
        """The member that each replicate starts from."""
        return np.concatenate([self.simulation.start_of(x)[1] for x in self.simulation.blocks])

    def run(self, ways: Sequence[Fishing], workers: Workers, ours: bool = True) -> list[Kept]:
        """The last years under each way of fishing. Code that is not `ours` may keep a state."""
        simulation, tasks = self.simulation, []
        for block in simulation.blocks:
            most = _MOST_IN_A_BATCH // len(simulation.start_of(block)[0])
            for position, way in enumerate(ways):
                parts = np.array_split(np.arange(len(way.f)), -(-len(way.f) // most))
                tasks += [(position, block, slice(x[0], x[-1] + 1)) for x in parts]
        kept: list[Kept] = [{} for _ in ways]

        def place(result: tuple[_Task, Kept]) -> None:
            (position, block, some), own = result
            replicates = simulation.start_of(block)[0]
            for name, values in own.items():
                if name not in kept[position]:
                    shape = (
                        len(ways[position].f),
                        *values.shape[1:3],
                        simulation.projection.replicates,
                    )
                    kept[position][name] = np.empty(shape, values.dtype)
                kept[position][name][some, ..., replicates.start : replicates.stop] = values

        (workers if ours else workers.without_processes).each(
            _Work(self, ways), tasks, place, thread_safe=ours
        )
        return kept

    def fish(self, way: Fishing, block: int) -> Kept:
        """One block of replicates. A model may take the Fs `side_by_side`, as one batch."""
        keep_freed_memory()
        simulation = self.simulation
        _, members, streams = simulation.start_of(block)
        dynamics: Any = simulation.ensemble.start(members, simulation.projection, streams)
        errors = _Errors.of(self.settings, way, streams, simulation.plan)
        together = hasattr(dynamics, "side_by_side") and dynamics.side_by_side(len(way.f))
        groups = [way] if together else [way._replace(f=each[None]) for each in way.f]
        parts = [self._simulate(x, together or dynamics, members, streams, errors) for x in groups]
        return {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}

    def _simulate(
        self, way: Fishing, dynamics: Any, members: Integers, streams: Streams, errors: "_Errors"
    ) -> Kept:
        simulation, copies = self.simulation, len(way.f)
        records, plan, everyone = simulation.records, simulation.plan, np.tile(members, copies)
        rule = _AtF(type="scan", way=way, errors=errors)
        observer = _Watcher(records, everyone, streams, plan.years, simulation.observation)
        procedure = Procedure(rule, plan.fisheries, records)
        last_catch = simulation.last_catch[..., everyone]
        variables = simulate(procedure, dynamics, observer, plan, last_catch, {})
        by_f = {name: x.reshape(*x.shape[:2], copies, -1) for name, x in variables.items()}
        return {name: np.moveaxis(x, 2, 0).astype(np.float32, "C") for name, x in by_f.items()}


@dataclass(frozen=True)
class _Work:
    scan: Scan
    ways: Sequence[Fishing]

    def __call__(self, task: _Task) -> tuple[_Task, Kept]:
        way = self.ways[task[0]]
        return task, self.scan.fish(way._replace(f=way.f[task[2]]), task[1])


class _Errors(NamedTuple):
    """By year, factors [area, replicate] with median 1."""

    on_f: Mapping[int, Floats]
    on_biomass: Mapping[int, Floats]

    @classmethod
    def of(cls, settings: ReferenceScan, way: Fishing, streams: Streams, plan: Plan) -> "_Errors":
        shape = (len(plan.fisheries.areas),)

        def factors(process: str, sd: float, rho: float = 0.0) -> dict[int, Floats]:
            if not (sd and way.with_error):
                return dict.fromkeys(plan.years, np.ones((*shape, streams.size)))
            scores = streams.scores(process, plan.years, shape, rho)
            return {year: np.exp(sd * x) for year, x in scores.items()}

        return cls(
            factors("advised F", settings.f_sd, settings.fphi),
            factors("biomass for the trigger", settings.ssbcv * (way.trigger is not None)),
        )


class _AtF(Strategy):
    """Each copy of the replicates at its own F."""

    way: Any
    errors: Any

    @property
    def feedback(self) -> bool:
        return self.way.trigger is not None

    def advise(self, seen: Observations) -> Effort:
        fished = seen.year >= self.way.first_year
        f = (fished * self.way.f)[:, None] * self.errors.on_f[seen.year][:, None]
        if self.feedback:
            weight = (self.errors.on_biomass[seen.year] / self.way.trigger)[:, None]
            f *= np.minimum(seen.indices[_SEEN].reshape(f.shape) * weight, 1)
        return Effort(f.reshape(len(f), -1))


class _LastBiomass(Logbook):
    """A logbook with nothing but each area's biomass in the year before."""

    def __init__(self, observer: Observer) -> None:
        self._stocks = observer.records.main_stocks
        self._biomass = observer.records.current[:, observer.members]

    def record(self, year: int, outcome: Outcome) -> None:
        self._biomass = outcome.variables["biomass"]

    def shown(self, seen: Observations, until: int) -> Observations:
        return replace(seen, indices={_SEEN: self._biomass[self._stocks]})


class _Watcher(Observer):
    def logbook(self, strategy: Strategy) -> Logbook:
        return _LastBiomass(self)
