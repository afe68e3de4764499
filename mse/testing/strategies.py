"""The checks of a strategy."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mse.api.runs import added_keys, projectable
from mse.scenario.loading import Source
from mse.simulation.blocks import Simulation
from mse.testing.faults import insist

_REPLICATES = 64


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
    half = whole.projection.model_copy(update={"replicates": _REPLICATES // 2})
    first, again, fewer = (each.run(0) for each in (whole, whole, replace(whole, projection=half)))

    def faults(name: str) -> Iterator[str]:
        if crash := {**fewer.failures, **again.failures, **first.failures}.get(name):
            yield f"it crashed {crash}"
            return
        tac, fallback = (first.variables[name][each] for each in ("tac", "fallback"))
        free = [year not in whole.plan.fixed_catch for year in case.years]
        if any(free) and fallback[:, free].all():
            yield "its advice is never usable, being always missing or negative"
        if not np.array_equal(tac, again.variables[name]["tac"]):
            yield "a second run gives other TACs. Draw no random numbers; keep state in seen.memory"
        elif not np.allclose(tac[..., : half.replicates], fewer.variables[name]["tac"], 1e-6, 0):
            yield "a replicate's TAC depends on the others. Reduce over years only, as with axis=0"

    insist("A strategy", [f"{name}: {text}" for name in case.strategies for text in faults(name)])
