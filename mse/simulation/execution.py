"""Running blocks on dask: in threads, or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import dask

from mse.errors import InputError
from mse.simulation.blocks import Block, Simulation


@dataclass(frozen=True)
class Workers:
    """A number of threads (by default, one for each core), or a cluster's client."""

    threads: int | None = None
    client: Any = None

    def run(self, simulations: Sequence[Simulation], deliver: Callable[[Block], None]) -> None:
        """Run every block, and hand each to `deliver`, in this process, as it finishes."""
        tasks = []
        for simulation in simulations:
            shared = dask.delayed(simulation.run, traverse=False)
            tasks += [shared(block) for block in simulation.blocks]
        if self.client is None:
            delivered = [dask.delayed(deliver)(task) for task in tasks]
            dask.compute(*delivered, scheduler="threads", num_workers=self.threads)
            return
        from distributed import as_completed

        futures = self.client.compute(tasks)
        for _, block in as_completed(futures, self.client.loop, with_results=True):
            deliver(block)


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
