"""Values by year and age, from long or wide tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mse.arrays import Floats
from mse.errors import InputError
from mse.io.numbers import label
from mse.io.tables import Table

_LABEL = re.compile(r"(?:age|year|[axy])?[ _.]?(\d{1,4})\s?\+?")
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


def age_table(table: Table, columns: Sequence[str]) -> AgeTable:
    """Read a table by year, by age or by both, and optionally by sample.

    A wide table has a column for each age, or for each year. In a long one, the values are in the
    first of `columns` that it has, or else in its only other column.
    """
    sample = next((name for name in _SAMPLE_COLUMNS if name in table), None)
    keys = {name: table.whole_numbers(name) for name in ("year", "age") if name in table}
    if not keys:
        mend = "Name the first column 'year' or 'age'."
        raise InputError("header", "there is no year or age column", mend, file=table.file)
    others = [name for name in table.header if name and name not in (*keys, sample)]
    spread = {name: int(match[1]) for name in others if (match := _LABEL.fullmatch(label(name)))}
    column = next((name for name in columns if name in table), None)
    if column is None and len(keys) == 1 and spread:
        across = "age" if "year" in keys else "year"
        cells = np.concatenate([table.numbers(name, gaps=True) for name in spread])
        keys = {name: labels * len(spread) for name, labels in keys.items()}
        keys[across] = np.repeat(list(spread.values()), len(table.rows)).tolist()
    else:
        cells = table.numbers(column or (others if len(others) == 1 else columns)[0], gaps=True)

    rows = np.arange(len(cells)) % len(table.rows)
    years, ages = (sorted(set(keys[name])) if name in keys else None for name in ("year", "age"))
    samples, which = None, np.zeros(len(cells), dtype=int)
    if sample:
        names, which = np.unique(np.array(table.cells(sample))[rows], return_inverse=True)
        samples = names.tolist()
    place = [
        np.searchsorted(labels, keys[name]) if labels else np.zeros_like(which)
        for name, labels in (("year", years), ("age", ages))
    ]
    values = np.full([len(labels or [0]) for labels in (years, ages, samples)], np.nan)
    flat = np.ravel_multi_index((*place, which), values.shape)
    for cell in np.setdiff1d(np.arange(len(flat)), np.unique(flat, return_index=True)[1])[:1]:
        what = " and ".join(f"{name} {labels[cell]}" for name, labels in keys.items())
        raise table.error(rows[cell], next(iter(keys)), f"{what} is given twice", "Give it once.")
    values.flat[flat] = cells
    return AgeTable(values, years, ages, samples, table.file)
