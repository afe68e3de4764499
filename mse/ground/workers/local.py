"""Running a job on this machine: in threads at first, and in processes too once it proves long.

Dask's threaded scheduler runs the tasks. Each does its work in this process or, where a worker
process is free, hands it over and waits. So the work goes on while the processes start, and
whatever one of them cannot do is done here.
"""

import threading
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, wait
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.ground.stopwatch import working_time
from mse.ground.workers.job import WHY_IT_DIFFERS, Job, Parcel
from mse.ground.workers.processes import Processes

if TYPE_CHECKING:
    from mse.ground.workers.worker_process import Process

# In seconds. A process takes one or two to import and load what it needs.
EVIDENCE = 0.75  # The work that is timed before any process starts.
WORTH_STARTING = 2.5  # The work that must be in sight before one does.
WORTH_SENDING = 1.0  # The work that must be in sight for each process that is sent the job.
_POLL = 0.05
_ENDED = "it ended early, perhaps for lack of memory."
_DIFFERS = f"your code gives other results there. {WHY_IT_DIFFERS}"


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

    left = deque(items)  # They start in this order, whatever dask makes of the tasks' names.

    def task() -> None:
        places.run(left.popleft(), deliver)

    graph = {("task", number): (task,) for number in range(len(items))}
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
        self._parcel, self._name, self._began = Parcel(job), uuid.uuid4(), working_time()
        self._changed = threading.Condition()  # It guards all that follows.
        self._waiting, self._delivering, self._closed = tasks, 0, False
        self._here: dict[int, float] = {}  # When each thread began its work in this process.
        self._timed, self._seconds = 0, 0.0
        self._at_hand = processes.started() if processes else []
        self._recruiters: list[threading.Thread] = []
        self._free: list[Process] = []
        self._serving = 0

    def run(self, item: Any, deliver: Callable[[Any], None]) -> None:
        """Do one task."""
        while process := self._take():
            try:
                result = process.run(self._name, item)
            except Exception as error:  # If the fault is the task's, it is met again here.
                self._dismiss(process, _ENDED if isinstance(error, BrokenExecutor) else None)
                with self._changed:
                    self._serving -= 1
                    self._waiting += 1
                continue
            with self._changed:
                self._free.append(process)
                self._changed.notify_all()
            self._deliver(partial(deliver, result))
            return
        if self._processes and not self._job.thread_safe:
            self._parcel.outcome_here()  # Now, as it may not run beside a task.
        result = self._job(item)  # If it fails, its room is not given to another task.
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
        if not self._processes:
            return
        if finished:
            for recruiter in self._recruiters:
                recruiter.join()
            self._processes.seconds += working_time() - self._began
        else:  # A recruiter may be in a long trial, and is not waited for.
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
                self._recruit_as_needed()
                if self._free:
                    self._waiting -= 1
                    return self._free.pop()
                if len(self._here) < self._room():
                    self._waiting -= 1
                    self._here[threading.get_ident()] = working_time()
                    return None
                self._changed.wait(_POLL)
        raise _Closed

    def _task_seconds(self) -> float:
        """How long a task takes, as far as is known."""
        oldest = working_time() - min(self._here.values()) if self._here else 0.0
        return max(self._seconds / max(self._timed, 1), oldest)

    def _room(self) -> int:
        """How many tasks may run here.

        Threads queue for Python's lock, so a long task waits for any process that may yet come.
        """
        short = self._timed and self._task_seconds() < EVIDENCE
        coming = not self._recruiters or any(each.is_alive() for each in self._recruiters)
        if not self._job.thread_safe or (self._processes and coming and not short):
            return 1
        return self._cores - self._serving

    def _recruit_as_needed(self) -> None:
        if not self._processes:
            return
        earlier = self._processes.seconds
        work = self._task_seconds() * (self._waiting + 1)
        left = work / max(len(self._here), 1)  # The time that it would take these threads.
        wanted = 0
        if earlier + working_time() - self._began >= EVIDENCE and earlier + left >= WORTH_STARTING:
            wanted = int(work / WORTH_SENDING) or int(earlier > left)
        cheap_to_send = self._job.trial is Job.trial
        if left >= WORTH_SENDING or (cheap_to_send and not self._job.thread_safe):
            wanted = max(wanted, len(self._at_hand))
        while len(self._recruiters) < min(wanted, self._cores - 1, self._waiting):
            at_hand = self._at_hand[len(self._recruiters) :][:1]
            self._recruiters.append(threading.Thread(target=self._recruit, args=at_hand))
            self._recruiters[-1].start()

    def _recruit(self, process: "Process | None" = None) -> None:
        """Send a process the job, and admit it if its trial comes out as it does here."""
        assert self._processes
        try:
            packed = self._parcel.packed()
            if self._closed:
                return
            process = process or self._processes.start()
            trial = process.prepare(self._name, packed)
            expected = self._parcel.outcome_here()
            while not wait([trial], _POLL).done:
                if self._closed:
                    return
            fault = None if np.array_equal(trial.result(), expected, equal_nan=True) else _DIFFERS
        except BrokenExecutor:
            fault = _ENDED
        except Exception as error:
            fault = f"the work cannot be sent there ({type(error).__name__}: {error})."
        if fault:
            self._dismiss(process, fault)
            return
        assert process
        with self._changed:
            self._free.append(process)
            self._serving += 1
            self._changed.notify_all()

    def _dismiss(self, process: "Process | None", reason: str | None) -> None:
        assert self._processes
        if process:
            self._processes.drop(process)
        if reason and not self._closed:
            self._processes.complain(reason)
