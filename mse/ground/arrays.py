"""Names for the plain arrays used inside the engine. The batch axis is always the last."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mse.ground.memory import keep_freed_memory as keep_freed_memory  # Released under this name.

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


def columns(values: Floats, members: Integers) -> Floats:
    """Take members of the batch. A batch axis of length 1 is shared by all, and stays so."""
    return values if values.shape[-1] == 1 else np.take(values, members, axis=-1)


def share_of(flags: NDArray[Any]) -> Floats:
    """The mean of flags [year, batch] over years. Counting first is several times quicker."""
    return np.add.reduce(flags, axis=0, dtype=np.uint16) / len(flags)


def spread(values: Floats | float, *shape: int) -> Floats:
    """Broadcast to a shape, as a new contiguous array that a kernel may take."""
    return np.array(np.broadcast_to(values, shape), dtype=float, order="C")
