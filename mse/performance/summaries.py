"""The tables of a finished projection, made in one pass over its blocks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from mse.arrays import Floats
from mse.case import Case
from mse.findings import Finding
from mse.io.block_files import SUMMARY_BLOCKS, BlockFiles
from mse.performance import scoring
from mse.simulation.blocks import BLOCK_SIZE, members_of

QUANTILES = 0.05, 0.5, 0.95
EXAMPLES = 200  # The replicates that are kept whatever is stored, for the figures.
_FIRST_VARIABLES = "tac", "catch", "biomass", "ssb", "f"


@dataclass
class Notes:
    """What one model's blocks say, added up in their order."""

    failures: dict[str, str] = field(default_factory=dict)
    findings: dict[str, dict[Finding, None]] = field(default_factory=dict)
    """What each strategy said, each thing once."""
    varying: set[str] = field(default_factory=set)
    """The strategies under which the replicates differ."""
    parts: list[int] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)
    sums: dict[tuple[str, str], Any] = field(default_factory=dict)
    troubles: Counter[tuple[str, int, str]] = field(default_factory=Counter)

    def add(self, note: Mapping[str, Any]) -> None:
        self.failures = note["failures"] | self.failures
        for name, records in note["warnings"].items():
            self.findings.setdefault(name, {}).update({Finding(*x): None for x in records})
        self.varying.update(note["varying"])
        self.parts = self.parts or note["parts"]
        self.kinds |= note["kinds"]
        for strategy, sums in note["sums"].items():
            for name, values in sums.items():
                self.sums[strategy, name] = self.sums.get((strategy, name), 0) + np.array(values)
            for name, counts in note["troubles"][strategy].items():
                self.troubles.update(
                    {(name, stock, strategy): count for stock, count in enumerate(counts)}
                )


@dataclass
class Summaries:
    """Reads the blocks, and gives the rows of each table."""

    files: BlockFiles
    fits: Mapping[str, xr.Dataset]
    notes: list[Notes] = field(init=False)

    def __post_init__(self) -> None:
        self.notes = [Notes() for _ in self.cases]
        for model, notes in enumerate(self.notes):
            for block in self.blocks:
                notes.add(self.files.note(model, block))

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

    def _quantity(self, case: Case, name: str, count: int) -> Floats:
        """Each of the first replicates' own value, [stock, replicate]."""
        return (
            self.fits[case.name]["quantities"]
            .sel(quantity=name)
            .values[:, self.members(case, count)]
        )

    def _grouping(self, case: Case, stock: int) -> scoring.Grouping:
        fit = self.fits[case.name]
        if "group" in fit:
            return scoring.Grouping.of(case.name, fit["group"].values[stock, self.members(case)])
        if fit.sizes["member"] > 1:
            name = f"{fit.sizes['member']} members{' spread' if case.spread_over else ''}"
            return scoring.Grouping.of(name, self.members(case))
        return scoring.Grouping.of("replicates", np.arange(self.files.scenario.replicates))

    def _independent(self, case: Case, grouping: scoring.Grouping) -> float:
        """The number of independent samples behind a model's replicates."""
        chains = self.fits[case.name].attrs.get("effective_size")
        if chains is None:
            return float(grouping.groups.max() + 1)
        return min(chains, len(np.unique(self.members(case))))

    def scores(self) -> tuple[scoring.Scores, list[tuple[Any, ...]]]:
        """The scores, and the rows of the 90% intervals."""
        scores, intervals = scoring.Scores(self.cases), []
        for stock in self.files.labels["stock"]:
            present = [
                (m, case, case.model.stocks.index(stock))
                for m, case in enumerate(self.cases)
                if stock in case.model.stocks
            ]
            groupings = {model: self._grouping(case, k) for model, case, k in present}
            sizes = {m: self._independent(case, groupings[m]) for m, case, _ in present}
            for strategy in self.files.labels["strategy"]:
                measured, samples = {}, {}
                for model, case, k in present:
                    if strategy not in case.strategies or strategy in self.notes[model].failures:
                        continue
                    place, layout = (
                        (model, list(case.strategies).index(strategy), k),
                        (case.scorecard.entries, self.notes[model].parts),
                    )
                    blocks = (self.files.measures(*place, block) for block in self.blocks)
                    measured[case.name] = scoring.gather(*layout, blocks, groupings[model])
                    by_chance = strategy in self.notes[model].varying
                    samples[case.name] = sizes[model] if by_chance else np.inf
                    if case.performance.intervals:
                        values = np.hstack(
                            [
                                self.files.measures(*place, block)
                                for block in self.blocks[:SUMMARY_BLOCKS]
                            ]
                        )
                        driver = self._quantity(case, case.performance.intervals, values.shape[1])[
                            k
                        ]
                        intervals += [
                            (case.name, stock, strategy, *row)
                            for row in scoring.intervals(*layout, values, driver)
                        ]
                scores.add(stock, strategy, measured, samples)
        return scores, intervals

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
        for model, (case, notes) in enumerate(zip(self.cases, self.notes, strict=True)):
            names = [
                name
                for name in dict.fromkeys([*_FIRST_VARIABLES, *sorted(notes.kinds)])
                if name in notes.kinds.keys() - {"advice", "numbers"}
            ]
            quantiles = {}
            for name in [*names, "depletion"] if names else ():
                stored = "biomass" if name == "depletion" else name
                values = self._own(
                    model, self.files.variable(model, stored, notes.kinds[stored], SUMMARY_BLOCKS)
                )
                if name == "depletion":
                    values /= self._quantity(case, "b0", values.shape[-1])[:, None, None]
                quantiles[name] = _quantiles(values)
            for k, stock in enumerate(case.model.stocks):
                for s, strategy in enumerate(case.strategies):
                    for y, year in enumerate(case.years if strategy not in notes.failures else ()):
                        for name, values in quantiles.items():
                            if (strategy, name) in notes.sums:
                                mean = (
                                    notes.sums[strategy, name][k, y]
                                    / self.files.scenario.replicates
                                )
                                yield (
                                    case.name,
                                    stock,
                                    strategy,
                                    year,
                                    name,
                                    mean,
                                    *values[:, k, s, y],
                                )

    def examples(self) -> xr.Dataset:
        """The base case's first replicates."""
        case, kinds = self.cases[0], self.notes[0].kinds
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
                name: (("stock", "replicate"), self._quantity(case, name, count))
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
    return low + (high - low) * (place % 1)[:, None, None, None]
