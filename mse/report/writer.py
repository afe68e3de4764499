"""Writing the CSV tables, the figures and the HTML report."""

import importlib
import io
import sys
from functools import partial
from pathlib import Path
from typing import Any

from mse.ground.progress import progress
from mse.ground.stopwatch import setting_up
from mse.ground.workers.execution import Workers
from mse.report import page
from mse.report.csv_files import write_csv
from mse.report.figures import MAKERS, SECTIONS, warn_of
from mse.report.page import notebook_html as notebook_html
from mse.store.stored_results import StoredResults

_TABLES = "tables"  # The task that is not a kind of figure. It may be the longest, so it is first.


def write_outputs(results: StoredResults, folder: Path, workers: Workers | None = None) -> None:
    """Write everything that is made from the store."""
    with progress("Reporting"):
        (folder / "figures").mkdir(exist_ok=True)
        # Any style that the user has set goes along, so it is the same wherever a figure is drawn.
        settings = getattr(sys.modules.get("matplotlib"), "rcParams", {})
        look = {key: settings[key] for key in settings if key != "backend"}
        made: dict[str, Any] = {}
        task = partial(_make, results, folder.absolute(), look)
        (workers or Workers()).local.each(task, [_TABLES, *MAKERS], made.update, thread_safe=False)
        figures = {name: [x for kind in own for x in made[kind]] for name, own in SECTIONS.items()}
        warn_of({x for own in figures.values() for figure in own for x in figure.lacking})
        page.write(made[_TABLES], figures, folder / "report.html")


def _make(results: StoredResults, folder: Path, look: dict[Any, Any], task: str) -> dict[str, Any]:
    """Write the tables and give the page's text, or save one kind of figure."""
    if task == _TABLES:
        for name, table in results.tables.items():
            write_csv(table, folder / f"{name}.csv")
        return {task: page.text(results)}
    with setting_up():
        from mse.report import style

    saved = []
    with style.applied(look):
        for plot in MAKERS[task](results):
            style.save(plot.figure, path := folder / "figures" / f"{plot.stem}.png")
            saved.append(page.Picture(path, plot.caption, style.lettered(plot.figure)))
    return {task: saved}


def warm_up() -> None:
    """Load all that a first figure needs."""
    import xarray as xr

    from mse.report import style

    xr.Dataset({"x": ("x", [0.0])})  # With dask installed, this imports its arrays.
    for kind in ("strategy", "projection", "fit", "check", "age"):
        importlib.import_module(f"mse.report.{kind}_figures")
    style.panels(1)[0].savefig(io.BytesIO(), dpi=20)
