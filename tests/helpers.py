"""Small things that many tests use."""

import csv
from pathlib import Path

import numpy as np
import pytest
import tomlkit
import xarray as xr

REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"

BEST_FIT = {"uncertainty.method": "none"}
DETERMINISTIC = BEST_FIT | {
    "projection.recruitment_sd": 0,
    "projection.selectivity_sd": 0,
    "projection.replicates": 2,
}
SMALL = {"uncertainty.samples": 20, "projection.replicates": 60}


def reference_data(name):
    """A folder of other people's data, which is not part of the project."""
    if not (REFERENCE_DATA / name).exists():
        pytest.skip(f"the reference data '{name}' are not beside the checkout")
    return REFERENCE_DATA / name


def assert_same(ours, theirs):
    """Two runs agree in every replicate and every table."""
    xr.testing.assert_identical(ours.projection.load(), theirs.projection)
    mine, others = ours.tables, theirs.tables
    assert mine.keys() == others.keys()
    assert [name for name in mine if not mine[name].equals(others[name])] == []


def estimates(results, model="base", stock=None, column="estimate"):
    rows = results.estimates.query("model == @model")
    rows = rows if stock is None else rows.query("stock == @stock")
    return dict(zip(rows["quantity"], rows[column], strict=True))


def score(results, strategy, horizon, indicator, column="value", **labels):
    rows = results.performance.query(
        "strategy == @strategy and horizon == @horizon and indicator == @indicator"
    )
    for name, label in ({"model": "base"} | labels).items():
        rows = rows[rows[name] == label]
    return rows[column].item()


def paths(results, variable, strategy, model="base", stock=0):
    """[year, replicate]"""
    return results.projection[variable].sel(model=model, strategy=strategy)[stock].values


def write_table(path, **columns):
    with path.open("w", newline="") as file:
        rows = zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
        csv.writer(file).writerows([list(columns), *rows])
    return path


def write_scenario(path, **tables):
    path.write_text(tomlkit.dumps(tables), encoding="utf-8")
    return path


def said(results, level=None, topic=None):
    """The messages of the findings of a run or a scenario, at a level or on a topic."""
    rows = results.findings
    for column, wanted in (("level", level), ("topic", topic)):
        rows = rows if wanted is None else rows[rows[column] == wanted]
    return rows["message"].tolist()


def doubts(results):
    """The warnings, less those about the default recruitment and uncertainty."""
    usual = said(results, topic="recruitment") + said(results, topic="chance")
    return [text for text in results.warnings if text not in usual]
