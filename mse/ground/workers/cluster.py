"""Running a job on a dask.distributed cluster, whose workers need share no disk with us."""

import logging
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from distributed import as_completed

from mse.ground.errors import InputError
from mse.ground.workers.job import WHY_IT_DIFFERS, Job
from mse.ground.workers.packing import pack

_AHEAD = 3  # The tasks that are out at once, for each of the cluster's threads.
# A task costs the cluster some 20 ms, so quick items go several to one.
_TASK_SECONDS = 0.4
_MOST_IN_A_TASK = 8
_ANSWER_WITHIN = 2  # Seconds
_one_at_a_time = threading.Lock()  # In a worker with several threads.


class _Sealed:
    """A job as the cluster holds it: workers hand on its bytes, and each unpacks its own copy.

    A job that is at work fills its caches, so dask could fail to pickle it, and then wait for ever.
    """

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _Sealed, (self._packed,)

    @cached_property
    def job(self) -> Job:
        return pickle.loads(self._packed)


def run_on_cluster(
    job: Job, items: Sequence[Any], deliver: Callable[[Any], None], client: Any
) -> None:
    """Do a job on every item. The scheduler runs a lost worker's tasks again elsewhere."""
    if not items:
        return
    work = client.submit(_Sealed, _packed(replace(job, keep=Job.keep)), pure=False)
    if job.trial is not Job.trial:
        _compare_trials(job, client.submit(_try, work, pure=False))
    waiting, running = deque(items), as_completed(loop=client.loop)
    unfetched: set[Any] = set()
    direct, together = client.direct_to_workers, 1
    try:
        while waiting or unfetched:
            most = _AHEAD * max(sum(client.nthreads().values()), 2)  # A cluster may grow.
            while waiting and len(unfetched) < most:
                count = max(min(together, len(waiting) // most), 1)  # Fewer towards the end.
                packed = _packed([waiting.popleft() for _ in range(count)])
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


def _compare_trials(job: Job, there: Any) -> None:
    """Loosely, as another processor may differ in the last digits, and a refit magnifies that."""
    ours, theirs = job.tried(), there.result()
    if np.shape(ours) != np.shape(theirs) or not np.allclose(ours, theirs, 1e-3, equal_nan=True):
        logging.getLogger("mse").warning(
            "Your code gives other results on the cluster than here, and the cluster's are used. "
            "%s", WHY_IT_DIFFERS,
        )  # fmt: skip


def _packed(thing: object) -> bytes:
    try:
        return pack(thing)
    except (pickle.PicklingError, TypeError) as error:
        problem = f"your own rule, model or indicator cannot be sent to the cluster ({error})"
        mend = "Let it hold no lock, connection or open file, or run on this machine."
        raise InputError("--scheduler", problem, mend) from None


def _try(work: _Sealed) -> Any:
    with _turn(job := work.job):
        return job.tried()


def _call(work: _Sealed, items: bytes) -> tuple[list[Any], float]:
    with _turn(job := work.job):
        began = time.perf_counter()
        return [job(item) for item in pickle.loads(items)], time.perf_counter() - began


def _turn(job: Job) -> AbstractContextManager[Any]:
    return nullcontext() if job.thread_safe else _one_at_a_time


def _reaches_workers(client: Any) -> bool:
    """Whether results can come straight from the workers, rather than through the scheduler."""
    try:
        address = next(iter(client.nthreads()))
        client.sync(client.rpc(address).keys, callback_timeout=_ANSWER_WITHIN)
    except (OSError, StopIteration):
        return False
    return True
