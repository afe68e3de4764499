"""Which columns of a table hold its years, and the year of each row."""

import re

import numpy as np

from mse.api.init.draft import Rivals
from mse.findings import CHOICE, Finding, caution, note
from mse.ground.errors import InputError, suggest
from mse.readers import headings
from mse.readers.headings import meaning, says, words
from mse.readers.numbers import MISSING, YEARS, is_number, year_label, year_of
from mse.readers.tables import Table

_LOOKED_AT = 5000  # Rows.


def read_years(table: Table, position: int, findings: list[Finding]) -> list[int | None]:
    """Each row's year. A time such as 2001.5 is in 2001."""
    years: list[int | None] = []
    odd: dict[str, int] = {}
    known: dict[str, int | None] = {}
    for row, cell in enumerate(table.cells(position)):
        if cell not in known:
            known[cell] = year = _year(cell)
            if year is None and cell.lower() not in MISSING:
                if any(map(is_number, table.rows[row])):
                    mend = "Give it in four digits, as in 2001 or 2001/02; or remove the row."
                    raise table.error(row, position, f"'{cell}' is not a year", mend)
                if says(headings.YEAR, cell) and not _is_header(table, row):
                    mend = "Put the series side by side, under one header."
                    raise table.error(row, position, "a second table starts here", mend)
            elif year is not None and not re.fullmatch(r"\d+(\.0*)?", cell):
                odd[cell] = year
        years.append(known[cell])
    for cell, year in list(odd.items())[-1:]:
        text = f"'{cell}' is read as the year {year}"
        findings.append(note(CHOICE, text + ", and others likewise" * (len(odd) > 1) + "."))
    return years


def _is_header(table: Table, row: int) -> bool:
    """Whether a row only repeats the header, as at the top of a new page."""
    return [*map(words, table.rows[row])] == [*map(words, table.headings)]


def year_columns(table: Table, year: str | None, findings: list[Finding]) -> dict[int, int]:
    """For each column, the one that holds its years. Series side by side have their own."""
    every = range(len(table.header))
    texts = [words(table.heading(n)) for n in every]
    dated = [n for n in every if _holds_years(table.cells(n)[:_LOOKED_AT])]
    named = [n for n in every if meaning(table.heading(n)).kind == "year"]
    timed = {texts[n].removeprefix("time "): n for n in named if texts[n].startswith("time ")}
    if "c" in timed:  # SPiCT gives each series a time of its own.
        ends = [text.partition(" ")[2] for text in texts]
        return {n: timed.get(ends[n], timed.get(ends[n][:1], timed["c"])) for n in every}
    if year is not None:
        asked = [n for n in every if words(year) in (texts[n], words(table.header[n]))]
        if not asked:
            mend = suggest("", [f"'{table.heading(n)}'" for n in every])
            raise InputError("--year", f"there is no column '{year}'", mend, file=table.file)
        return dict.fromkeys(every, asked[0])
    plain = [n for n in every if says(headings.YEAR, table.heading(n))]
    own = {n: kind for n in dated if (kind := _dates_a_series(texts[n]))}
    several = sorted({*plain, *own})
    if len(several) > 1 and (own or np.diff(several).min() > 1):
        return {n: _nearest(n, meaning(table.heading(n)).kind, several, own) for n in every}
    exact = [n for n in plain if texts[n] == "year"]
    unnamed = [n for n in dated if meaning(table.heading(n)).kind in ("unknown", "other", "count")]
    found = exact or plain or [n for n in named if n in dated] or [*own] or unnamed or named
    if not found:
        mend = "Head that column 'year', or name it with --year."
        raise InputError("header", "there is no column of years", mend, file=table.file)
    if len({tuple(map(_year, table.cells(n))) for n in found}) > 1:
        names = [table.heading(n) for n in found]
        raise Rivals("year", names, "several columns hold years, and they differ", table.file)
    if found[0] not in (*named, *own):
        text = f"'{table.heading(found[0])}' is taken for the year, by its values alone."
        findings.append(caution(CHOICE, text))
    return dict.fromkeys(every, found[0])


def _year(cell: str) -> int | None:
    if (year := year_of(cell)) is not None:
        return year
    if (time := re.fullmatch(r"([0-9]{4})[.,][0-9]+", cell)) and int(time[1]) in YEARS:
        return int(time[1])
    if re.fullmatch(r"[12][., ][0-9]{3}", cell) and int(cell[0] + cell[2:]) in YEARS:
        return int(cell[0] + cell[2:])  # With its thousands marked.
    plain = re.fullmatch(r"([0-9]{1,9})(\.0*)?", year_label(cell))
    return int(plain[1]) if plain else None


def _holds_years(cells: list[str]) -> bool:
    """Whether cells are years, in order or with few between them missing."""
    years = [_year(cell) for cell in cells if cell.lower() not in MISSING]
    found = [year for year in years if year is not None and year in YEARS]
    if len(set(found)) < 2 or len(found) < 0.8 * len(years):
        return False
    steps = np.diff(sorted(set(found)))
    return bool(np.median(steps) == 1 or (found == sorted(found) and np.median(steps) <= 4))


def _dates_a_series(text: str) -> str:
    """The kind of series in a heading such as "survey year"; "any" for R's "Year.1"; or ""."""
    rest = headings.YEAR.sub("", text).strip()
    kind = "any" if rest.isdigit() else meaning(rest).kind
    return kind if rest != text and kind in ("any", "catch", "index", "effort") else ""


def _nearest(column: int, kind: str, years: list[int], kinds: dict[int, str]) -> int:
    """The column of `years` that is for this kind of series, and otherwise the last before it."""
    fitting = [n for n in years if kinds.get(n) == kind]
    fitting = fitting or [n for n in years if kind != "catch" or kinds.get(n, "any") == "any"]
    fitting = fitting or years
    return max((n for n in fitting if n <= column), default=fitting[0])
