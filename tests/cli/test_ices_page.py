"""The manual's page for an ICES stock, followed on a made-up one."""

import shlex
from pathlib import Path

import pandas as pd

from tests.readers import made_up_r
from tests.test_docs import blocks


def test_the_commands_go_from_an_r_file_to_a_tested_rule(command):
    made_up_r.write_rds(Path("cod.rds"), made_up_r.sam_fit(discards=True))
    printed = ""
    for line in blocks("docs/ices.md", "sh")[0].splitlines():
        status, output, errors = command(*shlex.split(line)[1:])
        assert status == 0, errors
        printed += output
    assert "F_MSY, capped at F_p05" in printed and "Landings" in printed
    points = pd.read_csv("results/cod-reference-points/reference-points.csv")
    assert (points["f"] > 0).all() and (points["f_mc_se"] > 0).all()
    assert Path("results/cod-reference-points/reference-points.png").exists()
    verdicts = pd.read_csv("results/cod/objectives.csv").set_index("strategy")["verdict"]
    assert verdicts["advice_rule"] == "pass"


def test_so_does_the_python(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    made_up_r.write_rds(Path("cod.rds"), made_up_r.flstock())
    exec(blocks("docs/ices.md", "python")[0], names := {})
    assert 0.1 < names["f"] < 0.6
    assert "advice_rule" in set(names["results"].objectives["strategy"])
