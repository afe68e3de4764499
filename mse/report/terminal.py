"""Tables for the terminal."""

import sys
import textwrap
from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.report.tables import Grid

WIDTH = 100
_HEADING_LINES = 4  # The most for a heading in plain words, which may be long.


def show(grids: Iterable[Grid]) -> None:
    """Print tables to standard output. Figures are never cut: a wide table comes in parts."""
    console = Console(file=sys.stdout, width=WIDTH, highlight=False)
    for grid in grids:
        widths, gap = _widths(grid, " "), " "
        if not fits(grid):
            widths, gap = _widths(grid, "\n"), "\n"
        parts = [[0]]
        for column in range(1, len(widths)):
            if sum(widths[each] + 2 for each in (*parts[-1], column)) > WIDTH:
                parts.append([0])
            parts[-1].append(column)
        tables = [_table(grid, {column: widths[column] for column in part}, gap) for part in parts]
        console.print(Text(grid.title, "bold"), *tables, Text(grid.note, "dim"), "", sep="\n")


def fits(grid: Grid) -> bool:
    """Whether each of its rows takes one line."""
    return sum(width + 2 for width in _widths(grid, " ")) <= WIDTH


def _widths(grid: Grid, gap: str) -> list[int]:
    """Headings wrap at their spaces, and errors follow their figures after `gap`."""
    widths = []
    for heading, cells in zip(grid.headings, zip(*grid.rows, strict=True), strict=True):
        lines = [
            line.strip() for cell in cells for line in f"{cell.text}{gap}{cell.error}".split("\n")
        ]
        width = max(map(cell_len, [*heading.split(), *lines]))
        while grid.tips and len(textwrap.wrap(heading, width)) > _HEADING_LINES:
            width += 1
        widths.append(min(width, 36))
    return widths


def _table(grid: Grid, widths: dict[int, int], gap: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, width in widths.items():
        table.add_column(
            Text(grid.headings[column]),
            justify="right" if column else "left",
            width=width,
            overflow="fold",
        )
    for row in grid.rows:
        cells = [row[column] for column in widths]
        table.add_row(
            *(Text.assemble(c.text, (gap + c.error if c.error else "", "dim")) for c in cells)
        )
    return table
