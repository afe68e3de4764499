"""Running a job on this machine: in threads at first, and in processes too once it proves long.

Dask's threaded scheduler runs the tasks. Each does its work in this process or, where a worker
process is free, hands it over and waits. So no time is lost while the processes start, and
whatever one of them cannot do is done here.
"""

import logging
import threading
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from mse.simulation.job import Job, pack
from mse.stopwatch import working_time

if TYPE_CHECKING:
    from mse.simulation.processes import Process

log = logging.getLogger("mse")
# In seconds. A process takes one or two to import and load what it needs.
EVIDENCE = 0.75  # The work that is timed before any process starts.
WORTH_A_PROCESS = 2.5  # The work that must be in sight for each one.
_POLL = 0.05


@dataclass
class Processes:
    """Those of one run. Once started, they serve its later jobs too."""

    started: list["Process"] = field(default_factory=list)
    spent: float = 0.0
    """The seconds of its earlier jobs. After many short ones, more are likely."""
    complained: bool = False

    def stop(self) -> None:
        """End them all."""
        while self.started:
            self.started.pop().stop()


def run_locally(
    job: Job,
    items: Sequence[Any],
    deliver: Callable[[Any], None],
    cores: int,
    processes: Processes | None,
) -> None:
    """Do a job on every item. Nothing is kept or delivered once this has returned or raised."""
    import dask.threaded

    places = _Places(job, len(items), cores, processes if min(cores, len(items)) > 1 else None)

    def task(item: Any) -> Callable[[], None]:
        return lambda: places.run(item, deliver)

    graph = {("task", -number): (task(item),) for number, item in enumerate(items)}
    finished = False
    try:
        dask.threaded.get(graph, list(graph), num_workers=cores)
        finished = True
    finally:
        places.close(finished)


class _Closed(Exception):
    """The job has been given up."""


class _Places:
    """Chooses where each task of one job runs."""

    def __init__(self, job: Job, tasks: int, cores: int, processes: Processes | None) -> None:
        self._job, self._cores, self._processes = job, cores, processes
        self._name, self._began = uuid.uuid4(), working_time()
        self._changed = threading.Condition()  # It guards all that follows.
        self._waiting, self._delivering, self._closed = tasks, 0, False
        self._here: dict[int, float] = {}  # When each thread began its work in this process.
        self._timed, self._seconds = 0, 0.0
        self._free: list[Process] = []
        self._serving = 0
        self._recruiter: threading.Thread | None = None
        self._help_may_come = processes is not None

    def run(self, item: Any, deliver: Callable[[Any], None]) -> None:
        """Do one task."""
        while process := self._take():
            try:
                result = process.run(self._name, item)
            except Exception as error:  # If the fault is the task's, it is met again here.
                self._dismiss(process, error)
            else:
                with self._changed:
                    self._free.append(process)
                    self._changed.notify_all()
                self._deliver(partial(deliver, result))
                return
        result = self._job.work(item)  # If it fails, its room is not given to another task.
        self._deliver(lambda: deliver(self._job.keep(result)))
        with self._changed:
            self._timed += 1
            self._seconds += working_time() - self._here.pop(threading.get_ident())
            self._changed.notify_all()

    def close(self, finished: bool) -> None:
        """Let no more be done, and wait for what is being written."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._delivering)
        if self._recruiter:
            self._recruiter.join()
        if self._processes:
            self._processes.spent += working_time() - self._began
            if not finished:
                self._processes.stop()

    def _deliver(self, action: Callable[[], None]) -> None:
        with self._changed:
            if self._closed:
                raise _Closed
            self._delivering += 1
        try:
            action()
        finally:
            with self._changed:
                self._delivering -= 1
                self._changed.notify_all()

    def _take(self) -> "Process | None":
        """Wait for a free process, or else for room in this one."""
        with self._changed:
            while not self._closed:
                self._consider_processes()
                if self._free or len(self._here) < self._room():
                    self._waiting -= 1
                    if self._free:
                        return self._free.pop()
                    self._here[threading.get_ident()] = working_time()
                    return None
                self._changed.wait(_POLL)
        raise _Closed

    def _task_seconds(self) -> float:
        """How long a task takes, as far as is known."""
        oldest = working_time() - min(self._here.values()) if self._here else 0.0
        return max(self._seconds / max(self._timed, 1), oldest)

    def _room(self) -> int:
        """How many tasks may run here. Threads queue for Python's lock, so a long task waits for a
        process that may yet come.
        """
        short = self._timed and self._task_seconds() < EVIDENCE
        if not self._job.thread_safe or (self._help_may_come and not short):
            return 1
        return self._cores - self._serving

    def _consider_processes(self) -> None:
        if not self._processes or self._recruiter or self._waiting < 1:
            return
        spent = self._processes.spent + working_time() - self._began
        running = max(len(self._here), 1)
        left = self._task_seconds() * (self._waiting + 1) / running
        wanted = len(self._processes.started)
        if spent >= EVIDENCE and self._processes.spent + left >= WORTH_A_PROCESS:
            wanted = self._cores - 1
        if wanted := min(wanted, self._waiting):
            self._recruiter = threading.Thread(target=self._recruit, args=(wanted,))
            self._recruiter.start()

    def _recruit(self, wanted: int) -> None:
        """Start processes, and admit each that gives the same outcome of the trial as this one."""
        assert self._processes
        started = self._processes.started
        try:
            from mse.simulation.processes import Process

            packed = _pack_while_in_use(self._job)
            while len(started) < wanted and not self._closed:
                started.append(Process())
            trials = {each.prepare(self._name, packed): each for each in started[:wanted]}
            expected = self._job.trial()
            while trials and not self._closed:
                for trial in wait(trials, _POLL, FIRST_COMPLETED).done:
                    process = trials.pop(trial)
                    if error := trial.exception():
                        self._drop(process, _reason(error))
                    elif trial.result() != expected:
                        self._drop(process, _DIFFERS)
                    else:
                        with self._changed:
                            self._free.append(process)
                            self._serving += 1
                            self._changed.notify_all()
        except Exception as error:
            self._complain(_reason(error))
            self._processes.stop()
        finally:
            with self._changed:
                self._help_may_come = False

    def _dismiss(self, process: "Process", error: Exception) -> None:
        """Do without a process in which a task failed. The task waits for a place again."""
        from loky import BrokenProcessPool

        with self._changed:
            self._serving -= 1
            self._waiting += 1
            if self._closed:
                raise _Closed
        self._drop(process, _reason(error) if isinstance(error, BrokenProcessPool) else None)

    def _drop(self, process: "Process", reason: str | None) -> None:
        assert self._processes
        process.stop()
        with self._changed:
            self._processes.started[:] = [x for x in self._processes.started if x is not process]
        if reason:
            self._complain(reason)

    def _complain(self, reason: str) -> None:
        assert self._processes
        if not self._processes.complained:
            self._processes.complained = True
            log.warning("Threads take over from a worker process, which is slower: %s", reason)


_DIFFERS = (
    "your code gives other results there. It may draw its own random numbers, or rest on "
    "something that is set only in this process."
)


def _reason(error: BaseException) -> str:
    if type(error).__name__ in ("TerminatedWorkerError", "BrokenProcessPool"):
        return "it ended early, perhaps for lack of memory."
    return f"the work cannot be sent there ({type(error).__name__}: {error})."


def _pack_while_in_use(job: Job) -> bytes:
    """A running task may add to a cache while it is being packed, which is worth another try."""
    for _ in range(5):
        try:
            return pack(job)
        except RuntimeError:
            continue
    return pack(job)
