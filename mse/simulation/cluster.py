"""Running a job on a dask.distributed cluster, whose workers need share no disk with us."""

import itertools
import pickle
from collections.abc import Callable, Sequence
from typing import Any

from distributed import as_completed

from mse.simulation.job import Job, pack


def run_on_cluster(
    job: Job, items: Sequence[Any], deliver: Callable[[Any], None], client: Any
) -> None:
    """Do a job on every item. The scheduler runs a lost worker's tasks again elsewhere."""
    work = client.submit(pickle.loads, pack(job.work), pure=False)
    waiting = iter(items)

    def submit(count: int) -> list[Any]:
        packed = [pack(item) for item in itertools.islice(waiting, count)]
        return [client.submit(_call, work, each, pure=False) for each in packed]

    running = as_completed(submit(3 * max(sum(client.nthreads().values()), 2)), client.loop)
    import os

    for future in running:
        running.update(submit(1))
        deliver(job.keep(client.gather(future, direct=bool(os.environ.get("DIRECT")))))
        future.release()


def _call(work: Callable[[Any], Any], item: bytes) -> Any:
    return work(pickle.loads(item))
