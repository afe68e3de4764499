"""Numbers, years and ages as people write them."""

import re
from collections.abc import Iterable

MISSING = frozenset({
    "", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "\u2026", "?", "na", "n/a", "n.a.",
    "#n/a", "<na>", "nan", "null", "none", "missing", "no data", "no survey",
    "nd", "n/d", "n.d.", "#n/d", "s/d",
    "s.d.", "s/i", "k.a.", "k. a.", "#nv",
})  # fmt: skip
NO_VALUE = (-1, -9, -99, -999, -9999, -99999, -9.9, -99.9, -999.9, -9.99, -99.99, -999.99)
"""The negative numbers that are written for a missing value."""
YEARS = range(1800, 2201)
"""The numbers that pass for years where no heading says so."""
FOOTNOTE_MARKS = "*\u2020\u2021"
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[/\u2013-] ?(\d{1,2}|\d{4})")
_FOOTNOTE = re.compile(
    r" ?([*\u2020\u2021+\u00b9\u00b2\u00b3\u2070-\u2079\u1d43-\u1d5b)]+|[(\[][^()]{1,20}[)\]]"
    r"|[a-z]\)?|pre?l[a-z.]*|prov[a-z.]*|est[a-z.]*|vorl[a-z\u00e4.]*)$"
)
_DAY = r"\d\d?"
_MONTH = rf"(?:{_DAY}|[^\W\d]{{3,9}}\.?)"
_TIME = r"(?:[ t]\d\d?:\d\d[\d:.+]* ?(?:[ap]m|z|utc)?)?"
_DATE = re.compile(
    rf"(\d{{4}})[-/.]{_MONTH}[-/.]{_DAY}{_TIME}"
    rf"|(?:{_DAY}[-/. ]+{_MONTH}|[^\W\d]{{3,9}}\.? {_DAY},?)[-/. ](\d{{4}}){_TIME}"
)
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(\2\d{{3}})*)"
        rf"(\{mark}\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Exact(str):
    """A spreadsheet's own number, which no convention of writing affects."""

    __slots__ = ()


def readings(cell: str) -> dict[str, float]:
    """The number that a cell is under each decimal mark that can make sense of it."""
    if isinstance(cell, Exact) or (cell.isascii() and cell.isdigit()):
        return dict.fromkeys(_FORMS, float(cell))
    cell = cell.rstrip(f"{FOOTNOTE_MARKS} ").replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(cell)
    }


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell leaves no doubt of."""
    marks: set[str] = set()
    for cell in cells:
        # A cell can only show a mark that it has, unless it has thousands marked.
        if "," in cell or cell.count(".") > ("." in marks):
            found = readings(cell)
            marks.update(found if len(found) == 1 else ())
    return marks


def label(cell: str) -> str:
    """A year or an age, as a plain number: "11+" is 11, and "1993/94" is 1993."""
    match = _SPLIT_YEAR.fullmatch(cell)
    if match and str(int(match[1]) + 1).endswith(match[2]):
        return match[1]
    return cell.removesuffix("+").strip() if cell.endswith("+") else cell


def year_label(cell: str) -> str:
    """The same, for a year that may be a date or carry a footnote, as "2012*" does."""
    if isinstance(cell, Exact) or (cell.isascii() and cell.isdigit()):
        return cell
    if date := _DATE.fullmatch(cell.lower()):
        return date[1] or date[2]
    return label(_FOOTNOTE.sub("", cell.lower()) if cell[:4].isdigit() else cell)


def year_of(cell: str) -> int | None:
    """The year that a cell or a heading names, if it names one. R writes 2001 as "X2001"."""
    cell = cell[1:-1] if cell.startswith("[") and cell.endswith("]") else cell
    text = year_label(re.sub(r"^(?i:[xy]|yr|year|fy)[ _.]?(?=\d{4})", "", cell))
    if not re.fullmatch(r"[0-9]{4}([.,]0*)?|[0-9]\.[0-9]+e\+?0*3", text):
        return None
    year = float(text.replace(",", "."))
    return int(year) if year % 1 == 0 and int(year) in YEARS else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number, a year or an age."""
    return bool(readings(label(cell)))
