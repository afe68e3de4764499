"""The Zarr store of results.

The root group holds the projection, [model, stock, strategy, year, replicate], with NaN where a
model lacks a label. The groups `fits/N` and `indicators/N` belong to the model at position N.
`examples` holds a few replicates for the figures, and `summary` the tables, as JSON.
"""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numcodecs
import numpy as np
import xarray as xr
import zarr

from mse.errors import InputError
from mse.labels import attributes

if TYPE_CHECKING:
    from mse.performance.summaries import Summaries
    from mse.scenario import Scenario

FORMAT = 1
PRODUCT = "fishery-mse"
STORE_NAME = "results.zarr"
NOTES = "unfinished"  # The folder of notes that mark blocks as whole.
CODEC = numcodecs.Blosc("lz4", clevel=3)
_PACKAGES = (PRODUCT, "numpy", "scipy", "numba", "xarray", "dask", "zarr")


@dataclass(frozen=True)
class Contents:
    """All that the tables and the report need."""

    provenance: dict[str, Any]
    fits: dict[str, xr.Dataset]
    examples: xr.Dataset
    summary: dict[str, Any]


def versions() -> dict[str, str]:
    """Those of the packages that the numbers depend on."""
    return {name: version(name) for name in _PACKAGES}


def provenance(scenario: "Scenario") -> dict[str, Any]:
    """The attributes of the root group."""
    return {
        "product": PRODUCT,
        "format": FORMAT,
        "title": scenario.title,
        "units": scenario.units,
        "scenario": json.dumps(scenario.resolved()),
        "input_hash": scenario.input_hash,
        "versions": json.dumps(versions()),
    }


def finish_store(path: Path, contents: Contents, summaries: "Summaries | None") -> None:
    """Write all but the blocks, which are in place.

    The provenance comes last, and marks it whole.
    """
    root = zarr.open_group(path, mode="a", zarr_format=2, use_consolidated=False)
    _write(root, xr.Dataset(coords={"model": list(contents.fits)}))
    for position, fit in enumerate(contents.fits.values()):
        _write(root.require_group(f"fits/{position}"), fit)
    _write(root.require_group("examples"), contents.examples)
    text = np.frombuffer(json.dumps(contents.summary).encode(), np.uint8)
    _write(root.require_group("summary"), xr.Dataset({"json": ("byte", text)}))
    if summaries:
        _describe_blocks(root, path, summaries, contents.provenance["units"])
    root.attrs.update(contents.provenance)
    _consolidate(path)


def _write(group: zarr.Group, dataset: xr.Dataset) -> None:
    """Write a dataset as xarray would, but without its many reads of the store."""
    if dataset.attrs:
        group.attrs.update(dataset.attrs)
    for name, variable in dataset.variables.items():
        values = variable.values.astype(str) if variable.dtype.kind in "OT" else variable.values
        chunks = tuple(max(size, 1) for size in values.shape)
        folder = _describe(
            group, str(name), values.shape, chunks, values.dtype.str, variable.dims, variable.attrs
        )
        (folder / ".".join("0" * values.ndim)).write_bytes(
            CODEC.encode(np.ascontiguousarray(values))
        )


def _describe(
    group: zarr.Group,
    name: str,
    shape: Any,
    chunks: Any,
    kind: str,
    dims: Any,
    labels: Mapping[str, Any],
) -> Path:
    """Write an array's metadata, leaving any chunks that are there."""
    folder = Path(group.store.root) / group.path / name  # type: ignore[attr-defined]
    folder.mkdir(parents=True, exist_ok=True)
    array = {
        "zarr_format": 2,
        "shape": list(shape),
        "chunks": list(chunks),
        "dtype": kind,
        "compressor": CODEC.get_config(),
        "fill_value": "NaN" if kind == "<f8" else None,
        "order": "C",
        "filters": None,
    }
    (folder / ".zarray").write_text(json.dumps(array), encoding="utf-8")
    (folder / ".zattrs").write_text(
        json.dumps({**labels, "_ARRAY_DIMENSIONS": list(dims)}), encoding="utf-8"
    )
    return folder


