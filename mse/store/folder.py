"""The output folder. Earlier results give way only to whole new ones, and others' files stay."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from mse.ground.errors import InputError
from mse.store.zarr_store import STORE_NAME, stored_attributes

TABLES = (
    "estimates", "history", "performance", "differences", "objectives", "intervals", "trajectories",
    "yield_curves", "at_age", "mode", "covariance", "residuals", "retrospective", "findings",
    "fleets", "fleet_history", "index_fit", "risk_by_year", "unavoidable",
)  # fmt: skip
_OURS = (STORE_NAME, *(f"{name}.csv" for name in TABLES), "report.html", "figures")
_WORK = ".mse"


@dataclass(frozen=True)
class OutputFolder:
    """A folder that this process holds. Working files lie in a hidden folder within it."""

    path: Path

    @property
    def work(self) -> Path:
        return self.path / _WORK

    def staging(self, key: str) -> Path:
        """The place for new results. Work left under the same key is kept, to be carried on."""
        for other in self.work.glob("new-*"):
            if other.name != f"new-{key}" and key != "report":
                shutil.rmtree(other)
        (self.work / f"new-{key}").mkdir(exist_ok=True)
        return self.work / f"new-{key}"

    def publish(self, new: Path) -> None:
        """Replace the last run's files, which the manifest lists. Old and new are never mixed."""
        written = [
            path.relative_to(new).as_posix()
            for entry in sorted(new.iterdir())
            if entry.name != STORE_NAME
            for path in (sorted(entry.iterdir()) if entry.is_dir() else [entry])
        ]
        manifest, old = self.work / "manifest", self.work / "old"
        listed = manifest.read_text(encoding="utf-8") if manifest.exists() else ""
        both = dict.fromkeys([*listed.splitlines(), *written])
        earlier = [
            self.path / name
            for name in both
            if (self.path / name).resolve().is_relative_to(self.path.resolve())
            and (self.path / name).is_file()
        ]
        moves = [(new / name, self.path / name) for name in written]
        if (new / STORE_NAME).exists():  # Last, so that a run killed before then finds its blocks.
            earlier += [self.path / STORE_NAME] * (self.path / STORE_NAME).exists()
            moves.append((new / STORE_NAME, self.path / STORE_NAME))
        shutil.rmtree(old, ignore_errors=True)
        # While the files move, the manifest lists both runs', so a kill leaves none unlisted.
        manifest.write_text("\n".join(both) + "\n", encoding="utf-8")
        try:
            move_all([(path, old / str(n)) for n, path in enumerate(earlier)], moves)
        except OSError:
            manifest.write_text(listed, encoding="utf-8")
            raise
        manifest.write_text("\n".join(written) + "\n", encoding="utf-8")
        shutil.rmtree(old, ignore_errors=True)
        shutil.rmtree(new)


def move_all(aside: list[tuple[Path, Path]], into_place: list[tuple[Path, Path]]) -> None:
    """Move old files aside and new ones into place: all, or none.

    Windows cannot move a file that Excel has open.
    """
    moves = [*aside, *into_place]
    for done, (source, target) in enumerate(moves):
        try:
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
        except OSError as error:
            for there, here in reversed(moves[:done]):
                here.replace(there)
            if not isinstance(error, PermissionError):
                raise
            raise PermissionError(
                f"{source if done < len(aside) else target} cannot be replaced. Close it in Excel, "
                "or whatever has it open. The earlier results are as they were"
            ) from None


@contextmanager
def replacing_files(folder: Path) -> Iterator[Path]:
    """A place for some files, which then replace any of their names in a folder: all, or none."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".new-", dir=folder) as name:
        yield (work := Path(name))
        names = [path.name for path in work.iterdir()]
        aside = [(folder / x, work / f"old-{x}") for x in names if (folder / x).exists()]
        move_all(aside, [(work / x, folder / x) for x in names])


@contextmanager
def holding(path: Path) -> Iterator[OutputFolder]:
    """Take a folder for this process alone. If the input proves bad, a new one is removed again."""
    folder = OutputFolder(path)
    if not (stored_attributes(path / STORE_NAME) or (folder.work / "manifest").exists()):
        for name in [name for name in _OURS if (path / name).exists()][:1]:
            problem = f"it holds '{name}', which is not from a finished run of ours"
            raise InputError(
                "", problem, "Give another --out folder, or move that away.", file=path
            )
    created = next((each for each in (path, folder.work) if not each.exists()), None)
    lock = FileLock(folder.work / "lock")
    try:
        folder.work.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            "",
            "another run is using this folder",
            "Wait for it, or give another --out folder.",
            file=path,
        ) from None
    except OSError as error:
        raise InputError(
            "",
            f"results cannot be written here ({error.strerror})",
            "Give another --out folder.",
            file=path,
        ) from None
    try:
        yield folder
    except InputError:
        if created:
            shutil.rmtree(folder.work, ignore_errors=True)
            if created == path and not any(path.iterdir()):
                path.rmdir()
        raise
    finally:
        lock.release()
