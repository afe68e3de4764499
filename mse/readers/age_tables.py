"""Values by year and age, from long or wide tables."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.findings import caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.age_labels import age_of
from mse.readers.header_rows import years_across
from mse.readers.headings import SUMMARY, meaning, words
from mse.readers.numbers import MISSING, is_number, year_of
from mse.readers.size_limits import MOST_CELLS, too_large
from mse.readers.tables import Table

_NOT_AGES = re.compile(
    r"\b(cv|sd|se|sop|ssb|tsb|area|stock|fleet|sex|season|unit|source|notes?|comments?)\b"
)
_OF_AN_AGE = re.compile(r"\+|plus|re[ck][rl]u|juv|larva")
_SAMPLE_COLUMNS = ("sample", "iter")


@dataclass(frozen=True)
class AgeTable:
    """Values [year, age, sample], NaN where missing. Labels of None mean "the same for all"."""

    values: Floats
    years: Sequence[int] | None = None
    ages: Sequence[int] | None = None
    samples: Sequence[str] | None = None
    file: Path | None = None

    @property
    def last_year(self) -> int | None:
        """The last year that has any value."""
        known = np.flatnonzero(np.isfinite(self.values).any(axis=(1, 2)))
        return self.years[known[-1]] if self.years and known.size else None

    def on(self, years: Sequence[int], ages: Sequence[int]) -> Floats:
        """The values in these years and ages, [year, age, sample or 1]; NaN for any absent."""
        values = self.values
        for axis, (have, want) in enumerate(((self.years, years), (self.ages, ages))):
            if have is None:
                values = np.repeat(values, len(want), axis)
            else:
                padded = np.insert(values, len(have), np.nan, axis)
                values = padded.take([have.index(x) if x in have else -1 for x in want], axis)
        return values


def age_table(table: Table, columns: Sequence[str], findings: list[str] | None = None) -> AgeTable:
    """Read a table by year, by age or by both, and optionally by sample.

    A wide table has a column for each age, or for each year. In a long one, the values are in the
    first of `columns` that it has, or else in its only other column. A row or a column of numbers
    that is not used is refused, or else named in `findings`.
    """
    table, left_out = _keyed(table)
    sample = next((name for name in _SAMPLE_COLUMNS if name in table), None)
    keys = {"year": table.whole_numbers("year")} if "year" in table else {}
    if "age" in table:
        keys["age"] = _ages(table.cells("age"), lambda row, *words: table.error(row, "age", *words))
    taken = [table.position(name) for name in (*keys, *filter(None, [sample]))]
    others = [position for position in range(len(table.header)) if position not in taken]
    column = next((name for name in columns if name in table), None)
    across = "age" if "year" in keys else "year"
    label = age_of if across == "age" else _year
    spread = [position for position in others if label(table.heading(position)) is not None]
    totals = _totals([table.heading(position) for position in others]) if across == "age" else []
    spread = [position for position in spread if table.heading(position) not in totals]
    columns_of_values: list[str | int]
    if column is None and len(keys) == 1 and spread:
        left_out += _beside(table, across, spread, others, totals)
        columns_of_values, keys[across] = [*spread], _labels(table, across, spread)
    else:
        named = [table.header[position] for position in others if table.header[position]]
        name = column or (named if len(named) == 1 else columns)[0]
        columns_of_values, across = [name], ""
    cells = np.array([table.numbers(each, gaps=True) for each in columns_of_values]).T
    if left_out and findings is not None:
        doubtful = any(re.search(r"\(#.*\+|\(\D*\d{4}\)", each) for each in left_out)
        level = caution if doubtful else note  # As for "#8+" or "Total 2019".
        findings.append(level("unused", f"In {table.file.name}, not used: {listed(left_out)}."))

    years, ages = (sorted(set(keys[name])) if name in keys else None for name in ("year", "age"))
    samples, which = None, np.zeros(len(cells), dtype=int)
    if sample:
        samples = sorted(set(names := table.cells(sample)))
        which = np.array([*map({x: n for n, x in enumerate(samples)}.get, names)])
    shape = [len(labels or [0]) for labels in (years, ages, samples)]
    if math.prod(shape) > 2 * MOST_CELLS:
        raise too_large(f"{2 * MOST_CELLS // 10**6} million years, ages and samples", table.file)
    # The place of each row among the values, and then of each column within that.
    by_row, by_column = which, np.zeros(cells.shape[1], dtype=int)
    for name, labels, stride in (("year", years, shape[1] * shape[2]), ("age", ages, shape[2])):
        if labels and name == across:
            by_column = stride * np.searchsorted(labels, keys[name])
        elif labels:
            by_row = by_row + stride * np.searchsorted(labels, keys[name])
    firsts = np.unique(by_row, return_index=True)[1]
    for row in np.setdiff1d(np.arange(len(by_row)), firsts)[:1]:
        what = " and ".join(f"{key} {x[0 if key == across else row]}" for key, x in keys.items())
        raise table.error(row, next(iter(keys)), f"{what} is given twice", "Give it once.")
    values = np.full(shape, np.nan)
    values.flat[by_row[:, None] + by_column] = cells
    return AgeTable(values, years, ages, samples, table.file)


def _year(heading: str) -> int | None:
    """The year that heads a column. Made-up years may be small."""
    small = re.fullmatch(r"(?:year|[xy])?[ _.]?([0-9]{1,4})", heading.lower())
    return year_of(heading) or (int(small[1]) if small else None)


def _keyed(table: Table) -> tuple[Table, list[str]]:
    """The table with its years or its ages named, and without any totals; and what was left out."""
    header, left_out = list(table.header), list(table.passed_over)
    years = years_across(list(map(table.heading, range(len(header)))))
    first = table.cells(0)
    if years and "age" not in header and header[0] in ("", "year") and any(map(age_of, first)):
        header[0] = "age"
        table = table.take([n for n, row in enumerate(table.rows) if any(row[1:])])
    elif "year" not in table and "age" not in table:
        if not all(map(year_of, first)):
            mend = "Name the first column 'year' or 'age'."
            raise InputError("header", "there is no year or age column", mend, file=table.file)
        header[0] = "year"
    table = replace(table, header=header)
    if "age" in table and (totals := _totals(ages := table.cells("age"))):
        left_out += [f"line {table.lines[ages.index(x)]} ({x})" for x in totals]
        table = table.take([row for row, label in enumerate(ages) if label not in totals])
    return table, left_out


def _totals(labels: list[str]) -> list[str]:
    """The labels, such as "Total", "2+" or "1-8", that sum up ages which are also given apart."""
    found = {x: age_of(SUMMARY.sub("", x.lower()).strip()) for x in dict.fromkeys(labels)}
    single = {
        each.age for each in found.values() if each and each.age is not None and not each.plus
    }
    return [
        label
        for label, each in found.items()
        if (each is None and SUMMARY.match(words(label)))
        or (each and each.plus and each.age in single and each.age != max(single))
    ]


def _ages(labels: list[str], error: Callable[[int, str, str], InputError]) -> list[int]:
    """The age that each label names. A plus group must be the oldest."""
    found = {label: age_of(label) for label in dict.fromkeys(labels)}
    oldest = max(
        (x.age for x in found.values() if x and x.age is not None and not x.plus), default=-1
    )
    ages = {}
    for label, each in found.items():
        if each is None or (each.age is None and oldest < 0):
            mend = "Give the age alone, as in 3, or 8+ for a plus group."
            raise error(labels.index(label), f"'{label}' is not an age", mend)
        follows = each.above and each.age == oldest
        ages[label] = oldest + 1 if follows or each.age is None else each.age
    for label, each in found.items():
        if each and each.plus and ages[label] < max(ages.values()):
            mend = "Give each age apart, with only the oldest pooled."
            raise error(labels.index(label), f"'{label}' pools ages, but is not the oldest", mend)
    return [ages[label] for label in labels]


def _labels(table: Table, across: str, spread: list[int]) -> list[int]:
    """The age or the year of each column of a wide table."""
    headings = [table.heading(position) for position in spread]

    def error(column: int, problem: str, mend: str) -> InputError:
        return InputError(f"column '{headings[column]}'", problem, mend, file=table.file)

    labels = _ages(headings, error) if across == "age" else [_year(x) or 0 for x in headings]
    for column, label in enumerate(labels):
        if label in labels[:column]:
            raise error(column, f"{across} {label} is given twice", "Give it once.")
    return labels


def _beside(
    table: Table, across: str, spread: list[int], others: list[int], totals: list[str]
) -> list[str]:
    """The other columns of numbers in a wide table. One that may be an age or a year is refused."""
    filled = [n for n in others if n in spread or any(map(is_number, table.cells(n)))]
    near = filled[max(filled.index(spread[0]) - 1, 0) : filled.index(spread[-1]) + 2]
    rest = [position for position in filled if position not in spread]
    for position in (n for n in rest if n and n in near):
        heading = table.heading(position)
        if heading not in totals and _may_be_one(heading):
            example = "3, or 8+ for a plus group" if across == "age" else "2003"
            raise InputError(
                f"column '{heading}'",
                f"it holds numbers, but its heading names no {across}",
                f"Head it as in {example}; or remove it.",
                file=table.file,
            )
    return [f"column '{table.heading(position)}'" for position in rest]


def _may_be_one(heading: str) -> bool:
    """Whether a heading that is not plainly an age or a year could still be meant for one."""
    text = words(re.sub(r"[(\[].*", "", heading))
    if _OF_AN_AGE.search(heading.lower()) or len(re.findall(r"\d+", text)) == 1:
        return True
    is_period = re.search(r"\d ?[-\u2013] ?\d", heading)
    known = is_period or SUMMARY.match(text) or _NOT_AGES.search(text)
    return not known and (
        meaning(heading).kind in ("unknown", "error") or heading.lower() in MISSING
    )
