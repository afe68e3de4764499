"""Numbers as people write them: with decimal points or commas, and thousands marked or not."""

import re
from collections.abc import Iterable

MISSING = frozenset({"", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "#n/a", "nan", "null"})
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[/\u2013-] ?(\d{2}|\d{4})")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(\2\d{{3}})*)"
        rf"(\{mark}\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Exact(str):
    """A spreadsheet's own number, which no convention of writing affects."""


def readings(cell: str) -> dict[str, float]:
    """The number that a cell is under each decimal mark that can make sense of it."""
    if isinstance(cell, Exact) or (cell.isascii() and cell.isdigit()):
        return dict.fromkeys(_FORMS, float(cell))
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(cell)
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell leaves no doubt of."""
    found = (readings(cell) for cell in set(cells) if "." in cell or "," in cell)
    return {mark for each in found if len(each) == 1 for mark in each}


def label(cell: str) -> str:
    """A year or an age, as a plain number: "11+" is 11, and "1993/94" is 1993."""
    match = _SPLIT_YEAR.fullmatch(cell)
    if match and str(int(match[1]) + 1).endswith(match[2]):
        return match[1]
    return cell.removesuffix("+").strip() if cell.endswith("+") else cell


def is_number(cell: str) -> bool:
    """Whether a cell is a number, a year or an age."""
    return bool(readings(label(cell)))
