"""Opening a user's files: the one place where bytes become text."""

import codecs
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from mse.errors import InputError, suggest
from mse.io.tables import Table, parse_table


def read_bytes(path: Path) -> bytes:
    """The content of a file, or an error that says why it cannot be had."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob(f"*{path.suffix}")]
        mend = suggest(path.name, beside) if beside else "Check the path."
        raise InputError("", "there is no such file", mend, file=path) from None
    except OSError as error:
        problem = f"it cannot be read ({error.strerror})"
        raise InputError("", problem, "Name a file that you may read.", file=path) from None


def decode(content: bytes) -> str:
    """Text in UTF-8, or UTF-16 with a byte-order mark; anything else is read as Windows-1252."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass
class DataFiles:
    """A scenario's data files. Names are relative to its folder, and every file read is hashed."""

    folder: Path
    hashes: dict[str, str] = field(default_factory=dict)
    passed: dict[str, object] = field(default_factory=dict)
    """Objects from Python that stand in for files of code, by the names given to them."""
    _tables: dict[str, tuple[Table, str]] = field(default_factory=dict)

    def path(self, name: str) -> Path:
        """Where a file named in the scenario is."""
        return self.folder / Path(name).expanduser()

    def text(self, name: str) -> str:
        """Read a text file."""
        content = read_bytes(self.path(name))
        self.hashes[name] = hashlib.sha256(content).hexdigest()
        return decode(content)

    def table(self, name: str) -> Table:
        """Read a table with a header row."""
        if name not in self._tables:
            self._tables[name] = parse_table(self.text(name), self.path(name)), self.hashes[name]
        table, self.hashes[name] = self._tables[
            name
        ]  # Copies share the tables, but not the hashes.
        return table
