"""The yearly series in a table: its columns, its rows under a run of years, or a long table's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mse.api.init.draft import Rivals
from mse.api.init.years import read_years, year_columns
from mse.findings import CHOICE, Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest
from mse.readers import headings
from mse.readers.header_rows import years_across
from mse.readers.headings import Meaning, meaning, says, unnumbered, words
from mse.readers.numbers import MISSING, NO_VALUE, is_number, readings
from mse.readers.tables import Table

_MOST_SERIES, _MOST_YEARS = 1000, 5000
_CODES = re.compile(r"(fleet|series|index|area|gear|survey|fishery|type|stock)( (id|no|code))?")
_ANNOTATED = re.compile(r"(\d[\d.,]*) ?(?:[(\[\u00b1]|\+/-| [a-zA-Z]).*")
CATCH, SUMMED = "catch", "catch, summed"
A_PART, OTHER_CATCH = "left out: it is a part of", "left out: another column is the catch"
"""The roles that the choice of the catch gives, and that the choice of indices goes by."""
Cell = tuple[int, int]
"""A row and a column of the table."""


@dataclass(eq=False)
class Series:
    """One series, and where in the table each year's value is."""

    heading: str
    name: str
    """What a scenario would call it."""
    table: Table
    cells: dict[int, Cell]
    years: range = range(0)
    """Those of the whole table."""
    stray: Cell | None = None
    """A cell that holds a value, but has no year."""
    role: str = ""
    caught: "Series | None" = None
    """Of effort: the catch that it took, if that is not the whole catch."""
    shared_heading: str = ""
    """The heading that others in its table have too, less any number that tells them apart."""

    @cached_property
    def meaning(self) -> Meaning:
        """Under "CPUE (CV)", cells such as "2.1 (0.2)" are still the index."""
        cells = [self.table.rows[row][column] for row, column in self.cells.values()]
        if _are_annotated(cells):
            return meaning(re.split(r"[(\[\u00b1]|\+/-", self.heading)[0])
        return meaning(self.heading)

    @property
    def is_catch(self) -> bool:
        """Whether it is the catch, or is summed into it."""
        return self.role in (CATCH, SUMMED)

    @property
    def column(self) -> int:
        """The first column of the table that holds any of it."""
        return min((column for _, column in self.cells.values()), default=0)

    @cached_property
    def values(self) -> Floats:
        """A rough reading, for comparing series: NaN wherever there is no number."""
        values = np.full(len(self.years), np.nan)
        for year, (row, column) in self.cells.items():
            cell = self.table.rows[row][column]
            found = readings(match[1] if (match := _ANNOTATED.fullmatch(cell)) else cell)
            value = found.get(self.table.decimal or ".", next(iter(found.values()), np.nan))
            values[year - self.years[0]] = value if abs(value) < 1e100 else np.nan
        return np.where(np.isin(values, NO_VALUE), np.nan, values)

    def read(self) -> tuple[Floats, list[int]]:
        """Its values, and the years in which a code such as -999 stands for none."""
        if self.stray:
            mend = "Give its year, or remove it if it is a total."
            raise self.table.error(*self.stray, "this value has no year", mend)
        values, coded = np.full(len(self.years), np.nan), []
        for year, (row, column) in sorted(self.cells.items()):
            if (cell := self.table.rows[row][column]).lower() in MISSING:
                continue
            value = self.table.number(row, column, cell)
            if value in NO_VALUE:
                coded.append(year)
            elif value < 0:
                mend = "Give a number of 0 or more, or leave the cell empty if there is no value."
                raise self.table.error(row, column, f"{cell} is negative", mend)
            else:
                values[year - self.years[0]] = value
        return values, coded

    def error(self, year: int, problem: str, mend: str) -> InputError:
        """An error about its value in a year."""
        if year in self.cells:
            return self.table.error(*self.cells[year], problem, mend)
        return InputError(f"'{self.heading}'", problem, mend, file=self.table.file)