def _describe_blocks(root: zarr.Group, path: Path, summaries: "Summaries", units: str) -> None:
    from mse.simulation.blocks import REFERENCES

    files, scenario = summaries.files, summaries.files.scenario
    kinds = {name: kind for notes in summaries.notes for name, kind in notes.kinds.items()}
    labels: dict[str, Any] = {**files.labels, "replicate": np.arange(scenario.replicates)}
    used = ["model", "stock", "strategy", "year", "replicate", *["age"] * ("numbers" in kinds)]
    members = np.array([summaries.members(case) for case in scenario.cases], dtype=np.int32)
    member = (
        ("model", "replicate"),
        members,
        {"long_name": "The member of the fit that the replicate starts from"},
    )
    _write(root, xr.Dataset({"member": member}, coords={name: labels[name] for name in used}))
    arrays = {name: (["stock"], "<f8") for name in REFERENCES}
    if scenario.store != "indicators":
        arrays |= {name: (files.dimensions(name), kind) for name, kind in kinds.items()}
    for name, (inner, kind) in arrays.items():
        sizes = [len(labels[each]) for each in inner]
        shape, chunks = (len(scenario.cases), *sizes, scenario.replicates), (1, *sizes, files.width)
        _describe(
            root, name, shape, chunks, kind, ["model", *inner, "replicate"], attributes(name, units)
        )
    for position, (case, notes) in enumerate(zip(scenario.cases, summaries.notes, strict=True)):
        if not notes.parts:
            continue
        group, entries = root.require_group(f"indicators/{position}"), case.scorecard.entries
        own = {"strategy": list(case.strategies), "stock": list(case.model.stocks)}
        names: dict[str, list[Any]] = {
            "indicator": [x.name for x in entries],
            "horizon": [x.years[-1] for x in entries],
        }
        _write(
            group,
            xr.Dataset(
                {name: ("part", np.repeat(each, notes.parts)) for name, each in names.items()}, own
            ),
        )
        sizes = [len(own["stock"]), sum(notes.parts)]
        shape, chunks = (
            (len(own["strategy"]), *sizes, scenario.replicates),
            (1, *sizes, files.width),
        )
        _describe(
            group,
            "measure",
            shape,
            chunks,
            "<f8",
            [*own, "part", "replicate"],
            {"long_name": "What each indicator measures"},
        )


def discard_working_files(path: Path, summaries: "Summaries") -> None:
    """Remove from a whole store what only an unfinished run needs."""
    shutil.rmtree(path / NOTES, ignore_errors=True)
    if summaries.files.scenario.store == "indicators":
        for name in {name for notes in summaries.notes for name in notes.kinds}:
            shutil.rmtree(path / name)


def _consolidate(path: Path) -> None:
    """Gather the metadata into one file, so that opening the store reads no other."""
    files = sorted(file for name in (".zgroup", ".zarray", ".zattrs") for file in path.rglob(name))
    metadata = {file.relative_to(path).as_posix(): json.loads(file.read_bytes()) for file in files}
    (path / ".zmetadata").write_text(
        json.dumps({"zarr_consolidated_format": 1, "metadata": metadata}), encoding="utf-8"
    )


def stored_attributes(path: Path) -> dict[str, Any]:
    """The provenance of a whole store of ours; empty for anything else."""
    try:
        stored = json.loads((path / ".zattrs").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if not isinstance(stored, dict) or stored.get("product") != PRODUCT:
        return {}
    if stored["format"] > FORMAT:
        problem = f"these results are in format {stored['format']}, and this version reads {FORMAT}"
        raise InputError("", problem, "Install a newer fishery-mse.", file=path)
    return stored


def read_contents(path: Path) -> Contents:
    """Read everything but the replicates."""
    stored = stored_attributes(path)
    if not stored:
        mend = "Give the folder that `mse run` or `mse fit` wrote."
        raise InputError("", "there are no finished results here", mend, file=path)

    def group(name: str) -> xr.Dataset:
        return xr.open_zarr(path, group=name, chunks=None).load()

    try:
        fits = {
            name: group(f"fits/{position}")
            for position, name in enumerate(json.loads(stored["scenario"])["models"])
        }
        return Contents(
            stored, fits, group("examples"), json.loads(group("summary")["json"].values.tobytes())
        )
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(
            "", f"these results are damaged ({error})", "Run the scenario again.", file=path
        ) from None
