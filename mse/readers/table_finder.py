"""Finding the table within a text file or a workbook, among titles, notes and empty cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from mse.ground.errors import InputError, suggest
from mse.readers import header_rows, size_limits
from mse.readers.header_rows import Rows
from mse.readers.headings import SUMMARY, words
from mse.readers.numbers import Exact, decimal_marks, is_number
from mse.readers.size_limits import MOST_BYTES, Row, counted, refuse_size, too_large, too_many_cells
from mse.readers.tables import Table
from mse.readers.workbooks import read_sheets

__all__ = ["MOST_BYTES", "Rows", "refuse_size", "text_table", "workbook_table"]

_COLUMNS, _SPACES = r"\s\s+|\t", r"\s+"
_MARKS = "\t", ";", ",", "|", _COLUMNS, _SPACES
_LONGEST_LINE = 500_000
_FILLED = re.compile(rb"(?m)^[ \t,;]*+[^\n].*")
_ROW_OF_NUMBERS = re.compile(r'[ "]*(#+ ?[^\s,;|]{1,20})[\s,;|]+[\d.]+[\s,;|]+\d')
Line = tuple[int, str]


def text_table(text: str, file: Path, decimal: str | None = None) -> Table:
    """Split text at tabs, semicolons, commas or spaces. Lines that start with # are comments."""
    if "\0" in text or re.match(r"\s*<(!doctype|html|table|\?xml|meta)", text[:200], re.IGNORECASE):
        mend = "Save it as CSV, xlsx, xls or ods."
        raise InputError("", "it is neither a table in text nor a workbook", mend, file=file)
    content = text.encode(errors="replace")
    del text  # It may take four times the memory.
    for extra in islice(
        _FILLED.finditer(content), size_limits.MOST_ROWS, size_limits.MOST_ROWS + 1
    ):
        raise too_many_cells(file, content.count(b"\n", 0, extra.start()) + 1)
    top = _top(_lines(content, file))

    @cache
    def split_top(commented: bool) -> tuple[list[Line], dict[str, Rows]]:
        lines = _with_commented_header(top) if commented else [x for x in top if not _comment(x[1])]
        return lines, {mark: list(_split(lines, mark, file, whole=False)) for mark in _MARKS}

    for finder, commented in header_rows.SEARCHES:
        lines, splits = split_top(commented)
        if not (found := _separator(splits, finder)):
            continue
        (mark, row), kept = found, dict(lines)
        every = ((n, kept.get(n, line)) for n, line in _lines(content, file))
        comments: list[Line] = []
        rows = list(_split(_without_comments(every, comments), mark, file))
        return _table(rows, row, comments, file, decimal, points_are_usual=mark != ";")
    raise _no_table(file)


def _separator(splits: dict[str, Rows], finder: header_rows.Finder) -> tuple[str, int] | None:
    """The mark that parts the cells, and the header's row, given the first rows under each mark."""
    found = {
        mark: row
        for mark, rows in splits.items()
        if (row := header_rows.find(rows, finder)) is not None
    }
    if not found:
        return None
    mark, *others = found
    # Runs of spaces leave "11 347" whole, but serve only if every row has them.
    runs = splits[_COLUMNS][found[_COLUMNS] :] if _COLUMNS in found else []
    even = len({len(cells) for _, cells in runs}) == 1
    (_, header), (_, first) = splits[mark][found[mark] :][:2]
    if mark == "\t" and len(header) < len(first) and even:
        mark = _COLUMNS
    elif mark == _COLUMNS and not even and others:
        mark = others[0]
    return mark, found[mark]


def workbook_table(
    content: bytes, file: Path, sheet: str | None, decimal: str | None = None
) -> Table:
    """The table on the sheet named, or else on the only sheet that has one."""
    sheets = read_sheets(content, file)
    if sheet is not None and sheet not in sheets:
        raise InputError("", f"there is no sheet '{sheet}'", suggest(sheet, sheets), file=file)
    tops = {
        name: list(islice(_tidy(sheets[name]()), 2 * header_rows.TOP))
        for name in sheets
        if sheet in (None, name)
    }
    for finder, commented in header_rows.SEARCHES:
        found = {
            name: row
            for name, top in tops.items()
            if (row := header_rows.find(list(_uncommented(top, commented, [])), finder)) is not None
        }
        if len(found) > 1:
            mend = f'Name one, as in "{file.name}:{next(iter(found))}". A table lies on one sheet.'
            raise InputError(
                "", f"several sheets hold tables ({', '.join(found)})", mend, file=file
            )
        for name, row in found.items():
            rows = counted(_tidy(sheets[name]()), file)
            comments: list[Line] = []
            kept = list(_uncommented(rows, commented, comments))
            return _table(kept, row, comments, file, decimal, points_are_usual=True)
    raise _no_table(file)


def _no_table(file: Path) -> InputError:
    mend = "Give it a header row, and then the data."
    return InputError("", "it holds no table", mend, file=file)


def _lines(content: bytes, file: Path) -> Iterator[Line]:
    """The lines that are not blank, with their numbers."""
    number, counted_to = 1, 0
    for match in _FILLED.finditer(content):
        number, counted_to = number + content.count(b"\n", counted_to, match.start()), match.start()
        if match.end() - match.start() > _LONGEST_LINE:
            raise too_large(f"{_LONGEST_LINE} characters in a line", file, f"line {number}")
        yield number, match[0].decode()


