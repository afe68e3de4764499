"""A production model's scenario, from tables of catches, indices and their errors."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.api.init import priors
from mse.api.init.catches import choose_catch, doubt_other_catches, read_catch, unit_of
from mse.api.init.draft import Draft, safe_stem
from mse.api.init.error_values import read_errors
from mse.api.init.indices import (
    choose_indices,
    leave_the_rest,
    no_index,
    pair_efforts,
    read_indices,
    take_all_indices,
)
from mse.api.init.named_series import Named, as_texts
from mse.api.init.named_series import Names as Names
from mse.api.init.series import A_PART, Series, Sheet
from mse.findings import CHOICE, caution, listed, note, serious
from mse.ground.arrays import Floats
from mse.readers.files import DataFiles
from mse.readers.tables import Table


@dataclass(frozen=True)
class Beliefs:
    """What the user knows of the stock, as `init` takes it."""

    resilience: str | None = None
    depletion: str | Sequence[float] | None = None


def from_table(
    table: Table,
    year: str | None,
    catch: Names,
    index: Names,
    effort: Names,
    index_errors: Names = None,
    beliefs: Beliefs | None = None,
    files: DataFiles | None = None,
) -> Draft:
    """The scenario and a clean copy of the data. The arguments are as for `init`."""
    beliefs = beliefs or Beliefs()
    named = Named.of(table, files or DataFiles(Path()), year, index, effort, index_errors)
    sheet, sheets = named.catch_sheet, named.sheets
    parts = choose_catch(sheet, as_texts(catch))
    # Where the indices are elsewhere, or none is needed, an unknown column may be a fleet's.
    has_index = any(x.meaning.kind in ("index", "effort") for x in sheet.series)
    alone = beliefs.depletion is not None and not (index or effort or has_index)
    if named.index_sheets or alone:
        doubt_other_catches(sheet, parts, ask=not catch)
    caught = read_catch(sheet, parts)
    pair_efforts(named.joined)
    if not (index or effort or alone):
        choose_indices(sheet, caught)
    for other in named.index_sheets:
        if not any(each.role in ("index", "effort") for each in other.series):
            take_all_indices(other, caught)
    leave_the_rest(named.joined)
    indices = read_indices(named.joined, caught)
    if not indices and not (beliefs.depletion or _only_catches(sheet.series)):
        raise no_index(named.joined)
    columns, entries = _columns(named, indices, parts[0].years, caught)
    copy = pd.DataFrame(columns).dropna(how="all", subset=list(columns)[1:])
    with_catch = copy.dropna(subset="catch")["year"]
    if early := listed(year for year in parts[0].cells if year < with_catch.min()):
        text = f"There is no catch for {early}, so the model starts in {with_catch.min()}."
        mend = "If the stock was fished before then, set initial_depletion."
        sheet.findings.append(caution("data", f"{text} {mend}"))

    roles = [role for each in sheets for role in _roles(each, len(sheets) > 1)]
    for each in (x for x in sheets if x.table.passed_over):
        each.findings.append(note("unused", f"Not used: {listed(each.table.passed_over)}."))
    draft = Draft(safe_stem(table.file.stem), roles, [x for one in sheets for x in one.findings])
    data = f"{draft.stem}-data.csv"
    draft.files[data] = copy.to_csv(index=False, lineterminator="\n").encode()
    draft.render(
        "production.toml",
        caught[np.isfinite(caught)],
        title=table.file.stem,
        source=table.file.name,
        units=unit_of(parts[0]),
        data=data,
        indices=entries,
        last_year=int(with_catch.max()),
        depletion=_depletion(draft, beliefs, bool(indices)),
        **priors.stock_priors(caught[np.isfinite(caught)], beliefs.resilience),
    )
    return draft


def _only_catches(series: list[Series]) -> bool:
    """Whether nothing in a table could be an index that was missed."""
    return all(x.is_catch or x.role.startswith(A_PART) or not np.nansum(x.values) for x in series)


def _columns(
    named: Named, indices: dict[Series, Floats], years: range, catch: Floats
) -> tuple[dict[str, Floats], dict[str, str | None]]:
    """The columns of the clean copy, and the name of each index's with that of its errors'."""
    columns: dict[str, Floats] = {"year": np.array(years), "catch": catch}
    sheet, entries = named.joined, {}
    pairs = named.errors.paired(sheet, list(dict.fromkeys([*named.indices, *indices])))

    def add(name: str, values: Floats) -> str:
        while name in columns:
            name += "_index"
        columns[name] = values
        return name

    for series, values in indices.items():
        name = _plain(series.name)
        if series.role == "effort":
            name = f"{_plain(series.caught.name) if series.caught else 'catch'}_per_effort"
        name, own = add(name, values), pairs.get(series)
        entries[name] = add(f"{name}_se", read_errors(sheet, own, series, values)) if own else None
    spare = [
        f"'{x.heading}'"
        for x in sheet.series
        if x.meaning.kind == "error" and x.role.startswith("left out")
    ]
    if spare and indices and not pairs:
        text = f"If {listed(spare)} holds an index's CVs or log standard errors"
        sheet.findings.append(note("unused", f"{text}, --index-errors makes use of it."))
    return columns, entries


def _depletion(draft: Draft, beliefs: Beliefs, indexed: bool) -> tuple[float, float] | None:
    """The bounds of the last year's depletion, if it is to have a prior."""
    if not beliefs.resilience:
        text = "The prior on r spans all kinds of fish. --resilience narrows it to one class."
        draft.findings.append(note(CHOICE, text))
    if beliefs.depletion is not None:
        return priors.depletion_range(beliefs.depletion)
    if indexed:
        return None
    text = "There is no index, and the prior in model.depletion is made up. It decides the results:"
    draft.findings.append(serious(CHOICE, f"{text} put in your own, or give --depletion."))
    return priors.PLACEHOLDER


def _roles(sheet: Sheet, with_file: bool) -> list[tuple[str, str]]:
    """Each of a table's columns, in order, with what it was taken for."""
    table = sheet.table
    placed = [(n, table.heading(n), role) for n, role in sheet.roles.items()]
    placed += [(each.column, each.heading, each.role) for each in sheet.series]
    lead = f"{table.file.name}: " if with_file else ""
    return [(lead + name, role) for _, name, role in sorted(placed, key=lambda each: each[0])]


def _plain(name: str) -> str:
    """A name that is safe in a file and as a key, and that no reader takes for a number."""
    plain = re.sub(r"\W+", "_", name.lower()).strip("_") or "index"
    return f"index_{plain}" if re.fullmatch(r"[\d_e]*\d", plain) else plain
