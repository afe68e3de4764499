"""A report's lengths at age in its last year."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.stock_synthesis.layout import Layout
from mse.readers.stock_synthesis.sections import Table

SECTION = "Biology_at_age_in_endyr"
_END = re.compile(r"\n(?![ \t]*\d)")


class Excerpt(NamedTuple):
    """The text of a table, from its header on, and the number of that line."""

    text: str
    line: int


def excerpt(text: str) -> Excerpt | None:
    """The table of lengths, if the report has it."""
    found = text.find("Len_Beg Len_Mid SD_Beg SD_Mid")
    end = _END.search(text, found) if found >= 0 else None
    if end is None:
        return None
    start = text.rfind("\n", 0, found) + 1
    return Excerpt(text[start : end.start()], text.count("\n", 0, start) + 1)


def mid_season(found: Excerpt | None, layout: Layout, file: Path) -> Floats:
    """Age, mean length and its SD in the middle of each season, [3, season, morph, age]."""
    if found is None:
        problem = "it is not there, and the lengths of the catch need it"
        mend = "Run SS3 with that section switched on in starter.ss, or use a rule such as rb."
        raise InputError(f"section {SECTION}", problem, mend, file=file)
    header, *rows = (line.split() for line in found.text.lower().splitlines())
    lines = list(range(found.line + 1, found.line + 1 + len(rows)))
    table = Table(file, SECTION, header, rows, lines)
    _, seasons, _, morphs, ages = layout.shape
    age = table.integers("int_age" if "int_age" in header else "age")
    for row in np.flatnonzero((age < 0) | (age >= ages))[:1]:
        raise table.error(f"the model has no age {age[row]}", row)
    values = np.full((3, seasons, morphs, ages), np.nan)
    for own, name in zip(values, ("age_mid", "len_mid", "sd_mid"), strict=True):
        own[*layout.places(table, "seas", "morph"), age] = table.numbers(name)
    if np.isnan(values).any():
        raise table.error("some of its rows are missing")
    return values
