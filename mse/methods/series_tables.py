"""A user's tables as the arguments of a desk method that joins its series by year."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from mse.ground.errors import InputError
from mse.methods import series_headings
from mse.readers.headings import SUMMARY, words
from mse.readers.numbers import MISSING, is_number, year_of
from mse.readers.tables import Table

_CLASS = re.compile(
    r"(?i)(?P<over>>=?|\u2265)? *(?P<lower>[\d.,]+) *"
    r"(?:[-\u2013] *(?P<upper>\d+(?:[.,]\d+)?)|(?P<plus>\+|plus))? *(?:\(?(?P<unit>[cm]m)\)?)?"
)
_SUM_OF_ROWS = re.compile(r"(?:both|combined|all)(?: \w+)?|sexes combined|m (?:/ )?f|f (?:/ )?m")
_CATEGORY = re.compile(r"quarter|season|month|area|division|sex|fleet|gear|metier|category|country")
log = logging.getLogger("mse")


def find(table: Table, name: str) -> int | None:
    """The position of the column that holds an argument, if one does."""
    found = [n for n, x in enumerate(table.header) if series_headings.read(x).series == name]
    if len(found) > 1:
        problem = (
            f"'{table.heading(found[0])}' and '{table.heading(found[1])}' could each be the {name}"
        )
        raise InputError("header", problem, "Rename or remove one.", file=table.file)
    return found[0] if found else None


def by_year(table: Table, names: Iterable[str], units: dict[float, str]) -> dict[str, Any]:
    """Each series that it has. `units` gathers those of the weights in all the tables."""
    columns = {name: at for name in names if (at := find(table, name)) is not None}
    if not columns:
        mend = (
            f"Name a column as one of: {', '.join(names)}. Lengths need year, length and numbers."
        )
        raise InputError("header", "this method takes none of its columns", mend, file=table.file)
    for at in (at for name, at in columns.items() if name in series_headings.WEIGHTS):
        series_headings.check_weight(table.heading(at), units, table.file)
    years = table.whole_numbers("year")
    for row, year in enumerate(years):
        if (first := years.index(year)) < row:
            problem = f"{year} is also on line {table.lines[first]}"
            raise table.error(row, "year", problem, "Give each year one row.")
    if others := _others(table, [table.position("year"), *columns.values()]):
        log.warning("These columns are not used: %s.", ", ".join(map(table.heading, others)))
    return {
        name: dict(zip(years, table.numbers(at, gaps=True), strict=True))
        for name, at in columns.items()
    }


def has_lengths(table: Table) -> bool:
    """Whether it has a column of length classes, or a column for each."""
    return find(table, "length") is not None or len(_classes_across(table)) > 1


def at_length(table: Table) -> dict[str, Any]:
    """The columns year, length and numbers, from a long table or a wide one. A blank is no fish."""
    length, numbers = find(table, "length"), find(table, "numbers")
    if length is not None:  # A row of totals may lie under the classes.
        labels = enumerate(table.cells(length))
        table = table.take([row for row, cell in labels if not SUMMARY.fullmatch(words(cell))])
    if length is None and (spread := _classes_across(table)):
        keys = {"year": np.array(table.whole_numbers("year"))[:, None]}
        keys["length"] = np.array([table.number(0, at, _class(table.heading(at))) for at in spread])
        used = [table.position("year"), *spread]
    elif length is not None and "year" not in table:
        spread = [at for at in _others(table, [length]) if year_of(table.heading(at)) is not None]
        keys = {"length": _lengths(table, length)[:, None]}
        keys["year"], used = (
            np.array([year_of(table.heading(at)) for at in spread]),
            [length, *spread],
        )
    elif length is not None and numbers is not None:
        keys = {"year": np.array(table.whole_numbers("year"))[:, None]}
        keys["length"], spread = _lengths(table, length)[:, None], [numbers]
        used = [table.position("year"), length, numbers]
    else:
        spread = []
    if not spread:
        mend = "Give the columns year, length and numbers; or a column for each year or class."
        raise InputError("header", "it is not a table of numbers at length", mend, file=table.file)
    _check_others(table, _others(table, used), [at for at in used if at not in spread])
    fish = np.nan_to_num([table.numbers(at, gaps=True) for at in spread]).T
    across = [table.heading(at) for at in spread]
    classes = np.array(across) if length is None else np.array(table.cells(length))[:, None]
    cells = (
        np.broadcast_to(x, fish.shape)[fish > 0] for x in (keys["year"], keys["length"], classes)
    )
    _check_classes(table, zip(*cells, strict=True))
    return {
        name: np.broadcast_to(x, fish.shape).ravel()
        for name, x in (keys | {"numbers": fish}).items()
    }


def _check_classes(table: Table, classes: Iterable[tuple[int, float, str]]) -> None:
    """Refuse different units, and overlaps within a year. Each class is (year, length, label)."""
    by_year: dict[int, list[tuple[float, float, str]]] = {}
    units: dict[str, str] = {}
    for year, lower, label in dict.fromkeys(classes):
        if found := _CLASS.fullmatch(label.strip()):
            upper = float(found["upper"].replace(",", ".")) if found["upper"] else lower
            upper = np.inf if found["over"] or found["plus"] else upper
            by_year.setdefault(year, []).append((lower, upper, label))
            if found["unit"]:
                units.setdefault(found["unit"].lower(), label)
    if len(units) > 1:
        problem = "the classes '{}' and '{}' are in different units".format(*units.values())
        raise InputError("length", problem, "Give them all in one.", file=table.file)
    for year, own in by_year.items():
        for (start, end, label), (lower, upper, other) in pairwise(sorted(own)):
            if start < lower < end or (start == lower and end != upper):
                problem = f"in {year}, the class '{label}' overlaps '{other}'"
                mend = "Remove any total, and give classes that do not overlap."
                raise InputError("length", problem, mend, file=table.file)


def _check_others(table: Table, others: Sequence[int], keys: Sequence[int]) -> None:
    """The rows of a year and length are summed, so the other columns may only tell them apart."""
    places = list(zip(*map(table.cells, keys), strict=True))
    for at in others:
        cells, heading = table.cells(at), words(table.heading(at))
        filled = [cell for cell in cells if cell.lower() not in MISSING]
        harmless = _CATEGORY.search(heading) or SUMMARY.fullmatch(heading)
        if filled and all(map(is_number, filled)) and not harmless:
            problem = f"the column '{table.heading(at)}' has numbers, but is not read"
            mend = "If they are fish, give them a class or rows of their own; or else remove it."
            raise InputError("header", problem, mend, file=table.file)
        totals = [row for row, cell in enumerate(cells) if SUMMARY.fullmatch(words(cell))]
        # "All" or "Both" may be all that a year has, so it is a total only beside other rows.
        joint = {row for row, cell in enumerate(cells) if _SUM_OF_ROWS.fullmatch(words(cell))}
        divided = {place for row, place in enumerate(places) if row not in joint}
        totals = totals or sorted(row for row in joint if places[row] in divided)
        if 0 < len(totals) < len(cells):
            mend = "Remove those rows, or all the others, as the fish would be counted twice."
            raise table.error(totals[0], at, f"'{cells[totals[0]]}' looks like a total", mend)
    if others := [at for at in others if not SUMMARY.fullmatch(words(table.heading(at)))]:
        text = "In %s, the rows of a year and length are summed, whatever their %s."
        log.info(text, table.file.name, ", ".join(map(table.heading, others)))


def _class(label: str) -> str:
    """The lower bound of a class, such as "20-24", "40+" or "20 cm"."""
    found = _CLASS.fullmatch(label.strip())
    return found["lower"] if found else label


def _lengths(table: Table, at: int) -> Any:
    rows = [[_class(cell)] for cell in table.cells(at)]
    return replace(table, header=[table.header[at]], rows=rows, headings=()).numbers(0)


def _classes_across(table: Table) -> list[int]:
    if "year" not in table:
        return []
    return [at for at in range(len(table.header)) if is_number(_class(table.heading(at)))]


def _others(table: Table, used: Sequence[int]) -> list[int]:
    return [at for at, heading in enumerate(table.header) if heading and at not in used]
