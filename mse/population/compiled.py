"""Building blocks for Numba kernels whose inner loop runs over the batch and vectorises."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

from mse.arrays import Floats, Integers

Function = TypeVar("Function", bound=Callable[..., Any])


class NotCompiled(BaseException):
    """A kernel is needed that this process may not compile. No handler of errors is to catch it."""


class _Announcer(event.Listener):
    """Says why the first run is slow."""

    def __init__(self) -> None:
        self.kernels: set[Any] = set()
        self.said = self.forbidden = False

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] not in self.kernels:
            return
        if self.forbidden:
            raise NotCompiled
        if not self.said:
            self.said = True
            logging.getLogger("mse").info(
                "Compiling the model for this machine. Later runs start faster."
            )

    def on_end(self, compiling: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def forbid_compiling() -> None:
    """From now on, raise `NotCompiled` for a kernel that is in neither memory nor the cache."""
    _announcer.forbidden = True


def load_compiler() -> None:
    """Do now the half second of set-up that Numba leaves for the first call of a kernel."""
    weigh(np.ones((1, 1)), np.ones(1))


def kernel(function: Function) -> Function:
    """Compile a function on first use, keep it on disk, and let it run without the GIL.

    Multiplies and adds may fuse, but are never reordered: a replicate's result does not
    depend on its neighbours in the batch.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the installation nor the user's cache folder can be written.
        compiled = numba.njit(**options)(function)
    _announcer.kernels.add(compiled)
    return cast(Function, compiled)


def at(values: Floats, age: Any, member: Any) -> float:
    """Read a value by age that is shared by the batch, [age], or is not, [age, batch]."""
    return float(values[age] if values.ndim == 1 else values[age, member])


@overload(at)
def _compile_at(values, age, member):  # type: ignore[no-untyped-def]
    if values.ndim == 1:
        return lambda values, age, member: values[age]
    return lambda values, age, member: values[age, member]


def gather(values: Floats, members: Integers) -> Floats:
    """Take some members of an array that `at` reads."""
    return values if values.ndim == 1 else np.take(values, members, axis=1)


@overload(gather)
def _compile_gather(values, members):  # type: ignore[no-untyped-def]
    def copy(values, members):  # type: ignore[no-untyped-def]
        taken = np.empty((len(values), len(members)))
        for age in range(len(values)):
            for position, member in enumerate(members):
                taken[age, position] = values[age, member]
        return taken

    return (lambda values, members: values) if values.ndim == 1 else copy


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
