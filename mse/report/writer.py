"""Writing the CSV tables, the figures and the HTML report."""

import base64
import json
from pathlib import Path

import jinja2
import matplotlib
import pandas as pd

from mse.progress import progress
from mse.report import (
    age_figures,
    comparisons,
    decisions,
    fit_figures,
    projection_figures,
    strategy_figures,
    style,
)
from mse.report.csv_files import write_csv
from mse.report.tables import estimate_tables
from mse.results import Results

_SUMMARIES = (
    "estimates",
    "history",
    "performance",
    "differences",
    "objectives",
    "intervals",
    "trajectories",
)
# Tables that only some models have: the stored variable behind each column.
_DETAILS = {
    "yield_curves": {f"curve_{x}": x for x in ("f", "yield", "depletion", "ssb_depletion")},
    "at_age": {"numbers_at_age": "numbers", "f_at_age": "f"},
    "mode": {"mode": "mode", "mode_sd": "sd"},
    "covariance": {"mode_covariance": "covariance"},
    "residuals": {"tuning_residuals": "residual"},
    "retrospective": {f"retrospective_{x}": x for x in ("ssb", "f", "recruits")},
}
_FIGURES = {
    "trade-offs": (strategy_figures.trade_offs,),
    "projection": (
        projection_figures.fans,
        strategy_figures.sample_catches,
        strategy_figures.kobe,
        strategy_figures.rule_shapes,
    ),
    "fit": (
        fit_figures.index_fit,
        fit_figures.history,
        fit_figures.prior_and_posterior,
        fit_figures.traces,
        age_figures.residuals,
        age_figures.retrospective,
        age_figures.stock_recruit,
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


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    tables = {name: getattr(results, name) for name in _SUMMARIES}
    for name, columns in _DETAILS.items():
        parts = {
            model: fit[list(columns)].rename(columns).to_dataframe()
            for model, fit in results.fits.items()
            if columns.keys() <= set(fit)
        }
        if parts:
            table = pd.concat(parts, names=["model"]).dropna(how="all").reset_index()
            tables[name] = table.drop(columns="point", errors="ignore")
    return tables


def _draw(results: Results, folder: Path) -> dict[str, list[dict[str, str]]]:
    """Save each figure, and return its caption and its encoded image, by section."""
    (folder / "figures").mkdir(exist_ok=True)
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
    stored = results.contents.provenance
    return environment.get_template("report.html").render(
        results=results,
        decisions=[*decisions.decision_tables(results), *decisions.objective_tables(results)],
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
