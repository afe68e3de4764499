"""Work that is to be done on each of many items, and how it is sent to another process."""

import functools
import io
import pickle
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mse import plugins

_MACHINERY = "__builtins__", "__loader__", "__spec__"
_TRIES = 5
_registry = threading.Lock()  # Cloudpickle has one list of the modules that go by value.


@dataclass(frozen=True)
class Job:
    """The arguments are those of `Workers.each`."""

    work: Callable[[Any], Any]
    keep: Callable[[Any], Any] = lambda result: result
    trial: Callable[[], object] = lambda: None
    thread_safe: bool = True


class Parcel:
    """What processes need of a job, made once however many threads ask."""

    def __init__(self, job: Job) -> None:
        self._job, self._lock = job, threading.Lock()
        self._packed: bytes | None = None
        self._outcome: list[object] = []

    def packed(self) -> bytes:
        """The job, pickled."""
        with self._lock:
            for _ in range(_TRIES):
                with suppress(RuntimeError):  # A running task has just added to a cache within it.
                    self._packed = self._packed or pack(self._job)
            return self._packed or pack(self._job)

    def outcome_here(self) -> object:
        """That of its trial, in this process."""
        with self._lock:
            self._outcome = self._outcome or [self._job.trial()]
            return self._outcome[0]


def pack(thing: object) -> bytes:
    """Pickle a thing with the user's own code as it now stands, which a worker could not import.

    Should that fail, the modules beside the script are left for the worker to import.
    """
    try:
        with _by_value(_beside_the_script()):
            return _dumps(thing)
    except (pickle.PicklingError, TypeError, ValueError, OSError):
        return _dumps(thing)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, io.IOBase) and thing.closed:  # As `with open(...) as file` leaves.
            return type(None), ()
        if isinstance(thing, ModuleType) and (
            thing.__name__ in cloudpickle.list_registry_pickle_by_value()
        ):  # With its content set afterwards, as two modules may import each other.
            content = {key: x for key, x in vars(thing).items() if key not in _MACHINERY}
            return ModuleType, (thing.__name__,), content
        return super().reducer_override(thing)


def _dumps(thing: object) -> bytes:
    with io.BytesIO() as file:
        _Pickler(file).dump(thing)
        return file.getvalue()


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


def _beside_the_script() -> list[ModuleType]:
    """The modules that were imported from the script's folder or the working one, not installed."""
    script = getattr(sys.modules.get("__main__"), "__file__", None) or "notebook"
    folders = frozenset({Path.cwd(), Path(script).absolute().parent})
    names = _found_in(folders, len(sys.modules))
    return [sys.modules[name] for name in names if name in sys.modules]


@functools.lru_cache(1)
def _found_in(folders: frozenset[Path], imported: int) -> list[str]:
    """The names of such modules. They are looked for again once more have been `imported`."""
    folders -= {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
    tops = {file.name.removesuffix(".py") for folder in folders for file in folder.iterdir()}
    tops -= {"__main__", *plugins.packages()}

    def is_there(name: str, module: object) -> bool:
        top = name.partition(".")[0]
        if top not in tops or not isinstance(module, ModuleType) or module.__name__ != name:
            return False
        file = Path(getattr(module, "__file__", None) or "")
        places = [folder / each for folder in folders for each in (top, f"{top}.py")]
        return file.suffix == ".py" and any(map(file.is_relative_to, places))

    return [name for name, module in sys.modules.copy().items() if is_there(name, module)]
