"""Work in forked copies of this process, for jobs in which threads queue for Python's lock.

A fork starts in milliseconds, with the data and the compiled code already in its memory. Only
Linux forks safely, and only the engine's own code is known to bear it.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import cloudpickle
import dask.config
from dask.local import SynchronousExecutor

from mse.population.compiled import NotCompiled, forbid_compiling, load_compiler
from mse.simulation.execution import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")
_work: Callable[[int], Any]  # Set in each fork.


def share(
    workers: Workers,
    work: Callable[[Item], Result],
    items: Sequence[Item],
    deliver: Callable[[Result], None],
) -> None:
    """As `Workers.each`, for work that calls kernels: in forks as far as possible, else in threads.

    Only this process compiles, so that it is done once, and no two write to Numba's cache.
    """
    if _possible(workers, items):
        load_compiler()
        items = attempt(workers, work, items, deliver)
        workers.each(work, items[: workers.count], deliver)
        items = attempt(workers, work, items[workers.count :], deliver)
    workers.each(work, items, deliver)


def attempt(
    workers: Workers,
    work: Callable[[Item], Result],
    items: Sequence[Item],
    deliver: Callable[[Result], None],
) -> list[Item]:
    """Work on the items with a fork for each worker, and `deliver` each result in this process.

    Returns the items left undone: all where forks cannot be had, and the rest once a fork is lost
    or needs a kernel that is not compiled.
    """
    if not _possible(workers, items):
        return list(items)
    count = min(workers.count, len(items))
    undone: list[int] = []
    with _forks(count, lambda position: work(items[position])) as pool:

        def hand_over(position: int) -> None:
            if pool and not undone:
                with suppress(BrokenProcessPool, NotCompiled):
                    return deliver(pickle.loads(pool.submit(_call, position).result()))
            return undone.append(position)

        # With two tasks out for each fork, none waits for its next.
        Workers(2 * count).each(hand_over, range(len(items)), lambda _: None)
    return [items[position] for position in sorted(undone)]


def _possible(workers: Workers, items: Sequence[Any]) -> bool:
    """From another thread, a fork could copy a lock that a second run holds, and wait for ever."""
    return (
        sys.platform == "linux"
        and workers.client is None
        and min(workers.count, len(items)) > 1
        and threading.current_thread() is threading.main_thread()
        and not multiprocessing.current_process().daemon
    )


@contextmanager
def _forks(count: int, work: Callable[[int], Any]) -> Iterator[ProcessPoolExecutor | None]:
    """A pool, if the system allows one. No fork outlasts it, whatever work an error cuts short."""
    earlier, pool, ready = set(multiprocessing.active_children()), None, False
    # Some systems have no semaphores, or no room for more processes.
    with suppress(OSError, NotImplementedError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded")  # Dask's threads are idle.
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _adopt, (work,))
        ready = bool(pool.submit(int))  # The first task starts every fork, from this thread.
    started = set(multiprocessing.active_children()) - earlier
    try:
        yield pool if ready else None
    finally:
        for fork in started:
            fork.kill()
        if pool:
            pool.shutdown(cancel_futures=True)


def _adopt(work: Callable[[int], Any]) -> None:
    """Set up a fork, which leaves Ctrl-C to its parent and dies with it."""
    global _work
    _work = work
    gc.freeze()  # What it inherits stays shared, and is not finalised twice.
    forbid_compiling()
    dask.config.set(pool=SynchronousExecutor())  # The threads of dask's own pools are not copied.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The progress bar's thread is not copied, but a lock that it held on the old streams would be.
    sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _call(position: int) -> bytes:
    return cloudpickle.dumps(_work(position))
