"""Running a job on a dask.distributed cluster, whose workers need share no disk with us."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from distributed import as_completed

from mse.simulation.job import Job, pack

_AHEAD = 3  # The tasks that are out at once, for each of the cluster's threads.
# A task costs the cluster some 20 ms, so quick items go several to one.
_TASK_SECONDS = 0.4
_MOST_IN_A_TASK = 8
_ANSWER_WITHIN = 2  # Seconds


def run_on_cluster(
    job: Job, items: Sequence[Any], deliver: Callable[[Any], None], client: Any
) -> None:
    """Do a job on every item. The scheduler runs a lost worker's tasks again elsewhere."""
    if not items:
        return
    work = client.submit(pickle.loads, pack(job.work), pure=False)
    waiting, running = deque(items), as_completed(loop=client.loop)
    unfetched: set[Any] = set()
    direct, together = client.direct_to_workers, 1
    try:
        while waiting or unfetched:
            most = _AHEAD * max(sum(client.nthreads().values()), 2)  # A cluster may grow.
            while waiting and len(unfetched) < most:
                count = max(min(together, len(waiting) // most), 1)  # Fewer towards the end.
                packed = pack([waiting.popleft() for _ in range(count)])
                unfetched.add(future := client.submit(_call, work, packed, pure=False))
                running.add(future)
            future = next(running)
            direct = _reaches_workers(client) if direct is None else direct
            results, seconds = client.gather(future, direct=direct)
            unfetched.remove(future)
            future.release()
            together = min(int(len(results) * _TASK_SECONDS / (seconds + 1e-6)), _MOST_IN_A_TASK)
            while results:
                deliver(job.keep(results.pop()))
    finally:
        for future in (work, *unfetched):  # After an error, the cluster is not left at work.
            future.release()


def _call(work: Callable[[Any], Any], items: bytes) -> tuple[list[Any], float]:
    began = time.perf_counter()
    return [work(item) for item in pickle.loads(items)], time.perf_counter() - began


def _reaches_workers(client: Any) -> bool:
    """Whether results can come straight from the workers, rather than through the scheduler."""
    try:
        address = next(iter(client.nthreads()))
        client.sync(client.rpc(address).keys, callback_timeout=_ANSWER_WITHIN)
    except (OSError, StopIteration):
        return False
    return True
