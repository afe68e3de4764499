import logging
import textwrap
from importlib.metadata import version
from pathlib import Path

import pytest

import mse
from mse.cli import printing
from mse.ground.plugins import bundled_scenarios

# A rough fit only adds findings, and so lines.
ROUGH = {"uncertainty.samples": 20, "uncertainty.effective_size": 20, "projection.replicates": 20}
ROUGH |= {"uncertainty.max_iterations": 10, "uncertainty.chains": 4}


def lines(text):
    return sum(len(textwrap.wrap(line, 100)) or 1 for line in text.splitlines())


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_takes_50_lines_at_most(name, capsys, caplog):
    with printing.notes_shown(False), caplog.at_level(logging.INFO, "mse"):
        results = mse.run(name, overrides=ROUGH)
    found = [x.getMessage() for x in caplog.records if hasattr(x, "finding")]
    assert len(found) == (results.findings["level"] != "note").sum()
    # Those of the rough settings would not be there in a real run.
    found = [text for text in found if not text.startswith("uncertainty.")]
    for decisions in (True, False):
        printing.show(results, Path("out"), False, decisions)
        assert 10 < lines("".join(capsys.readouterr()) + "\n".join(found)) <= 50


def test_verbose_gives_every_table_and_the_notes(command):
    sweep = "strategies={T={type='tac', tac={from=1, to=30, by=1}}}"
    quick = "--set=uncertainty.samples=10", "--replicates=20", f"--set={sweep}"
    status, brief, errors = command("run", "albacore", *quick)
    assert status == 0 and "12 of the 30 strategies" in brief and "T_30: 30 kt every" in brief
    assert "[note]" not in errors and "to 1996" not in brief
    _, everything, errors = command("report", "results/albacore", "--verbose")
    assert "[note]" in errors and "Performance to 1996" in everything
    assert all(f"T_{tac} " in everything for tac in range(1, 31))


def test_the_version(command):
    assert command("--version") == (0, f"fishery-mse {version('fishery-mse')}\n", "")
