"""The tables and the columns that the options of `mse init` name."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mse.api.init.index_errors import OPTION, ErrorSources
from mse.api.init.series import Series, Sheet
from mse.ground.errors import InputError
from mse.readers.files import DataFiles, is_workbook
from mse.readers.headings import names_bound
from mse.readers.tables import Table

Name = str | os.PathLike[str]
Names = Name | Sequence[Name] | None
_LIKE_A_FILE = re.compile(r".*\.(csv|tsv|txt|dat)", re.IGNORECASE)


def as_texts(names: Names) -> list[str]:
    """An option that may be one name or several, as a list."""
    several = [names] if isinstance(names, str | os.PathLike) else names or ()
    return [os.fspath(x) if isinstance(x, os.PathLike) else str(x) for x in several if x != ""]


@dataclass(frozen=True)
class Named:
    """The catch's table, any tables of indices, and the roles that the options give in them."""

    catch_sheet: Sheet
    index_sheets: list[Sheet]
    joined: Sheet
    """The series of all of those, with the catch's table and findings."""
    indices: list[Series]
    """The columns that are named as indices, in the order of the options."""
    errors: ErrorSources

    @classmethod
    def of(
        cls,
        table: Table,
        files: DataFiles,
        year: str | None,
        index: Names,
        effort: Names,
        index_errors: Names,
    ) -> "Named":
        sheet = Sheet.of(table, year)
        tables, columns = _files_and_columns(index, sheet, files)
        others = [Sheet.beside(each, year) for each in tables]
        joined = sheet.joined(others)
        apart = replace(others[0], series=joined.series[len(sheet.series) :]) if others else sheet

        def find(names: list[str], role: str) -> list[Series]:
            found = [each for name in names for each in _called(name, role, sheet, apart)]
            return list(dict.fromkeys(found))

        indices, efforts = find(columns, "index"), find(as_texts(effort), "effort")
        if len(efforts) > 1 or set(efforts) & set(indices):
            mend = "Name one column, which is not also an index."
            raise InputError("--effort", "it is not one column of its own", mend, file=table.file)
        tables, columns = _files_and_columns(index_errors, joined, files)
        repeats = {name: _all_headed(name, joined) for name in columns}
        whole = {each.heading.lower() for each in joined.series}
        single = [name for name in columns if name.lower() in whole or not repeats[name]]
        errors = ErrorSources(find(single, "index-errors"), [])
        for own in repeats.values():
            errors.take_unnamed(own)
        for each in tables:
            if shared := [x for x in joined.series if x.table == each]:
                errors.take_unnamed(_headed_as_errors(shared))
            else:
                errors.tables.append(Sheet.beside(each, year))
        for role, own in {"index": indices, "effort": efforts, "errors": errors.columns}.items():
            for series in own:
                if series.role:
                    problem = f"'{series.heading}' is also named as {series.role}"
                    raise InputError(OPTION, problem, "Give it one role.", file=series.table.file)
                series.role = role
        return cls(sheet, others, joined, indices, errors)

    @property
    def sheets(self) -> list[Sheet]:
        """Every table that was read."""
        return [self.catch_sheet, *self.index_sheets, *self.errors.tables]


def _called(name: str, role: str, sheet: Sheet, apart: Sheet) -> list[Series]:
    """The series with just this heading, in any table; or else the one that the name suggests.

    `apart` holds the tables of indices. A fleet may head a series there, and its catch too.
    """
    own, others = (
        [x for x in y.series if x.heading.lower() == name.lower()] for y in (sheet, apart)
    )
    if apart is not sheet and (own or others):
        return [x for x in own if not others or x.meaning.kind in ("index", "error")] + others
    return (sheet if sheet.has(name) and not apart.has(name) else apart).find(name, role)


def _all_headed(name: str, sheet: Sheet) -> list[Series]:
    """The repeats of a heading, or all the errors that are in one column of a long table."""

    def common(series: Series) -> str:
        above = series.table.heading(series.column) if series.meaning.kind == "error" else ""
        return series.shared_heading or above

    return [each for each in sheet.series if common(each).lower() == name.lower()]


def _files_and_columns(
    names: Names, sheet: Sheet, files: DataFiles
) -> tuple[list[Table], list[str]]:
    """The tables and the columns that an option names. A column of the sheet comes first."""
    tables, columns = [], []
    for name in dict.fromkeys(as_texts(names)):
        if _is_file(name, files) and not sheet.has(name):
            tables.append(files.table(name))
        else:
            columns.append(name)
    return tables, columns


def _is_file(name: str, files: DataFiles) -> bool:
    """Whether it is one, or is named as one."""
    try:
        return bool(_LIKE_A_FILE.fullmatch(name)) or is_workbook(name) or files.path(name).is_file()
    except (InputError, OSError, ValueError, RuntimeError):  # No file could have that name.
        return False


def _headed_as_errors(series: list[Series]) -> list[Series]:
    """In a table that holds the catch or the indices too."""
    if found := [x for x in series if x.meaning.kind == "error" and not names_bound(x.heading)]:
        return found
    mend = "Name the columns of the errors, or the file that holds them. A bound is not one."
    raise InputError(OPTION, "no column is headed as an error", mend, file=series[0].table.file)
