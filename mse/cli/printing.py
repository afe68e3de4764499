"""What the commands print of their results: a screenful or, with --verbose, all of it."""

import logging
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

INDICATORS_SHOWN, HORIZONS_SHOWN = 7, 2


def show(results: Any, folder: Path, verbose: bool, decisions: bool = True) -> None:
    """Print the tables and the answer. Without `decisions`, those of the fit."""
    from mse.report import answer, headline, tables, terminal
    from mse.report.decisions import decision_tables, objective_tables

    decisions = decisions and not results.performance.empty
    if decisions and verbose:
        terminal.show(tables.sensitivity_tables(results))
        terminal.show(decision_tables(results, INDICATORS_SHOWN, HORIZONS_SHOWN))
        terminal.show(objective_tables(results))
    elif decisions:
        terminal.show(headline.table(results))
    else:
        terminal.show((tables.estimate_tables if verbose else headline.estimates)(results))
    for text in (answer.sentences if decisions else answer.do_not_rely)(results):
        print(textwrap.fill(text, terminal.WIDTH), flush=True)
    more = "" if verbose else " --verbose prints more tables, and any notes."
    print(f"Results are in {folder}; open report.html.{more}", file=sys.stderr)


@contextmanager
def notes_shown(shown: bool) -> Iterator[None]:
    """Findings of the level `note` are printed only if so."""

    def passes(record: logging.LogRecord) -> bool:
        return shown or getattr(record, "finding", None) != "note"

    logging.getLogger("mse").addFilter(passes)
    try:
        yield
    finally:
        logging.getLogger("mse").removeFilter(passes)


class Formatter(logging.Formatter):
    """A finding comes after its level."""

    def format(self, record: logging.LogRecord) -> str:
        level = f"[{record.finding}] " if hasattr(record, "finding") else ""
        return "Warning: " * (record.levelno >= logging.WARNING) + level + record.getMessage()
