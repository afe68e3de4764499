"""The functions under the commands `mse fit`, `run`, `tune` and `report`."""

import logging
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mse.api.precision import run_to_precision
from mse.api.results import Results, open_results
from mse.api.runner import running
from mse.api.tuning import Search, Tuned
from mse.findings import announce
from mse.ground.errors import InputError, StrategyError
from mse.ground.workers.execution import connect
from mse.scenario.loading import Scenario, Source, load
from mse.store.folder import holding
from mse.store.run_size import check_size
from mse.store.zarr_store import STORE_NAME, stored_attributes

Folder = str | os.PathLike[str]


def fit(
    scenario: Source,
    *,
    out: Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Condition every model of a scenario, without projecting. See `run` for the arguments.

    A folder that already holds results from the same inputs keeps them.
    """
    loaded, path = load(scenario, overrides), _path(out)
    if path and stored_attributes(path / STORE_NAME).get("input_hash") == loaded.input_hash:
        summary = open_results(path).contents.summary
        if "findings" in summary:
            return write_report(path)
        if summary["tables"]:  # A fit alone is simply made again, but a run is not to be lost.
            logging.getLogger("mse").warning(
                "These are the stored results of an earlier version, which may differ from this "
                "one's. Use `mse run`, or another folder, to make them again."
            )
            return write_report(path)
    with connect(workers, scheduler) as pool, running(path, pool) as runner:
        return _announce(runner.results(loaded, project=False))


def run(
    scenario: Source,
    *,
    out: Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    strategies: Mapping[str, Any] | None = None,
    indicators: Mapping[str, Callable[..., Any]] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    precision: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Condition every model of a scenario, and project it under every strategy.

    `scenario` and `overrides` are as for `load`. `strategies` and `indicators` add to the
    scenario's, by name; each may be a plain function. With `out`, the output folder is written,
    and a broken run carries on from its finished blocks. `precision` adds replicates until every
    probability's standard error is below it. `workers` cores do the work, or the dask cluster at
    `scheduler`, or the active dask client. Findings go to the logger "mse".

    Raises `InputError` for bad input. If a strategy crashes, raises `StrategyError` once the
    others are finished and saved.
    """
    changes = {**(overrides or {}), **added_keys(strategies, indicators)}
    loaded = projectable(scenario, changes, replicates, seed)
    with connect(workers, scheduler) as pool, running(_path(out), pool) as runner:
        results = (
            runner.results(loaded, project=True)
            if precision is None
            else run_to_precision(runner, loaded, precision)
        )
    _announce(results)
    if results.failures:
        names = dict.fromkeys(name for failed in results.failures.values() for name in failed)
        raise StrategyError(f"These strategies crashed: {', '.join(names)}.", results)
    return results


def tune(
    scenario: Source,
    *,
    strategy: str | None = None,
    setting: str | None = None,
    target: str | None = None,
    between: tuple[float, float] | None = None,
    smallest: bool = False,
    out: Folder | None = None,
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Tuned:
    """Find the largest (or `smallest`) value of a strategy's setting that meets a target.

    `target` is an objective such as "risk <= 0.1". It must hold for every stock, and over the
    reference set if there is one. The models are conditioned once, and the answer is then run on
    fresh futures. The other arguments are as for `run`.
    """
    loaded = projectable(scenario, overrides or {}, replicates, seed)
    with connect(workers, scheduler) as pool, running(_path(out), pool) as runner:
        search = Search.of(runner, loaded, strategy, setting, target)
        tuned = search.solve(*(between or search.default_range()), smallest)
    if tuned.results:
        _announce(tuned.results)
    return tuned


def write_report(folder: Folder) -> Results:
    """Make the tables, the figures and the report again from the results stored in a folder."""
    from mse.report.writer import write_outputs

    path = Path(folder).expanduser()
    path = path.parent if path.name == STORE_NAME else path
    results = open_results(path / STORE_NAME)
    with connect(None, None) as workers, holding(path) as held:
        staging = held.staging("report")
        write_outputs(results, staging, workers)
        held.publish(staging)
    return _announce(results)


def _path(out: Folder | None) -> Path | None:
    return None if out is None else Path(out).expanduser()


def added_keys(
    strategies: Mapping[str, Any] | None, indicators: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The overrides that add strategies and indicators to a scenario."""
    added = {
        f'strategies."{name}"': {"type": each} if callable(each) else each
        for name, each in (strategies or {}).items()
    }
    added |= {
        f'performance.windows."{name}".indicator': each for name, each in (indicators or {}).items()
    }
    return added


def projectable(
    scenario: Source, overrides: Mapping[str, Any], replicates: int | None, seed: int | None
) -> Scenario:
    """Load a scenario, and insist that it can be projected."""
    shortcuts = {"projection.replicates": replicates, "projection.seed": seed}
    loaded = load(
        scenario, {**overrides, **{key: x for key, x in shortcuts.items() if x is not None}}
    )
    if not loaded.cases[0].projection:
        mend = "Add [projection] with a last_year, or use `mse fit`."
        raise InputError("projection", "this section is missing", mend, file=loaded.path)
    if not all(case.strategies for case in loaded.cases):
        mend = 'Add one, such as [strategies.A] with type = "tac" and tac = 20, or use `mse fit`.'
        raise InputError("strategies", "there are none", mend, file=loaded.path)
    check_size(loaded, None)
    return loaded


def _announce(results: Results) -> Results:
    announce(results.said)
    return results
