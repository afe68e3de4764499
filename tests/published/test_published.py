from pathlib import Path

import pytest

from docs.generators import validation
from tests.published import SOURCES, hoki
from tests.published.comparison import Row, section

SECTIONS = {
    f"{source.__name__.rpartition('.')[2]}-{make.__name__}": make
    for source in SOURCES
    for make in (*source.SECTIONS, *getattr(source, "NOTES", ()))
}
NOTES = {make for source in SOURCES for make in getattr(source, "NOTES", ())}
PAGE = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=pytest.mark.xdist_group(x.split("-")[0])) for x in SECTIONS]
)
def test_ours_agrees_with_the_print_and_with_the_validation_page(name):
    rows = (make := SECTIONS[name])()
    assert make in NOTES or any(row.tolerance is not None for row in rows)
    assert [row for row in rows if not row.agrees] == []
    assert [row for row in rows if row.vacuous] == []
    stale = validation.stale(validation.kept(make, PAGE), section(make, rows))
    assert stale == [], "Run: python -m docs.generators"


def test_the_rest_of_the_validation_page_is_up_to_date():
    assert validation.page(PAGE, again=False) == PAGE


@pytest.mark.xdist_group("hoki")
def test_every_held_hoki_sensitivity_fails_if_the_variants_do_nothing():
    rows = hoki.changes_under({name: {} for name in hoki.CHANGES})
    held = [row for row in rows if row.tolerance is not None]
    assert [row for row in held if row.agrees] == []
    assert {row.name.partition(":")[0] for row in held} >= {f"{x}, west" for x in hoki.CHANGES}
    assert len(held) == 16


@pytest.mark.parametrize("ours, tolerance", [(10.2, "1%"), (10.2, 0.1), (float("nan"), "50%")])
def test_a_difference_is_noticed(ours, tolerance):
    assert not Row("x", 10.0, ours, tolerance).agrees


@pytest.mark.parametrize(
    "row, vacuous",
    [
        (Row("x", 0.006, 0.006, 0.1), True),
        (Row("x", 0.006, 0.006, 0.003), False),
        (Row("x", 0, 0, 0.003), False),
        (Row("x", 96, 96, "10%", null=100), True),
        (Row("x", 96, 96, "2%", null=100), False),
    ],
)
def test_a_row_that_the_null_answer_would_pass_is_not_held(row, vacuous):
    assert row.vacuous == vacuous
    assert (row.unless_vacuous("no effect").tolerance is None) == vacuous
