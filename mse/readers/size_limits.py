"""The limits on a table's size, which keep its reading within 1 GB of memory."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from mse.ground.errors import InputError

MOST_BYTES = 100_000_000
MOST_ROWS, MOST_CELLS = 1_000_000, 5_000_000
Row = tuple[int, list[str]]
"""A row's line number and cells."""


def too_large(limit: str, file: Path, place: str = "") -> InputError:
    """The error for a table that is past a limit."""
    problem = f"it is larger than the limit of {limit}"
    return InputError(place, problem, "Keep only the table that is needed.", file=file)


def too_many_cells(file: Path, line: int) -> InputError:
    """The same, for its rows or its cells."""
    limit = f"{MOST_ROWS // 10**6} million rows and {MOST_CELLS // 10**6} million cells"
    return too_large(limit, file, f"line {line}")


def refuse_size(size: int, file: Path) -> None:
    """Refuse a file that is past the limit."""
    if size > MOST_BYTES:
        raise too_large(f"{MOST_BYTES // 10**6} MB", file)


def counted(rows: Iterable[Row], file: Path) -> Iterator[Row]:
    """The rows, for as long as they are within the limits."""
    cells = 0
    for count, row in enumerate(rows, start=1):
        cells += len(row[1])
        if count > MOST_ROWS or cells > MOST_CELLS:
            raise too_many_cells(file, row[0])
        yield row
