"""Which rows of a table are its header, and the heading that they give each column."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from mse.readers.age_labels import age_of
from mse.readers.headings import AGE, TIME, TOTAL, VALUE, YEAR, is_unit, meaning, says
from mse.readers.numbers import MISSING, is_number, year_of
from mse.readers.size_limits import Row

Rows = list[Row]
Finder = Callable[[list[str]], bool]
TOP = 40  # The header is among the first so many rows.


class Header(NamedTuple):
    """`names` are what a scenario calls the columns, and `headings` all that is written of them."""

    names: list[str]
    headings: list[str]
    key: int | None
    """The position of the column of years, or else of ages."""
    series_in_rows: bool
    """Whether the years run across, and the rows are not known to be ages."""


def years_across(cells: list[str]) -> dict[int, int]:
    """The year at each position of a row, if it is mostly a run of years."""
    years = {position: year for position, cell in enumerate(cells) if (year := year_of(cell))}
    steps = [after - before for before, after in pairwise(years.values())]
    in_order = len(steps) > 1 and 2 * max(steps.count(1), steps.count(-1)) > len(steps)
    return years if in_order else {}


def _names(cells: list[str]) -> list[str]:
    names = [cell.lower() for cell in cells]
    for name, pattern in (("year", YEAR), ("age", AGE)):
        found = [position for position, cell in enumerate(cells) if says(pattern, cell)]
        if name not in names and len(found) == 1:
            names[found[0]] = name
    return names


def _key(cells: list[str], patterns: tuple[re.Pattern[str], ...] = (YEAR, AGE, TIME)) -> int | None:
    found = (n for pattern in patterns for n, cell in enumerate(cells) if says(pattern, cell))
    return next(found, None)


def _names_key(cells: list[str]) -> bool:
    return _key(cells, (YEAR, AGE)) is not None


def _only_words(cells: list[str]) -> bool:
    return not any(map(is_number, cells))


def _only_ages(cells: list[str]) -> bool:
    """Whether a row is a run of ages, as R writes over a matrix."""
    ages = [found.age for cell in cells if (found := age_of(cell)) and found.age is not None]
    return len(ages) > 2 and ages == list(range(ages[0], ages[0] + len(ages))) and ages[0] < 100


SEARCHES: tuple[tuple[Finder, bool], ...] = (
    (_names_key, False),
    (lambda cells: bool(years_across(cells)), False),
    (lambda cells: _key(cells) is not None, False),
    (_only_words, False),
    (lambda cells: _key(cells) is not None, True),
    (_only_ages, False),
)
"""The signs of a header, the surest first, and whether to look for each within the comments."""


def find(rows: Rows, finder: Finder) -> int | None:
    """The last row to look like a header, before the first of data."""
    found = None
    for position, (_, cells) in enumerate(rows[:TOP]):
        numbers = any(map(is_number, cells))
        if sum(map(bool, cells)) > 1 and finder(cells) and not _data_under(rows, found, cells):
            found = position
        elif found is not None and numbers:
            return found
    return None


def _data_under(rows: Rows, found: int | None, cells: list[str]) -> bool:
    """Whether a row is data under a run of years, whatever it looks like."""
    return found is not None and bool(years_across(rows[found][1])) and any(map(is_number, cells))


def read(rows: Rows, row: int) -> tuple[Header, Rows]:
    """The header that was found at a row, with any further rows of it, and then the data."""
    cells, body = rows[row][1], rows[row + 1 :]
    if years_across(cells):
        cells = _with_row_names(cells, body)
        return Header(_names(cells), cells, _key(cells), _key(cells, (AGE,)) is None), body
    lower = []
    while len(body) > 1 and _continues(body[0][1], _key(cells)):
        lower.append(body.pop(0)[1])
    cells = _with_row_names(cells, body)
    names, headings = _names(cells), cells
    if row and _is_over(rows[row - 1][1], cells):
        headings = _under_groups(rows[row - 1][1], cells)
        repeated = {name for name in names if not name or names.count(name) > 1}
        names = [h.lower() if n in repeated else n for n, h in zip(names, headings, strict=True)]
        names = _names(names)
    for parts in lower:
        names, headings = _over_parts(names, headings, parts)
    key = _key(names)
    if key is None:
        key = next((n for n, cell in enumerate(body[0][1]) if year_of(cell)), None)
    return Header(names, headings, key, False), body


def _continues(cells: list[str], key: int | None) -> bool:
    """Whether a row under the header holds units, the names of parts, or ages."""
    own = "" if key is None else "".join(cells[key : key + 1])
    if own[:1].isdigit() or any(year_of(cell) for cell in cells[:1]):
        return False
    return _only_words(cells) or (key is not None and not own and _only_ages(cells))


def _with_row_names(cells: list[str], body: Rows) -> list[str]:
    """The header, with a cell for the row names that R's write.table gives none."""
    rows = [row for _, row in body[:TOP]]
    if any(len(row) != len(cells) + 1 for row in rows):
        return cells
    key, first = _key(cells, (YEAR, TIME)), [row[0] for row in rows]
    if key is not None:
        named = all(year_of(x[key + 1]) and (x[0] == x[key + 1] or not year_of(x[0])) for x in rows)
        named = named and not all(year_of(x[key]) and x[key] != x[key + 1] for x in rows)
    elif _key(cells) is None:
        named = all(map(year_of, first)) or bool(years_across(cells))
    else:
        named = False
    counted = len(rows) > 2 and first == [str(n + 1) for n in range(len(rows))]
    return ["", *cells] if named or (counted and _key(cells, (AGE,)) != 0) else cells


