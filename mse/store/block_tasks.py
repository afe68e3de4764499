"""Sharing the unfinished blocks of every model among the workers."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.progress import progress
from mse.ground.workers.execution import Workers
from mse.ground.workers.job import Job
from mse.simulation.blocks import Simulation
from mse.store.block_files import BlockFiles
from mse.store.chunks import Encoded, Layout
from mse.strategy import is_built_in

if TYPE_CHECKING:
    from mse.scenario.case import Case

log = logging.getLogger("mse")
_TRIAL_REPLICATES = 32
Task = tuple[int, int]
"""The position of a model, and the number of one of its blocks."""


@dataclass(frozen=True)
class _Work:
    """What a worker is sent."""

    simulations: Sequence[Simulation]
    layout: Layout
    tried: Mapping[int, Sequence[str]]
    """The strategies of the trial, by the position of their model."""

    def run(self, task: Task) -> Encoded:
        return self.layout.encode(self.simulations[task[0]].run(task[1]))

    def trial(self) -> Floats:
        """Totals over a few replicates. They show whether a user's code came over unchanged."""
        totals: list[Any] = []
        for model, names in self.tried.items():
            whole = self.simulations[model]
            few = min(whole.projection.replicates, _TRIAL_REPLICATES)
            block = replace(
                whole,
                projection=whole.projection.model_copy(update={"replicates": few}),
                strategies={name: whole.strategies[name] for name in names},
            ).run(0)
            totals += [sums for own in block.sums.values() for sums in own.values()]
            totals += [measures.sum(axis=-1) for measures in block.measures.values()]
        return np.concatenate([[len(totals)], *totals], axis=None)


def project_blocks(simulations: Sequence[Simulation], files: BlockFiles, workers: Workers) -> None:
    """Run and store each block that is not yet finished."""
    work = _Work(simulations, files.layout, _to_try(files.scenario.cases))
    tasks = [(model, block) for model, each in enumerate(simulations) for block in each.blocks]
    done = _reusable(work, tasks, files, workers) if files.path.exists() else set()
    if done:
        log.info("Carrying on: %d of %d blocks are already finished.", len(done), len(tasks))
    files.path.mkdir(exist_ok=True)
    left = [task for task in tasks if task not in done]
    # Our own code has a trial only to warm a process up. For a cluster, it would be compiled here.
    ours = all(case.built_in for case in files.scenario.cases)
    trial = Job.trial if ours and workers.client is not None else work.trial
    with progress("Projecting", len(left)) as advance:
        workers.each(
            work.run, left, lambda _: advance(),
            keep=files.write, trial=trial, thread_safe=ours,  # A user's rule may keep a state.
        )  # fmt: skip


def _to_try(cases: Sequence["Case"]) -> dict[int, list[str]]:
    """One use of each piece of the user's code. The first model is always tried, to warm it up."""
    tried: dict[int, list[str]] = {}
    seen: set[object] = set()
    for position, case in enumerate(cases):
        own = {x.type: name for name, x in case.strategies.items() if not is_built_in(x)}
        uses = {case.settings.type, *own, *(entry.name for entry in case.scorecard.entries)}
        if not uses <= seen:
            tried[position] = list(own.values()) or list(case.strategies)[:1]
            seen |= uses
    return tried


def _reusable(work: _Work, tasks: Sequence[Task], files: BlockFiles, workers: Workers) -> set[Task]:
    """The finished blocks of a broken run.

    A user's code may read anything. So the first finished block of each model that has some is
    run again, and must come out the same.
    """
    with progress("Checking finished blocks"):
        finished = [task for task in tasks if files.finished(*task)]
        firsts = dict(reversed(finished))
        again = [task for task in firsts.items() if not files.scenario.cases[task[0]].built_in]
        same: list[bool] = []
        workers.each(
            work.run,
            again,
            same.append,
            keep=files.holds,
            trial=work.trial,
            thread_safe=False,
        )
    if all(same):
        return set(finished)
    log.info("Starting afresh: your code no longer gives the results of the finished blocks.")
    files.clear()
    return set()
