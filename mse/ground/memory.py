"""Sparing the yearly loop the cost of new memory, which the system hands over a page at a time."""

import ctypes
import functools
import math
import sys
import weakref
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_SMALL = 2**16  # Every allocator has smaller pieces than this at hand.
_MOST_IDLE = 2**26  # In bytes, beyond which idle buffers are given up before a new one is made.
_CACHE_LINE = 64
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_idle: defaultdict[int, list[memoryview]] = defaultdict(list)
_lent: dict[int, tuple[object, memoryview]] = {}


def recycled(shape: tuple[int, ...], kind: DTypeLike = float) -> NDArray[Any]:
    """As `numpy.empty`, in the memory of an earlier array of which no view is left.

    Threads may call this together.
    """
    size = math.prod(shape) * np.dtype(kind).itemsize
    if size < _SMALL:
        return np.empty(shape, kind)
    try:
        buffer = _idle[size].pop()
    except IndexError:
        if sum(each * len(spare) for each, spare in list(_idle.items())) > _MOST_IDLE:
            _idle.clear()
        buffer = _aligned(size)
    array: NDArray[Any] = np.ndarray(shape, kind, buffer)  # Each of its views keeps it alive.
    reference = weakref.ref(array, _take_back)
    _lent[id(reference)] = reference, buffer
    return array


def _aligned(size: int) -> memoryview:
    """Memory that starts on a cache line, so that no vector of numbers straddles two."""
    whole = bytearray(size + _CACHE_LINE)
    start = -np.frombuffer(whole, np.uint8).ctypes.data % _CACHE_LINE
    return memoryview(whole)[start : start + size]


def _take_back(reference: object) -> None:
    _, buffer = _lent.pop(id(reference))
    _idle[len(buffer)].append(buffer)


def release_idle_memory() -> None:
    """Give up the buffers that wait for `recycled`."""
    _idle.clear()


@functools.cache
def keep_freed_memory() -> None:
    """Have glibc keep what NumPy frees, as in a user's rule or a refit. Other allocators do so.

    Dask starts its workers with the opposite setting, under which such code takes twice as long.
    """
    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_M_MMAP_THRESHOLD, 2**25)
        tune(_M_TRIM_THRESHOLD, 2**26)
