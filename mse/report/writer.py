"""Writing the CSV tables, the figures and the HTML report."""

import base64
import json
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from mse.findings import gravest_first
from mse.progress import progress
from mse.report import answer, comparisons, decisions, style
from mse.report.csv_files import write_csv
from mse.report.figures import MAKERS, SECTIONS
from mse.report.tables import estimate_tables
from mse.results import Results
from mse.simulation.execution import Workers


def write_outputs(results: Results, folder: Path, workers: Workers | None = None) -> None:
    """Write everything that is made from the store."""
    with progress("Reporting"):
        for name, table in results.tables.items():
            write_csv(table, folder / f"{name}.csv")
        figures = _draw(results, folder / "figures", workers or Workers())
        (folder / "report.html").write_text(_page(results, figures), encoding="utf-8")


def _draw(results: Results, folder: Path, workers: Workers) -> dict[str, list[dict[str, str]]]:
    """Save each figure, and return its caption and its encoded image, by section."""
    folder.mkdir(exist_ok=True)
    drawn: dict[str, list[dict[str, str]]] = {}
    # The user's own style goes along, so that a figure is the same wherever it is drawn.
    look = {key: x for key, x in dict.items(matplotlib.rcParams) if key != "backend"}
    draw = partial(_draw_kind, results, folder.absolute(), look | style.PARAMETERS)
    workers.local.each(draw, MAKERS, drawn.update, thread_safe=False)
    return {name: [x for kind in kinds for x in drawn[kind]] for name, kinds in SECTIONS.items()}


def _draw_kind(
    results: Results, folder: Path, look: dict[Any, Any], kind: str
) -> dict[str, list[dict[str, str]]]:
    with matplotlib.rc_context(look):
        return {kind: [_save(plot, folder) for plot in MAKERS[kind](results)]}


def _save(plot: style.Plot, folder: Path) -> dict[str, str]:
    path = folder / f"{plot.stem}.png"
    style.save(plot.figure, path)
    return {"caption": plot.caption, "image": base64.b64encode(path.read_bytes()).decode()}


def _render(template: str, results: Results, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(
        results=results,
        answer=list(answer.sentences(results)),
        findings=gravest_first(results.said),
        **values,
    )


def _page(results: Results, figures: dict[str, list[dict[str, str]]]) -> str:
    stored, chosen = (
        results.contents.provenance,
        list(decisions.decision_tables(results, horizons=1)),
    )
    earlier = [grid for grid in decisions.decision_tables(results) if grid not in chosen]
    return _render(
        "report.html",
        results,
        decisions=[*chosen, *decisions.objective_tables(results), *earlier],
        comparisons=[
            *decisions.difference_tables(results),
            *comparisons.tables(results),
            *decisions.model_tables(results),
        ],
        estimates=list(estimate_tables(results)),
        figures=figures,
        indicators=results.indicators.values(),
        input_hash=stored["input_hash"],
        versions=json.loads(stored["versions"]),
        settings=json.dumps(results.settings, indent=1, ensure_ascii=False),
    )


def notebook_html(results: Results) -> str:
    """The answer, with the decision table or else the estimates."""
    grids = list(decisions.decision_tables(results, horizons=1)) or list(estimate_tables(results))
    return _render("notebook.html", results, grids=grids)
