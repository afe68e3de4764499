"""The results of a fit or a run, as a user gets them."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from mse.store.export import export
from mse.store.stored_results import StoredResults
from mse.store.zarr_store import STORE_NAME, read_contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(StoredResults):
    """What `mse.fit`, `mse.run` and `mse.open_results` return.

    The tables are those of the CSV files.
    """

    def _repr_html_(self) -> str:
        from mse.report.page import notebook_html

        return notebook_html(self)

    def plot(self, kind: str = "biomass", position: int = 0) -> "Figure":
        """One of the report's figures, such as "biomass", "trade_offs", "kobe", "catch" or "fit".

        Where there is one for each stock, `position` chooses among them.
        """
        from mse.report.figures import draw

        return draw(self, kind, position).figure

    def export(self, file: str | os.PathLike[str]) -> None:
        """Write a new file: every replicate and fit as NetCDF (`.nc`), or the tables as `.xlsx`."""
        export(self, Path(file).expanduser())


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results in an output folder, or in a `results.zarr` named directly."""
    path = Path(folder).expanduser()
    path = path if path.name == STORE_NAME or (path / ".zgroup").exists() else path / STORE_NAME
    return Results(read_contents(path), path)
