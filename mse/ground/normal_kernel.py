"""Drawing many normal numbers for each replicate."""

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import kernel


@kernel
def fill_normal(generator: np.random.Generator, draws: Floats) -> None:
    """NumPy's own normal numbers, drawn a replicate at a time but laid out [count, size]."""
    count, size = draws.shape
    for replicate in range(size):
        for row in range(count):
            draws[row, replicate] = generator.standard_normal()
