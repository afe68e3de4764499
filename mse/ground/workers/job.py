"""Work that is to be done on each of many items."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.ground.workers.packing import pack

_TRIES = 5
WHY_IT_DIFFERS = (
    "It may draw its own random numbers, or rest on something that is set only in this process."
)


@dataclass(frozen=True)
class Job:
    """The arguments are those of `Workers.each`."""

    work: Callable[[Any], Any]
    keep: Callable[[Any], Any] = lambda result: result
    trial: Callable[[], Any] = lambda: ()
    thread_safe: bool = True
    float_errors: Any = field(default_factory=np.geterr)
    """What the caller has told NumPy to do on a division by zero, and the like."""

    def __call__(self, item: Any) -> Any:
        with np.errstate(**self.float_errors):
            return self.work(item)

    def tried(self) -> Any:
        """The outcome of the trial."""
        with np.errstate(**self.float_errors):
            return self.trial()


class Parcel:
    """What processes need of a job, made once however many threads ask."""

    def __init__(self, job: Job) -> None:
        self._job, self._packing, self._trying = job, threading.Lock(), threading.Lock()
        self._packed: bytes | None = None
        self._outcome: list[object] = []

    def packed(self) -> bytes:
        """The job, pickled."""
        with self._packing:
            if self._packed is None:
                self._packed = self._pack_while_in_use()
            return self._packed

    def _pack_while_in_use(self) -> bytes:
        for _ in range(_TRIES):
            with suppress(RuntimeError):  # A running task has just added to a cache within it.
                return pack(self._job)
        return pack(self._job)

    def outcome_here(self) -> Any:
        """That of its trial, in this process."""
        with self._trying:
            self._outcome = self._outcome or [self._job.tried()]
            return self._outcome[0]
