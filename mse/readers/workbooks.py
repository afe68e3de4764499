"""The cells of a workbook (xlsx, xlsm, xls or ods), read by calamine.

Calamine gives an error or a formula with no value as an empty cell, which would pass for a gap, and
it sets aside memory for a sheet's whole rectangle. So the zipped formats are looked over first.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

from mse.ground.errors import InputError
from mse.readers.numbers import Exact
from mse.readers.size_limits import MOST_BYTES, MOST_CELLS, Row, refuse_size

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED = 20 * MOST_BYTES  # With the empty cells, which are dropped as they come.
_EMPTY = re.compile(rb"<c [^<>]*(?:/>|></c>)"), re.compile(rb"<row [^<>]*(?:/>|></row>)")
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_PLACE = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d+)"')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?>")
_ODS_UNTYPED = re.compile(rb"<table:table-cell(?![^<>]*value-type)(?=[^<>]*(?<!/)>\s*<text:p)")


def is_binary(content: bytes) -> bool:
    """Whether content starts as a workbook does, whatever its file is called."""
    return content.startswith((_ZIP, _XLS))


def read_sheets(content: bytes, file: Path) -> dict[str, Callable[[], Iterator[Row]]]:
    """For each sheet, a function that gives its filled rows."""
    import python_calamine as calamine

    def rows(name: str) -> Iterator[Row]:
        try:
            sheet = book.get_sheet_by_name(name)
        except calamine.CalamineError as error:
            raise _unreadable(error, file) from None
        if sheet.end:
            _refuse_span(sheet.end[0] + 1, sheet.end[1] + 1, file)
            for number, values in enumerate(sheet.iter_rows(), start=1):
                if values.count("") < len(values):
                    yield number, [_text(value) for value in values]

    try:
        stream = _looked_over(content, file) if content.startswith(_ZIP) else io.BytesIO(content)
        book = calamine.CalamineWorkbook.from_filelike(stream)
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise _unreadable(error, file) from None
    names = [x.name for x in book.sheets_metadata if x.typ == calamine.SheetTypeEnum.WorkSheet]
    return {name: partial(rows, name) for name in names}


def _unreadable(error: Exception, file: Path) -> InputError:
    mend = "Save it as xlsx or CSV, with no password."
    return InputError("", f"it is not a workbook that can be read ({error})", mend, file=file)


@lru_cache(maxsize=4096, typed=True)  # A value that repeats is then held once.
def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Exact(repr(value).removesuffix(".0"))
    return str(value)


def _looked_over(content: bytes, file: Path) -> io.BytesIO:
    """A copy of a zipped workbook, with errors as text, and without its pictures."""
    copy, size = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w") as new:
        parts = [x for x in old.infolist() if x.filename.endswith((".xml", ".rels", "mimetype"))]
        if sum(part.file_size for part in parts) > _MOST_UNPACKED:
            refuse_size(_MOST_UNPACKED, file)
        for part in parts:
            with old.open(part) as source, new.open(part.filename, "w") as target:
                if "worksheets/" in part.filename:
                    pieces = _xlsx_sheet(source, file)
                else:
                    refuse_size(size + part.file_size, file)
                    whole = source.read()
                    pieces = iter([_ods(whole, file) if part.filename == "content.xml" else whole])
                for piece in pieces:
                    refuse_size(size := size + target.write(piece), file)
    copy.seek(0)
    return copy


def _xlsx_sheet(source: IO[bytes], file: Path) -> Iterator[bytes]:
    """A sheet's XML, some rows at a time."""

    def named(cell: re.Match[bytes]) -> bytes:
        if b't="str"' in cell[0]:  # It was calculated, and gave empty text.
            return cell[0]
        words = b"a formula (not calculated: open and save the file)"
        return b'<c %s t="str"><v>%s</v></c>' % (cell[1], words)

    rest, rows, columns = b"", 0, 0
    while piece := rest + (more := source.read(1 << 20)):
        end = max(piece.rfind(b"<row "), 0) if more else len(piece)
        piece, rest = piece[:end], piece[end:]
        refuse_size(len(rest), file)
        for empty in _EMPTY:
            piece = empty.sub(b"", piece)
        for place in _PLACE.finditer(piece):
            column = sum((x - ord("@")) * 26**n for n, x in enumerate(place[1][::-1]))
            rows, columns = max(rows, int(place[2])), max(columns, column)
        _refuse_span(rows, columns, file)
        yield re.sub(rb'(<c [^<>]*)t="e"', rb'\1t="str"', _UNCALCULATED.sub(named, piece))


def _ods(xml: bytes, file: Path) -> bytes:
    """An ods file's XML, in which errors and cells of no stated type are text."""
    xml = _ODS_UNTYPED.sub(b'<table:table-cell office:value-type="string"', xml)
    row = column = widest = spanned = lowest = 0
    for tag in _ODS_TAG.finditer(xml):
        repeated = re.search(rb'-repeated="(\d+)"', tag[2] or b"")
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":  # All of its sheets are held at once.
            spanned, row, widest, lowest = spanned + lowest * widest, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in (tag[2] or b""):
                lowest, widest = row, max(widest, column)
                _refuse_span(lowest, widest, file, spanned)
    return xml.replace(b' office:string-value=""', b"")


def _refuse_span(rows: int, columns: int, file: Path, others: int = 0) -> None:
    if others + rows * columns > MOST_CELLS:
        problem = f"a sheet's filled cells reach row {rows} and column {columns}, which is too far"
        mend = "Delete any stray cell, or copy the table to a new workbook."
        raise InputError("", problem, mend, file=file)
