"""Pickling work with the user's own code in it, which a worker could not import."""

import dis
import functools
import io
import os
import pickle
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from mse.ground import plugins

_CACHED: Any = type(functools.cache(abs))
_MACHINERY = "__builtins__", "__loader__", "__spec__"
_registry = threading.Lock()  # Cloudpickle has one list of the modules that go by value.


def pack(thing: object) -> bytes:
    """Pickle a thing for a worker, with the user's own modules as they now stand.

    Should that fail, they are left for the worker to import.
    """
    names = _users_modules(len(sys.modules))
    try:
        with _by_value([sys.modules[name] for name in names if name in sys.modules]):
            return _dump(thing, away=True)
    except (pickle.PicklingError, TypeError, ValueError, OSError):
        return pack_for_home(thing)


def pack_for_home(thing: object) -> bytes:
    """Pickle a thing for the user's own process, which can import what the script did."""
    with _registry:
        return _dump(thing, away=False)


def _dump(thing: object, away: bool) -> bytes:
    with io.BytesIO() as file:
        _Pickler(file, away).dump(thing)
        return file.getvalue()


def unpack(packed: bytes) -> Any:
    """Unpickle a thing, leaving the user's live classes as they are."""
    return _Unpickler(io.BytesIO(packed)).load()


class _Call:
    """Unpickles as the result of a call."""

    def __init__(self, *call: Any) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call[0], self._call[1:]


class _Pickler(cloudpickle.Pickler):
    """A module that goes by value arrives as one with its functions' globals, as it was here."""

    def __init__(self, file: io.BytesIO, away: bool) -> None:
        super().__init__(file)
        self._away = away
        self._by_value = cloudpickle.list_registry_pickle_by_value()
        self._modules: dict[int, _Call] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, io.IOBase) and thing.closed:  # As `with open(...) as file` leaves.
            return type(None), ()
        if isinstance(thing, ModuleType) and thing.__name__ in self._by_value:
            # Its content is set afterwards, as two modules may import each other.
            content = {key: x for key, x in vars(thing).items() if key not in _MACHINERY}
            return _same, (self._module(vars(thing)),), content
        if type(thing) is _CACHED and self._is_users(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        reduced = super().reducer_override(thing)
        if isinstance(thing, FunctionType) and reduced is not NotImplemented:
            make, (code, base, *others), *state = reduced
            wanted = set(_imported_within(code) if self._away else ())
            late = [x for x in self._by_value if x.partition(".")[0] in wanted and x in sys.modules]
            home = os.getpid(), {name: sys.modules[name] for name in late}
            shared = _Call(_globals_of, self._module(thing.__globals__), base, *home)
            return make, (code, shared, *others), *state
        return reduced

    def _is_users(self, module: str) -> bool:
        return module == "__main__" or module in self._by_value

    def _module(self, namespace: dict[str, Any]) -> _Call:
        name = str(namespace.get("__name__"))
        return self._modules.setdefault(id(namespace), _Call(_new_module, name))


def _same(thing: Any) -> Any:
    return thing


def _new_module(name: str) -> ModuleType:
    return ModuleType(name)


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _imported_within(code: CodeType) -> Iterator[str]:
    """The top-level names that a function imports as it runs."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield instruction.argval.partition(".")[0]
        elif isinstance(instruction.argval, CodeType):
            yield from _imported_within(instruction.argval)


def _globals_of(
    module: ModuleType, base: dict[str, Any], home: int, imported: dict[str, ModuleType]
) -> dict[str, Any]:
    if os.getpid() != home:  # So that the function's own imports find the user's copies.
        sys.modules.update(imported)
    vars(module).update(base)
    return vars(module)


class _Unpickler(pickle.Unpickler):
    """Cloudpickle would replace the methods of a class that comes home by copies, whose globals
    no longer follow the user's.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("cloudpickle") and name == "_class_setstate":
            return lambda kind, state: kind if _is_live(kind) else found(kind, state)
        return found


def _is_live(kind: type) -> bool:
    return getattr(sys.modules.get(kind.__module__), kind.__qualname__, None) is kind


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    with _registry:
        already = cloudpickle.list_registry_pickle_by_value()
        added = [each for each in modules if each.__name__ not in already]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)


@functools.lru_cache(1)
def _users_modules(imported: int) -> list[str]:
    """The modules that are neither installed nor part of a package with compiled code.

    They are looked for again once more have been `imported`.
    """
    found, others = [], {"__main__", *plugins.packages(), *sys.stdlib_module_names}
    libraries = "site-packages", "dist-packages", sysconfig.get_path("stdlib") + os.sep
    for name, module in sys.modules.copy().items():
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if not isinstance(file, str) or module.__name__ != name:
            continue
        if file.endswith(".py") and not any(each in file for each in libraries):
            found.append(name)
        else:
            others.add(name.partition(".")[0])
    return [name for name in found if name.partition(".")[0] not in others]