def _is_over(upper: list[str], cells: list[str]) -> bool:
    """Whether the row above a header names groups of its columns, rather than being a title."""
    key = _key(cells)
    if len(upper) < len(cells) - cells.count("") or not _only_words(upper):
        return False
    if key is None:
        return sum(map(bool, upper)) > 1
    if key >= len(upper):  # It ends before the table starts.
        return False
    return not upper[key] or says(YEAR, f"{upper[key]} {cells[key]}")


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """Carry each label of an upper row to the right, over the empty cells that have one below."""
    spread: list[str] = []
    for position, part in enumerate(lower):
        own = "".join(upper[position : position + 1])
        before = spread[-1] if spread and part and not says(YEAR, spread[-1]) else ""
        spread.append(own or before)
    return spread


def _joined(upper: str, lower: str) -> str:
    if not (upper and lower) or upper == lower:
        return upper or lower
    if is_unit(lower) and not (age_of(lower) and not lower.endswith("000")):
        return f"{upper} ({lower.strip('()[]')})"
    return f"{upper} {lower}"


def _under_groups(upper: list[str], cells: list[str]) -> list[str]:
    labels, groups = [label for label in upper if label], _spread(upper, cells)
    kinds = [meaning(cell).kind for cell in cells]
    # A single label may be a title, so it adds only what the columns do not say themselves.
    alone = meaning(labels[0]).kind if len(labels) == 1 else None
    if alone in ("other", "unknown") or (alone != "error" and alone in kinds):
        return cells
    keeps = [kind == "year" for kind in kinds]
    if alone not in (None, "error"):
        keeps = [x != "unknown" and not says(TOTAL, c) for x, c in zip(kinds, cells, strict=True)]
    return [
        cell if keep else _joined(group, cell)
        for group, cell, keep in zip(groups, cells, keeps, strict=True)
    ]


def _over_parts(
    names: list[str], headings: list[str], parts: list[str]
) -> tuple[list[str], list[str]]:
    """Add a lower row. Of the columns under one heading, only the whole keeps its name."""
    if len(parts) < len(names) and parts[0] and says(YEAR, headings[0]) and is_unit(parts[0]):
        # Spaces leave no cell under the year, so the units may have slid to the left.
        parts = ["", *parts] if len(parts) + 1 == len(names) else []
    width = max(len(names), len(parts))
    names, headings, parts = (x + [""] * (width - len(x)) for x in (names, headings, parts))
    parts = ["" if part.lower() in MISSING or not part.strip("-:=_") else part for part in parts]
    groups, uppers = _spread(names, parts), _spread(headings, parts)
    joined = [
        upper if says(YEAR, upper) else _joined(upper, part)
        for upper, part in zip(uppers, parts, strict=True)
    ]
    own = [heading.lower() for heading in joined]
    for group in set(groups) - {""}:
        columns = [n for n, each in enumerate(groups) if each == group]
        wholes = (
            [n for n in columns if says(TOTAL, parts[n])],
            [n for n in columns if is_unit(parts[n]) or says(VALUE, parts[n])],
            columns,
        )
        whole = next(filter(None, wholes))
        if len(whole) == 1 and not parts[whole[0]].isdigit() and not _only_ages(parts):
            own[whole[0]] = group
    return [group if group == "year" else x for group, x in zip(groups, own, strict=True)], joined
