"""Sharing the unfinished blocks of every model among the workers."""

import logging
from collections.abc import Sequence

from mse.io.block_files import BlockFiles
from mse.progress import progress
from mse.scenario import Scenario
from mse.simulation import forks
from mse.simulation.blocks import Block, Simulation
from mse.simulation.execution import Workers

log = logging.getLogger("mse")
_BLOCKS_TO_FORK = 8  # Without refits, fewer blocks than this do not repay the start of the forks.


def project_blocks(simulations: Sequence[Simulation], files: BlockFiles, workers: Workers) -> None:
    """Run and store each block that is not yet finished."""
    tasks = [(model, block) for model, each in enumerate(simulations) for block in each.blocks]
    left = [task for task in tasks if not files.finished(*task)]
    if done := len(tasks) - len(left):
        log.info("Carrying on: %d of %d blocks are already finished.", done, len(tasks))
    files.path.mkdir(exist_ok=True)

    def run(task: tuple[int, int]) -> Block:
        return simulations[task[0]].run(task[1])

    with progress("Projecting", len(left)) as advance:

        def store(block: Block) -> None:
            files.write(block)
            advance()

        if workers.client is None and _suits_forks(files.scenario, len(left)):
            forks.share(workers, lambda task: files.write(run(task)), left, lambda _: advance())
        else:
            workers.each(run, left, store)


def _suits_forks(scenario: Scenario, blocks: int) -> bool:
    strategies = [each for case in scenario.cases for each in case.strategies.values()]
    long = blocks >= _BLOCKS_TO_FORK or any(
        each.estimator and each.estimator.fits for each in strategies
    )
    return long and all(case.built_in for case in scenario.cases)
