"""Tables of numbers under a header row. Every cell keeps its line number, for errors."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest
from mse.readers.numbers import MISSING, label, readings, year_label

_UNITS = re.compile(r" ?[(\[].*[)\]]$")


@dataclass(frozen=True)
class Table:
    """Rows of text. Column names are matched whatever their case, with or without their (units).

    A column may also be given by its position.
    """

    file: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    decimal: str | None = "."
    """The decimal mark, or None where the table leaves it in doubt."""
    headings: tuple[str, ...] = ()
    """Each column's heading as it is written, from all the rows of the header."""
    passed_over: tuple[str, ...] = ()
    """The rows of numbers that were left out: totals, means and comments."""

    def heading(self, position: int) -> str:
        """What to call a column in a message."""
        return (self.headings or self.header)[position] or f"column {position + 1}"

    def __contains__(self, column: str) -> bool:
        return bool(self._matches(column))

    def _matches(self, column: str) -> list[int]:
        name = " ".join(column.lower().split())
        names = self.header if name in self.header else [_UNITS.sub("", x) for x in self.header]
        return [position for position, each in enumerate(names) if each == name]

    def error(self, row: int, column: str | int, problem: str, mend: str) -> InputError:
        """An error about one cell."""
        name = self.heading(column) if isinstance(column, int) else column
        return InputError(f"line {self.lines[row]}, column '{name}'", problem, mend, file=self.file)

    def position(self, column: str | int) -> int:
        """Where a column is."""
        if isinstance(column, int):
            return column
        matches = self._matches(column)
        if not matches:
            mend = f"Add it, or correct the name. {suggest(column, filter(None, self.header))}"
            raise InputError("header", f"there is no column '{column}'", mend, file=self.file)
        if len(matches) > 1:
            problem = f"there is more than one column '{column}'"
            raise InputError("header", problem, "Rename all but one.", file=self.file)
        return matches[0]

    def cells(self, column: str | int) -> list[str]:
        """The text of a column."""
        position = self.position(column)
        return [row[position] for row in self.rows]

    def number(self, row: int, column: str | int, cell: str) -> float:
        """The number, of either sign, that a cell holds."""
        found = readings(cell)
        values = {found[self.decimal]} if self.decimal in found else set(found.values())
        if len(values) > 1:
            mend = 'Set decimal = "." or "," at the top of the scenario, or give --decimal.'
            raise self.error(
                row,
                column,
                f"'{cell}' is ambiguous: it may be {found['.']:g} or {found[',']:g}",
                mend,
            )
        if not values or not np.isfinite(min(values)):
            raise self.error(
                row, column, f"'{cell}' is not a number", "Write a number alone, as in 1234.5."
            )
        if self.decimal is None and len(found) == 1:
            problem = f"'{cell}' has one decimal mark, and another cell has the other"
            raise self.error(row, column, problem, "Use points throughout, or commas.")
        return values.pop()

    def numbers(self, column: str | int, *, gaps: bool = False, zeros: bool = True) -> Floats:
        """A column of numbers, none negative. Missing cells are NaN, if `gaps` allows them."""
        values = np.full(len(self.rows), np.nan)
        for row, cell in enumerate(self.cells(column)):
            if cell.lower() in MISSING:
                if not gaps:
                    mend = "Give it, or your best estimate. Write 0 only if it was truly 0."
                    raise self.error(row, column, "the value is missing", mend)
                continue
            values[row] = self.number(row, column, cell)
            if values[row] < 0 or (values[row] == 0 and not zeros):
                mend = f"Give a number {'of 0 or more' if zeros else 'above 0'}"
                mend += ", or leave the cell empty if there is no value." if gaps else "."
                raise self.error(
                    row, column, f"{cell} is {'negative' if values[row] else 'zero'}", mend
                )
        return values

    def whole_numbers(self, column: str) -> list[int]:
        """A column of years, ages or other counts."""
        bare = year_label if column.lower() == "year" else label
        plain = [[bare(cell)] for cell in self.cells(column)]
        values = replace(self, header=[column.lower()], rows=plain).numbers(column)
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
