import re

import pandas as pd
import pytest

import mse
from mse.report import decisions, terminal
from mse.report.tables import Cell, scored
from tests.helpers import SMALL

NASTY = ["<script>alert(1)</script>", r"$\frac{$", "../../up", "=1+1", "[bold]x[/b]"]


def test_users_text_stays_text(tmp_path, capsys):
    changes = {
        "title": NASTY[0],
        "units": NASTY[1],
        "model.stock": NASTY[2],
        "strategies": {name: {"type": "tac", "tac": 10 + i} for i, name in enumerate(NASTY)},
        "variants": {name: {"uncertainty": {"method": "none"}} for name in NASTY[:3]},
    }
    results = mse.run("albacore", overrides=SMALL | changes, out=tmp_path / "a" / "out")
    page = (tmp_path / "a" / "out" / "report.html").read_text("utf-8")
    assert NASTY[0] not in page and "&lt;script&gt;" in page
    page, scripts = re.subn(r"(?s)<script.*?</script>", "", page)
    assert scripts == 3  # The data, Plotly and ours.
    assert all(x.startswith(("data:", "#")) for x in re.findall(r'(?:src|href)="([^"]*)', page))
    assert all(tmp_path / "a" / "out" in path.parents for path in tmp_path.rglob("*.*"))
    written = pd.read_csv(tmp_path / "a" / "out" / "performance.csv")["strategy"].unique()
    assert list(written) == [*NASTY[:3], "'=1+1", NASTY[4]]
    terminal.show(decisions.decision_tables(results, 2))
    assert "[bold]x[/b]" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("error", "shown"), [(0.0123, "±0.012"), (0.00004, "±0.00004"), (3.2e-9, "±3e-09"), (0, "")]
)
def test_an_error_shows_a_significant_digit_in_little_room(error, shown):
    assert scored(0.5, error) == Cell("0.500", shown)