@dataclass
class Sheet:
    """A table's series, and what became of its other columns."""

    table: Table
    series: list[Series] = field(default_factory=list)
    roles: dict[int, str] = field(default_factory=dict)
    """By position."""
    findings: list[Finding] = field(default_factory=list)

    @classmethod
    def of(cls, table: Table, year: str | None) -> "Sheet":
        """Find the years, which `year` may name, and then the series."""
        sheet = cls(table)
        across = years_across([table.heading(n) for n in range(len(table.header))])
        if across and year is None:
            sheet._from_rows(across)
        else:
            sheet._from_columns(year)
        years = [each for series in sheet.series for each in series.cells]
        if not years:
            mend = "Give it a column of catches, and one or more of indices."
            raise InputError("", "it has no series of numbers by year", mend, file=table.file)
        span = range(min(years), max(years) + 1)
        if span[-1] - span[0] > _MOST_YEARS:
            problem = f"its years run from {span[0]} to {span[-1]}"
            raise InputError("", problem, "Mend the one that is mistyped.", file=table.file)
        if span[-1] < 100:
            text = f"The years are {span[0]} to {span[-1]}, and are kept as they are."
            sheet.findings.append(note(CHOICE, text))
        for series in sheet.series:
            series.years = span
        sheet._settle_repeated_headings()
        return sheet

    @classmethod
    def beside(cls, table: Table, year: str | None) -> "Sheet":
        """A further table, whose years need not be headed as `year` says."""
        return cls.of(table, year if year and year in table else None)

    def joined(self, others: Sequence["Sheet"]) -> "Sheet":
        """This table with the series of others too. All are put on the same years."""
        series = [each for sheet in (self, *others) for each in sheet.series]
        first, last = min(x.years[0] for x in series), max(x.years[-1] for x in series)
        for each in (x for x in series if not set(x.years) & set(series[0].years)):
            problem = f"its years, {each.years[0]}-{each.years[-1]}, are not those of the catch"
            raise InputError("", problem, "Number the years alike.", file=each.table.file)
        for each in series:
            each.years = range(first, last + 1)
        return replace(self, series=series)

    def has(self, name: str) -> bool:
        """Whether a series goes by this name."""
        return bool(self._named(name))

    def _settle_repeated_headings(self) -> None:
        """Join a series that carries on in a second block, and number any other repeat."""
        alike: dict[str, list[Series]] = {}
        for series in list(self.series):
            same = alike.setdefault(series.heading, [])
            if len(same) == 1 and not same[0].cells.keys() & series.cells.keys():
                same[0].cells |= series.cells
                same[0].stray = same[0].stray or series.stray
                self.series.remove(series)
            else:
                same.append(series)
                series.heading += f" {len(same)}" * (len(same) > 1)
        for heading, same in alike.items():
            stem = unnumbered(heading, alike)
            if stem != heading and meaning(stem).kind == "error":
                for series in (*same, *alike.get(stem, [])):
                    series.shared_heading = stem
            elif len(same) > 1:
                for series in same:
                    series.shared_heading = heading

    def find(self, names: str | Sequence[str], role: str) -> list[Series]:
        """The series that an option names. One text may name several, with + or commas between."""
        found: list[Series] = []
        for name in [names] if isinstance(names, str) else map(str, names):
            parts = [name] if self._named(name) else re.split(r"[+,]", name)
            for part in parts:
                matches = self._named(part)
                if len(matches) > 1:
                    reason = f"'{part}' names several columns"
                    raise Rivals(role, [x.heading for x in matches], reason, self.table.file)
                if not matches:
                    problem = f"there is no column of numbers called '{part.strip()}'"
                    mend = suggest("", [f"'{each.heading}'" for each in self.series])
                    raise InputError(f"--{role}", problem, mend, file=self.table.file)
                found += matches
        return list(dict.fromkeys(found))

    def _named(self, name: str) -> list[Series]:
        plain = words(name)
        tests = (
            lambda x: x.heading.lower() == " ".join(name.lower().split()),
            lambda x: plain in (words(x.heading), words(x.name)),
            lambda x: plain == words(without_brackets(x.heading)),
            lambda x: words(x.heading).endswith(f" {plain}"),
        )
        matches = ([each for each in self.series if test(each)] for test in tests)
        return next(filter(None, matches), []) if name.strip() else []

    def _add(self, series: Series) -> None:
        if len(self.series) >= _MOST_SERIES:
            problem, mend = f"it has over {_MOST_SERIES} series", "Keep only those of one stock."
            raise InputError("", problem, mend, file=self.table.file)
        self.series.append(series)

    def _from_rows(self, years: dict[int, int]) -> None:
        """Each row is a series, named by the cells before the years."""
        table, group = self.table, ""
        first = min(years)
        for position in range(len(table.header)):
            if position in years and [*years.values()].count(years[position]) > 1:
                problem = f"{years[position]} heads more than one column"
                raise InputError("header", problem, "Give each year one.", file=table.file)
            if position not in years and any(table.cells(position)):
                self.roles[position] = "names of the rows" if position < first else "left out"
                if position >= first - 1 and re.search(r"\d{4}", table.heading(position)):
                    self.findings.append(
                        caution("unused", f"'{table.heading(position)}' is not one year: left out.")
                    )
        above = [""] * first
        for row, cells in enumerate(table.rows):
            labels = [cell for cell in cells[:first] if cell and not is_number(cell)]
            values = [cells[position] for position in years]
            if not (any(map(is_number, values)) or _are_annotated(values)):
                group = " ".join(labels) if not any(cells[first:]) else group
                continue
            if first > 1 and not cells[0] and above[0]:  # A label merged over several rows.
                labels.insert(0, above[0])
            above = cells[:first] if cells[:1] != [""] else above
            heading = _heading(labels) or f"row {table.lines[row]}"
            if meaning(heading).kind == "unknown" or says(headings.TOTAL, heading):
                heading = f"{group} {heading}".strip()
            self._add(Series(heading, heading, table, {y: (row, n) for n, y in years.items()}))

    def _from_columns(self, year: str | None) -> None:
        table = self.table
        own_year = year_columns(table, year, self.findings)
        years = {
            position: read_years(table, position, self.findings)
            for position in set(own_year.values())
        }
        self.roles |= dict.fromkeys(years, "year")
        others = [n for n in own_year if n not in years and any(table.cells(n))]
        numeric = [
            n
            for n in others
            if any(map(is_number, table.cells(n)))
            or _are_annotated(table.cells(n))
            or _is_meant_for_numbers(table, n)
        ]
        self.roles |= {n: "left out: it holds no numbers" for n in others if n not in numeric}
        labels: list[int] = []
        for position, own in years.items():
            labels += self._labels(position, own, others, numeric)
        self.roles |= dict.fromkeys(labels, "names of the series")
        for position in (n for n in numeric if n not in labels):
            self._split(position, years[own_year[position]], labels)
        for position in () if labels else set(others) - set(numeric):
            units = set(table.cells(position)) - {""}
            if says(headings.UNITS, table.heading(position)) and len(units) > 1:
                text = f"The units change within the table ({listed(sorted(units))})"
                self.findings.append(caution("data", f"{text}, and nothing is converted."))

    def _split(self, position: int, years: list[int | None], labels: list[int]) -> None:
        """Add a column's series: one, or one for each name in a long table."""
        table, found = self.table, dict[tuple[str, ...], Series]()
        # In a long table, a heading such as "value" adds nothing to the names in the rows.
        silent = labels and says(headings.VALUE, table.heading(position))
        own = [] if silent else [table.heading(position)]
        if labels:
            self.roles[position] = "values of the series"
        for row, (year, cells) in enumerate(zip(years, table.rows, strict=True)):
            if labels and cells[position].lower() in MISSING:
                continue
            key = tuple(cells[n] for n in labels)
            if key not in found:
                heading = _heading([*key, *own])
                name = table.header[position]
                name = name if name and not labels and heading.lower().startswith(name) else heading
                self._add(found.setdefault(key, Series(heading, name, table, {})))
            if year is not None:
                found[key].cells[year] = row, position
            elif is_number(cells[position]):
                found[key].stray = row, position
        # A long table's column that only describes each series, as its season may, is none itself.
        distinct = (
            {table.rows[row][position] for row, _ in x.cells.values()} for x in found.values()
        )
        if labels and all(len(cells) == 1 for cells in distinct):
            self.series = [each for each in self.series if each not in found.values()]
            self.roles[position] = "left out: it is constant within each series"

    def _labels(
        self, position: int, years: list[int | None], others: list[int], numeric: list[int]
    ) -> list[int]:
        """The columns that tell apart the rows of one year. There are none in a wide table."""
        table = self.table
        rows = [row for row, year in enumerate(years) if year is not None]

        def count(columns: list[int], by_year: bool) -> int:
            keys = (
                (years[n] if by_year else 0, *(table.rows[n][c] for c in columns)) for n in rows
            )
            return len(set(keys))

        if count([], True) == len(rows):
            return []
        texts = [
            n
            for n in others
            if n not in numeric or (_CODES.fullmatch(words(table.heading(n))) and n != numeric[-1])
        ]
        texts = [n for n in texts if 1 < count([n], False) <= len(rows) / 2]
        needed = list(texts)
        for column in reversed(texts):
            fewer = [n for n in needed if n != column]
            if count(fewer, True) == len(rows) and not says(headings.UNITS, table.heading(column)):
                needed = fewer
        seen: dict[tuple[object, ...], int] = {}
        for row in rows:
            if (
                first := seen.setdefault((years[row], *(table.rows[row][n] for n in needed)), row)
            ) != row:
                problem = f"{years[row]} is also on line {table.lines[first]}"
                mend = "Give each series one value a year: add up any months, quarters or ages."
                raise table.error(row, position, problem, mend)
        series = count(needed, False)
        return [n for n in texts if count([*needed, n], False) == series]


def without_brackets(heading: str) -> str:
    """A heading less what it has in brackets, such as its units."""
    return re.sub(r"[(\[].*?[)\]]", "", heading)


def _is_meant_for_numbers(table: Table, position: int) -> bool:
    """Whether a catch's or an index's cells start as numbers do, so that a fault is named."""
    headed = meaning(table.heading(position)).kind in ("catch", "index", "effort")
    return headed and any(cell[:1].isdigit() for cell in table.cells(position)[:_MOST_YEARS])


def _are_annotated(cells: list[str]) -> bool:
    """Whether most cells are a number with more after it, as "2.1 (0.2)" and "300 t" are."""
    filled = [cell for cell in cells[:_MOST_YEARS] if cell.lower() not in MISSING]
    return 2 * sum(bool(_ANNOTATED.fullmatch(cell)) for cell in filled) > len(filled)


def _heading(parts: list[str]) -> str:
    """One heading from several labels, with any units last."""
    parts = [part for part in dict.fromkeys(parts) if part]
    units = [x for x in parts[1:] if headings.is_unit(x) and not x.isdigit() and len(words(x)) > 0]
    named = " ".join(part for part in parts if part not in units)
    return f"{named} ({units[0].strip('()[]')})" if units else named
