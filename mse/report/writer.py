"""Writing the CSV tables, the figures and the HTML report."""

import base64
import io
import sys
from functools import partial
from pathlib import Path
from typing import Any

from mse.ground.progress import progress
from mse.ground.stopwatch import setting_up
from mse.ground.workers.execution import Workers
from mse.report.csv_files import write_csv
from mse.report.figures import MAKERS, SECTIONS, warn_of
from mse.report.page import notebook_html as notebook_html
from mse.report.page import page
from mse.store.stored_results import StoredResults


def write_outputs(results: StoredResults, folder: Path, workers: Workers | None = None) -> None:
    """Write everything that is made from the store."""
    with progress("Reporting"):
        for name, table in results.tables.items():
            write_csv(table, folder / f"{name}.csv")
        figures = _draw(results, folder / "figures", workers or Workers())
        (folder / "report.html").write_text(page(results, figures), encoding="utf-8")


def _draw(
    results: StoredResults, folder: Path, workers: Workers
) -> dict[str, list[dict[str, str]]]:
    """Save each figure, and return its caption and its encoded image, by section."""
    folder.mkdir(exist_ok=True)
    # Any style that the user has set goes along, so that it is the same wherever a figure is drawn.
    settings = getattr(sys.modules.get("matplotlib"), "rcParams", {})
    look = {key: settings[key] for key in settings if key != "backend"}
    drawn: dict[str, list[dict[str, str]]] = {}
    draw = partial(_draw_kind, results, folder.absolute(), look)
    workers.local.each(draw, MAKERS, drawn.update, thread_safe=False)
    warn_of({x for own in drawn.values() for figure in own for x in figure["lacking"]})
    return {name: [x for kind in kinds for x in drawn[kind]] for name, kinds in SECTIONS.items()}


def _draw_kind(
    results: StoredResults, folder: Path, look: dict[Any, Any], kind: str
) -> dict[str, list[dict[str, str]]]:
    with setting_up():
        from mse.report import style

    saved = []
    with style.applied(look):
        for plot in MAKERS[kind](results):
            style.save(plot.figure, path := folder / f"{plot.stem}.png")
            image = base64.b64encode(path.read_bytes()).decode()
            lacking = "".join(style.lettered(plot.figure))
            saved.append({"caption": plot.caption, "image": image, "lacking": lacking})
    return {kind: saved}


def warm_up() -> None:
    """Load all that a first figure needs."""
    import xarray as xr

    from mse.report import style

    xr.Dataset({"x": ("x", [0.0])})  # With dask installed, this imports its arrays.
    style.panels(1)[0].savefig(io.BytesIO(), dpi=20)
