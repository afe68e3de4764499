"""Finished blocks on disk, as the chunks of the Zarr store. A block counts only once it is whole.

Chunks are written here directly, in Zarr's format 2, because threads can do that side by side.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mse.arrays import Floats
from mse.case import Case
from mse.findings import Finding
from mse.io.store import CODEC, NOTES
from mse.scenario import Scenario
from mse.simulation.blocks import BLOCK_SIZE, Block

SUMMARY_BLOCKS = 32  # Quantiles of trajectories, and 90% intervals, come from the first so many.


@dataclass(frozen=True)
class BlockFiles:
    """The blocks of one scenario, in the store at `path`."""

    path: Path
    scenario: Scenario

    @cached_property
    def labels(self) -> dict[str, list[Any]]:
        """The labels of each dimension but `replicate`: all those that any model has."""
        cases = self.scenario.cases
        years = range(
            min(case.years.start for case in cases), max(case.years.stop for case in cases)
        )
        return {
            "model": [case.name for case in cases],
            "stock": list(dict.fromkeys(name for case in cases for name in case.model.stocks)),
            "strategy": list(dict.fromkeys(name for case in cases for name in case.strategies)),
            "year": list(years),
            "age": sorted({age for case in cases for age in case.model.ages}),
        }

    @property
    def width(self) -> int:
        """The replicates in a chunk."""
        return min(BLOCK_SIZE, self.scenario.replicates)

    def dimensions(self, name: str) -> list[str]:
        """Those of a yearly variable, between `model` and `replicate`."""
        return ["stock", "strategy", "year", *["age"] * (name == "numbers")]

    def finished(self, model: int, block: int) -> bool:
        """Whether a block is there, whole."""
        return self._note(model, block).exists()

    def note(self, model: int, block: int) -> dict[str, Any]:
        """What a finished block says of itself: its failures, warnings, sums and arrays."""
        return json.loads(self._note(model, block).read_text(encoding="utf-8"))

    def write(self, block: Block) -> None:
        """Store a block, and then the note that marks it as whole.

        Threads may call this together.
        """
        model, number = (
            self.labels["model"].index(block.model),
            block.replicates.start // BLOCK_SIZE,
        )
        case, count = self.scenario.cases[model], len(block.replicates)
        stocks = [self.labels["stock"].index(name) for name in case.model.stocks]
        kinds = {
            name: values.dtype.str
            for own in block.variables.values()
            for name, values in own.items()
        }
        if self.scenario.store == "indicators" and number >= SUMMARY_BLOCKS:
            kinds = {}
        for name, kind in kinds.items():
            chunk = self._blank(self.dimensions(name), kind)
            for strategy, own in block.variables.items():
                if name in own:
                    chunk[self._place(case, name, strategy, stocks, count)] = own[name]
            self._put(name, (model, *[0] * (chunk.ndim - 1), number), chunk)
        for name, values in block.references.items():
            chunk = self._blank(["stock"], "<f8")
            chunk[stocks, :count] = values
            self._put(name, (model, 0, number), chunk)
        for strategy, measures in block.measures.items():
            chunk = (
                np.pad(measures, ((0, 0), (0, 0), (0, self.width - count)))
                if count < self.width
                else measures
            )
            self._put(
                f"indicators/{model}/measure",
                (list(case.strategies).index(strategy), 0, 0, number),
                chunk,
            )
        warnings = {
            name: [Finding.of(text, "strategy").record for text in sorted(texts)]
            for name, texts in block.warnings.items()
        }
        note = {
            "failures": block.failures,
            "warnings": warnings,
            "parts": block.parts,
            "kinds": kinds,
            "sums": block.sums,
            "troubles": block.troubles,
            "varying": block.varying,
        }
        file = self._note(model, number)
        file.parent.mkdir(exist_ok=True)
        file.with_suffix(".part").write_text(json.dumps(note), encoding="utf-8")
        file.with_suffix(".part").replace(file)

    def variable(self, model: int, name: str, kind: str, blocks: int) -> Floats:
        """A yearly variable in the first blocks, [stock, strategy, year, replicate], on all
        labels.
        """
        shape = [len(self.labels[each]) for each in self.dimensions(name)]
        values = np.empty((*shape, min(blocks * self.width, self.scenario.replicates)), kind)
        for block in range(-(-values.shape[-1] // self.width)):
            here = values[..., block * self.width :][..., : self.width]
            chunk = (
                self._get(name, (model, 0, 0, 0, block), kind)
                if self._file(name, (model, 0, 0, 0, block)).exists()
                else self._blank(self.dimensions(name), kind)
            )
            here[...] = chunk.reshape(*shape, -1)[..., : here.shape[-1]]
        return values

    def measures(self, model: int, strategy: int, stock: int, block: int) -> Floats:
        """The indicators' measures in one block, [part, replicate].

        Positions are the model's own.
        """
        stocks = len(self.scenario.cases[model].model.stocks)
        chunk = self._get(f"indicators/{model}/measure", (strategy, 0, 0, block), "<f8").reshape(
            stocks, -1, self.width
        )
        return chunk[stock, :, : self.scenario.replicates - block * self.width]

    def _place(
        self, case: Case, name: str, strategy: str, stocks: list[int], count: int
    ) -> tuple[Any, ...]:
        spans: Mapping[str, range] = {"year": case.years, "age": case.model.ages}
        starts = {
            each: self.labels[each].index(spans[each][0]) for each in self.dimensions(name)[2:]
        }
        return (
            stocks,
            self.labels["strategy"].index(strategy),
            *(slice(at, at + len(spans[each])) for each, at in starts.items()),
            slice(count),
        )

    def _blank(self, dimensions: list[str], kind: str) -> Any:
        shape = *(len(self.labels[name]) for name in dimensions), self.width
        return np.zeros(shape, kind) if kind == "|b1" else np.full(shape, np.nan)

    def _note(self, model: int, block: int) -> Path:
        return self.path / NOTES / f"{model}-{block}.json"

    def _file(self, array: str, position: tuple[int, ...]) -> Path:
        return self.path / array / ".".join(map(str, position))

    def _put(self, array: str, position: tuple[int, ...], chunk: Any) -> None:
        file, content = self._file(array, position), CODEC.encode(np.ascontiguousarray(chunk))
        try:
            file.write_bytes(content)
        except FileNotFoundError:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)

    def _get(self, array: str, position: tuple[int, ...], kind: str) -> Any:
        return np.frombuffer(CODEC.decode(self._file(array, position).read_bytes()), kind)
