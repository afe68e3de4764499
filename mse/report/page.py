"""The HTML page, and its short form for a notebook.

The page is whole without its script, which then puts parts to explore in the place of some tables.
"""

import base64
import json
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import jinja2
from markupsafe import Markup, escape

from mse.report import answer, comparisons, decisions, introductions, kobe_tables
from mse.report.page_data import page_data
from mse.report.tables import WIDEST, Grid, estimate_tables
from mse.report.words import Words
from mse.store.stored_results import StoredResults

SCRIPTS = "data", "formats", "scores", "tables", "charts", "controls"
_GAP = re.compile(r"<!-- gap: ([\w-]+) -->")  # A user's text never holds a bare <.
_WIDEST = {"": WIDEST, "text": WIDEST, "kobe": 30}  # By the kind of table.


class Picture(NamedTuple):
    """A figure that has been saved."""

    file: Path
    caption: str
    lacking: frozenset[str]
    """The characters that could not be drawn."""


def write(page: str, figures: Mapping[str, Sequence[Picture]], file: Path) -> None:
    """Fill the gaps in a page's `text`, with each section's figures and with the scripts."""
    with file.open("wb") as written:
        for position, part in enumerate(_GAP.split(page)):
            if position % 2 == 0:
                written.write(part.encode())
            elif part == "scripts":
                _write_scripts(written)
            else:
                written.writelines(_figure(picture).encode() for picture in figures[part])


def _figure(picture: Picture) -> str:
    image, caption = base64.b64encode(picture.file.read_bytes()).decode(), escape(picture.caption)
    return (
        f'<figure><div class="scroll"><img src="data:image/png;base64,{image}" alt="{caption}">'
        f"</div><figcaption>{caption}</figcaption></figure>\n"
    )


def text(results: StoredResults) -> str:
    """The page with gaps, so that it can be made while the figures are drawn."""
    words, stored = Words(results), results.contents.provenance
    ran, data = not results.performance.empty, page_data(words)
    keys = dict(zip(results.performance["indicator"], results.performance["horizon"], strict=True))
    return _render(
        "report.html",
        results,
        study=introductions.study(words) if ran else "",
        introductions=list(introductions.tables(words)),
        decisions=_printable(decisions.headline_tables(words)),
        by_model=_printable(decisions.verdict_tables(words)),
        kobe=_printable(kobe_tables.tables(words)) if ran else [],
        details=_printable(
            [
                *decisions.earlier_tables(results),
                *decisions.difference_tables(results),
                *comparisons.tables(results),
                *decisions.model_tables(results),
            ]
        ),
        estimates=list(estimate_tables(results, labelled=True)),
        indicators={
            name: (
                words.heading(key := (keys[name], name)),
                words.definition(key),
                traits["definition"],
            )
            for name, traits in results.indicators.items()
            if name in keys
        },
        limit=decisions.limit_in_words(results),
        data=data,
        style=Markup(_own_file("templates/report.css")),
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


def _own_file(path: str) -> str:
    return resources.files("mse.report").joinpath(path).read_text(encoding="utf-8")


def _write_scripts(page: BinaryIO) -> None:
    """Plotly's, from its installed package, and then ours."""
    # This is the file that plotly.offline.get_plotlyjs reads, at ten times the cost.
    with resources.files("plotly").joinpath("package_data/plotly.min.js").open("rb") as plotly:
        page.write(b"<script>")
        shutil.copyfileobj(plotly, page)
    ours = "\n".join(_own_file(f"scripts/{name}.js") for name in SCRIPTS)
    page.write(f'</script>\n<script>"use strict";\n{{\n{ours}}}</script>'.encode())


@cache
def _templates() -> jinja2.Environment:
    """Whatever they are given is escaped."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader("mse.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )


def _render(template: str, results: StoredResults, **values: Any) -> str:
    return (
        _templates()
        .get_template(template)
        .render(
            results=results,
            answer=list(answer.sentences(results)),
            findings=answer.findings(results),
            **values,
        )
    )
