"""The tables of a finished projection, made in one pass over its blocks."""

import hashlib
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from mse.findings import Finding
from mse.ground.arrays import Floats
from mse.ground.workers.execution import Workers
from mse.outcome import BY_FLEET
from mse.scenario.case import Case
from mse.simulation.blocks import BLOCK_SIZE, members_of
from mse.simulation.trace import BELIEFS
from mse.store.block_files import SUMMARY_BLOCKS, BlockFiles
from mse.store.chunks import FLEET_BLOCKS

QUANTILES = 0.05, 0.5, 0.95
EXAMPLES = 200  # The replicates that are kept whatever is stored, for the figures.
FUTURES, _SHOWN = 3, ("catch", "biomass", "f")  # Likewise of every model, for the page.
_MOST_HELD = 2**28  # In bytes: larger variables are not held side by side.
_FIRST_VARIABLES = "tac", "catch", "biomass", "ssb", "f"
_FLEET_VARIABLES = "tac", "catch", "landings", "discards", "f", "shortfall"


@dataclass
class Tally:
    """What one model's blocks say, added up in their order."""

    failures: dict[str, str] = field(default_factory=dict)
    findings: dict[str, dict[Finding, None]] = field(default_factory=dict)
    """What each strategy said, each thing once."""
    varying: set[str] = field(default_factory=set)
    """The strategies under which the replicates differ."""
    parts: list[int] = field(default_factory=list)
    no_catch_parts: list[int] | None = field(default_factory=list)
    """None if any block has no run with no catch."""
    kinds: dict[str, str] = field(default_factory=dict)
    sums: dict[tuple[str, str], Any] = field(default_factory=dict)
    troubles: Counter[tuple[str, int, str]] = field(default_factory=Counter)
    digest: str = ""
    """That of every chunk's checksum."""

    def add(self, receipt: Mapping[str, Any]) -> None:
        self.digest = hashlib.sha256(f"{self.digest}{receipt['chunks']}".encode()).hexdigest()
        self.failures = receipt["failures"] | self.failures
        for name, records in receipt["warnings"].items():
            self.findings.setdefault(name, {}).update({Finding(*x): None for x in records})
        self.varying.update(receipt["varying"])
        self.parts = self.parts or receipt["parts"]
        if self.no_catch_parts is not None:
            self.no_catch_parts = receipt["no_catch_parts"]
        self.kinds |= receipt["kinds"]
        for strategy, sums in receipt["sums"].items():
            for name, values in sums.items():
                self.sums[strategy, name] = self.sums.get((strategy, name), 0) + np.array(values)
            for name, counts in receipt["troubles"][strategy].items():
                self.troubles.update(
                    {(name, stock, strategy): count for stock, count in enumerate(counts)}
                )


@dataclass
class Summaries:
    """Reads the blocks, and gives the rows of each table."""

    files: BlockFiles
    fits: Mapping[str, xr.Dataset]
    threads: Workers = field(default_factory=lambda: Workers(1))
    tallies: list[Tally] = field(init=False)

    def __post_init__(self) -> None:
        self.tallies = [Tally() for _ in self.cases]
        for model, tally in enumerate(self.tallies):
            for block in self.blocks:
                tally.add(self.files.receipt(model, block))

    @property
    def cases(self) -> list[Case]:
        return self.files.scenario.cases

    @property
    def blocks(self) -> range:
        return range(-(-self.files.scenario.replicates // BLOCK_SIZE))

    def members(self, case: Case, count: int | None = None) -> Any:
        """The member that each replicate, or each of the first so many, starts from."""
        replicates = np.arange(count or self.files.scenario.replicates)
        return members_of(replicates, self.fits[case.name].sizes["member"], case.spread_over)

    def quantity(self, case: Case, name: str, count: int) -> Floats:
        """Each of the first replicates' own value, [stock, replicate]."""
        return (
            self.fits[case.name]["quantities"]
            .sel(quantity=name)
            .values[:, self.members(case, count)]
        )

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
