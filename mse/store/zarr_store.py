"""The Zarr store of results.

The root group holds the projection, [model, stock, strategy, year, replicate], with NaN where a
model lacks a label. The groups `fits/N` and `indicators/N` belong to the model at position N.
`examples` and `futures` hold a few replicates for the figures and the page, `scored` the status by
year and each model's part in the pooled figures, and `summary` the other tables, as JSON.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from mse.ground.errors import InputError
from mse.simulation.blocks import STORED_QUANTITIES
from mse.store.block_files import RECEIPTS
from mse.store.chunks import CODEC
from mse.store.labels import attributes

if TYPE_CHECKING:
    from mse.scenario.loading import Scenario
    from mse.store.summaries import Summaries

FORMAT = 1
PRODUCT = "fishery-mse"
STORE_NAME = "results.zarr"
_PACKAGES = (PRODUCT, "numpy", "scipy", "numba", "xarray", "dask", "zarr")
_OPTIONAL = "scored", "futures"


@dataclass(frozen=True)
class Contents:
    """All that the tables and the report need."""

    provenance: dict[str, Any]
    fits: dict[str, xr.Dataset]
    examples: xr.Dataset
    summary: dict[str, Any]
    digest: str = ""
    """That of all the stored results, by which they are told from a later run's."""
    scored: xr.Dataset = field(default_factory=xr.Dataset)
    """As `Scored.dataset` gives it. A fit has none, and nor has a store of the first releases."""
    futures: xr.Dataset = field(default_factory=xr.Dataset)
    """A few replicates of every model; likewise."""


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


def finish_store(path: Path, contents: Contents, summaries: "Summaries | None") -> str:
    """Write all but the blocks, which are in place, and return the digest of the results.

    The provenance comes last, and marks it whole.
    """
    root = _group(path)
    _write(root, xr.Dataset(coords={"model": list(contents.fits)}))
    for position, fit in enumerate(contents.fits.values()):
        _write(_group(_group(root / "fits") / str(position)), fit)
    _write(_group(root / "examples"), contents.examples)
    for name in _OPTIONAL if summaries else ():
        _write(_group(root / name), getattr(contents, name))
    text = np.frombuffer(json.dumps(contents.summary).encode(), np.uint8)
    digest = hashlib.sha256(text.tobytes())
    for tally in summaries.tallies if summaries else ():
        digest.update(tally.digest.encode())
    summary = xr.Dataset({"json": ("byte", text)}, attrs={"digest": digest.hexdigest()})
    _write(_group(root / "summary"), summary)
    if summaries:
        _describe_blocks(root, summaries, contents.provenance["units"])
    _put_json(root / ".zattrs", contents.provenance)
    _consolidate(path)
    return digest.hexdigest()


def _put_json(file: Path, content: Mapping[Any, Any]) -> None:
    file.write_text(json.dumps(content, default=lambda x: x.tolist()), encoding="utf-8")


def _group(folder: Path) -> Path:
    """Make a folder a group with no attributes, leaving any arrays that are there."""
    folder.mkdir(parents=True, exist_ok=True)
    _put_json(folder / ".zgroup", {"zarr_format": 2})
    _put_json(folder / ".zattrs", {})
    return folder


def _write(group: Path, dataset: xr.Dataset) -> None:
    """Write a dataset as xarray would, but without its many reads of the store."""
    if dataset.attrs:
        _put_json(group / ".zattrs", dataset.attrs)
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
    group: Path,
    name: str,
    shape: Any,
    chunks: Any,
    kind: str,
    dims: Any,
    labels: Mapping[str, Any],
) -> Path:
    """Write an array's metadata, leaving any chunks that are there."""
    folder = group / name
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
    _put_json(folder / ".zarray", array)
    _put_json(folder / ".zattrs", {**labels, "_ARRAY_DIMENSIONS": list(dims)})
    return folder


def _describe_blocks(root: Path, summaries: "Summaries", units: str) -> None:
    files, scenario = summaries.files, summaries.files.scenario
    kinds = {name: kind for tally in summaries.tallies for name, kind in tally.kinds.items()}
    labels: dict[str, Any] = {**files.labels, "replicate": np.arange(scenario.replicates)}
    used = ["model", "stock", "strategy", "year", "replicate"]
    used += dict.fromkeys(each for name in kinds for each in files.dimensions(name)[3:])
    members = np.array([summaries.members(case) for case in scenario.cases], dtype=np.int32)
    member = (
        ("model", "replicate"),
        members,
        {"long_name": "The member of the fit that the replicate starts from"},
    )
    _write(root, xr.Dataset({"member": member}, coords={name: labels[name] for name in used}))
    biomass_units = scenario.cases[0].model.biomass_units
    arrays = {name: (["stock"], "<f8") for name in STORED_QUANTITIES}
    if scenario.store != "indicators":
        arrays |= {name: (files.dimensions(name), kind) for name, kind in kinds.items()}
    for name, (inner, kind) in arrays.items():
        sizes = [len(labels[each]) for each in inner]
        shape, chunks = (len(scenario.cases), *sizes, scenario.replicates), (1, *sizes, files.width)
        labelled = attributes(name, units, biomass_units)
        _describe(root, name, shape, chunks, kind, ["model", *inner, "replicate"], labelled)
    for position, (case, tally) in enumerate(zip(scenario.cases, summaries.tallies, strict=True)):
        if not tally.parts:
            continue
        group, entries = _group(_group(root / "indicators") / str(position)), case.scorecard.entries
        own = {"strategy": list(case.strategies), "stock": list(case.model.stocks)}
        names: dict[str, list[Any]] = {
            "indicator": [x.name for x in entries],
            "horizon": [x.years[-1] for x in entries],
        }
        _write(
            group,
            xr.Dataset(
                {name: ("part", np.repeat(each, tally.parts)) for name, each in names.items()}, own
            ),
        )
        sizes = [len(own["stock"]), sum(tally.parts)]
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
    shutil.rmtree(path / RECEIPTS, ignore_errors=True)
    if summaries.files.scenario.store == "indicators":
        for name in {name for tally in summaries.tallies for name in tally.kinds}:
            shutil.rmtree(path / name)


def _consolidate(path: Path) -> None:
    """Gather the metadata into one file, so that opening the store reads no other."""
    files = sorted(
        Path(folder, name)
        for folder, _, names in os.walk(path)
        for name in {".zgroup", ".zarray", ".zattrs"}.intersection(names)
    )
    metadata = {file.relative_to(path).as_posix(): json.loads(file.read_bytes()) for file in files}
    _put_json(path / ".zmetadata", {"zarr_consolidated_format": 1, "metadata": metadata})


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


def identity(path: Path) -> tuple[str, str]:
    """The input hash and the digest of the results that are now at a path; empty if unknown."""
    try:
        digest = json.loads((path / "summary" / ".zattrs").read_bytes()).get("digest", "")
    except (OSError, ValueError):
        digest = ""
    return stored_attributes(path).get("input_hash", ""), digest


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
        summary = group("summary")
        tables = json.loads(summary["json"].values.tobytes())
        more = {name: group(name) for name in _OPTIONAL if (path / name / ".zgroup").exists()}
        digest = summary.attrs.get("digest", "")
        return Contents(stored, fits, group("examples"), tables, digest, **more)
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(
            "", f"these results are damaged ({error})", "Run the scenario again.", file=path
        ) from None
