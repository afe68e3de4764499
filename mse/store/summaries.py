"""The tables of a finished projection, made in one pass over its blocks."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from mse.ground.arrays import Floats
from mse.ground.workers.execution import Workers
from mse.outcome import BY_FLEET
from mse.performance.scoring import Scores
from mse.simulation.blocks import BLOCK_SIZE
from mse.simulation.trace import BELIEFS
from mse.store.block_files import SUMMARY_BLOCKS
from mse.store.chunks import FLEET_BLOCKS
from mse.store.scored import Scored
from mse.store.tallies import Tallied
from mse.store.tallies import Tally as Tally

QUANTILES = 0.05, 0.5, 0.95
EXAMPLES = 200  # The replicates that are kept whatever is stored, for the figures.
FUTURES, _SHOWN = 3, ("catch", "biomass", "f")  # Likewise of every model, for the page.
_MOST_HELD = 2**28  # In bytes: larger variables are not held side by side.
_FIRST_VARIABLES = "tac", "catch", "biomass", "ssb", "f"
_FLEET_VARIABLES = "tac", "catch", "landings", "discards", "f", "shortfall"


class Summaries(Tallied):
    """Reads the blocks, and gives the rows of each table."""

    @cached_property
    def scored(self) -> Scored:
        """Every figure that has a Monte Carlo error."""
        return Scored(self)

    def scores(self) -> tuple[Scores, list[tuple[Any, ...]]]:
        """The scores, and the rows of the 90% intervals."""
        return self.scored.scores, self.scored.intervals

    def _own(self, model: int, values: Floats) -> Floats:
        """A model's own stocks, strategies and years, from an array on all the labels."""
        case, labels = self.cases[model], self.files.labels
        first = labels["year"].index(case.years[0])
        values = values[:, :, first : first + len(case.years)]
        for axis, (name, own) in enumerate(
            (("stock", case.model.stocks), ("strategy", case.strategies))
        ):
            if list(own) != labels[name]:
                values = values.take([labels[name].index(each) for each in own], axis)
        return values

    def trajectories(self) -> Iterator[tuple[Any, ...]]:
        """Rows of model, stock, strategy, year, variable, mean and quantiles."""
        cells = math.prod(len(self.files.labels[x]) for x in self.files.dimensions("biomass"))
        size = 8 * cells * min(self.files.scenario.replicates, SUMMARY_BLOCKS * BLOCK_SIZE)
        threads = Workers(max(min(self.threads.count, _MOST_HELD // size), 1))
        for model, (case, tally) in enumerate(zip(self.cases, self.tallies, strict=True)):
            names = [
                name
                for name in dict.fromkeys([*_FIRST_VARIABLES, *sorted(tally.kinds)])
                if name in tally.kinds.keys() - {"advice", "numbers"}
                and not name.startswith(BY_FLEET)
            ]
            names += ["depletion"] * bool(names)
            found = threads.map(partial(self._yearly_quantiles, model), names)
            quantiles = dict(zip(names, found, strict=True))
            replicates = self.files.scenario.replicates
            for (k, stock), (s, strategy), (y, year), name in itertools.product(
                enumerate(case.model.stocks),
                enumerate(case.strategies),
                enumerate(case.years),
                names,
            ):
                if strategy in tally.failures or (strategy, name) not in tally.sums:
                    continue
                mean = tally.sums[strategy, name][k, y] / replicates
                if not (name in BELIEFS and np.isnan(mean)):
                    yield case.name, stock, strategy, year, name, mean, *quantiles[name][:, k, s, y]

    def fleets(self) -> Iterator[tuple[Any, ...]]:
        """The same rows for each fleet, which is named after the year."""
        labels, replicates = self.files.labels["fleet"], self.files.scenario.replicates
        for model, (case, tally) in enumerate(zip(self.cases, self.tallies, strict=True)):
            names = [x for x in _FLEET_VARIABLES if BY_FLEET + x in tally.kinds]
            quantiles = {x: self._yearly_quantiles(model, BY_FLEET + x) for x in names}
            for (s, strategy), (y, year), (k, fleet), name in itertools.product(
                enumerate(case.strategies),
                enumerate(case.years),
                enumerate(case.model.fisheries.fleets),
                names,
            ):
                if strategy in tally.failures:
                    continue
                mean = tally.sums[strategy, BY_FLEET + name][0, y, k] / replicates
                if not np.isnan(mean):
                    who = case.name, case.model.stocks[0], strategy
                    yield (
                        *who,
                        year,
                        fleet,
                        name,
                        mean,
                        *quantiles[name][:, 0, s, y, labels.index(fleet)],
                    )

    def _yearly_quantiles(self, model: int, name: str) -> Floats:
        """Those of one variable, [quantile, stock, strategy, year] and any fleet."""
        stored = "biomass" if name == "depletion" else name
        kind = self.tallies[model].kinds[stored]
        blocks = FLEET_BLOCKS if name.startswith(BY_FLEET) else SUMMARY_BLOCKS
        values = self._own(model, self.files.variable(model, stored, kind, blocks))
        if name == "depletion":
            values /= self.quantity(self.cases[model], "b0", values.shape[-1])[:, None, None]
        return _quantiles(values)

    def futures(self) -> xr.Dataset:
        """Each model's very first replicates."""
        count, found = min(FUTURES, self.files.scenario.replicates), {}
        for name in _SHOWN:
            values = [
                self.files.variable(model, name, "<f8", 1)[..., :count].astype(np.float32)
                for model in range(len(self.cases))
            ]
            found[name] = ("model", "stock", "strategy", "year", "future"), np.array(values)
        depletion = found["biomass"][1].copy()
        for case, own in zip(self.cases, depletion, strict=True):
            stocks = [self.files.labels["stock"].index(name) for name in case.model.stocks]
            own[stocks] /= self.quantity(case, "b0", count)[:, None, None]
        found["depletion"] = found["biomass"][0], depletion
        return xr.Dataset(found, {x: self.files.labels[x] for x in found["biomass"][0][:-1]})

    def examples(self) -> xr.Dataset:
        """The base case's first replicates."""
        case, kinds = self.cases[0], self.tallies[0].kinds
        count = min(EXAMPLES, self.files.scenario.replicates)
        dims = "stock", "strategy", "year", "replicate"
        return xr.Dataset(
            {
                name: (
                    dims,
                    self._own(0, self.files.variable(0, name, kinds[name], 1))[..., :count],
                )
                for name in ("catch", "biomass", "f")
                if kinds
            }
            | {
                name: (("stock", "replicate"), self.quantity(case, name, count))
                for name in ("b0", "bmsy", "fmsy")
            },
            coords={
                "stock": list(case.model.stocks),
                "strategy": list(case.strategies),
                "year": list(case.years),
            },
        )


def _quantiles(values: Floats) -> Floats:
    """Over the last axis, which is reordered in place."""
    place = np.array(QUANTILES) * (values.shape[-1] - 1)
    sides = np.floor(place).astype(int), np.ceil(place).astype(int)
    values.partition(np.unique(sides), axis=-1)
    low, high = (np.moveaxis(values[..., side], -1, 0) * 1.0 for side in sides)
    return low + (high - low) * (place % 1).reshape(-1, *[1] * (low.ndim - 1))
