"""The sections of a Report.sso, and the tables in them."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.findings import listed
from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError

COPY_AGAIN = "Copy the whole report again, or run SS3 again."
_SWITCH_ON = "Copy the whole report, or run SS3 with full detail (1) on that line of starter.ss."
_MISSING = re.compile(r"(?i)_|-|na|[-+]?(nan(\(ind\))?|inf|1\.#\w+)")
_MOST_NOTES = 120  # Lines between a section's title and its header.
_SAME = {"gender": "sex", "year": "yr", "gpattern": "gp", "yr.s": "time", "yr.frac": "time"}


@dataclass(frozen=True)
class Table:
    """The rows of a section. Headings are in lower case, and under their newest names."""

    file: Path
    section: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def error(self, problem: str, row: int | None = None, mend: str = COPY_AGAIN) -> InputError:
        """An error that names the section, and the line of any row."""
        line = "" if row is None else f", line {self.lines[row]}"
        return InputError(f"section {self.section}{line}", problem, mend, file=self.file)

    def where(self, keep: Sequence[bool] | np.ndarray) -> "Table":
        """Some of the rows."""
        kept = np.flatnonzero(keep).tolist()
        return replace(self, rows=[self.rows[n] for n in kept], lines=[self.lines[n] for n in kept])

    def whole(self) -> "Table":
        """The same table, given that each row has a cell for each heading."""
        for row, cells in enumerate(self.rows):
            if len(cells) != len(self.header):
                raise self.error(f"it has {len(cells)} values, not {len(self.header)}", row)
        return self

    def words(self, name: str) -> list[str]:
        """A column as text."""
        if name not in self.header:
            raise self.error(
                f"it has no column '{name}'", mend="Give a report of SS3 3.24 or 3.30."
            )
        position = self.header.index(name)
        return [cells[position] if position < len(cells) else "_" for cells in self.rows]

    def numbers(self, name: str, gaps: bool = False) -> Floats:
        """A column. With `gaps`, a missing value is NaN."""
        return self._parse([[cell] for cell in self.words(name)], 1, gaps)[:, 0]

    def integers(self, name: str) -> Integers:
        """A column of years, or of the numbers of areas and the like."""
        values = self.numbers(name)
        for row in np.flatnonzero((values != values.round()) | (abs(values) > 1e6))[:1]:
            raise self.error(f"{values[row]:g} is not allowed as '{name}'", row)
        return values.astype(int)

    @property
    def ages(self) -> int:
        """The number of ages, which start at 0 and head the last columns."""
        count = int(self.header[-1]) + 1 if self.header[-1].isdecimal() else 0
        if not 1 < count < len(self.header) or self.header[-count] != "0":
            raise self.error("its header does not end with the ages")
        return count

    def by_age(self, ages: int, gaps: bool = False) -> Floats:
        """The last columns, [row, age]."""
        if self.ages != ages:
            raise self.error(f"it has {self.ages} ages, not {ages}")
        return self._parse([cells[-ages:] for cells in self.whole().rows], ages, gaps)

    def _parse(self, cells: list[list[str]], width: int, gaps: bool) -> Floats:
        try:
            values = np.array(cells, dtype=float).reshape(-1, width)
        except ValueError:
            values = np.array(
                [[self._number(x, row) for x in own] for row, own in enumerate(cells)]
            )
        values[~np.isfinite(values)] = np.nan
        for row in np.flatnonzero(np.isnan(values).any(axis=1) & (not gaps))[:1]:
            raise self.error("a value is missing", row, "See whether that run of SS3 failed.")
        return values

    def _number(self, cell: str, row: int) -> float:
        try:
            return np.nan if _MISSING.fullmatch(cell) else float(cell)
        except ValueError:
            raise self.error(f"'{cell[:40]}' is not a number", row) from None


class Sections:
    """Where some sections start in a report."""

    def __init__(self, text: str, file: Path, names: Collection[str]) -> None:
        self.file, self._text, self._starts = file, text, dict[str, int]()
        for title in re.finditer(rf"\n[ \t]*({'|'.join(names)})(?=\s)", text):
            self._starts.setdefault(title[1], title.start(1))

    def __contains__(self, name: str) -> bool:
        return name in self._starts

    def require(self, *names: str) -> None:
        """Refuse a report that lacks any of these, naming first one in which it ends."""
        if missing := [name for name in names if name not in self]:
            for name in sorted(self._starts, key=self._starts.__getitem__)[-1:]:
                if not re.search(r"\n[ \t]*(#[^\n]*)?\n", self._text[self._starts[name] :]):
                    raise self._cut_short(name, f", and lacks {listed(missing)}")
            problem = "it is not there, so the report is cut short or has it switched off"
            more = f". So too with {listed(missing[1:])}" if missing[1:] else ""
            raise InputError(f"section {missing[0]}", problem + more, _SWITCH_ON, file=self.file)

    def _cut_short(self, name: str, more: str = "") -> InputError:
        problem = f"the report ends within it{more}"
        return InputError(f"section {name}", problem, COPY_AGAIN, file=self.file)

    def lines(self, name: str) -> Iterator[tuple[int, list[str]]]:
        """The number and the words of each line, from a section's title on. The reader of these
        is to stop before the report does.
        """
        self.require(name)
        text, start = self._text, self._starts[name]
        for number in itertools.count(text.count("\n", 0, start) + 1):
            if (end := text.find("\n", start)) < 0:
                raise self._cut_short(name)
            yield number, text[start:end].split()
            start = end + 1

    def table(self, name: str, *headings: str, starting: Collection[str] | None = None) -> Table:
        """A section's table, whose header has these headings. It ends at a blank line or a `#`.

        With `starting`, only the rows that start with one of those words are kept.
        """
        lines = self.lines(name)
        for _, words in itertools.islice(lines, _MOST_NOTES):
            header = [_SAME.get(word, word) for word in map(str.lower, words)]
            if set(headings) <= set(header):
                break
        else:
            raise InputError(f"section {name}", "it has no table", _SWITCH_ON, file=self.file)
        table = Table(self.file, name, header, [], [])
        for number, words in lines:
            if not words or words[0].startswith("#"):
                break
            if starting is None or words[0] in starting:
                table.rows.append(words)
                table.lines.append(number)
        return table
