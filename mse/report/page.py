"""The HTML page, and its short form for a notebook.

The page is whole without its script, which then puts parts to explore in the place of some tables.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from mse.report import answer, comparisons, decisions, introductions, kobe_tables
from mse.report.page_data import page_data
from mse.report.tables import Cell, Grid, estimate_tables
from mse.report.words import Words
from mse.store.stored_results import StoredResults

SCRIPTS = "data", "formats", "scores", "tables", "charts", "controls"
_WIDEST = {"": 11, "kobe": 30, "text": 3}  # The columns of figures that fit a printed page.


def page(results: StoredResults, figures: dict[str, list[dict[str, str]]]) -> str:
    """`figures` has each one's caption and encoded image, by section."""
    words, stored = Words(results), results.contents.provenance
    ran, data = not results.performance.empty, page_data(words)
    keys = dict(zip(results.performance["indicator"], results.performance["horizon"], strict=True))
    return _render(
        "report.html",
        results,
        study=introductions.study(words) if ran else "",
        introductions=list(introductions.tables(words)),
        decisions=_printable(decisions.headline_tables(words)),
        by_model=_printable(
            [*decisions.verdict_tables(words), *map(_upright, comparisons.risk_by_model(results))]
        ),
        kobe=_printable(kobe_tables.tables(words)) if ran else [],
        details=_printable(
            [
                *decisions.earlier_tables(results),
                *decisions.difference_tables(results),
                *map(_upright, comparisons.catch_by_fleet(results)),
                *map(_upright, comparisons.catch_origin(results)),
                *comparisons.intervals(results),
                *decisions.model_tables(results),
            ]
        ),
        estimates=list(estimate_tables(results, labelled=True)),
        figures=figures,
        indicators={
            name: (words.heading((keys[name], name)), traits["definition"])
            for name, traits in results.indicators.items()
            if name in keys
        },
        limit=decisions.limit_in_words(results),
        data=data,
        style=Markup(_own_file("templates/report.css")),
        scripts=_scripts() if data else [],
        input_hash=stored["input_hash"],
        versions=json.loads(stored["versions"]),
        settings=json.dumps(results.settings, indent=1, ensure_ascii=False),
    )


def notebook_html(results: StoredResults) -> str:
    """The answer, with the decision table or else the estimates."""
    grids = list(decisions.headline_tables(Words(results)))
    return _render("notebook.html", results, grids=grids or estimate_tables(results, labelled=True))


def _printable(grids: Iterable[Grid]) -> list[Grid]:
    return [part for grid in grids for part in grid.in_parts(_WIDEST[grid.kind])]


def _upright(grid: Grid) -> Grid:
    """A table with a column for each strategy, turned over if they are too many."""
    if len(grid.headings) <= max(_WIDEST[""], len(grid.rows)) + 1:
        return grid
    names, *columns = zip(*grid.rows, strict=True)
    rows = [[Cell(name), *own] for name, own in zip(grid.headings[1:], columns, strict=True)]
    return replace(grid, headings=["Strategy", *(cell.text for cell in names)], rows=rows)


def _own_file(path: str) -> str:
    return resources.files("mse.report").joinpath(path).read_text(encoding="utf-8")


def _scripts() -> list[Markup]:
    """Plotly's, from its installed package, and then ours."""
    from plotly.offline import get_plotlyjs

    ours = "\n".join(_own_file(f"scripts/{name}.js") for name in SCRIPTS)
    return [Markup(get_plotlyjs()), Markup(f'"use strict";\n{{\n{ours}}}')]


@cache
def templates() -> jinja2.Environment:
    """Whatever they are given is escaped."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )


def _render(template: str, results: StoredResults, **values: Any) -> str:
    return (
        templates()
        .get_template(template)
        .render(
            results=results,
            answer=list(answer.sentences(results)),
            findings=answer.findings(results),
            **values,
        )
    )
