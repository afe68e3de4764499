"""The checks of a strategy."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.api.runs import added_keys, projectable
from mse.ground.arrays import Flags, Floats
from mse.ground.streams import Streams
from mse.scenario.loading import Source
from mse.simulation.blocks import Block, Simulation, members_of
from mse.testing.faults import insist

_REPLICATES = 64
_REFIT_NOISE = 1e-3  # The refits of a block share a starting point, which moves them this little.


def check_strategies(
    scenario: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    strategies: Mapping[str, Any] | None = None,
) -> None:
    """Run a few replicates of a scenario's base case, and check each strategy.

    - It does not crash, and its advice is usable at least once.
    - Run again, it gives the same TACs: it draws no random numbers, and keeps nothing in a global.
    - A replicate's TACs do not depend on the other replicates.

    `strategies` are added to the scenario's, as for `mse.run`.
    """
    changes = {**(overrides or {}), **added_keys(strategies)}
    case = projectable(scenario, changes, _REPLICATES, None).cases[0]
    whole = Simulation.of(case, case.condition())
    # The sampler of ages uses up more or fewer random numbers, as the replicates before it vary.
    exact_ages = whole.observation.model_copy(update={"age_sample_size": None})
    whole = replace(whole, observation=exact_ages)
    first, again = whole.run(0), whole.run(0)
    every = np.arange(_REPLICATES)
    changed = [(kept, _among_others(whole, kept)) for kept in (every % 2 == 0, every % 2 == 1)]

    def faults(name: str) -> Iterator[str]:
        for block in (first, again, *(block for _, block in changed)):
            if name in block.failures:
                yield f"it crashed {block.failures[name]}"
                return
        tac, fallback = (first.variables[name][each] for each in ("tac", "fallback"))
        free = [year not in whole.plan.fixed_catch for year in case.years]
        if any(free) and fallback[:, free].all():
            yield "its advice is never usable, being always missing or negative"
        if not np.array_equal(tac, again.variables[name]["tac"]):
            yield "a second run gives other TACs. Draw no random numbers; keep state in seen.memory"
        elif not all(
            np.allclose(tac[..., kept], block.variables[name]["tac"][..., kept], _REFIT_NOISE, 0)
            for kept, block in changed
        ):
            yield "a replicate's TAC depends on the others. Index and reduce over years only"

    insist("A strategy", [f"{name}: {text}" for name in case.strategies for text in faults(name)])


@dataclass(frozen=True)
class _PartlyRedrawn(Streams):
    """The same normal numbers for the replicates that are `kept`, and others for the rest."""

    kept: Flags

    def normal(self, process: str, year: int = 0, shape: tuple[int, ...] = ()) -> Floats:
        other = Streams(self.seed, self.block + 1, self.size).normal(process, year, shape)
        return np.where(self.kept, super().normal(process, year, shape), other)


def _among_others(simulation: Simulation, kept: Flags) -> Block:
    """The first block, with other members and futures for the replicates that are not `kept`."""
    size = simulation.last_catch.shape[-1]
    members = members_of(np.arange(_REPLICATES), size, simulation.spread_over)
    streams = _PartlyRedrawn(simulation.projection.seed, 0, _REPLICATES, kept)
    return simulation.project(
        range(_REPLICATES), np.where(kept, members, np.roll(members, 7)), streams
    )
