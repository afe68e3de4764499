"""Building blocks for Numba kernels whose inner loop runs over the batch and vectorises."""

import functools
import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload, register_jitable

from mse.ground.arrays import Floats, Integers
from mse.ground.memory import recycled
from mse.ground.stopwatch import setting_up

Function = TypeVar("Function", bound=Callable[..., Any])
# Multiplies and adds may fuse, but are never reordered: a replicate's result does not depend on
# its neighbours in the batch.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_LONGEST_WAIT = 120  # In seconds, for another process to finish compiling.


class _Announcer(event.Listener):
    """Says why the first run is slow."""

    def __init__(self) -> None:
        self.kernels: set[Any] = set()
        self.said = False

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] in self.kernels and not self.said:
            self.said = True
            logging.getLogger("mse").info(
                "Compiling the model for this machine. Later runs start faster."
            )

    def on_end(self, compiling: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def kernel(function: Function) -> Function:
    """Compile a function on first use, keep it on disk, and let it run without the GIL."""
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the installation nor the user's cache folder can be written.
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if hasattr(compiled, "compile"):  # Not under NUMBA_DISABLE_JIT.
        compiled.compile = functools.partial(_compile_in_turn, compiled.compile)
    _announcer.kernels.add(compiled)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A part of a kernel. Python cannot call its compiled form, which is quicker to make."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def wrapper(function: Function) -> Function:
    """Plain Python that finds room for kernels' results and calls them. Kernels may call it."""
    return cast(Function, register_jitable(function))


def inlined(function: Function) -> Function:
    """A `wrapper` for a kernel to call. Numba would otherwise compile all within it once more."""
    return cast(Function, numba.njit(inline="always")(function))


def _compile_in_turn(compile_or_load: Callable[[Any], Any], signature: Any) -> Any:
    """One process compiles while others wait, and then load its work.

    Two that write to Numba's cache together can file one's code under the other's signature.
    """
    with setting_up(), global_compiler_lock, ExitStack() as held:
        try:
            held.enter_context(_cache_lock())
        except Timeout:
            _cache_lock().timeout = 0  # That process is stuck, so it is not waited for again.
        except (OSError, NotImplementedError):  # Not every disk has locks.
            pass
        return compile_or_load(signature)


@functools.cache
def _cache_lock() -> FileLock:
    if (folder := cast(Any, weigh).stats.cache_path) is None:
        raise FileNotFoundError
    return FileLock(Path(folder) / "compiling.lock", timeout=_LONGEST_WAIT)


@overload(recycled)
def _compile_recycled(shape):  # type: ignore[no-untyped-def]
    return lambda shape: np.empty(shape)


@inner
def clear(values: Floats) -> None:
    """Fill a contiguous array with zeros."""
    flat = values.flat
    for i in range(values.size):
        flat[i] = 0.0


def at(values: Floats, age: Any, member: Any) -> float:
    """Read a value by age that is shared by the batch, [age], or is not, [age, batch]."""
    return float(values[age] if values.ndim == 1 else values[age, member])


@overload(at)
def _compile_at(values, age, member):  # type: ignore[no-untyped-def]
    if values.ndim == 1:
        return lambda values, age, member: values[age]
    return lambda values, age, member: values[age, member]


def of_member(values: Any, member: Any) -> Any:
    """Read a value that is shared by the batch, or is not, [batch]."""
    return values[member] if np.ndim(values) else values


@overload(of_member)
def _compile_of_member(values, member):  # type: ignore[no-untyped-def]
    if isinstance(values, numba.types.Array):
        return lambda values, member: values[member]
    return lambda values, member: values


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
