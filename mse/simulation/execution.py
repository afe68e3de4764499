"""Running blocks of work on dask: in threads, or on a cluster."""

import itertools
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

from mse.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """A number of threads (by default, one for each core), or a cluster's client."""

    threads: int | None = None
    client: Any = None

    @property
    def count(self) -> int:
        """How many may work at once on this machine."""
        from dask.config import get
        from dask.system import CPU_COUNT

        return self.threads or get("num_workers", None) or CPU_COUNT

    def each(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        deliver: Callable[[Result], None],
    ) -> None:
        """Work on every item, and hand each result to `deliver`, in this process, as it comes.

        Only a few results are held at a time.
        """
        if self.client is not None:
            self._on_cluster(work, iter(items), deliver)
            return
        import dask.threaded

        def task(item: Item) -> Callable[[], None]:
            return lambda: deliver(work(item))

        graph = {("block", number): (task(item),) for number, item in enumerate(items)}
        dask.threaded.get(graph, list(graph), num_workers=self.threads)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The result for every item, in order."""
        results: dict[int, Result] = {}
        self.each(_Numbered(work), enumerate(items), lambda pair: results.update([pair]))
        return [results[number] for number in range(len(results))]

    def _on_cluster(
        self, work: Callable[[Any], Any], items: Iterator[Any], deliver: Callable[[Any], None]
    ) -> None:
        """A lost worker's tasks are run again elsewhere, by the scheduler."""
        import cloudpickle
        from distributed import as_completed

        client = self.client
        shared = client.submit(cloudpickle.loads, cloudpickle.dumps(work), pure=False)

        def submit(item: Any) -> Any:
            return client.submit(_call, shared, cloudpickle.dumps(item), pure=False)

        ahead = 2 * max(sum(client.nthreads().values()), 2)
        running = as_completed(
            [submit(item) for item in itertools.islice(items, ahead)], client.loop
        )
        for future in running:
            running.update([submit(item) for item in itertools.islice(items, 1)])
            deliver(future.result())
            future.release()


@dataclass(frozen=True)
class _Numbered:
    work: Callable[[Any], Any]

    def __call__(self, pair: tuple[int, Any]) -> tuple[int, Any]:
        return pair[0], self.work(pair[1])


def _call(work: Callable[[Any], Any], pickled: bytes) -> Any:
    import cloudpickle

    return work(cloudpickle.loads(pickled))


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Find the workers, before any work is done.

    An active dask client serves, if none are named.
    """
    if workers is not None and workers < 1:
        raise InputError("--workers", f"{workers} is not allowed", "Give 1 or more.")
    if scheduler is None:
        yield Workers(workers, _active_client() if workers is None else None)
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        mend = "Start `dask scheduler`, and give the address that it prints."
        raise InputError("--scheduler", f"{scheduler} cannot be reached ({error})", mend) from None
    with client:
        yield Workers(client=client)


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
