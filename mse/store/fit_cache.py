"""Conditioned models, kept under a hash of their inputs so that one more TAC refits nothing."""

import functools
import hashlib
import importlib.util
import json
import sys
from dataclasses import dataclass, field
from pathlib import Path

from mse.ground import plugins
from mse.ground.workers.packing import pack_for_home, unpack
from mse.model import Conditioned
from mse.scenario.case import Case
from mse.store.checksums import read_checked, write_checked
from mse.store.zarr_store import versions


def code_key(*things: object) -> str:
    """A digest of the installed code: ours, and that of the classes of these things.

    It differs between installations, so work that came from elsewhere is never picked up.
    """
    theirs = {type(thing).__module__.partition(".")[0] for thing in things}
    return _installation(frozenset(plugins.packages(built_in_only=True) | theirs))


@functools.cache
def _installation(packages: frozenset[str]) -> str:
    """A digest of the libraries' versions, and the size and time of these packages' sources."""
    files = [file for package in sorted(packages) for file in _sources(package)]
    stamps = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return hashlib.sha256(json.dumps([versions(), stamps]).encode()).hexdigest()


def _sources(package: str) -> list[Path]:
    """Those of a package, whether or not it has been imported yet."""
    module = sys.modules.get(package)
    spec = getattr(module, "__spec__", None) if module else importlib.util.find_spec(package)
    folders = (spec and spec.submodule_search_locations) or ()
    return sorted(file for folder in folders for file in Path(folder).rglob("*.py"))


@dataclass
class FitCache:
    """Kept in memory and, given a `folder`, on disk."""

    folder: Path | None = None
    _known: dict[str, Conditioned] = field(default_factory=dict)

    @staticmethod
    def key(case: Case) -> str:
        """Equal for cases that would be conditioned alike."""
        return hashlib.sha256(
            f"{case.conditioning_hash} {code_key(case.settings)}".encode()
        ).hexdigest()[:32]

    def get(self, key: str) -> Conditioned | None:
        """The conditioned model, if it is kept and whole."""
        if key not in self._known and self.folder:
            if (content := read_checked(self.folder / f"fit-{key}")) is None:
                return None
            self._known[key] = unpack(content)
        return self._known.get(key)

    def put(self, key: str, conditioned: Conditioned) -> None:
        """Keep a conditioned model."""
        self._known[key] = conditioned
        if self.folder:
            write_checked(self.folder / f"fit-{key}", pack_for_home(conditioned))

    def keep_only(self, keys: set[str]) -> None:
        """Remove the files of other models."""
        for file in self.folder.glob("fit-*") if self.folder else ():
            if file.name.removeprefix("fit-") not in keys:
                file.unlink()
