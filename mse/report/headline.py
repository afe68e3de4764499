"""The one table that the terminal shows of a run, and the few that it shows of a fit."""

from collections.abc import Iterator
from dataclasses import replace

from mse.report import answer, terminal
from mse.report.decisions import headline_tables, limit_in_words
from mse.report.tables import HEADLINE_QUANTITIES, Cell, Grid, estimate_table, evenly
from mse.report.words import Words
from mse.store.stored_results import StoredResults

MOST_ROWS, MOST_INDICATORS = 12, 6


def estimates(results: StoredResults) -> Iterator[Grid]:
    """The base case's main estimates."""
    base, fit = next(iter(results.fits.items()))
    for stock in fit["stock"].values:
        yield estimate_table(results, base, str(stock), (*HEADLINE_QUANTITIES, "bmsy", "fmsy"))


def table(results: StoredResults) -> Iterator[Grid]:
    """The stocks' headline tables side by side, with as many indicators as fit in one line each."""
    words = Words(results)
    if not (grids := list(headline_tables(words))):
        return
    stocks = results.performance["stock"].unique()
    found = [{row[0].text: row for row in grid.rows if not row[0].kind} for grid in grids]
    names = [name for name, label in results.strategy_labels.items() if label in found[0]]
    best = answer.ranked(results)[:1]
    shown = {*evenly(names, MOST_ROWS - len(best)), *best} if len(names) > MOST_ROWS else set(names)
    chosen = [name for name in names if name in shown]
    note = f"The limit is {limit_in_words(results)}. ± is the Monte Carlo standard error."
    note += f"\nThese are {len(shown)} of the {len(names)} strategies." * (len(shown) < len(names))

    key = [f"{words.strategy(name)}: {does}" for name in chosen if (does := words.brief(name))]
    note = "\n".join([note, *key])

    def with_columns(count: int) -> Grid:
        headings, rows = ["Strategy"], [[Cell(words.strategy(name))] for name in chosen]
        for stock, grid, own in zip(stocks, grids, found, strict=False):
            kept = grid.headings[1 : 1 + count]
            headings += [f"{stock}: " * (len(grids) > 1) + heading for heading in kept]
            for row, name in zip(rows, chosen, strict=True):
                row += own.get(words.strategy(name), [Cell("-")] * (1 + count))[1 : 1 + len(kept)]
        title = grids[0].title.replace(f" of {stocks[0]} to", " to", 1)
        return replace(grids[0], title=title, headings=headings, rows=rows, note=note)

    options = map(with_columns, range(MOST_INDICATORS + bool(results.verdicts), 1, -1))
    yield next(filter(terminal.fits, options), with_columns(2))
