"""Running blocks of work on dask: in threads, or on a cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import dask

from mse.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """A number of threads (by default, one for each core), or a cluster's client."""

    threads: int | None = None
    client: Any = None

    def each(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        deliver: Callable[[Result], None],
    ) -> None:
        """Work on every item, and hand each result to `deliver`, in this process, as it comes."""
        shared = dask.delayed(work, traverse=False)
        tasks = [shared(item) for item in items]
        if self.client is None:
            delivered = [dask.delayed(deliver)(task) for task in tasks]
            dask.compute(*delivered, scheduler="threads", num_workers=self.threads)
            return
        from distributed import as_completed

        futures = self.client.compute(tasks)
        for _, result in as_completed(futures, self.client.loop, with_results=True):
            deliver(result)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The result for every item, in order."""
        shared = dask.delayed(work, traverse=False)
        tasks = [shared(item) for item in items]
        if self.client is None:
            return list(dask.compute(*tasks, scheduler="threads", num_workers=self.threads))
        return self.client.gather(self.client.compute(tasks))


@contextmanager
def connect(workers: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Find the workers, before any work is done."""
    if workers is not None and workers < 1:
        raise InputError("--workers", f"{workers} is not allowed", "Give 1 or more.")
    if scheduler is None:
        yield Workers(workers)
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        mend = "Start `dask scheduler`, and give the address that it prints."
        raise InputError("--scheduler", f"{scheduler} cannot be reached ({error})", mend) from None
    with client:
        yield Workers(client=client)
