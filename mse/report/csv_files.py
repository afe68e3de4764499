"""Tables for spreadsheets."""

from pathlib import Path
from typing import Any

import pandas as pd


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Give a leading apostrophe to text that a spreadsheet would run as a formula."""
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    return table.assign(
        **{
            name: table[name].astype(str).str.replace(r"^(?=\s*[=+\-@])", "'", regex=True)
            for name in text
        }
    )


def write_csv(table: pd.DataFrame, path: Path | None, numbers: str = "%.12g") -> Any:
    """Write a table or, with no path, return its text."""
    return as_text(table).to_csv(path, index=False, float_format=numbers, lineterminator="\n")
