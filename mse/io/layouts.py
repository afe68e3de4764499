"""Finding the table within a text file or a workbook, among titles, notes and empty cells."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from mse.errors import InputError, suggest
from mse.io.numbers import Exact, decimal_marks, is_number
from mse.io.tables import Table

Rows = list[tuple[int, list[str]]]
"""Each row's line number and cells."""
MOST_BYTES = 100_000_000
_TOP = 40  # The header is among the first so many rows.
_YEAR = re.compile(r"yr|years|(fishing|model)[ _]year|year ?[/\\] ?age")
_SUMMARY = re.compile(r"(totals?|sum|mean|average)\b", re.IGNORECASE)


def text_table(text: str, file: Path, decimal: str | None = None) -> Table:
    """Split text at tabs, semicolons, commas or spaces. Lines that start with # are comments."""
    if "\0" in text:
        raise InputError("", "it holds no table", "Save it as CSV or xlsx.", file=file)
    lines = ["" if line.lstrip(' "').startswith("#") else line for line in text.split("\n")]
    filled = [number for number, line in enumerate(lines) if line.strip(" \t,;")]
    top = lines[: filled[: 2 * _TOP][-1] + 1] if filled else []
    splits = {mark: _split(top, mark, file) for mark in ("\t", ";", ",", "|", r"\s\s+", r"\s+")}
    found = [
        (mark, row)
        for keyed in (True, False)
        for mark, rows in splits.items()
        if (row := _header(rows, keyed)) is not None
    ]
    if not found:
        raise InputError(
            "", "it holds no table", "Give it a header row, and then the data.", file=file
        )
    # Runs of spaces leave "11 347" whole, but serve only if every row has them.
    if (
        found[0][0] == r"\s\s+"
        and len({len(cells) for _, cells in splits[r"\s\s+"][found[0][1] :]}) > 1
    ):
        found = found[1:] or found
    mark, row = found[0]
    return _table(_split(lines, mark, file)[row:], file, decimal, points_are_usual=mark != ";")


def _split(lines: list[str], mark: str, file: Path) -> Rows:
    if len(mark) > 1:
        return _tidy(
            [
                (n, [x.strip('"') for x in re.split(mark, line.strip())])
                for n, line in enumerate(lines, start=1)
            ]
        )
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=mark, skipinitialspace=True)
    try:
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num}", str(error), "Look for a stray quote.", file=file
        ) from None
    swallowed = re.compile(rf"\n ?\d[^\n]*{re.escape(mark)}")
    for number, cell in (
        (number, cell) for number, cells in rows for cell in cells if "\n" in cell
    ):
        if swallowed.search(cell):
            problem = "a quote opens above here, and takes in later rows"
            raise InputError(f"line {number}", problem, "Close it, or remove it.", file=file)
    return _tidy(rows)


def _tidy(rows: Rows) -> Rows:
    def trimmed(cell: str) -> str:
        return cell if isinstance(cell, Exact) else " ".join(cell.split()).strip("\ufeff\u200b\x1a")

    return [(number, tidy) for number, cells in rows if any(tidy := [*map(trimmed, cells)])]


def _names(cells: list[str]) -> list[str]:
    names = [cell.lower() for cell in cells]
    return names if "year" in names else ["year" if _YEAR.fullmatch(x) else x for x in names]


def _key(cells: list[str]) -> int | None:
    """The position of the column of years, or else of ages."""
    names = _names(cells)
    return next((names.index(name) for name in ("year", "age") if name in names), None)


def _header(rows: Rows, keyed: bool) -> int | None:
    """The last row to name years or ages, or else to hold only words, before the first of data."""
    found = None
    for position, (_, cells) in enumerate(rows[:_TOP]):
        numbers = sum(map(is_number, cells))
        if sum(map(bool, cells)) > 1 and (_key(cells) is not None if keyed else not numbers):
            found = position
        elif found is not None and numbers:
            return found
    return None


