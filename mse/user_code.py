"""Users' own rules, indicators and models: named as `file.py:name`, or passed in from Python."""

from collections.abc import Mapping
from numbers import Number
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from mse import plugins
from mse.errors import InputError, suggest
from mse.io.files import DataFiles
from mse.user_modules import PREFIX, Neighbours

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
    """Run a file, once for each loading of a scenario, and hash those that it imports."""
    source, path = files.text(file), files.path(file).resolve()
    beside = files.neighbours.setdefault(path.parent, Neighbours(path.parent))
    module = beside.run(path.stem, path, source)
    used = beside.behind(path.stem)
    files.hashes |= {f"{file}: {name}": beside.sources[name] for name in used[1:]}
    files.modules[file] = [beside.modules[name] for name in used]
    return module


def values_read(files: DataFiles, *things: object) -> str:
    """A digest of the plain values that the user's files hold once run, and that `things` hold.

    It changes where such a file takes a number from elsewhere, and that has changed.
    """
    modules = [
        each for file, used in files.modules.items() if file in files.hashes for each in used
    ]
    if not modules:
        return ""
    from dask.tokenize import tokenize

    return tokenize(_plain([*map(vars, modules), *things]))


def _plain(value: Any, depth: int = 8) -> Any:
    """The numbers, text and tables within a value; nothing that differs from process to process."""
    if isinstance(value, str | bytes | Number | np.generic) or hasattr(value, "to_numpy"):
        return None if isinstance(value, type) else value
    if isinstance(value, np.ndarray):
        return value
    if not depth:
        return None
    if isinstance(value, Mapping):
        named = [(_plain(key, 1), x) for key, x in value.items() if str(key)[:2] != "__"]
        return [(key, _plain(x, depth - 1)) for key, x in named]
    if isinstance(value, list | tuple):
        return [_plain(each, depth - 1) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_plain(each, 1)) for each in value)
    owner = value if isinstance(value, type | FunctionType) else type(value)
    if str(owner.__module__).startswith(PREFIX):
        return _plain([getattr(value, x, None) for x in ("__dict__", "__defaults__")], depth - 1)
    return None
