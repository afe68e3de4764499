import pytest

from tests.published import SOURCES
from tests.published.comparison import Row

SECTIONS = {
    f"{source.__name__.rpartition('.')[2]}-{make.__name__}": make
    for source in SOURCES
    for make in source.SECTIONS
}


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=pytest.mark.xdist_group(x.split("-")[0])) for x in SECTIONS]
)
def test_ours_agrees_with_the_print(name):
    rows = SECTIONS[name]()
    assert any(row.tolerance is not None for row in rows)
    assert [row for row in rows if not row.agrees] == []


@pytest.mark.parametrize("ours, tolerance", [(10.2, "1%"), (10.2, 0.1), (float("nan"), "50%")])
def test_a_difference_is_noticed(ours, tolerance):
    assert not Row("x", 10.0, ours, tolerance).agrees
