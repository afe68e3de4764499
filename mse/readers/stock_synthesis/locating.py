"""Finding SS3's files, and opening them whether or not they are gzipped."""

import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mse.ground.errors import InputError
from mse.readers.files import DataFiles, decode
from mse.readers.size_limits import MOST_BYTES

MOST_TEXT = 400_000_000
GZIP_MARK = b"\x1f\x8b"
_REPORT = re.compile(r"(?i)(?!.*(?:comp|forecast-)report).*report.*\.sso(\.gz)?")
_OF_A_RUN = re.compile(r"(?i)\.(sso|ss|ss_new|par)(\.gz)?$")
_DEEPEST = 3  # Levels of folders within a folder of models.


class Run(NamedTuple):
    """The files of one run of SS3, by their names in the scenario."""

    report: str
    covariance: str | None
    weights: str | None


def is_output(files: DataFiles, name: str) -> bool:
    """Whether a name is that of a file of SS3's output, or of a folder that holds reports."""
    path = files.path(name)
    if path.is_dir():
        return bool(_reports(path))
    if _OF_A_RUN.search(path.name):
        return True
    try:
        with path.open("rb") as file:
            return b"#V3." in file.read(8)
    except OSError:
        return False


def runs(files: DataFiles, names: Sequence[str]) -> list[Run]:
    """The runs that some files and folders stand for, in order."""
    found = []
    for name in names:
        path = files.path(name)
        reports = _reports(path) if path.is_dir() else [path]
        if not reports:
            mend = "Name the folder in which SS3 was run, or the report itself."
            raise InputError("", "this folder holds no Report.sso", mend, file=path)
        folder = path if path.is_dir() else path.parent
        written = Path(name.replace("\\", "/"))
        lead = written if path.is_dir() else written.parent
        for report in reports:
            covariance = re.sub(r"(?i)report", "covar", _plain(report))
            place = lead / report.parent.relative_to(folder)
            beside = (_beside(report, each) for each in (covariance, "wtatage.ss_new"))
            others = ((place / each.name).as_posix() if each else None for each in beside)
            found.append(Run((place / report.name).as_posix(), *others))
    return found


def failed_runs(files: DataFiles, names: Sequence[str]) -> list[str]:
    """The folders, within any folder of models, that hold SS3's other files but no report."""
    failed = []
    for path in (x for x in map(files.path, names) if x.is_dir()):
        beside = {report.parent.parent for report in _reports(path) if report.parent != path}
        for folder in sorted(x for parent in beside for x in parent.iterdir() if x.is_dir()):
            if not _reports(folder) and any(_OF_A_RUN.search(x.name) for x in folder.iterdir()):
                failed.append(folder.name)
    return failed


def _plain(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def _beside(report: Path, name: str) -> Path | None:
    listed = sorted(report.parent.iterdir()) if report.parent.is_dir() else []
    return next((x for x in listed if _plain(x) == name != _plain(report)), None)


def _reports(folder: Path, depth: int = 0) -> list[Path]:
    """A folder's own Report.sso; or else its other reports; or else those of the folders in it."""

    def natural(path: Path) -> list[str]:
        return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]

    try:
        inside = sorted((x for x in folder.iterdir() if not x.name.startswith(".")), key=natural)
    except OSError:
        return []
    own = {_plain(x): x for x in inside[::-1] if _REPORT.fullmatch(x.name) and x.is_file()}
    if own:
        return [own["report.sso"]] if "report.sso" in own else sorted(own.values(), key=natural)
    deeper = [x for x in inside if x.is_dir() and depth < _DEEPEST]
    return [report for each in deeper for report in _reports(each, depth + 1)]


def text(files: DataFiles, name: str) -> tuple[str, bool]:
    """A file's text, and whether that is all of it: a gzipped file may be cut short."""
    path = files.path(name)
    if path.is_file() and path.stat().st_size > MOST_BYTES:
        problem = f"it is larger than the limit of {MOST_BYTES // 10**6} MB"
        raise InputError("", problem, "Gzip it.", file=path)
    content, whole = files.content(name), True
    if content.startswith(GZIP_MARK):
        unzipper = zlib.decompressobj(zlib.MAX_WBITS | 16)
        try:
            content = unzipper.decompress(content, MOST_TEXT)
        except zlib.error:
            raise InputError(
                "", "this gzipped file is damaged", "Copy it again.", file=path
            ) from None
        if len(content) == MOST_TEXT:
            problem = f"unzipped, it is larger than the limit of {MOST_TEXT // 10**6} MB"
            raise InputError("", problem, "Have SS3 leave out its tables by length.", file=path)
        whole = unzipper.eof
    return decode(content, "latin-1"), whole
