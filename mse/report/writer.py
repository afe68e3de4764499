"""Writing the CSV tables, the figures and the HTML report."""

import base64
import json
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from mse.progress import progress
from mse.report import answer, comparisons, decisions, style
from mse.report.csv_files import write_csv
from mse.report.figures import SECTIONS
from mse.report.tables import estimate_tables
from mse.results import Results


def write_outputs(results: Results, folder: Path) -> None:
    """Write everything that is made from the store."""
    with progress("Reporting"):
        for name, table in results.tables.items():
            write_csv(table, folder / f"{name}.csv")
        (folder / "report.html").write_text(
            _page(results, _draw(results, folder)), encoding="utf-8"
        )


def _draw(results: Results, folder: Path) -> dict[str, list[dict[str, str]]]:
    """Save each figure, and return its caption and its encoded image, by section."""
    (folder / "figures").mkdir(exist_ok=True)
    sections: dict[str, list[dict[str, str]]] = {name: [] for name in SECTIONS}
    with matplotlib.rc_context(style.PARAMETERS):
        for section, makers in SECTIONS.items():
            for plot in (plot for make in makers.values() for plot in make(results)):
                path = folder / "figures" / f"{plot.stem}.png"
                style.save(plot.figure, path)
                image = base64.b64encode(path.read_bytes()).decode()
                sections[section].append({"caption": plot.caption, "image": image})
    return sections


def _render(template: str, results: Results, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(
        results=results, answer=list(answer.sentences(results)), **values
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
