"""Work in forked copies of this process, for jobs in which threads queue for Python's lock.

A fork starts in milliseconds, with the data and the compiled code already in its memory. Only
Linux forks safely, and only the engine's own code is known to bear it.
"""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeVar

import cloudpickle
import dask.config
from dask.local import SynchronousExecutor

from mse.population.compiled import forbid_compiling, load_compiler
from mse.simulation.execution import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")
_LOCK_HOLDERS = {"mse", "numba", "matplotlib", "importlib"}  # Their locks are needed in a fork.
_PR_SET_PDEATHSIG = 1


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

    Returns the items left undone: all where forks cannot be had, and the rest once a fork ends.
    One ends if it is killed, needs a kernel that is not compiled, or meets an error, which the
    caller will meet for itself.
    """
    if not _possible(workers, items):
        return list(items)
    waiting = deque(range(len(items)))
    undone: list[int] = []
    busy: dict[Connection, int] = {}
    with _forks(min(workers.count, len(items)), lambda position: work(items[position])) as idle:
        while busy or (idle and waiting and not undone):
            while idle and waiting and not undone:
                pipe = idle.pop()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # A fork that has ended is found below.
                    pipe.send(busy[pipe])
            ready = wait(busy)
            for pipe in [each for each in busy if each in ready]:
                position = busy.pop(pipe)
                try:
                    pickled = pipe.recv_bytes()
                except (EOFError, OSError):
                    undone.append(position)
                else:
                    deliver(pickle.loads(pickled))
                    idle.append(pipe)
    return [items[position] for position in (*undone, *waiting)]


def _possible(workers: Workers, items: Sequence[Any]) -> bool:
    return (
        sys.platform == "linux"
        and workers.client is None
        and min(workers.count, len(items)) > 1
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is not None  # Else it could not be put back.
        and not _others_may_hold_locks()
    )


def _others_may_hold_locks() -> bool:
    """A fork copies no other thread, so it would wait for ever on a lock that one of them holds."""
    return any(
        str(frame.f_globals.get("__name__")).partition(".")[0] in _LOCK_HOLDERS
        for thread, top in sys._current_frames().items()
        if thread != threading.get_ident()
        for frame, _ in traceback.walk_stack(top)
    )


@contextmanager
def _forks(count: int, work: Callable[[int], Any]) -> Iterator[list[Connection]]:
    """A pipe to each of as many forks as the system allows. None outlasts the block."""
    started: dict[int, Connection] = {}
    parent = os.getpid()
    try:
        with _interrupt_deferred(), suppress(OSError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded")  # They have just been checked.
            for _ in range(count):
                ours, theirs = Pipe()
                with theirs:  # Only the fork keeps that end, so its death closes the pipe.
                    started[os.fork() or _serve(theirs, work, parent)] = ours
        yield list(started.values())
    finally:
        with _interrupt_deferred():
            for fork, pipe in started.items():
                pipe.close()
                with suppress(ProcessLookupError, ChildProcessError):
                    os.kill(fork, signal.SIGKILL)
                    os.waitpid(fork, 0)


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. A fork never leaves it, and so ignores Ctrl-C."""
    caught: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if caught:
            signal.raise_signal(signal.SIGINT)


def _serve(pipe: Connection, work: Callable[[int], Any], parent: int) -> NoReturn:
    """The life of a fork."""
    try:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        gc.freeze()  # What it inherits stays shared, and is not finalised twice.
        forbid_compiling()
        dask.config.set(pool=SynchronousExecutor())  # Dask's own pools have lost their threads.
        # The progress bar's thread may have held a lock on the old streams.
        errors = os.fdopen(2, "w", buffering=1, closefd=False)
        with redirect_stdout(errors), redirect_stderr(errors):
            while os.getppid() == parent:
                pipe.send_bytes(cloudpickle.dumps(work(pipe.recv())))
    finally:
        os._exit(1)