def _top(lines: Iterable[Line]) -> list[Line]:
    """Enough of the first lines to find the header in."""
    top: list[Line] = []
    size = filled = 0
    for line in lines:
        if _comment(line[1]) and not filled:
            del top[:-3]
        top.append(line)
        size, filled = size + len(line[1]), filled + (not _comment(line[1]))
        if filled >= 2 * header_rows.TOP or size > 2 * _LONGEST_LINE:
            break
    return top


def _comment(text: str) -> bool:
    return text.lstrip(' "').startswith("#")


def _without_comments(lines: Iterable[Line], comments: list[Line]) -> Iterator[Line]:
    """The other lines. The comments are added to `comments`."""
    for line in lines:
        if _comment(line[1]):
            comments.append(line)
        else:
            yield line


def _with_commented_header(top: list[Line]) -> list[Line]:
    """The lines with the # taken from the comments that open them, as in "#Year,Catch"."""
    first = next((row for row, (_, line) in enumerate(top) if not _comment(line)), 0)
    opened = [(n, re.sub("#+", "", line, count=1)) for n, line in top[:first]]
    return [line for line in opened + top[first:] if not _comment(line[1])]


def _uncommented(rows: Iterable[Row], keep_first: bool, comments: list[Line]) -> Iterator[Row]:
    """A sheet's rows without its comments, but perhaps for those that open it."""
    for number, cells in rows:
        if not cells[0].startswith("#"):
            keep_first = False
            yield number, cells
        elif keep_first:
            yield number, [cells[0].lstrip("# "), *cells[1:]]
        else:
            comments.append((number, " ".join(cells)))


def _split(lines: Iterable[Line], mark: str, file: Path, whole: bool = True) -> Iterator[Row]:
    rows: Iterable[Row]
    if mark == _COLUMNS:
        rows = ((n, [x.strip('"') for x in re.split(mark, line.strip())]) for n, line in lines)
    elif mark == _SPACES:
        rows = ((n, [x.strip('"') for x in re.findall(r'"[^"]*"|\S+', line)]) for n, line in lines)
    else:
        rows = _delimited(lines, mark, file, whole)
    return counted(_tidy(rows), file)


def _delimited(lines: Iterable[Line], mark: str, file: Path, whole: bool) -> Iterator[Row]:
    number = 0

    def fed() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007
            yield f"{line}\n"

    swallowed = re.compile(rf"\n ?\d[^\n]*{re.escape(mark)}")
    try:
        for cells in csv.reader(fed(), delimiter=mark, skipinitialspace=True):
            if any("\n" in cell and swallowed.search(cell) for cell in cells):
                problem = "a quote opens above here, and takes in later rows"
                raise InputError(f"line {number}", problem, "Close it, or remove it.", file=file)
            yield number, cells
    except csv.Error as error:
        if whole:  # Otherwise it may only be that this is not the file's separator.
            mend = "Look for a stray quote."
            raise InputError(f"line {number}", str(error), mend, file=file) from None


def _tidy(rows: Iterable[Row]) -> Iterator[Row]:
    def trimmed(cell: str) -> str:
        return cell if isinstance(cell, Exact) else " ".join(cell.split()).strip("\ufeff\u200b\x1a")

    return ((number, tidy) for number, cells in rows if any(tidy := [*map(trimmed, cells)]))


def _table(
    rows: Rows,
    row: int,
    comments: list[Line],
    file: Path,
    decimal: str | None,
    points_are_usual: bool,
) -> Table:
    header, body = header_rows.read(rows, row)
    passed_over = [
        (number, match[1].strip())
        for number, text in comments
        if number > rows[row][0] and (match := _ROW_OF_NUMBERS.match(text))
    ]

    def is_note(cells: list[str]) -> bool:
        """Whether a row holds a footnote or totals."""
        filled = [cell for cell in cells if cell]
        only_words = not any(map(is_number, filled))
        if only_words and len(filled) == 1:
            return True
        if re.fullmatch(r"\(?\d+ rows?( [a-z]+)?[.)]?", " ".join(filled)):  # A database's footer.
            return True
        if header.key is not None and "".join(cells[header.key : header.key + 1])[:1].isdigit():
            return False
        if header.series_in_rows or "+" in filled[0]:  # "Total 8+" may be a plus group.
            return only_words
        return only_words or bool(SUMMARY.match(words(filled[0])))

    for end in (-1,) if header.series_in_rows else (0, -1):
        while len(body) > 1 and is_note(body[end][1]):
            number, cells = body.pop(end)
            if any(map(is_number, cells)):
                passed_over.append((number, next(filter(None, cells))))
    named = max(position for position, name in enumerate(header.headings) if name) + 1
    width = named
    for number, cells in body:
        if header.series_in_rows and len(cells) == 1:  # It heads the rows below.
            cells += [""] * (named - 1)
        if len(cells) < named or any(cells[len(header.names) :]):
            problem = f"it has {len(cells)} cells, but the header has {named}"
            mend = (
                "Give every column a cell, with NA for no value, and quote any cell that holds "
                "the separator."
            )
            raise InputError(f"line {number}", problem, mend, file=file)
        while any(cells[width:]):
            width += 1
    data = [cells for _, cells in body]
    for cells in data:
        cells[:] = cells[:width] + [""] * (width - len(cells))
    marks = decimal_marks(cell for cells in data for cell in cells if not isinstance(cell, Exact))
    if not marks and (decimal or points_are_usual):
        commas = any("," in cell and is_number(cell) for cells in data for cell in cells)
        marks = {decimal} if decimal else set() if commas else {"."}
    return Table(
        file,
        header.names[:width],
        data,
        [number for number, _ in body],
        marks.pop() if len(marks) == 1 else None,
        tuple(header.headings[:width]),
        tuple(f"line {number} ({label})" for number, label in sorted(passed_over)),
    )
