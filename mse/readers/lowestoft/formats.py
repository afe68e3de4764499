"""Lowestoft data files and tuning files, as FLCore's readVPA and SAM's read.ices take them.

A # starts a comment, numbers past the last age are passed over, and -1 or NA is a missing value.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse.findings import caution, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.age_tables import AgeTable
from mse.readers.numbers import NO_VALUE, YEARS
from mse.readers.size_limits import MOST_CELLS, too_large

_FULL, _BY_AGE, _SCALAR, _BY_YEAR = 1, 2, 3, 5
_YEARS = r"\s*\d{4}[ \t,]+\d{4}\b"
_PAIR = r"\s*\d{1,3}[ \t,]+(\d{1,3})\b"
_DATA = re.compile(rf"{_PAIR}.*\n{_YEARS}.*\n{_PAIR}.*\n\s*\d\b")
_TUNING = re.compile(rf"\s*\d{{1,3}}\b.*\n.*\n{_YEARS}.*\n{_PAIR}[ \t,]+[\d.]")
_OPENING = 20_000  # The characters in which to look for a header.


@dataclass(frozen=True)
class TuningSeries:
    """One fleet's effort and catch in numbers, and the part of the year that it covers."""

    name: str
    effort: AgeTable
    numbers: AgeTable
    """With no ages, it is an index of biomass: the file gives its ages as -1 -1."""
    timing: tuple[float, float]


class _Lines:
    """The lines after the title that are not blank, read in turn."""

    def __init__(self, text: str, file: Path) -> None:
        if len(text) > 2 * MOST_CELLS:
            raise too_large(f"{2 * MOST_CELLS // 10**6} MB for a Lowestoft file", file)
        numbered = list(enumerate(text.replace("\x1a", "").split("\n"), start=1))[1:]
        self.left = [(number, line) for number, line in numbered if line.strip(" \t,")][::-1]
        self.file, self.number = file, 1
        # Comments may come before the title.
        if (
            _is_comment(text)
            and self.more()
            and not re.match(r"\s*\d+\s*(\d+\b|,|$)", self.left[-1][1])
        ):
            self.left.pop()

    def error(self, problem: str, mend: str, line: int | None = None) -> InputError:
        """An error about a line: by default, the last that was read."""
        return InputError(f"line {line or self.number}", problem, mend, file=self.file)

    def more(self) -> bool:
        """Whether any lines are left, once the next comments are passed over."""
        while self.left and _is_comment(self.left[-1][1]):
            self.left.pop()
        return bool(self.left)

    def text(self, what: str) -> str:
        if not self.more():
            raise self.error(f"the file ends before {what}", "Check the years in its header.")
        self.number, line = self.left.pop()
        return line.strip(" \t,")

    def name(self) -> str | None:
        """The next fleet's name, which may itself start with #."""
        while self.left:
            self.number, line = self.left.pop()
            if not _is_comment(line) or (self.left and re.match(_YEARS, self.left[-1][1])):
                return line.strip(" \t,")
        return None

    def row(self, count: int, what: str) -> list[float]:
        """The numbers that start a line: `count` or more."""
        values, line = [], self.text(what).partition("#")[0].strip(" \t,")
        for word in re.split(r"[ \t]*,[ \t]*|\s+", line):
            try:
                values.append(np.nan if word.upper() in ("NA", "") else float(word))
            except ValueError:
                break
        if len(values) < count or np.isinf(values).any():
            problem = f"it has {len(values)} numbers, but {what} needs {count}"
            raise self.error(problem, "Mend the line, or the ages in the header.")
        spaced = count == 1 or re.search(r"\d\s+-?\d", line)
        if len(values) > count and spaced and re.search(r"\d,\d", line):
            problem = f"{what} has commas within its numbers"
            raise self.error(problem, "Use decimal points, and no marks for thousands.")
        return values

    def span(self, what: str, optional: bool = False) -> range:
        """A first and a last year or age. If it is `optional`, -1 stands for none."""
        first, last = self.row(2, f"the range of {what}")[:2]
        if optional and first == -1:
            return range(0)
        if not (first % 1 == last % 1 == 0 and 0 <= first <= last <= 9999):
            raise self.error(
                f"the range of {what} is not valid", "Give the first and then the last."
            )
        return range(int(first), int(last) + 1)

    def block(
        self, years: range, count: int, what: str, any_negative: bool = True
    ) -> tuple[Floats, list[int], list[int]]:
        """A row of `count` numbers for each year, with each row's length and line."""
        rows, lines = [], []
        for year in years:
            rows.append(self.row(count, f"{what} {year}"))
            lines.append(self.number)
            for value in () if any_negative else rows[-1][:count]:
                if value < 0 and value not in NO_VALUE:
                    mend = "Give a number of 0 or more, or -1 if it is missing."
                    raise self.error(f"{value:g} is negative", mend)
            if not self.more():
                break
        first, lengths = np.array([row[0] for row in rows]), [len(row) for row in rows]
        spare, position = min(lengths) > count, np.arange(len(rows))
        years_first = (
            np.isin(first, YEARS).mean() > 0.8
            and np.median(np.diff(first, append=first[-1] + 1)) == 1
        )
        dated = years_first and (spare or len(rows) > 2)
        short = (first == (years[0] + position) % 100).all() or (first == position + 1).all()
        if dated or (short and spare and len(rows) > 2):
            problem = (
                f"it has {lengths[0]} numbers, and the first is its {'year' if dated else 'label'}"
            )
            raise self.error(
                problem, "Remove that column from every row: the header gives the years.", lines[0]
            )
        if len(rows) < len(years):
            self.text(f"{what} {years[len(rows)]}")
        return np.array([row[:count] for row in rows]), lengths, lines


