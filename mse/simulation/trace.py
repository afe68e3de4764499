"""What is kept of each year: the truth, what was believed of it, and what was decided."""

from collections.abc import Mapping

import numpy as np

from mse.fisheries import FleetFisheries
from mse.ground.arrays import Floats
from mse.ground.memory import recycled
from mse.outcome import BY_FLEET, Outcome
from mse.simulation.estimation import Belief
from mse.simulation.fishing import shortfall
from mse.simulation.ledger import Decision, Plan, Procedure

BELIEFS = "estimated_biomass", "estimate_over_truth"
"""The variables that are NaN in a year with no new estimate, and for a stock with no area."""
_LEAST = 1e-100  # So that a stock that is gone has a finite ratio.


class Trace:
    """One strategy's `variables`, each [stock, year, replicate], filled in a year at a time."""

    def __init__(self, procedure: Procedure, plan: Plan, last_catch: Floats) -> None:
        self.variables: dict[str, Floats] = {}
        self._plan, self._main_stocks = plan, procedure.records.main_stocks
        self._years = plan.recorded or plan.years
        limits, estimator = procedure.strategy.limits, procedure.strategy.estimator
        self._estimated = estimator is not None
        flags = ["fallback"]
        flags += ["limited_up", "limited_down"] if limits.active else []
        flags += ["fit_failed", "fit_on_bound"] if estimator and estimator.fits else []
        self._lowered = dict.fromkeys(flags, np.zeros(last_catch.shape, dtype=bool))

    def add(
        self, year: int, belief: Belief | None, decision: Decision, sought: Floats, outcome: Outcome
    ) -> None:
        """Copy a year in, which frees its state for the next."""
        if year not in self._years:
            return
        if self._plan.variables is None:
            row = self._row(year, belief, decision, sought, outcome)
        else:
            row = {name: x for name, x in outcome.variables.items() if name in self._plan.variables}
        self.variables = self.variables or {name: self._table(x) for name, x in row.items()}
        for name, table in self.variables.items():
            table[:, year - self._years.start] = row[name]

    def _row(
        self, year: int, belief: Belief | None, decision: Decision, sought: Floats, outcome: Outcome
    ) -> dict[str, Floats]:
        plan = self._plan
        by_fishery = {
            "advice": decision.advised,
            "tac": decision.tac,
            **self._lowered,
            **decision.flags,
            "shortfall": shortfall(decision, sought, outcome),
        }
        row = {name: outcome.by_stock(values) for name, values in by_fishery.items()}
        row |= outcome.variables
        if isinstance(plan.fisheries, FleetFisheries):
            row |= _by_fleet(plan.fisheries, by_fishery, outcome)
        if self._estimated:
            row |= self._beliefs(belief, row["biomass"])
        if plan.keep_numbers and outcome.numbers:
            row["numbers"] = outcome.numbers()
        if plan.horizons and outcome.spawners_left:
            wanted = year in plan.horizons
            row["spawners_left"] = outcome.spawners_left() if wanted else row["ssb"] * np.nan
        return row

    def _beliefs(self, belief: Belief | None, biomass: Floats) -> dict[str, Floats]:
        """A model that cannot give its true stock is compared by the year's own `biomass`."""
        estimated = self._by_stock(belief.biomass if belief else None, biomass)
        if belief and belief.true_biomass is not None:
            biomass = self._by_stock(belief.true_biomass, biomass)
        ratio = np.maximum(estimated, _LEAST) / np.maximum(biomass, _LEAST)
        return dict(zip(BELIEFS, (estimated, ratio), strict=True))

    def _by_stock(self, by_area: Floats | None, like: Floats) -> Floats:
        """An area's estimate is of the stock that stands for it. Of several, the first is kept."""
        by_stock = np.full(like.shape, np.nan)
        if by_area is not None:
            for stock, values in zip(self._main_stocks[::-1], by_area[::-1], strict=True):
                by_stock[stock] = values
        return by_stock

    def _table(self, first: Floats) -> Floats:
        shape = len(first), len(self._years), *first.shape[1:]
        return recycled(shape, bool if first.dtype == bool else float)


def _by_fleet(
    fisheries: FleetFisheries, by_fishery: Mapping[str, Floats], outcome: Outcome
) -> dict[str, Floats]:
    """Variables [stock, fleet, replicate]. A fleet at a fixed F has no TAC."""
    assert outcome.by_fleet
    row = {name: fisheries.by_fleet(by_fishery[name]) for name in ("tac", "shortfall")}
    row["tac"][[fisheries.fleets.index(name) for name in fisheries.fixed]] = np.nan
    return {BY_FLEET + name: x[None] for name, x in {**row, **outcome.by_fleet()}.items()}
