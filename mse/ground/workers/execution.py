"""Running work on dask: on this machine's cores, or on a cluster."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from mse.ground.errors import InputError
from mse.ground.workers.job import Job
from mse.ground.workers.local import run_locally
from mse.ground.workers.processes import Processes

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """A number of cores (by default, all), or a cluster's client.

    Without the `processes` that `connect` gives, the cores run threads alone.
    """

    threads: int | None = None
    client: Any = None
    processes: Processes | None = None

    @property
    def count(self) -> int:
        """How many may work at once on this machine."""
        from dask.config import get
        from dask.system import CPU_COUNT

        return self.threads or get("num_workers", None) or CPU_COUNT

    @property
    def local(self) -> "Workers":
        """This machine's own, even where there is a cluster."""
        return replace(self, client=None)

    @property
    def without_processes(self) -> "Workers":
        """The same, but with threads alone on this machine."""
        return replace(self, processes=None)

    def each(
        self,
        work: Callable[[Item], Any],
        items: Iterable[Item],
        deliver: Callable[[Any], None],
        *,
        keep: Callable[[Any], Any] = Job.keep,
        trial: Callable[[], Any] = Job.trial,
        thread_safe: bool = True,
    ) -> None:
        """Work on every item, and hand each result to `deliver`, in this process, as it comes.

        Only a few results are held at a time. `keep` takes each of them first, in any process that
        has this machine's disk, and what it returns is delivered. `trial` gives numbers that
        should be the same everywhere: a process that gives others is not used, and a cluster is
        warned of. Work that is not `thread_safe` has one thread in each process.
        """
        job = Job(work, keep, trial, thread_safe)
        if self.client is None:
            run_locally(job, list(items), deliver, self.count, self.processes)
        else:
            from mse.ground.workers.cluster import run_on_cluster

            run_on_cluster(job, list(items), deliver, self.client)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The result for every item, in order."""
        results: dict[int, Result] = {}
        self.each(_Numbered(work), enumerate(items), lambda pair: results.update([pair]))
        return [results[number] for number in range(len(results))]


@dataclass(frozen=True)
class _Numbered:
    work: Callable[[Any], Any]

    def __call__(self, pair: tuple[int, Any]) -> tuple[int, Any]:
        return pair[0], self.work(pair[1])


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Find the workers, before any work is done. No process that they start outlasts the block.

    An active dask client serves, if none are named.
    """
    if workers is not None and workers < 1:
        raise InputError("--workers", f"{workers} is not allowed", "Give 1 or more.")
    with _client(workers, scheduler) as client:
        processes = Processes()
        try:
            yield Workers(workers, client, processes)
        finally:
            processes.stop()


def _client(workers: int | None, scheduler: str | None) -> AbstractContextManager[Any]:
    if scheduler is None:
        return nullcontext(_active_client() if workers is None else None)
    from distributed import Client

    try:
        return Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        mend = "Start `dask scheduler`, and give the address that it prints."
        raise InputError("--scheduler", f"{scheduler} cannot be reached ({error})", mend) from None


def one_blas_thread() -> AbstractContextManager[Any]:
    """Keep linear algebra from fighting the workers for the cores.

    The limit is the whole process's, so only the main thread sets it.
    """
    from threadpoolctl import threadpool_limits

    main = threading.current_thread() is threading.main_thread()
    return threadpool_limits(1, "blas") if main else nullcontext()


def _active_client() -> Any:
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None
