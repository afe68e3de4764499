"""Timing work apart from its set-up, to judge how long the rest of it will take."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.pauses = 0
        self.paused_at = self.lost = 0.0


_clock = _Clock()


def working_time() -> float:
    """The seconds on a clock that stops while any thread is `setting_up`."""
    with _clock.lock:
        return (_clock.paused_at if _clock.pauses else time.perf_counter()) - _clock.lost


@contextmanager
def setting_up() -> Iterator[None]:
    """Mark work that is done only once, such as compiling."""
    with _clock.lock:
        if not _clock.pauses:
            _clock.paused_at = time.perf_counter()
        _clock.pauses += 1
    try:
        yield
    finally:
        with _clock.lock:
            _clock.pauses -= 1
            if not _clock.pauses:
                _clock.lost += time.perf_counter() - _clock.paused_at