def _table(rows: Rows, file: Path, decimal: str | None, points_are_usual: bool) -> Table:
    (_, header), *body = rows
    key = _key(header)

    def is_note(cells: list[str]) -> bool:
        """Whether a row holds units, a footnote or totals."""
        first = next(filter(None, cells))
        if key is not None and any(cell[:1].isdigit() for cell in cells[key : key + 1]):
            return False
        return bool(_SUMMARY.match(first)) or not any(map(is_number, cells))

    body = body[1:] if is_note(body[0][1]) else body
    while len(body) > 1 and is_note(body[-1][1]):
        body.pop()
    width = max(position for position, name in enumerate(header) if name) + 1
    for number, cells in body:
        if len(cells) < width or any(cells[len(header) :]):
            problem = f"it has {len(cells)} cells, but the header has {width}"
            mend = (
                "Give every column a cell, with NA for no value, and quote any cell that holds "
                "the separator."
            )
            raise InputError(f"line {number}", problem, mend, file=file)
    data = [cells[:width] for _, cells in body]
    marks = decimal_marks(cell for cells in data for cell in cells if not isinstance(cell, Exact))
    if not marks and (decimal or points_are_usual):
        commas = any("," in cell and is_number(cell) for cells in data for cell in cells)
        marks = {decimal} if decimal else set() if commas else {"."}
    return Table(
        file,
        _names(header[:width]),
        data,
        [number for number, _ in body],
        marks.pop() if len(marks) == 1 else None,
    )


def workbook_table(
    content: bytes, file: Path, sheet: str | None, decimal: str | None = None
) -> Table:
    """The table on the sheet named, or else on the only sheet that has one."""
    sheets = _sheets(content, file)
    if sheet is not None and sheet not in sheets:
        raise InputError("", f"there is no sheet '{sheet}'", suggest(sheet, sheets), file=file)
    for keyed in (True, False):
        found = {
            name: row
            for name, rows in sheets.items()
            if sheet in (None, name) and (row := _header(rows, keyed)) is not None
        }
        if len(found) > 1:
            mend = f'Name one, as in "{file.name}:{next(iter(found))}".'
            raise InputError(
                "", f"several sheets hold tables ({', '.join(found)})", mend, file=file
            )
        for name, row in found.items():
            return _table(sheets[name][row:], file, decimal, points_are_usual=True)
    raise InputError("", "it holds no table", "Give it a header row, and then the data.", file=file)


def _sheets(content: bytes, file: Path) -> dict[str, Rows]:
    import openpyxl

    def text(value: Any, formula: Any) -> str:
        if value is None:  # A formula that was never calculated must not pass for a gap.
            return "" if formula is None else f"{formula} (not calculated: open and save the file)"
        return Exact(value) if type(value) in (int, float) else str(value)

    try:
        size = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(content)).infolist())
        refuse_size(size, file)
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), data_only=x) for x in (True, False)
            )
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise InputError(
            "", f"it is not an xlsx workbook ({error})", "Save it as xlsx or CSV.", file=file
        ) from None
    sheets = {}
    for own in values.worksheets:
        refuse_size(10 * own.max_row * own.max_column, file)
        rows = _tidy(
            [
                (
                    row[0].row,
                    [
                        text(
                            x.value,
                            None if x.data_type != "n" else formulas[own.title][x.coordinate].value,
                        )
                        for x in row
                    ],
                )
                for row in own.iter_rows()
            ]
        )
        sheets[own.title] = [(n, cells) for n, cells in rows if not cells[0].startswith("#")]
    return sheets


def refuse_size(size: int, file: Path) -> None:
    """Refuse a file that is past the limit."""
    if size > MOST_BYTES:
        problem = f"it is larger than the limit of {MOST_BYTES // 10**6} MB"
        raise InputError("", problem, "Keep only the table that is needed.", file=file)
