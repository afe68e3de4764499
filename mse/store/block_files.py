"""Finished blocks on disk, as the chunks of the Zarr store. A block counts only once it is whole.

Chunks are written here directly, in Zarr's format 2, because workers can do that side by side.
"""

import json
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.memory import recycled
from mse.simulation.blocks import Block
from mse.store.checksums import checksum, read_checked, write_checked
from mse.store.chunks import CODEC, Encoded, Layout, chunk_name, status_array
from mse.store.chunks import RECEIPTS as RECEIPTS
from mse.store.chunks import SUMMARY_BLOCKS as SUMMARY_BLOCKS

if TYPE_CHECKING:
    from mse.scenario.loading import Scenario


@dataclass(frozen=True)
class BlockFiles:
    """The blocks of one scenario, in the store at `path`."""

    path: Path
    scenario: "Scenario"

    def __getstate__(self) -> dict[str, Any]:
        """A worker only writes, and is spared the scenario with all that it would import."""
        return {"path": self.path.absolute(), "layout": self.layout}

    @cached_property
    def layout(self) -> Layout:
        """Where each model's results lie."""
        return Layout.of(self.scenario)

    @property
    def labels(self) -> dict[str, list[Any]]:
        """The labels of each dimension but `replicate`: all those that any model has."""
        return self.layout.labels

    @property
    def width(self) -> int:
        """The replicates in a chunk."""
        return self.layout.width

    def dimensions(self, name: str) -> list[str]:
        """Those of a yearly variable, between `model` and `replicate`."""
        return self.layout.dimensions(name)

    def finished(self, model: int, block: int) -> bool:
        """Whether a block is there, whole and undamaged."""
        try:
            chunks = self.receipt(model, block)["chunks"]
            return all(checksum((self.path / x).read_bytes()) == chunks[x] for x in chunks)
        except OSError:
            return False

    def receipt(self, model: int, block: int) -> dict[str, Any]:
        """What a finished block says of itself: its failures, warnings, sums and arrays."""
        if (content := read_checked(file := self._receipt(model, block))) is None:
            raise OSError(f"{file} is missing or damaged")
        return json.loads(content)

    def holds(self, block: Encoded) -> bool:
        """Whether the finished block in this one's place has the very same results."""
        return read_checked(self._receipt(block.model, block.number)) == block.receipt

    def clear(self) -> None:
        """Remove every block."""
        shutil.rmtree(self.path)

    def write(self, block: Block | Encoded) -> None:
        """Store a block, and then the receipt that marks it as whole.

        Threads and processes may call this together.
        """
        encoded = self.layout.encode(block) if isinstance(block, Block) else block
        for (array, position), chunk in encoded.chunks.items():
            self._put(array, position, chunk)
        receipt = self._receipt(encoded.model, encoded.number)
        receipt.parent.mkdir(exist_ok=True)
        write_checked(receipt, encoded.receipt)

    def variable(self, model: int, name: str, kind: str, blocks: int) -> Floats:
        """A yearly variable in the first blocks, [stock, strategy, year, replicate], on all
        labels.
        """
        shape = [len(self.labels[each]) for each in self.dimensions(name)]
        values = np.empty((*shape, min(blocks * self.width, self.scenario.replicates)), kind)
        for block in range(-(-values.shape[-1] // self.width)):
            here = values[..., block * self.width :][..., : self.width]
            position = model, *[0] * len(shape), block
            chunk = (
                self._get(name, position, (*shape, self.width), kind)
                if self._file(name, position).exists()
                else self.layout.blank(self.dimensions(name), kind)
            )
            here[...] = chunk[..., : here.shape[-1]]
        return values

    def measures(self, model: int, strategy: int, stock: int, block: int) -> Floats:
        """The indicators' measures in one block, [part, replicate].

        Positions are the model's own.
        """
        shape = len(self.layout.own[model]["stock"]), -1, self.width
        array = self.layout.measures_array(model, strategy)
        chunk = self._get(array, (strategy, 0, 0, block), shape, "<f8")
        return chunk[stock, :, : self.scenario.replicates - block * self.width]

    def status(self, model: int, strategy: int, stock: int, block: int) -> Any:
        """Likewise the codes of the status, [year, replicate]."""
        own = self.layout.own[model]
        shape = len(own["stock"]), len(own["year"]), -1
        return self._get(status_array(model), (strategy, block), shape, "|u1")[stock]

    def _receipt(self, model: int, block: int) -> Path:
        return self.path / RECEIPTS / f"{model}-{block}"

    def _file(self, array: str, position: tuple[int, ...]) -> Path:
        return self.path / chunk_name(array, position)

    def _put(self, array: str, position: tuple[int, ...], chunk: Any) -> None:
        file = self._file(array, position)
        try:
            file.write_bytes(chunk)
        except FileNotFoundError:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(chunk)

    def _get(self, array: str, position: tuple[int, ...], shape: tuple[int, ...], kind: str) -> Any:
        content = self._file(array, position).read_bytes()
        size = int.from_bytes(content[4:8], "little")  # In Blosc's header.
        return CODEC.decode(content, recycled((size,), np.uint8)).view(kind).reshape(shape)
