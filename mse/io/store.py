"""The Zarr store of results.

The root group holds the projection, [model, stock, strategy, year, replicate]. Each model's fit
and history are stored once, in the group `fits/<its position>`. Labels that a model lacks are NaN.
"""

import json
import threading
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import xarray as xr
import zarr
from zarr.storage import LocalStore, MemoryStore

from mse.errors import InputError
from mse.labels import attributes
from mse.scenario import Case, Scenario
from mse.simulation.blocks import BLOCK_SIZE, Block, members_of

FORMAT = 1
PRODUCT = "fishery-mse"
DIMENSIONS = ("model", "stock", "strategy", "year", "replicate")
REFERENCES = ("b0", "bmsy", "fmsy", "b_current", "catch_current")
_PACKAGES = (PRODUCT, "numpy", "scipy", "numba", "xarray", "dask", "zarr")

Store = LocalStore | MemoryStore


class StoreWriter:
    """Writes the fits at once, and blocks as they come. Nothing opens the store before `finish`."""

    def __init__(
        self, path: Path | None, scenario: Scenario, fits: Mapping[str, xr.Dataset], projected: bool
    ) -> None:
        self.store: Store = MemoryStore() if path is None else LocalStore(path)
        self._scenario = scenario
        self._cases = {case.name: case for case in scenario.cases}
        self._root = (
            _frame(scenario, fits) if projected else xr.Dataset(coords={"model": list(fits)})
        )
        self._arrays: dict[str, zarr.Array[Any]] = {}
        self._failures: dict[tuple[int, str, str], str] = {}
        self._warnings: set[str] = set()
        self._lock = threading.Lock()
        _write(self._root, self.store, None)
        for position, fit in enumerate(fits.values()):
            _write(fit, self.store, f"fits/{position}")

    def write(self, block: Block) -> None:
        """Store a block. Threads may call this together."""
        case, indexes = self._cases[block.model], self._root.indexes
        stocks = indexes["stock"].get_indexer(case.model.stocks)
        first = indexes["year"].get_loc(case.years[0])
        years = slice(first, first + len(case.years))
        shape = *(self._root.sizes[name] for name in DIMENSIONS[1:-1]), len(block.replicates)
        chunks: dict[str, Any] = {}
        for strategy, variables in block.variables.items():
            for name, values in variables.items():
                if name not in chunks:
                    chunks[name] = np.full(shape, False if values.dtype == bool else np.nan)
                chunks[name][stocks, indexes["strategy"].get_loc(strategy), years] = values
        replicates = slice(block.replicates.start, block.replicates.stop)
        for name, chunk in chunks.items():
            self._array(name, chunk.dtype)[
                indexes["model"].get_loc(block.model), ..., replicates
            ] = chunk
        prefix = f"{block.model}: " if len(self._cases) > 1 else ""
        for strategy, warnings in block.warnings.items():
            self._warnings.update([f"{prefix}Strategy {strategy}: {text}." for text in warnings])
        for strategy, failure in block.failures.items():
            self._failures[block.replicates.start, block.model, strategy] = failure

    def finish(self) -> None:
        """Add the provenance, which marks the store as whole."""
        failures: dict[str, dict[str, str]] = {}
        for (_, model, strategy), failure in sorted(self._failures.items()):
            failures.setdefault(model, {}).setdefault(strategy, failure)
        provenance = {
            "product": PRODUCT,
            "format": FORMAT,
            "title": self._scenario.title,
            "units": self._scenario.units,
            "scenario": json.dumps(self._scenario.resolved()),
            "input_hash": self._scenario.input_hash,
            "versions": json.dumps({name: version(name) for name in _PACKAGES}),
            "warnings": json.dumps(self._scenario.warnings + sorted(self._warnings)),
            "failures": json.dumps(failures),
        }
        zarr.open_group(self.store, zarr_format=2, use_consolidated=False).attrs.update(provenance)  # type: ignore[arg-type]
        zarr.consolidate_metadata(self.store, zarr_format=2)

    def _array(self, name: str, dtype: np.dtype[Any]) -> "zarr.Array[Any]":
        with self._lock:
            if name not in self._arrays:
                shape = tuple(self._root.sizes[each] for each in DIMENSIONS)
                labels = attributes(name, self._scenario.units)
                self._arrays[name] = zarr.create_array(
                    self.store,
                    name=name,
                    shape=shape,
                    chunks=(1, *shape[1:-1], min(BLOCK_SIZE, shape[-1])),
                    dtype=dtype,
                    fill_value=None if dtype == np.bool_ else np.nan,
                    compressors=numcodecs.Blosc("lz4"),
                    attributes={"_ARRAY_DIMENSIONS": list(DIMENSIONS), **labels},
                    zarr_format=2,
                    config={"write_empty_chunks": True},
                )
            return self._arrays[name]


def _write(dataset: xr.Dataset, store: Store, group: str | None) -> None:
    dataset.to_zarr(store, group=group, mode="a", zarr_format=2, consolidated=False)


def _frame(scenario: Scenario, fits: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """The labels of the projection, with each replicate's member and its reference points."""
    cases = scenario.cases
    assert cases[0].projection
    replicates = np.arange(cases[0].projection.replicates)
    stocks = _union([case.model.stocks for case in cases])
    frames = []
    for fit in fits.values():
        member = xr.DataArray(members_of(replicates, fit.sizes["member"]), dims="replicate")
        own = (
            fit["quantities"].sel(quantity=list(REFERENCES)).isel(member=member).drop_vars("member")
        )
        frames.append(own.to_dataset("quantity").reindex(stock=stocks).assign(member=member))
    frame = xr.concat(frames, dim="model").drop_attrs()
    for name in REFERENCES:
        frame[name].attrs = attributes(name, scenario.units)
    frame["member"].attrs = {"long_name": "The member of the fit that the replicate starts from"}
    return frame.assign_coords(
        model=list(fits),
        strategy=_union([list(case.strategies) for case in cases]),
        year=_span(cases),
        replicate=replicates,
    )


def _union(groups: Sequence[Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))


def _span(cases: Sequence[Case]) -> list[int]:
    return list(
        range(min(case.years.start for case in cases), max(case.years.stop for case in cases))
    )


def stored_attributes(path: Path) -> dict[str, Any]:
    """The provenance of a whole store of ours; empty for anything else."""
    try:
        stored = json.loads((path / ".zattrs").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) and stored.get("product") == PRODUCT else {}


def open_store(source: Path | Store) -> tuple[xr.Dataset, dict[str, xr.Dataset]]:
    """The projection, read lazily, and each model's fit."""
    if isinstance(source, Path):
        stored = stored_attributes(source)
        if not stored:
            mend = "Give the folder that `mse run` or `mse fit` wrote."
            raise InputError("", "there are no finished results here", mend, file=source)
        if stored["format"] > FORMAT:
            problem = (
                f"these results are in format {stored['format']}, and this version reads {FORMAT}"
            )
            raise InputError("", problem, "Install a newer fishery-mse.", file=source)
    root = xr.open_zarr(source, chunks={})
    fits = {
        str(model): xr.open_zarr(source, group=f"fits/{position}", chunks=None).load()
        for position, model in enumerate(root["model"].values)
    }
    return root, fits
