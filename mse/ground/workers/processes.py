"""The worker processes of one run on this machine."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mse.ground.workers.worker_process import Process

_ahead: list["Process"] = []


class Processes:
    """Once started, they serve the run's later jobs too. Threads may use this together."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started = [_ahead.pop() for _ in range(len(_ahead))]
        self._complained = self._stopped = False
        self.seconds = 0.0
        """Those that earlier jobs took. After many short ones, more are likely."""

    def started(self) -> list["Process"]:
        """Those that are there now."""
        with self._lock:
            return list(self._started)

    def start(self) -> "Process":
        """One more."""
        from mse.ground.workers.worker_process import Process  # A short run does without Loky.

        with self._lock:
            if self._stopped:
                raise RuntimeError("the run's processes have been stopped")
            self._started.append(process := Process())
        return process

    def drop(self, process: "Process") -> None:
        """End one."""
        with self._lock:
            if process not in self._started:
                return
            self._started.remove(process)
        process.stop()

    def stop(self) -> None:
        """End them all, and start no more."""
        with self._lock:
            self._stopped = True
        for process in self.started():
            self.drop(process)

    def complain(self, reason: str) -> None:
        """Say, once in a run, why a process is not used."""
        with self._lock:
            said, self._complained = self._complained, True
        if not said:
            text = "The run goes on without a worker process, and may be slower: %s"
            logging.getLogger("mse").warning(text, reason)


@contextmanager
def one_process_ahead(module: str) -> Iterator[None]:
    """Start a process that runs a module's `warm_up` while this one makes its own imports.

    The first run within the block takes it over, and so has its help without waiting.
    """
    from mse.ground.workers.worker_process import Process

    with suppress(OSError, NotImplementedError):  # Not every system allows it.
        _ahead.append(Process(module))
    try:
        yield
    finally:
        Processes().stop()
