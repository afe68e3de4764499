"""Tables for the terminal."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from mse.report.tables import Grid

WIDTH = 100


def show(grids: Iterable[Grid]) -> None:
    """Print tables to standard output. Headings wrap; figures are never cut."""
    for grid in grids:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        columns = zip(*grid.rows, strict=True)
        widths = [
            max(
                len(word)
                for text in (heading, *(f"{c.text}\n{c.error}" for c in cells))
                for word in text.split()
            )
            for heading, cells in zip(grid.headings, columns, strict=True)
        ]
        widths[0] = max(widths[0], min(36, max(len(row[0].text) for row in grid.rows)))
        beside = [
            max(w, *(len(f"{row[i].text} {row[i].error}".strip()) for row in grid.rows))
            for i, w in enumerate(widths)
        ]
        fits = widths[0] + sum(beside[1:]) + 2 * len(widths) <= WIDTH
        if fits:
            widths[1:] = beside[1:]
        for position, (heading, width) in enumerate(zip(grid.headings, widths, strict=True)):
            table.add_column(
                Text(heading), justify="right" if position else "left", width=width, overflow="fold"
            )
        for row in grid.rows:
            gap = " " if fits else "\n"
            table.add_row(
                *(Text.assemble(c.text, (gap + c.error if c.error else "", "dim")) for c in row)
            )
        console = Console(
            file=sys.stdout, width=max(WIDTH, sum(widths) + 2 * len(widths)), highlight=False
        )
        console.print(Text(grid.title, "bold"), table, Text(grid.note, "dim"), "", sep="\n")
