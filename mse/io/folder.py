"""The output folder. Earlier results give way only to whole new ones, and others' files stay."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mse.errors import InputError
from mse.io.store import stored_attributes
from mse.results import STORE_NAME

_MANIFEST = ".mse-files"


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty staging folder, and move its files into `folder` if the block succeeds."""
    _refuse_foreign(folder)
    created = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".incomplete-", dir=folder))
    except OSError as error:
        problem = f"results cannot be written here ({error.strerror})"
        raise InputError("", problem, "Give another --out folder.", file=folder) from None
    try:
        (work / "new").mkdir()
        yield work / "new"
        _move_in(work / "new", folder, work / "old")
    finally:
        shutil.rmtree(work, ignore_errors=True)
        if created and not any(folder.iterdir()):
            folder.rmdir()


def _refuse_foreign(folder: Path) -> None:
    if stored_attributes(folder / STORE_NAME):
        return
    from mse.report.writer import FILE_NAMES

    for name in (STORE_NAME, *FILE_NAMES):
        if (folder / name).exists():
            problem = f"it holds '{name}', which is not from a finished run of ours"
            raise InputError(
                "", problem, "Give another --out folder, or move that away.", file=folder
            )


def _move_in(new: Path, folder: Path, old: Path) -> None:
    """Replace the files of the last run, which the manifest lists, by those in `new`."""
    written = [
        path.relative_to(new).as_posix()
        for entry in sorted(new.iterdir())
        if entry.name != STORE_NAME
        for path in (sorted(entry.iterdir()) if entry.is_dir() else [entry])
    ]
    manifest = folder / _MANIFEST
    earlier = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    if (new / STORE_NAME).exists():
        if (folder / STORE_NAME).exists():
            (folder / STORE_NAME).rename(old)
        (new / STORE_NAME).rename(folder / STORE_NAME)
    for name in written:
        (folder / name).parent.mkdir(exist_ok=True)
        (new / name).replace(folder / name)
    for name in set(earlier) - set(written):
        if (folder / name).resolve().is_relative_to(folder.resolve()) and (folder / name).is_file():
            (folder / name).unlink()
    manifest.write_text("\n".join(written) + "\n", encoding="utf-8")
