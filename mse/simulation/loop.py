"""The yearly loop: one strategy, over one block of replicates."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from mse.arrays import Floats
from mse.fisheries import Amount, Fisheries
from mse.memory import recycled
from mse.model import ROUNDING, Dynamics
from mse.simulation.management import Manager


@dataclass(frozen=True)
class Plan:
    """What every strategy has in common."""

    years: range
    fisheries: Fisheries
    fixed_catch: Mapping[int, Amount]
    keep_numbers: bool = False
    horizons: Collection[int] = ()
    """The years for which the spawners that the catch leaves are wanted."""


def simulate(
    dynamics: Dynamics, manager: Manager, plan: Plan, implementation: Mapping[int, Floats]
) -> dict[str, Floats]:
    """Project the stocks under one manager. Results are [stock, year, replicate].

    TACs are [area, season, replicate]. `implementation` is each year's catch over its TAC, where
    they differ. `spawners_left` is known only in the plan's horizons.
    """
    state = dynamics.initial
    record: dict[str, Floats] = {}
    for year in plan.years:
        # Observe, estimate, decide and limit.
        manager.begin(year, state)
        if year in plan.fixed_catch:
            decision, error = manager.fix(plan.fixed_catch[year]), None
        else:
            decision, error = manager.decide(year), implementation.get(year)

        # Implement and advance.
        if decision.f is not None:
            following, outcome = dynamics.step(state, year, decision.f, True)
            capped = outcome.f[:, None] < decision.f * ROUNDING
            decision = manager.convert(decision, outcome.taken)
        wanted = decision.tac if error is None else decision.tac * error
        if decision.f is None or not np.array_equal(wanted, outcome.taken):
            following, outcome = dynamics.step(state, year, wanted, False)
        state = following
        manager.end(year, decision, outcome)

        shortfall = outcome.taken < wanted * ROUNDING
        if decision.f is not None:
            shortfall |= capped
        by_fishery = {**manager.recorded(decision), "shortfall": shortfall}
        row = {**{k: outcome.by_stock(v) for k, v in by_fishery.items()}, **outcome.variables}
        if plan.keep_numbers and outcome.numbers:
            row["numbers"] = outcome.numbers()
        if plan.horizons and outcome.spawners_left:
            wanted_now = year in plan.horizons
            row["spawners_left"] = outcome.spawners_left() if wanted_now else row["ssb"] * np.nan
        record = record or {name: _table(len(plan.years), values) for name, values in row.items()}
        for name, table in record.items():
            table[:, year - plan.years.start] = row[name]
    return record


def _table(years: int, first: Floats) -> Floats:
    """Room for a variable's years. Copying each one in frees that year's state for the next."""
    return recycled((len(first), years, *first.shape[1:]), bool if first.dtype == bool else float)
