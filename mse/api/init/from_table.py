"""A production model's scenario, from a table of catches and indices."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.api.init.catches import choose_catch, read_catch, unit_of
from mse.api.init.draft import Draft, safe_stem
from mse.api.init.indices import choose_indices, leave_the_rest, pair_efforts, read_indices
from mse.api.init.series import Sheet
from mse.findings import caution, listed, note
from mse.ground.errors import InputError
from mse.readers.tables import Table

Names = str | Sequence[str] | None


def from_table(table: Table, year: str | None, catch: Names, index: Names, effort: Names) -> Draft:
    """The scenario and a clean copy of the data. The arguments name columns, as for `init`."""
    sheet = Sheet.of(table, year)
    for role, names in (("index", index), ("effort", effort)):
        named = sheet.find(names or (), role)
        if any(each.role for each in named) or (role == "effort" and len(named) > 1):
            mend = "Name one column, which is not also an index."
            raise InputError("--effort", "it is not one column of its own", mend, file=table.file)
        for each in named:
            each.role = role
    parts = choose_catch(sheet, catch)
    caught = read_catch(sheet, parts)
    pair_efforts(sheet)
    if not (index or effort):
        choose_indices(sheet, caught)
    leave_the_rest(sheet)
    columns = {"year": np.array(parts[0].years), "catch": caught}
    for series, values in read_indices(sheet, caught).items():
        name = _plain(series.name)
        if series.role == "effort":
            name = f"{_plain(series.caught.name) if series.caught else 'catch'}_per_effort"
        while name in columns:
            name += "_index"
        columns[name] = values
    copy = pd.DataFrame(columns).dropna(how="all", subset=list(columns)[1:])
    with_catch = copy.dropna(subset="catch")["year"]
    if early := listed(year for year in parts[0].cells if year < with_catch.min()):
        text = f"There is no catch for {early}, so the model starts in {with_catch.min()}."
        mend = "If the stock was fished before then, set initial_depletion."
        sheet.findings.append(caution("data", f"{text} {mend}"))
    if table.passed_over:
        sheet.findings.append(note("unused", f"Not used: {listed(table.passed_over)}."))

    placed = [(n, table.heading(n), role) for n, role in sheet.roles.items()]
    placed += [(each.column, each.heading, each.role) for each in sheet.series]
    roles = [(name, role) for _, name, role in sorted(placed, key=lambda each: each[0])]
    draft = Draft(safe_stem(table.file.stem), roles, sheet.findings)
    data = f"{draft.stem}-data.csv"
    draft.files[data] = copy.to_csv(index=False, lineterminator="\n").encode()
    draft.render(
        "production.toml",
        caught[np.isfinite(caught)],
        title=table.file.stem,
        source=table.file.name,
        units=unit_of(parts[0]),
        data=data,
        indices=list(columns)[2:],
        last_year=int(with_catch.max()),
    )
    return draft


def _plain(name: str) -> str:
    """A name that is safe in a file and as a key, and that no reader takes for a number."""
    plain = re.sub(r"\W+", "_", name.lower()).strip("_") or "index"
    return f"index_{plain}" if re.fullmatch(r"[\d_e]*\d", plain) else plain
