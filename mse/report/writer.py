"""Writing the CSV tables, the figures and the HTML report."""

import base64
import json
from pathlib import Path

import jinja2
import matplotlib
import pandas as pd

from mse import plugins
from mse.progress import progress
from mse.report import fit_figures, projection_figures, style
from mse.report.tables import decision_tables, estimate_tables
from mse.results import Results

FILE_NAMES = (
    "estimates.csv",
    "performance.csv",
    "trajectories.csv",
    "yield_curves.csv",
    "report.html",
    "figures",
)
_FIGURES = {
    "projection": (projection_figures.risk_against_catch, projection_figures.fans),
    "fit": (
        fit_figures.index_fit,
        fit_figures.history,
        fit_figures.variant_history,
        fit_figures.yield_curves,
    ),
}


def write_outputs(results: Results, folder: Path) -> None:
    """Write everything that is made from the store."""
    with progress("Reporting"):
        for name, table in _tables(results).items():
            if not table.empty:
                write_csv(table, folder / f"{name}.csv")
        (folder / "report.html").write_text(
            _page(results, _draw(results, folder)), encoding="utf-8"
        )


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = {name: table[name].str.replace(r"^(?=\s*[=+\-@])", "'", regex=True) for name in text}
    table.assign(**safe).to_csv(path, index=False, float_format="%.12g", lineterminator="\n")


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    curves = {
        model: fit[
            ["curve_f", "curve_yield", "curve_depletion", "curve_ssb_depletion"]
        ].to_dataframe()
        for model, fit in results.fits.items()
        if "curve_yield" in fit
    }
    tables = {name: getattr(results, name) for name in ("estimates", "performance", "trajectories")}
    if curves:
        table = pd.concat(curves, names=["model"]).droplevel("point").reset_index()
        tables["yield_curves"] = table.rename(columns=lambda name: name.removeprefix("curve_"))
    return tables


def _draw(results: Results, folder: Path) -> dict[str, list[dict[str, str]]]:
    """Save each figure, and return its caption and its encoded image, by section."""
    (folder / "figures").mkdir()
    sections: dict[str, list[dict[str, str]]] = {name: [] for name in _FIGURES}
    with matplotlib.rc_context(style.PARAMETERS):
        for section, makers in _FIGURES.items():
            for plot in (plot for make in makers for plot in make(results)):
                path = folder / "figures" / f"{plot.stem}.png"
                plot.figure.savefig(path, dpi=130)
                image = base64.b64encode(path.read_bytes()).decode()
                sections[section].append({"caption": plot.caption, "image": image})
    return sections


def _page(results: Results, figures: dict[str, list[dict[str, str]]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    stored = results.projection.attrs
    return environment.get_template("report.html").render(
        results=results,
        decisions=list(decision_tables(results)),
        estimates=list(estimate_tables(results)),
        figures=figures,
        indicators=[
            plugins.find("indicators", name) for name in results.performance["indicator"].unique()
        ],
        input_hash=stored["input_hash"],
        versions=json.loads(stored["versions"]),
        settings=json.dumps(results.settings, indent=1, ensure_ascii=False),
    )
