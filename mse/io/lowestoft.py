"""The Lowestoft (ICES VPA suite) files: data by year and age, tuning data, and the index file."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from mse.arrays import Floats
from mse.errors import InputError
from mse.io.age_tables import AgeTable
from mse.io.files import DataFiles

# What each line of an index file names, from the third on.
_INDEX_ORDER = (
    "total_catch",
    "catch_numbers",
    "catch_weights",
    "weights",
    "natural_mortality",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
    "oldest_f",
    "terminal_f",
    "tuning_file",
)
# How the names of the files usually end, where there is no index file.
_ENDINGS = {
    "total_catch": ("caton", "la"),
    "catch_numbers": ("canum", "cn"),
    "catch_weights": ("weca", "cw"),
    "weights": ("west", "sw"),
    "natural_mortality": ("natmor", "nm"),
    "maturity": ("matprop", "mo"),
    "f_before_spawning": ("fprop", "pf"),
    "m_before_spawning": ("mprop", "pm"),
    "landed_fraction": ("lf",),
    "landings_weights": ("lw",),
    "discard_weights": ("dw",),
    "tuning_file": ("fleet", "survey", "tun", "ef"),
}
_FULL, _BY_AGE, _SCALAR, _BY_YEAR = 1, 2, 3, 5
_HEADER = re.compile(
    r".*\n\s*\d+[ \t,]+\d+\b.*\n\s*\d{4}[ \t,]+\d{4}\b.*\n\s*\d+[ \t,]+\d+\b.*\n\s*\d\b"
)


@dataclass(frozen=True)
class TuningSeries:
    """One fleet's effort and catch in numbers, and the part of the year that it covers."""

    name: str
    effort: AgeTable
    numbers: AgeTable
    timing: tuple[float, float]


class _Lines:
    """The lines after the title that are not blank, read in turn."""

    def __init__(self, text: str, file: Path) -> None:
        numbered = list(enumerate(text.replace("\x1a", "").split("\n"), start=1))[1:]
        self.left = [(number, line) for number, line in numbered if line.strip(" \t,")][::-1]
        self.file, self.number = file, 1

    def error(self, problem: str, mend: str) -> InputError:
        return InputError(f"line {self.number}", problem, mend, file=self.file)

    def text(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the file ends before {what}", "Check the years in its header.")
        self.number, line = self.left.pop()
        return line.strip(" \t,")

    def numbers(self, count: int, what: str, exact: bool = False) -> Floats:
        """The first `count` numbers of a line. More may follow, unless `exact`."""
        values = []
        for word in re.split(r"[\s,]+", self.text(what)):
            try:
                values.append(np.nan if word.upper() == "NA" else float(word))
            except ValueError:
                break
        if len(values) < count or (exact and len(values) > count) or np.isinf(values).any():
            problem = f"it has {len(values)} numbers, but {what} needs {count}"
            raise self.error(problem, "Mend the line, or the ages in the header.")
        return np.array(values[:count])

    def span(self, what: str) -> range:
        first, last = self.numbers(2, f"the range of {what}")
        if not (first % 1 == last % 1 == 0 and 0 <= first <= last <= 9999):
            raise self.error(
                f"the range of {what} is not valid", "Give the first and then the last."
            )
        return range(int(first), int(last) + 1)


def is_data_file(text: str) -> bool:
    """Whether text starts as a Lowestoft data file does."""
    return bool(_HEADER.match(text))


def read_data(text: str, file: Path, warnings: list[str]) -> AgeTable:
    """Read a file of values by year and age, by age, by year, or of one value."""
    lines = _Lines(text, file)
    lines.text("the kind of data")
    years, ages = lines.span("years"), lines.span("ages")
    (layout,) = lines.numbers(1, "the layout code")
    if layout not in (_FULL, _BY_AGE, _SCALAR, _BY_YEAR):
        mend = "Use 1 (years by ages), 2 (by age), 3 (one value) or 5 (by year)."
        raise lines.error(f"the layout code {layout:g} is not known", mend)
    by_year, by_age = layout in (_FULL, _BY_YEAR), layout in (_FULL, _BY_AGE)
    rows = []
    for year in years if by_year else years[:1]:
        rows.append(lines.numbers(len(ages) if by_age else 1, f"the row for {year}", exact=True))
        if (rows[-1] < 0).any():
            raise lines.error(f"{np.nanmin(rows[-1]):g} is negative", "Give a number of 0 or more.")
    if lines.left:
        warnings.append(
            f"{file.name} has more rows than its header allows; "
            f"those from line {lines.left[-1][0]} on are ignored."
        )
    values = np.array(rows)[..., None]
    return AgeTable(values, years if by_year else None, ages if by_age else None, file=file)


def read_tuning(text: str, file: Path) -> list[TuningSeries]:
    """Read every fleet of a tuning file. A negative value is a missing one."""
    lines, fleets = _Lines(text, file), []
    lines.numbers(1, "the number of fleets, plus 100,")
    while lines.left:
        name, years = lines.text("a fleet's name"), lines.span("years")
        *_, start, end = lines.numbers(4, f"the timing of {name}")
        if not 0 <= start <= end <= 1:
            raise lines.error(
                "the timing is not valid", "End the line with two shares of the year."
            )
        ages = lines.span("ages")
        rows = np.array([lines.numbers(1 + len(ages), f"{name} in {year}") for year in years])
        rows = np.where(rows < 0, np.nan, rows)[..., None]
        effort, numbers = (
            AgeTable(rows[:, :1], years, file=file),
            AgeTable(rows[:, 1:], years, ages, file=file),
        )
        fleets.append(TuningSeries(name, effort, numbers, (start, end)))
    return fleets


def find_files(files: DataFiles, name: str) -> dict[str, str]:
    """The file for each kind of data, from an index file or from the names in a folder."""
    if files.path(name).is_dir():
        return _by_ending(files.path(name), Path(name))
    lines = [line.strip(" \t,\x1a") for line in files.text(name).split("\n")[2:]]
    beside = {each.name.lower(): each.name for each in files.path(name).parent.iterdir()}
    found = {}
    for key, line in zip(_INDEX_ORDER, lines, strict=False):
        if line.strip("*"):
            given = Path(PureWindowsPath(line).as_posix())
            # Index files from other machines name their folders, and ignore case.
            if not (files.path(name).parent / given).exists():
                given = Path(beside.get(given.name.lower(), given))
            found[key] = (Path(name).parent / given).as_posix()
    return found


def _by_ending(folder: Path, name: Path) -> dict[str, str]:
    candidates = sorted(p for p in folder.iterdir() if p.suffix.lower() in (".dat", ".txt"))
    found = {}
    for key, endings in _ENDINGS.items():
        matches = [p.name for p in candidates if p.stem.lower() in endings]
        matches = matches or [p.name for p in candidates if p.stem.lower().endswith(endings)]
        if len(matches) > 1:
            problem = f"{' and '.join(matches)} could each hold {key}"
            raise InputError(
                "", problem, "Move one away, or name the files one by one.", file=folder
            )
        if matches:
            found[key] = (name / matches[0]).as_posix()
    return found
