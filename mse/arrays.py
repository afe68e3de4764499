"""Names for the plain arrays used inside the engine. The batch axis is always the last."""

import functools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


@functools.cache
def keep_freed_memory() -> None:
    """Spare work on a batch the page faults of getting its memory anew: a quarter of its time.

    Glibc's allocator keeps freed memory up to twice the largest piece, under 32 MB, yet freed.
    """
    np.empty(30 * 2**20, np.uint8)


def columns(values: Floats, members: Integers) -> Floats:
    """Take members of the batch. A batch axis of length 1 is shared by all, and stays so."""
    return values if values.shape[-1] == 1 else np.take(values, members, axis=-1)


def share_of(flags: NDArray[Any]) -> Floats:
    """The mean of flags [year, batch] over years. Counting first is several times quicker."""
    return np.add.reduce(flags, axis=0, dtype=np.uint16) / len(flags)


def spread(values: Floats | float, *shape: int) -> Floats:
    """Broadcast to a shape, as a new contiguous array that a kernel may take."""
    return np.array(np.broadcast_to(values, shape), dtype=float, order="C")
