"""Taking a checked scenario to its results: condition, project, summarise and store."""

import atexit
import operator
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mse.api.results import Results
from mse.findings import as_warnings, over_models
from mse.ground import plugins
from mse.ground.memory import keep_freed_memory, release_idle_memory
from mse.ground.progress import progress
from mse.ground.workers.execution import Workers, one_blas_thread
from mse.ground.workers.packing import pack_for_home, unpack
from mse.model import Conditioned
from mse.performance.objectives import direction
from mse.scenario.case import Case
from mse.scenario.loading import Scenario
from mse.scenario.wording import in_words
from mse.simulation.blocks import Simulation
from mse.store import zarr_store
from mse.store.block_files import BlockFiles
from mse.store.block_tasks import project_blocks
from mse.store.fit_cache import FitCache, code_key
from mse.store.fit_dataset import fit_dataset
from mse.store.folder import OutputFolder, holding
from mse.store.projection_findings import check_projections
from mse.store.run_size import check_size
from mse.store.summaries import Summaries

_IN_MEMORY = 300e6  # Without an output folder, results up to this many bytes are held in memory.


@dataclass
class Runner:
    """Runs scenarios on some workers, into a folder or into temporary files."""

    workers: Workers
    folder: OutputFolder | None = None
    cache: FitCache = field(default_factory=FitCache)

    def condition(self, scenario: Scenario) -> list[Conditioned]:
        """Condition each case, unless that has been done with the same inputs."""
        keys = [self.cache.key(case) for case in scenario.cases]
        missing = {
            key: case
            for key, case in zip(keys, scenario.cases, strict=True)
            if not self.cache.get(key)
        }
        with progress("Conditioning", len(missing) if len(missing) > 1 else None) as advance:

            def keep(result: tuple[str, Conditioned]) -> None:
                self.cache.put(*result)
                advance()

            # A fit has no cheap trial, by which to see that a user's model came over unchanged.
            ours = all(plugins.built_in("models", x.settings.type) for x in missing.values())
            workers = self.workers if ours else self.workers.without_processes
            # With models enough for this machine's cores, each is one task.
            many = ours and workers.client is None and len(missing) > workers.count
            spread = [] if many else [key for key, x in missing.items() if x.model.spreads_its_work]
            whole = [(key, case) for key, case in missing.items() if key not in spread]
            if workers.client is None:
                workers.each(_condition, whole, keep)
            else:
                workers.each(_condition_far_away, whole, keep, keep=unpack)
            for key in spread:
                keep((key, missing[key].condition(workers)))
        return [each for each in map(self.cache.get, keys) if each]

    def results(
        self, scenario: Scenario, project: bool, enough: Callable[[Results], bool] = lambda _: True
    ) -> Results:
        """The results. They replace the folder's only if they are `enough`."""
        with self._staging(scenario, project) as staging:
            path = staging / zarr_store.STORE_NAME
            conditioned = self.condition(scenario)
            fits = {
                case.name: fit_dataset(case.model, each, scenario.units)
                for case, each in zip(scenario.cases, conditioned, strict=True)
            }
            summaries = (
                self._project(BlockFiles(path, scenario), conditioned, fits) if project else None
            )
            with progress("Summarising"):
                contents = _contents(scenario, fits, summaries)
            results = Results(contents, None)
            if not enough(results):
                shutil.rmtree(staging)
                return results
            contents = replace(contents, digest=zarr_store.finish_store(path, contents, summaries))
            if self.folder:
                from mse.report.writer import write_outputs

                write_outputs(results, staging, self.workers)
                self.folder.publish(staging)
                self.cache.keep_only({self.cache.key(case) for case in scenario.cases})
                path = self.folder.path / zarr_store.STORE_NAME
            if summaries:
                zarr_store.discard_working_files(path, summaries)
            results = Results(contents, path)
            if not self.folder and results.projection.nbytes < _IN_MEMORY:
                results.projection.load(scheduler="synchronous")
                shutil.rmtree(staging)
            return results

    @contextmanager
    def _staging(self, scenario: Scenario, project: bool) -> Iterator[Path]:
        if project:
            check_size(scenario, self.folder.path if self.folder else Path(tempfile.gettempdir()))
        if self.folder:
            code = code_key(
                *(
                    thing
                    for case in scenario.cases
                    for thing in (case.settings, *case.strategies.values())
                )
            )
            # An object passed from Python may have changed unseen, so its blocks are not reused.
            key = (
                secrets.token_hex(8)
                if scenario.files.passed
                else f"{scenario.input_hash[:16]}-{code[:16]}{scenario.values_read[:16]}"
            )
            yield self.folder.staging(key if project else "fit")
            return
        staging = Path(tempfile.mkdtemp(prefix="mse-"))
        atexit.register(shutil.rmtree, staging, ignore_errors=True)
        yield staging

    def _project(
        self, files: BlockFiles, conditioned: list[Conditioned], fits: dict[str, xr.Dataset]
    ) -> Summaries:
        pairs = zip(files.scenario.cases, conditioned, strict=True)
        simulations = [replace(Simulation.of(*pair), with_no_catch=True) for pair in pairs]
        project_blocks(simulations, files, self.workers)
        release_idle_memory()
        return Summaries(files, fits, Workers(self.workers.count))


