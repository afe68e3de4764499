"""Users' own rules, indicators and models, with the examples that the docs give."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mse
from tests.helpers import SMALL, paths, score, write_scenario

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize("name", ["my_rules.py", "strategies.py"])
def test_the_docs_rule_runs_from_outside_the_checkout(albacore, name):
    source = (DOCS / "examples" / "my_rules.py").read_text()
    assert len(source.splitlines()) <= 10
    assert source in (DOCS / "strategies.md").read_text()
    (albacore.parent / name).write_text(source)
    albacore.write_text(
        f'{albacore.read_text()}[strategies.mine]\ntype = "{name}:follow_index"\ngain = 0\n'
    )
    command = [
        shutil.which("mse", path=Path(sys.executable).parent),
        "run",
        albacore.name,
        "--replicates=50",
    ]
    done = subprocess.run(command, cwd=albacore.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    scores = pd.read_csv(albacore.parent / "results/albacore/performance.csv").groupby("strategy")[
        "value"
    ]
    assert scores.get_group("mine").tolist() == scores.get_group("A").tolist()  # No gain holds 28.


def test_functions_are_passed_to_run():
    def lowest_catch(period):
        return period["catch"].min(axis=0)

    results = mse.run(
        "albacore",
        overrides=SMALL,
        strategies={"half": lambda seen: seen.last_tac / 2},
        indicators={"low": lowest_catch},
    )
    assert paths(results, "tac", "half")[2:5, 0].tolist() == [14, 7, 3.5]
    assert score(results, "half", 1996, "low") == pytest.approx(3.5)


def test_the_docs_model_settles_at_its_msy(tmp_path):
    shutil.copy(DOCS / "examples" / "my_model.py", tmp_path)
    scenario = write_scenario(
        tmp_path / "own.toml",
        model={"type": "my_model.py:Logistic", "r": 0.4, "k": 100, "year": 2020},
        projection={"last_year": 2120, "replicates": 4},
        strategies={"F": {"type": "constant_f", "f": 0.2}, "U": {"type": "u_cay"}},
    )
    assert paths(mse.run(scenario, out=tmp_path / "out"), "catch", "F")[-1] == pytest.approx(10)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def rule(seen:\n", "line 1"),
        ("def rules(seen): ...", "rules"),
        ("def rule(seen, gain): ...", "gain"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(albacore, source, words):
    (albacore.parent / "own.py").write_text(source)
    with pytest.raises(mse.InputError, match=words):
        mse.load(albacore, {"strategies.own.type": "own.py:rule"})
