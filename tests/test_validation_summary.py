"""The summary that opens docs/validation.md."""

from pathlib import Path

import pytest

from docs.generators import validation
from docs.generators.validation_summary import VERDICTS, counts, summary
from tests.published import SOURCES
from tests.published.comparison import Row, section

PAGE = (Path(__file__).parents[1] / "docs" / "validation.md").read_text(encoding="utf-8")
BODY = PAGE[PAGE.index("\n## ") + 1 :]


def compare():
    """A table

    These words say "not held".
    """
    return [Row("a", 1, 1, "1%"), Row("b", 1, 1, 0, "not held"), Row("c", 1, 2, None)]


def test_rows_are_counted_under_their_source():
    table = section(compare)
    text = "\n".join(
        [table, "## One\n", table, table, "## Two\n", "### No data\n", "## 3\n", table]
    )
    assert counts(text) == {"One": (4, 2), "Two": (0, 0), "3": (2, 1)}


def test_a_source_is_linked_to_its_heading():
    heading = "Western Channel plaice: ICES's category 3 rules"
    row = f"| [{heading}](#western-channel-plaice-icess-category-3-rules) | 2 | 1 |"
    assert row in summary(f"## {heading}\n\n{section(compare)}")


def test_a_source_without_words_is_refused():
    with pytest.raises(LookupError, match="'New' has no summary"):
        summary("## New\n")
    assert set(VERDICTS) == {source.__doc__ for source in SOURCES}


def test_comparisons_without_their_data_are_still_counted(monkeypatch):
    monkeypatch.setattr(validation, "section", lambda _: pytest.skip("no data"))
    assert validation.page(PAGE) == PAGE


@pytest.mark.parametrize("tolerance", ["1.5%", "not held"])
def test_a_wrong_count_is_stale(tolerance):
    lines = BODY.splitlines(keepends=True)
    lines.remove(next(line for line in lines if f"| {tolerance} |" in line))
    opening = validation.with_opening("".join(lines)).partition("\n## ")[0]
    assert len(validation.stale(f"{opening}\n{BODY}", PAGE)) == 1
