"""One worker process on this machine, from both sides.

Loky spawns it alike on every system, and without running the user's script again.
"""

import functools
import gc
import importlib
import multiprocessing.resource_tracker
import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import loky.backend.resource_tracker
import psutil
from loky import ProcessPoolExecutor
from loky.backend import get_context

from mse.ground.workers.job import Job
from mse.ground.workers.packing import pack, pack_for_home, unpack

_ENVIRONMENT = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # A file in the working folder is not to shadow one of Python's.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # A large block is no leak.
}
_jobs: dict[object, Job] = {}  # In a worker: its present job, by name.


class Process:
    """One worker, which holds one job at a time. It ends with this process, however that ends."""

    def __init__(self, module: str | None = None) -> None:
        """Start it, and have it run the `warm_up` of any module."""
        _start_trackers()
        with _interrupts_blocked():
            self._pool = ProcessPoolExecutor(
                1,
                context=get_context("loky"),
                initializer=_begin,
                initargs=(os.getpid(),),
                env=_ENVIRONMENT,
            )
            begun = self._pool.submit(int)
        # Were this end left open, a worker killed in mid-answer would be waited for without end.
        with suppress(AttributeError):
            writer = self._pool._result_queue._writer
            begun.add_done_callback(lambda _: writer.close())
        if module:
            self._pool.submit(_warm_up, module)

    def prepare(self, name: object, job: bytes) -> Future[Any]:
        """Hand over a packed job. The future gives the outcome of its trial."""
        return self._pool.submit(_prepare, name, job)

    def run(self, name: object, item: object) -> Any:
        """Do the job of this name on one item."""
        return unpack(self._pool.submit(_run, name, pack(item)).result())

    def stop(self) -> None:
        """End it at once, and wait until it has gone."""
        self._pool.shutdown(kill_workers=True)


@functools.cache
def _start_trackers() -> None:
    """Python and Loky each keep a small process that frees the semaphores of those that are killed.

    That is as we intend, so they are told not to warn of it.
    """
    usual = {name: os.environ.get(name) for name in ("PYTHONWARNINGS", "PYTHONSAFEPATH")}
    filters = ",".join(filter(None, [usual["PYTHONWARNINGS"], "ignore:resource_tracker"]))
    os.environ.update(PYTHONWARNINGS=filters, PYTHONSAFEPATH="1")
    try:
        loky.backend.resource_tracker.ensure_running()
        if os.name == "posix":
            multiprocessing.resource_tracker.ensure_running()
    finally:
        for name, value in usual.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A process inherits this, and so prints no traceback for a Ctrl-C during its start."""
    mask = getattr(signal, "pthread_sigmask", None)
    usual = mask and mask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, usual)


def _begin(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to deal with.
    gc.set_threshold(100_000)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    with suppress(psutil.NoSuchProcess):
        followed = psutil.Process(parent)
        while followed.is_running() and followed.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def _warm_up(module: str) -> None:
    importlib.import_module(module).warm_up()
    gc.freeze()


def _prepare(name: object, job: bytes) -> object:
    _jobs.clear()
    _jobs[name] = pickle.loads(job)
    return _jobs[name].tried()


def _run(name: object, item: bytes) -> bytes:
    job = _jobs[name]
    return pack_for_home(job.keep(job(pickle.loads(item))))
