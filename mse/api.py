"""The functions under the commands `mse fit`, `run`, `report` and `init`."""

import logging
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse import plugins
from mse.errors import InputError, StrategyError, suggest
from mse.inference.summary import fit_dataset
from mse.io.folder import replacing
from mse.io.store import StoreWriter, open_store, stored_attributes
from mse.progress import progress
from mse.report.writer import write_outputs
from mse.results import STORE_NAME, Results, open_results
from mse.scenario import Scenario, Source, load
from mse.simulation.blocks import Block, Simulation
from mse.simulation.execution import Workers, connect

Folder = str | os.PathLike[str]
log = logging.getLogger("mse")


def fit(
    scenario: Source, *, out: Folder | None = None, overrides: Mapping[str, Any] | None = None
) -> Results:
    """Condition every model of a scenario, without projecting. See `run` for the arguments.

    A folder that already holds results from the same inputs is left as it is.
    """
    loaded = load(scenario, overrides)
    stored = stored_attributes(Path(out).expanduser() / STORE_NAME) if out is not None else {}
    if out is not None and stored.get("input_hash") == loaded.input_hash:
        return write_report(out)
    return _announce(_produce(loaded, out, None))


def run(
    scenario: Source,
    *,
    out: Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Condition every model of a scenario, and project it under every strategy.

    `scenario` and `overrides` are as for `load`. With `out`, the output folder is written;
    without it, the results stay in memory. `workers` threads do the work, or the dask cluster
    at `scheduler`. Warnings go to the logger "mse", and stay in `Results.warnings`.

    Raises `InputError` before any work. If a strategy crashes, raises `StrategyError` once
    the others are finished and saved.
    """
    shortcuts = {"projection.replicates": replicates, "projection.seed": seed}
    given = {key: value for key, value in shortcuts.items() if value is not None}
    loaded = load(scenario, {**(overrides or {}), **given})
    if not loaded.cases[0].projection:
        mend = "Add [projection] with a last_year, or use `mse fit`."
        raise InputError("projection", "this section is missing", mend, file=loaded.path)
    if not loaded.cases[0].strategies:
        mend = 'Add one, such as [strategies.A] with type = "tac" and tac = 20, or use `mse fit`.'
        raise InputError("strategies", "there are none", mend, file=loaded.path)
    with connect(workers, scheduler) as pool:
        results = _announce(_produce(loaded, out, pool))
    if results.failures:
        names = dict.fromkeys(name for failed in results.failures.values() for name in failed)
        raise StrategyError(f"These strategies crashed: {', '.join(names)}.", results)
    return results


def write_report(folder: Folder) -> Results:
    """Make the tables, the figures and the report again from the results stored in a folder."""
    path = Path(folder).expanduser()
    path = path.parent if path.name == STORE_NAME else path
    results = Results(*open_store(path / STORE_NAME))
    with replacing(path) as staging:
        write_outputs(results, staging)
    return _announce(results)


def init(name: str, folder: Folder) -> Path:
    """Copy a bundled scenario and its data into a folder, and return the new scenario file."""
    bundled, target = plugins.bundled_scenarios(), Path(folder).expanduser()
    if name not in bundled:
        raise InputError("", f"'{name}' is not a bundled scenario", suggest(name, bundled))
    files = [path for path in sorted(bundled[name].parent.iterdir()) if path.is_file()]
    for path in files:
        if (target / path.name).exists():
            raise InputError(
                "", "it is already there", "Give another folder.", file=target / path.name
            )
    try:
        target.mkdir(parents=True, exist_ok=True)
        for path in files:
            shutil.copyfile(path, target / path.name)
    except OSError as error:
        problem = f"files cannot be written here ({error.strerror})"
        raise InputError("", problem, "Give another folder.", file=target) from None
    return target / bundled[name].name


def _produce(scenario: Scenario, out: Folder | None, workers: Workers | None) -> Results:
    if out is None:
        return _compute(scenario, None, workers)
    with replacing(Path(out).expanduser()) as staging:
        results = _compute(scenario, staging / STORE_NAME, workers)
        write_outputs(results, staging)
    results.projection = open_results(out).projection  # The store has moved.
    return results


def _compute(scenario: Scenario, path: Path | None, workers: Workers | None) -> Results:
    """Condition each case, and project it if there are workers."""
    fits, simulations = {}, []
    with progress(
        "Conditioning", len(scenario.cases) if len(scenario.cases) > 1 else None
    ) as advance:
        for case in scenario.cases:
            conditioned = case.condition(workers)
            fits[case.name] = fit_dataset(case.model, conditioned, scenario.units)
            if workers:
                simulations.append(Simulation.of(case, conditioned))
            advance()
    writer = StoreWriter(path, scenario, fits, projected=bool(simulations))
    if workers:
        with progress("Projecting", sum(len(each.blocks) for each in simulations)) as advance:

            def deliver(block: Block) -> None:
                writer.write(block)
                advance()

            for simulation in simulations:
                workers.each(simulation.run, simulation.blocks, deliver)
    writer.finish()
    return Results(*open_store(writer.store))


def _announce(results: Results) -> Results:
    for warning in results.warnings:
        log.warning("%s", warning)
    return results
