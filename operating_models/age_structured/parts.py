"""Tables by year and age that have a column of fleets, or of sexes."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mse.findings import caution
from mse.ground.errors import InputError, suggest
from mse.readers.age_tables import AgeTable, age_table
from mse.readers.tables import Table

COLUMNS = "sex", "fleet"
_OF_A_FLEET = re.compile(r"f|catch_\w+|landings_\w+|discard_\w+|landed_fraction")
_TOTAL = re.compile(r"(?i)total|sum|all|both|combined")


def labels(table: Table, column: str, findings: list[str]) -> list[str]:
    """The fleets or the sexes of a table; none, if it has only one row for each year and age."""
    keys = [name for name in ("year", "age", "sample", "iter") if name in table]
    rows = list(zip(*map(table.cells, keys), strict=True))
    cells = table.cells(column) if column in table else []
    found = [label for label in dict.fromkeys(cells) if label]
    if keys and len(set(rows)) == len(rows):
        text = (
            f"In {table.file.name}, the column '{column}' is not used, as each year and age has "
            f"one row. To keep them apart, give each {column} a row for all, with 0 for no F."
        )
        findings += [caution("unused", text)] * (len(found) > 1)
        return []
    for label in (x for x in found if _TOTAL.fullmatch(x) and len(found) > 1):
        mend = "Remove those rows, as they would be counted twice; or rename it."
        raise table.error(cells.index(label), column, f"'{label}' looks like a total", mend)
    counts = Counter(filter(None, cells)).most_common()
    if counts and counts[-1][1] < counts[0][1] / 2:
        (usual, most), (label, fewest) = counts[0], counts[-1]
        problem = f"'{label}' has only {fewest} rows, and '{usual}' has {most}"
        mend = "Correct its name; or give it every year and age, with 0 for no F."
        raise table.error(cells.index(label), column, problem, mend)
    return found


def part_of(
    table: Table,
    key: str,
    columns: Sequence[str],
    part: Mapping[str, str],
    known: Mapping[str, Sequence[str]],
    findings: list[str],
) -> AgeTable:
    """The values of `key` for one sex and fleet, of those `known`.

    A row that names none holds for all. What belongs to the stock may stand in any fleet's rows.
    """
    split = [name for name in COLUMNS if name in table and known[name]]
    if not split:
        return age_table(table, columns, findings)
    cells, choices = list(zip(*map(table.cells, split), strict=True)), []
    for name in split:
        for row, label in enumerate(table.cells(name)):
            if label and label not in known[name]:
                source = "numbers" if name == "sex" else "f"
                problem = f"the table of {source} has no {name} '{label}'"
                raise table.error(row, name, problem, suggest(label, known[name]))
        shared = name == "fleet" and not _OF_A_FLEET.fullmatch(key)
        choices.append(["", *(known[name] if shared else [part[name]])])
    kept = [n for n in range(len(table.header)) if n not in map(table.position, split)]
    bare = replace(
        table,
        header=[table.header[n] for n in kept],
        rows=[[row[n] for n in kept] for row in table.rows],
        headings=tuple(table.heading(n) for n in kept),
    )
    found = []
    for group in itertools.product(*choices):
        if rows := [row for row, own in enumerate(cells) if own == group]:
            own = age_table(bare.take(rows), columns, findings)
            # Numbers and F add up, so a row for all would be counted once for each.
            summed = {"numbers": "sex", "f": "fleet"}.get(key)
            if summed in split and not group[split.index(summed)] and own.last_year:
                raise table.error(
                    rows[0], summed, "it is empty", f"Name the {summed} of its {key}."
                )
            found.append(own)
    if not found:
        raise InputError(key, "there are no rows", "Give them, with 0 for no F.", file=table.file)
    return _merged(key, found)


def _merged(key: str, tables: list[AgeTable]) -> AgeTable:
    """One table from several, which must agree wherever they overlap."""
    first = tables[0]
    if any(each.samples != first.samples for each in tables):
        mend = "Give each the same samples."
        raise InputError(key, "its fleets or sexes differ in their samples", mend, file=first.file)
    years = first.years and sorted({year for each in tables for year in each.years or ()})
    ages = first.ages and sorted({age for each in tables for age in each.ages or ()})
    values = np.array([each.on(years or [0], ages or [0]) for each in tables])
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    for year, age, _ in np.argwhere(high - low > 1e-6 * abs(high))[:1]:
        where = [f"{years[year]}"] if years else []
        where += [f"age {ages[age]}"] if ages else []
        mend = "Give it once, or the same in each fleet's row."
        raise InputError(key, f"its rows for {', '.join(where)} disagree", mend, file=first.file)
    return replace(first, values=high, years=years, ages=ages)
