"""Opening a user's files: the one place where bytes become text."""

import codecs
import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mse.ground.errors import InputError, suggest
from mse.readers.size_limits import MOST_BYTES, refuse_size
from mse.readers.table_finder import text_table, workbook_table
from mse.readers.tables import Table
from mse.readers.workbooks import is_binary

_WORKBOOK = re.compile(r"(.*\.(?:xls[xm]?|ods))(?::(.+))?", re.IGNORECASE)
BACKSLASHES = "Write the path with / in place of each backslash, or put it in single quotes."
_ESCAPES = {"\t": "t", "\n": "n", "\r": "r", "\b": "b", "\f": "f", "\x1b": "e"}


def read_bytes(path: Path) -> bytes:
    """The content of a file, or an error that says why it cannot be had."""
    try:
        refuse_size(path.stat().st_size, path)
        with path.open("rb") as file:
            content = file.read(path.stat().st_size or MOST_BYTES + 1)
        refuse_size(len(content), path)  # A stream has no size until it is read.
        return content
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob(f"*{path.suffix}")]
        mend = suggest(path.name, beside) if beside else "Check the path."
        raise InputError("", "there is no such file", mend, file=path) from None
    except OSError as error:
        problem = f"it cannot be read ({error.strerror})"
        mend = "Name a file that you may read. If it is open in Excel, close it."
        raise InputError("", problem, mend, file=path) from None


def decode(content: bytes, code_page: str = "cp1252") -> str:
    """Text in UTF-8 or UTF-16. Anything else is read in the `code_page`."""
    start = content[:200]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    elif start.count(0) > len(start) / 3:
        order = "le" if start[1::2].count(0) > start[::2].count(0) else "be"
        text = content.decode(f"utf-16-{order}", errors="replace")
    else:
        content = content.replace(b"\r\n", b"\n")  # Text may take four times the memory.
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode(code_page, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_workbook(name: str) -> bool:
    """Whether a name is that of a workbook, or of one of its sheets."""
    return bool(_WORKBOOK.fullmatch(name))


@dataclass
class DataFiles:
    """A scenario's data files. Names are relative to its folder, and every file read is hashed."""

    folder: Path
    hashes: dict[str, str] = field(default_factory=dict)
    passed: dict[str, object] = field(default_factory=dict)
    """Objects from Python that stand in for files of code, by the names given to them."""
    decimal: str | None = None
    code_page: str = "cp1252"
    namespaces: dict[str, list[Any]] = field(default_factory=dict)
    """For each Python file that has been run, what it holds, with those that it imports."""
    neighbours: dict[Path, Any] = field(default_factory=dict)
    """What has been run in each folder."""
    _tables: dict[str, tuple[Table, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError("decimal", f"{self.decimal!r} is not allowed", 'Give "." or ",".')
        try:
            b"a".decode(self.code_page, errors="replace")
        except LookupError:
            raise InputError(
                "code_page", f"'{self.code_page}' is not known", "Give one such as cp1251."
            ) from None

    def path(self, name: str) -> Path:
        """Where a file named in the scenario is. Backslashes part its folders on any system."""
        for character in set(name) & set(_ESCAPES):
            written = "".join(f"\\{_ESCAPES[x]}" if x in _ESCAPES else x for x in name)
            problem = (
                f"within double quotes, \\{_ESCAPES[character]} is not a backslash and a letter"
            )
            raise InputError(f'"{written}"', problem, BACKSLASHES)
        path = self.folder / Path(name).expanduser()
        if "\\" in name and not path.exists():
            return self.folder / Path(name.replace("\\", "/")).expanduser()
        return path

    def text(self, name: str) -> str:
        """Read a text file."""
        return decode(self._read(name, self.path(name)), self.code_page)

    def content(self, name: str) -> bytes:
        """Read a file of any kind."""
        return self._read(name, self.path(name))

    def _read(self, name: str, path: Path) -> bytes:
        content = read_bytes(path)
        self.hashes[name] = hashlib.sha256(
            f"{self.decimal} {self.code_page}".encode() + content
        ).hexdigest()
        return content

    def table(self, name: str) -> Table:
        """Read a table with a header row: text, a workbook, or "workbook.xlsx:sheet"."""
        if name not in self._tables:
            match = _WORKBOOK.fullmatch(name)
            path, sheet = self.path(match[1] if match else name), match[2] if match else None
            content = self._read(name, path)
            if is_binary(content):  # Many an ".xls" is text.
                table = workbook_table(content, path, sheet, self.decimal)
            else:
                table = text_table(decode(content, self.code_page), path, self.decimal)
            self._tables[name] = table, self.hashes[name]
        # Copies of this object share the tables, but not the hashes.
        table, self.hashes[name] = self._tables[name]
        return table
