"""Users' own rules, indicators and models: named as `file.py:name`, or passed in from Python."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from types import FunctionType, MappingProxyType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from mse.ground import plugins
from mse.ground.errors import InputError, suggest
from mse.readers.files import DataFiles
from mse.scenario.user_modules import PREFIX, Neighbours

PASSED = "<python>"
"""Stands for the file of an object that was passed in."""


def resolve(kind: plugins.Kind, name: str, files: DataFiles | None, place: str) -> Any:
    """An installed plug-in, or an object in a user's file. Loading that file runs it."""
    file, _, attribute = name.rpartition(":")
    if files and name in files.passed:
        return files.passed[name]
    if not (files and file.endswith(".py")):
        if name.endswith(".py"):
            raise InputError(place, f"'{name}' names no object in the file", f"Write {name}:NAME.")
        return plugins.find(kind, name, place)
    module = _run_file(file, files)
    if not callable(getattr(module, attribute, None)) and not hasattr(
        getattr(module, attribute, None), "measure"
    ):
        names = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", "") == module.__name__
        ]
        raise InputError(
            place, f"{file} defines no function or class '{attribute}'", suggest(attribute, names)
        )
    return getattr(module, attribute)


def _run_file(file: str, files: DataFiles) -> ModuleType:
    """Run a file, unless this scenario already has, and hash those that it imports."""
    source, path = files.text(file), files.path(file).resolve()
    beside = files.neighbours.get(path.parent)
    if not (beside and beside.is_current(path.stem, source)):
        beside = files.neighbours[path.parent] = Neighbours(path.parent)
    module = beside.run(path.stem, path, source)
    used = beside.behind(path.stem)
    files.hashes |= {f"{file}: {name}": beside.sources[name] for name in used[1:]}
    files.namespaces[file] = [beside.adopted, *(vars(beside.modules[name]) for name in used)]
    return module


def values_read(files: DataFiles, *things: object) -> str:
    """A digest of the plain values that the user's files hold once run, and that `things` hold.

    It changes where such a file takes a number from elsewhere, and that has changed.
    """
    held = [each for file, each in files.namespaces.items() if file in files.hashes]
    if not held:
        return ""
    digest = hashlib.sha256()
    for piece in _plain([*held, *things], {}):
        digest.update(piece)
    return digest.hexdigest()


def _plain(value: Any, seen: dict[int, Any], depth: int = 14) -> Iterator[bytes]:
    """The numbers, text and tables within a value; nothing that differs from process to process.

    Most other libraries' objects are passed over, as even looking at one may fail or read a file.
    """
    kind = type(value)
    if issubclass(kind, bytes | complex | Decimal | Fraction):
        yield repr(value).encode()
    elif kind in (set, frozenset):
        yield from sorted(b"".join(_plain(each, {}, 2)) for each in value)
    elif kind in (bool, int, float, str, list, tuple, dict):
        with suppress(TypeError, ValueError, RecursionError):  # It holds something else, or itself.
            yield json.dumps(value).encode()
            return
    if issubclass(kind, np.generic | np.ndarray) or kind.__module__.startswith("pandas"):
        from dask.tokenize import tokenize

        with suppress(Exception):
            yield tokenize(value).encode()
    elif depth and id(value) not in seen:
        seen[id(value)] = value  # Kept, so that its id is not given to another.
        for part in _parts(value):
            yield from _plain(part, seen, depth - 1)


def _parts(value: Any) -> list[Any]:
    kind = type(value)
    if issubclass(kind, dict | MappingProxyType):
        pairs = dict.items(value) if issubclass(kind, dict) else value.items()
        return [x for pair in pairs if str(pair[0])[:2] != "__" for x in pair]
    if issubclass(kind, list | tuple):
        return list(value)
    if kind is partial:
        return [value.func, value.args, value.keywords]
    owner = value if issubclass(kind, type | FunctionType) else kind
    home = str(getattr(owner, "__module__", ""))
    if kind is SimpleNamespace or home.startswith((PREFIX, "scipy.interpolate")):
        with suppress(Exception):
            if kind is FunctionType:
                cells = [cell.cell_contents for cell in value.__closure__ or ()]
                return [vars(value), value.__defaults__, value.__kwdefaults__, cells]
            return [vars(value) if owner is value else object.__getstate__(value)]
    return []


def as_written(name: str) -> str:
    """A `type`, without the mark of an object that was passed from Python."""
    return name.rpartition(":")[2] if name.startswith(PASSED) else name
