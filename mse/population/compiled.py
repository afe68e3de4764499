"""Building blocks for Numba kernels whose inner loop runs over the batch and vectorises."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from mse.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function on first use, keep it on disk, and let it run without the GIL.

    Multiplies and adds may fuse, but are never reordered: a replicate's result does not
    depend on its neighbours in the batch.
    """
    options = {"nogil": True, "cache": True, "error_model": "numpy", "fastmath": {"contract"}}
    return cast(Function, numba.njit(**options)(function))


def at(values: Floats, age: Any, member: Any) -> float:
    """Read a value by age that is shared by the batch, [age], or is not, [age, batch]."""
    return float(values[age] if values.ndim == 1 else values[age, member])


@overload(at)
def _compile_at(values, age, member):  # type: ignore[no-untyped-def]
    if values.ndim == 1:
        return lambda values, age, member: values[age]
    return lambda values, age, member: values[age, member]


def by_age(values: Floats) -> Floats:
    """Prepare an [..., age, batch] array for `at`, dropping a batch axis of length 1."""
    return np.ascontiguousarray(values[..., 0] if values.shape[-1] == 1 else values, dtype=float)


@kernel
def weigh(numbers: Floats, weights: Floats) -> Floats:
    """Sum numbers [age, batch] times weights, [age] or [age, batch], over ages."""
    ages, batch = numbers.shape
    total = np.zeros(batch)
    for age in range(ages):
        for member in range(batch):
            total[member] += numbers[age, member] * at(weights, age, member)
    return total
