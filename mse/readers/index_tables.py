"""Tables of indices with their CVs."""

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError, suggest
from mse.readers.tables import Table


def read_index_table(
    table: Table, name: str, years: range, usual_cv: float | None, key: str
) -> tuple[Integers, Floats, Floats]:
    """The positions of an index's years, its values and its CVs. `key` names its settings.

    The table has `year`, `index` and optionally `cv`. With a `name` column, it holds several.
    """
    names = table.cells("name") if "name" in table else [name] * len(table.rows)
    known = np.isfinite(table.numbers("index", gaps=True, zeros=False))
    table = table.take([row for row, each in enumerate(names) if each == name and known[row]])
    if not table.rows:
        raise InputError(
            key, f"{table.file.name} has no values for it", suggest(name, dict.fromkeys(names))
        )
    seen = table.whole_numbers("year")
    cv = (
        table.numbers("cv", gaps=True, zeros=False) if "cv" in table else np.full(len(seen), np.nan)
    )
    for row, year in enumerate(seen):
        if year not in years or year in seen[:row]:
            mend = f"Give each year once, within {years[0]}-{years[-1]}."
            raise table.error(row, "year", f"{year} cannot be used", mend)
        if np.isnan(cv[row]) and usual_cv is None:
            raise table.error(row, "cv", "there is no CV", f"Give one here, or as {key}.cv.")
    return np.array(seen) - years[0], table.numbers("index"), np.nan_to_num(cv, nan=usual_cv or 0)