def _is_comment(line: str) -> bool:
    return line.lstrip(" \t").startswith("#")


def _opening(text: str, keep_names: bool = False) -> str:
    """The first lines after the title, without comments."""
    lines = _Lines(text[:_OPENING], Path()).left[::-1]
    return "\n".join(line for _, line in lines if keep_names or not _is_comment(line))


def kind_code(text: str) -> int | None:
    """The code for what a data file holds, or None if text does not start as one does."""
    match = _DATA.match(_opening(text))
    return int(match[1]) if match else None


def is_data_file(text: str) -> bool:
    """Whether text starts as a Lowestoft data file does."""
    return kind_code(text) is not None


def is_tuning_file(text: str) -> bool:
    """Whether text starts as a tuning file does."""
    return any(_TUNING.match(_opening(text, keep_names)) for keep_names in (False, True))


def read_data(text: str, file: Path, warnings: list[str]) -> AgeTable:
    """Read a file of values by year and age, by age, by year, or of one value."""
    lines = _Lines(text, file)
    lines.text("the kind of data")
    years, ages = lines.span("years"), lines.span("ages")
    layout = lines.row(1, "the layout code")[0]
    if layout not in (_FULL, _BY_AGE, _SCALAR, _BY_YEAR):
        mend = "Use 1 (years by ages), 2 (by age), 3 (one value) or 5 (by year)."
        raise lines.error(f"the layout code {layout:g} is not known", mend)
    by_year, by_age = layout in (_FULL, _BY_YEAR), layout in (_FULL, _BY_AGE)
    count = len(ages) if by_age else 1
    rows = years if by_year else years[:1]
    values, lengths, numbers = lines.block(rows, count, "the row for", any_negative=False)
    values[values < 0] = np.nan
    for length, number in zip(lengths, numbers, strict=True):
        if length > min(lengths) or (length > count and not by_age):
            wanted = f"other rows have {min(lengths)}" if by_age else f"layout {layout:g} takes 1"
            problem = f"it has {length} numbers, but {wanted}"
            raise lines.error(problem, "Mend the line, or the header.", number)
    if lengths[0] > count:
        warnings.append(
            f"{file.name} has {lengths[0]} numbers in each row, but its header gives ages "
            f"{ages[0]}-{ages[-1]}. The first {count} are used."
        )
    if lines.more() and by_year and count > 2 and values[0].tolist() == list(ages):
        raise lines.error(
            "it is a row of ages", "Remove it: the header gives the ages.", numbers[0]
        )
    if lines.more():
        warnings.append(
            f"{file.name} has more rows than its header allows; "
            f"those from line {lines.left[-1][0]} on are ignored."
        )
    return AgeTable(
        values[..., None], years if by_year else None, ages if by_age else None, file=file
    )


def read_tuning(text: str, file: Path, warnings: list[str] | None = None) -> list[TuningSeries]:
    """Read every fleet of a tuning file. A negative value is a missing one."""
    lines, found = _Lines(text, file), [] if warnings is None else warnings
    fleets: list[TuningSeries] = []
    stated = lines.row(1, "the number of fleets, plus 100,")[0]
    while (name := lines.name()) is not None:
        starts_one = lines.more() and re.match(_YEARS, lines.left[-1][1])
        is_row = re.fullmatch(r"([-\d.eE+]+|NA)([\s,]+([-\d.eE+]+|NA))+", name)
        if fleets and not (
            is_row or any(re.match(r"\s*-?\d+[\s,]+-?\d", x) for _, x in lines.left)
        ):
            found.append(
                note("unused", f"{file.name}'s text from line {lines.number} on is not used.")
            )
            break
        if fleets and is_row and not starts_one:
            problem = f"{fleets[-1].name} has more rows than its years allow"
            raise lines.error(problem, "Mend its range of years, or name the next fleet.")
        fleets.append(_fleet(name, lines, found))
    if stated != 100 + len(fleets):
        text = f"{file.name} has {len(fleets)} fleets, so its fleet count should be"
        text += f" {100 + len(fleets)}, not {stated:g}. All {len(fleets)} are read"
        # SAM does not read the count, so its users write anything there.
        found.append(
            caution("data", f"{text}: is that right?")
            if stated < 200
            else note("unused", f"{text}.")
        )
    return fleets


def _fleet(name: str, lines: _Lines, findings: list[str]) -> TuningSeries:
    years = lines.span("years")
    start, end = lines.row(4, f"the timing of {name}")[2:4]
    if not 0 <= start <= end <= 1:
        raise lines.error("the timing is not valid", "End the line with two shares of the year.")
    ages = lines.span("ages or -1 -1", optional=True)
    count = 1 + max(len(ages), 1)
    rows, lengths, numbers = lines.block(years, count, f"{name} in")
    if max(lengths) > min(lengths):
        findings.append(
            f"The rows of fleet {name} differ in length, as at line "
            f"{numbers[lengths.index(max(lengths))]}. The first {count} numbers of each are used."
        )
    elif lengths[0] > count:
        text = f"Fleet {name} has more columns than its header gives ages; the last are not used."
        findings.append(note("unused", text))
    rows = np.where(rows < 0, np.nan, rows)[..., None]
    effort = AgeTable(rows[:, :1], years, file=lines.file)
    return TuningSeries(
        name, effort, AgeTable(rows[:, 1:], years, ages or None, file=lines.file), (start, end)
    )
