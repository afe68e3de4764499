"""Tables of numbers under a header row. Every cell keeps its line number, for errors."""

import csv
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mse.arrays import Floats
from mse.errors import InputError, suggest

MISSING = frozenset({"", "-", "na", "n/a", "nan"})
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Rows of text. Column names are matched whatever their case."""

    file: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def __contains__(self, column: str) -> bool:
        return column.strip().lower() in self.header

    def error(self, row: int, column: str, problem: str, mend: str) -> InputError:
        """An error about one cell."""
        return InputError(
            f"line {self.lines[row]}, column '{column}'", problem, mend, file=self.file
        )

    def cells(self, column: str) -> list[str]:
        """The text of a column."""
        name = column.strip().lower()
        if name not in self.header:
            mend = f"Add it, or correct the name. {suggest(name, self.header)}"
            raise InputError("header", f"there is no column '{column}'", mend, file=self.file)
        if self.header.count(name) > 1:
            problem = f"there is more than one column '{column}'"
            raise InputError("header", problem, "Rename all but one.", file=self.file)
        return [row[self.header.index(name)] for row in self.rows]

    def numbers(self, column: str, *, gaps: bool = False, zeros: bool = True) -> Floats:
        """A column of numbers, none negative. Missing cells are NaN, if `gaps` allows them."""
        values = np.full(len(self.rows), np.nan)
        for row, cell in enumerate(self.cells(column)):
            if cell.lower() in MISSING:
                if not gaps:
                    raise self.error(
                        row, column, "the value is missing", "Give a number; 0 if none."
                    )
                continue
            if not _NUMBER.fullmatch(cell) or not np.isfinite(float(cell)):
                mend = "Write digits and a decimal point alone, as in 1234.5."
                raise self.error(row, column, f"'{cell}' is not a number", mend)
            values[row] = float(cell)
            if values[row] < 0 or (values[row] == 0 and not zeros):
                mend = f"Give a number {'of 0 or more' if zeros else 'above 0'}"
                mend += ", or leave the cell empty if there is no value." if gaps else "."
                raise self.error(
                    row, column, f"{cell} is {'negative' if values[row] else 'zero'}", mend
                )
        return values

    def whole_numbers(self, column: str) -> list[int]:
        """A column of years, ages or other counts."""
        plain = [[cell.removesuffix("+").strip()] for cell in self.cells(column)]  # As in "11+".
        values = replace(self, header=[column], rows=plain).numbers(column)
        for row in np.flatnonzero((values % 1 != 0) | (values > 1e9)).tolist():
            problem = f"{values[row]:g} is not a whole number in range"
            raise self.error(row, column, problem, f"Give the {column} alone.")
        return [int(value) for value in values]

    def take(self, rows: list[int]) -> "Table":
        """Some of the rows, in the order given."""
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def by_year(self) -> tuple[range, "Table"]:
        """The years and the rows in their order, given one row for each year and no gaps."""
        years = self.whole_numbers("year")
        order = sorted(range(len(years)), key=years.__getitem__)
        for before, row in pairwise(order):
            last, year = years[before], years[row]
            if year == last:
                problem = f"{year} is also on line {self.lines[before]}"
                raise self.error(row, "year", problem, "Give each year one row.")
            if year > last + 1:
                absent = f"{last + 1}" if year == last + 2 else f"each of {last + 1}-{year - 1}"
                problem = f"there is a gap in the years, from {last} to {year}"
                raise self.error(row, "year", problem, f"Add a row for {absent}.")
        return range(min(years), max(years) + 1), self.take(order)


def parse_table(text: str, file: Path) -> Table:
    """Split text at commas, semicolons, tabs or spaces. Lines that start with # are comments."""
    kept = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;"') and not line.lstrip(' "').startswith("#")
    ]
    if len(kept) < 2 or "\0" in text:
        mend = "Save it as CSV, with a header row and then the data."
        raise InputError("", "it holds no table", mend, file=file)
    delimiter = next((mark for mark in "\t;," if mark in kept[0][1]), None)

    def split(line: str) -> list[str]:
        cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
        return [cell.strip() for cell in cells]

    header, *rows = (split(line) for _, line in kept)
    lines = [number for number, _ in kept[1:]]
    for number, row in zip(lines, rows, strict=True):
        if len(row) < len(header) or any(row[len(header) :]):
            problem = f"it has {len(row)} cells, but the header has {len(header)}"
            mend = "Give every column a cell, with NA for no value, and no commas within numbers."
            raise InputError(f"line {number}", problem, mend, file=file)
    return Table(file, [name.lower() for name in header], rows, lines)
