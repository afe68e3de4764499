"""Conditioned models, kept under a hash of their inputs so that one more TAC refits nothing."""

import functools
import hashlib
import json
import sys
from dataclasses import dataclass, field
from pathlib import Path

from mse.case import Case
from mse.io.checksums import read_checked, write_checked
from mse.io.store import versions
from mse.model import Conditioned
from mse.simulation.packing import pack_for_home, unpack


@functools.cache
def _installation(package: str) -> list[tuple[str, int, int]]:
    """The size and time of each source file of a package."""
    folders = getattr(sys.modules.get(package), "__path__", [])
    files = sorted(file for folder in folders for file in Path(folder).rglob("*.py"))
    return [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]


def code_key(*things: object) -> str:
    """A digest of the installed code: the engine's, and that of the classes of these things.

    It differs between installations, so work that came from elsewhere is never picked up.
    """
    packages = sorted(
        {"mse", "operating_models", *(type(thing).__module__.partition(".")[0] for thing in things)}
    )
    return hashlib.sha256(
        json.dumps([versions(), *map(_installation, packages)]).encode()
    ).hexdigest()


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
