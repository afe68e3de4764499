"""Users' own rules, indicators and models: named as `file.py:name`, or passed in from Python."""

import hashlib
import sys
import traceback
import types
from typing import Any

import cloudpickle

from mse import plugins
from mse.errors import InputError, suggest
from mse.io.files import DataFiles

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


def _run_file(file: str, files: DataFiles) -> types.ModuleType:
    """Run a file as a module with a name of its own, so that it cannot shadow any package."""
    source, path = files.text(file), str(files.path(file).resolve())
    name = "mse_user_" + hashlib.sha256(f"{path}\n{source}".encode()).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = path
        try:
            exec(compile(source, path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            lines = [
                frame.lineno
                for frame in traceback.extract_tb(error.__traceback__)
                if frame.filename == path
            ]
            line = lines[-1] if lines else getattr(error, "lineno", "?")
            problem = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
            raise InputError(
                f"line {line}", problem, "Mend the Python there.", file=files.path(file)
            ) from None
        cloudpickle.register_pickle_by_value(module)  # A cluster's workers have no copy of it.
    return sys.modules[name]
