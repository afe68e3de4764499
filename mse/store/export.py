"""Results as one file, for R and for spreadsheets."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from mse.ground.errors import InputError
from mse.store.stored_results import StoredResults

_SHEET_ROWS = 1_048_575


def export(results: StoredResults, file: Path) -> None:
    """Write a new `.nc` or `.xlsx` file. It appears only once it is whole."""
    writers: dict[str, Callable[[StoredResults, Path], None]] = {".nc": _netcdf, ".xlsx": _workbook}
    if file.suffix.lower() not in writers:
        raise InputError("", "its kind is not known", "End its name with .nc or .xlsx.", file=file)
    if file.exists():
        raise InputError("", "it is already there", "Give another name, or remove it.", file=file)
    if not file.parent.is_dir():
        raise InputError("", "there is no such folder", "Make it first.", file=file.parent)
    partial = file.with_name(f".part-{file.name}")
    try:
        writers[file.suffix.lower()](results, partial)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def _netcdf(results: StoredResults, file: Path) -> None:
    results.projection.drop_encoding().to_netcdf(file, engine="h5netcdf")
    for position, fit in enumerate(results.fits.values()):
        flags = {key: int(x) for key, x in fit.attrs.items() if isinstance(x, bool)}
        fit.drop_encoding().assign_attrs(flags).to_netcdf(
            file, "a", group=f"fits/{position}", engine="h5netcdf"
        )


def _workbook(results: StoredResults, file: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    sheets = results.tables | {
        "warnings": pd.DataFrame({"warning": results.warnings}),
        "provenance": pd.DataFrame(
            [x for x in results.contents.provenance.items() if x[0] != "scenario"],
            columns=["key", "value"],
        ),
    }
    for name in [name for name, table in sheets.items() if len(table) > _SHEET_ROWS]:
        raise InputError(name, "this table is too long for a sheet", f"Use {name}.csv.")
    book = openpyxl.Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in [
            list(table),
            *table.astype(object).where(table.notna(), None).to_numpy().tolist(),
        ]:
            for column, value in enumerate(row):
                if isinstance(value, str):  # Marked as text, so that it never runs as a formula.
                    row[column] = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b-\x1f]", " ", value))
                    row[column].data_type = "s"
            sheet.append(row)
    book.save(file)