@contextmanager
def running(out: Path | None, workers: Workers) -> Iterator[Runner]:
    """A runner that holds its output folder, if it has one."""
    keep_freed_memory()
    with one_blas_thread(), holding(out) if out else nullcontext() as folder:
        yield Runner(workers, folder, FitCache(folder.work if folder else None))


def _condition(item: tuple[str, Case]) -> tuple[str, Conditioned]:
    return item[0], item[1].condition(Workers(1))


def _condition_far_away(item: tuple[str, Case]) -> bytes:
    return pack_for_home(_condition(item))


def _contents(
    scenario: Scenario, fits: dict[str, xr.Dataset], summaries: Summaries | None
) -> zarr_store.Contents:
    cases = scenario.cases
    projected = check_projections(summaries) if summaries else {}
    findings = {case.name: [*case.findings, *projected.get(case.name, ())] for case in cases}
    if summaries is None:  # A fit has no risks, for chance to matter to.
        findings = {name: [x for x in own if x.topic != "chance"] for name, own in findings.items()}
    summary: dict[str, Any] = {
        "findings": {name: [each.record for each in own] for name, own in findings.items()},
        # A reader of format 1 that knows no findings looks for sentences under the next two keys.
        "warnings": as_warnings(over_models(findings)),
        "troubles": [],
        "failures": {},
        "tables": {},
    }
    if summaries is None:
        return zarr_store.Contents(
            zarr_store.provenance(scenario),
            fits,
            xr.Dataset(),
            summary | {"indicators": {}, "shapes": {}, "words": in_words(scenario)},
        )
    # Side by side, as the first mostly holds Python's lock and the second mostly does not.
    jobs: list[Callable[[], Any]] = [summaries.scores, lambda: list(summaries.trajectories())]
    (scores, intervals), trajectories = summaries.threads.map(operator.call, jobs)
    scored = summaries.scored
    tables = {
        "performance": scores.performance(),
        "differences": scores.differences(),
        "objectives": scores.objectives(),
        "intervals": intervals,
        "unavoidable": scored.unavoidable.performance(),
        "trajectories": trajectories,
        "fleets": list(summaries.fleets()),
    }
    traits = "heading", "definition", "probability"
    summary |= {
        "failures": {
            case.name: tally.failures
            for case, tally in zip(cases, summaries.tallies, strict=True)
            if tally.failures
        },
        "tables": {
            name: [[x.item() if isinstance(x, np.generic) else x for x in row] for row in rows]
            for name, rows in tables.items()
        },
        "indicators": {
            entry.name: {trait: getattr(entry.indicator, trait) for trait in traits}
            | {"better": direction(entry, case.objectives)}
            for case in cases
            for entry in case.scorecard.entries
        },
        "words": in_words(scenario),
        "parts": [[*key, at.start, len(at)] for key, at in scored.parts.items()],
        "shapes": {
            name: [np.asarray(x).tolist() for x in shape]
            for name, each in cases[0].strategies.items()
            if (shape := each.shape())
        },
    }
    return zarr_store.Contents(
        zarr_store.provenance(scenario),
        fits,
        summaries.examples(),
        summary,
        scored=scored.dataset(),
        futures=summaries.futures(),
    )
