"""A block of results as compressed chunks of the Zarr store. The worker that ran it makes them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numcodecs
import numpy as np
from numpy.typing import NDArray

from mse.findings import Finding
from mse.ground.memory import recycled
from mse.outcome import BY_FLEET
from mse.simulation.blocks import BLOCK_SIZE, NO_CATCH, Block
from mse.store.checksums import checksum

if TYPE_CHECKING:
    from mse.scenario.loading import Scenario

CODEC = numcodecs.Blosc("lz4", clevel=3)
SUMMARY_BLOCKS = 32  # Quantiles of trajectories, and 90% intervals, come from the first so many.
FLEET_BLOCKS = 4  # The same, for the variables by fleet.
RECEIPTS = "unfinished"  # The folder of the receipts, and of all else that a whole store drops.
Place = tuple[str, tuple[int, ...]]
"""The name of an array, and a chunk's position in it."""


class Encoded(NamedTuple):
    """A block, ready to be written."""

    model: int
    number: int
    chunks: Mapping[Place, NDArray[np.uint8]]
    receipt: bytes
    """As JSON: its failures, warnings and sums, and the checksum of each chunk."""


def chunk_name(array: str, position: tuple[int, ...]) -> str:
    """A chunk's path within the store."""
    return f"{array}/{'.'.join(map(str, position))}"


def status_array(model: int) -> str:
    """The array of a model's status codes."""
    return f"{RECEIPTS}/status/{model}"


@dataclass(frozen=True)
class Layout:
    """Where each model's results lie in the store's arrays."""

    labels: dict[str, list[Any]]
    """The labels of each dimension but `replicate`: all those that any model has."""
    own: Sequence[Mapping[str, Sequence[Any]]]
    """Each model's own labels."""
    width: int
    """The replicates in a chunk."""
    keeps_years: bool

    @classmethod
    def of(cls, scenario: "Scenario") -> "Layout":
        cases = scenario.cases
        own: list[Mapping[str, Sequence[Any]]] = [
            {
                "stock": list(case.model.stocks),
                "strategy": list(case.strategies),
                "year": case.years,
                "age": case.model.ages,
                "fleet": case.model.fisheries.fleets,
            }
            for case in cases
        ]
        first, stop = min(x.years.start for x in cases), max(x.years.stop for x in cases)
        labels: dict[str, list[Any]] = {
            "model": [case.name for case in cases],
            "stock": list(dict.fromkeys(name for each in own for name in each["stock"])),
            "strategy": list(dict.fromkeys(name for each in own for name in each["strategy"])),
            "year": list(range(first, stop)),
            "age": sorted({age for each in own for age in each["age"]}),
            "fleet": list(dict.fromkeys(name for each in own for name in each["fleet"])),
        }
        width = min(BLOCK_SIZE, scenario.replicates)
        return cls(labels, own, width, scenario.store != "indicators")

    @staticmethod
    def dimensions(name: str) -> list[str]:
        """Those of a yearly variable, between `model` and `replicate`."""
        inner = ["age"] * (name == "numbers") + ["fleet"] * name.startswith(BY_FLEET)
        return ["stock", "strategy", "year", *inner]

    def blank(self, dimensions: list[str], kind: str) -> Any:
        """A chunk that holds no results."""
        chunk = recycled((*(len(self.labels[name]) for name in dimensions), self.width), kind)
        chunk.fill(False if kind == "|b1" else np.nan)
        return chunk

    def encode(self, block: Block) -> Encoded:
        """Reduce a block to what the store keeps of it."""
        model = self.labels["model"].index(block.model)
        number = block.replicates.start // BLOCK_SIZE
        kinds = {
            name: values.dtype.str
            for own in block.variables.values()
            for name, values in own.items()
            if self.keeps_years
            or number < (FLEET_BLOCKS if name.startswith(BY_FLEET) else SUMMARY_BLOCKS)
        }
        contents = {
            (array, (*position, number)): CODEC.encode(chunk)
            for (array, position), chunk in self._chunks(block, model, kinds)
        }
        receipt = {
            "failures": block.failures,
            "warnings": {
                name: [Finding.of(text, "strategy").record for text in sorted(texts)]
                for name, texts in block.warnings.items()
            },
            "parts": block.parts,
            "no_catch_parts": block.no_catch_parts,
            "kinds": kinds,
            "sums": block.sums,
            "troubles": block.troubles,
            "varying": block.varying,
            "chunks": {chunk_name(*place): checksum(x) for place, x in contents.items()},
        }
        # As arrays, they cross a cluster without being copied into a pickle.
        chunks = {place: np.frombuffer(x, np.uint8) for place, x in contents.items()}
        return Encoded(model, number, chunks, json.dumps(receipt).encode())

    def _chunks(
        self, block: Block, model: int, kinds: Mapping[str, str]
    ) -> Iterator[tuple[Place, NDArray[Any]]]:
        """Each chunk, with its position on all axes but that of the replicates."""
        own, count = self.own[model], len(block.replicates)
        stocks = [self.labels["stock"].index(name) for name in own["stock"]]
        fleets = [self.labels["fleet"].index(name) for name in own["fleet"]]
        for name, kind in kinds.items():
            dimensions = self.dimensions(name)
            chunk = self.blank(dimensions, kind)
            starts = {x: self.labels[x].index(own[x][0]) for x in dimensions[2:] if x != "fleet"}
            spans = [slice(start, start + len(own[x])) for x, start in starts.items()]
            for strategy, variables in block.variables.items():
                if name not in variables:
                    continue
                position = self.labels["strategy"].index(strategy)
                if "fleet" in dimensions:  # A model with fleets has one stock.
                    chunk[stocks[0], position, *spans][:, fleets, :count] = variables[name][0]
                else:
                    chunk[stocks, position, *spans, :count] = variables[name]
            yield (name, (model, *[0] * len(dimensions))), chunk
        for name, values in block.quantities.items():
            chunk = self.blank(["stock"], "<f8")
            chunk[stocks, :count] = values
            yield (name, (model, 0)), chunk
        positions = {name: at for at, name in enumerate([*own["strategy"], NO_CATCH])}
        for strategy, measures in block.measures.items():
            position = positions[strategy]
            yield (status_array(model), (position,)), block.status[strategy]
            if count < self.width:
                measures = np.pad(measures, ((0, 0), (0, 0), (0, self.width - count)))
            if measures.size:
                yield (self.measures_array(model, position), (position, 0, 0)), measures

    def measures_array(self, model: int, strategy: int) -> str:
        """The array of a strategy's measures. The run with no catch comes after the strategies."""
        if strategy < len(self.own[model]["strategy"]):
            return f"indicators/{model}/measure"
        return f"{RECEIPTS}/no-catch/{model}"
