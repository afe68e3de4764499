"""Users' own rules, indicators and models, with the examples that the docs give."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mse
from tests.helpers import SMALL, paths, score, write_scenario

DOCS = Path(__file__).parents[2] / "docs"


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


BESIDE = {
    "helpers.py": "from deeper import Y\nX = Y",
    "deeper.py": "Y = VALUE",
    "tools/__init__.py": "from .inner.values import X",
    "tools/inner/values.py": "from .. import other\nX = other.X",
    "tools/other.py": "import helpers\nX = helpers.X",
    "numpy.py": "raise SystemExit",
}
IMPORTS = [
    "from helpers import X",
    "import os, helpers as h; X = h.X",
    "from helpers import *",
    "from . import helpers; X = helpers.X",
    "from tools import X",
    "import tools.inner.values; X = tools.inner.values.X",
    "from tools.inner import values as v; X = v.X",
    "import numpy, helpers; X = numpy.abs(helpers.X)",
]


def rule_in(folder, statement, value):
    """A rule that gives `value`, having imported it. A later year's TAC shows it."""
    for name, source in BESIDE.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source.replace("VALUE", str(value)))
    late = f"def late(seen):\n    {statement}\n    return X\n" * ("*" not in statement)
    (folder / "own.py").write_text(f"{statement}\nlate = early = lambda seen: X\n{late}")
    return {f"{folder.name} {x}": {"type": f"{folder}/own.py:{x}"} for x in ("early", "late")}


@pytest.mark.parametrize("statement", IMPORTS)
def test_a_rule_imports_the_files_in_its_own_folder_as_they_now_are(tmp_path, statement):
    for first in (11, 12):
        rules = rule_in(tmp_path / "a", statement, first) | rule_in(tmp_path / "b", statement, 5)
        loaded = mse.load("albacore", {"strategies": rules}).cases[0].strategies
        assert [each.advise(None) for each in loaded.values()] == [first, first, 5, 5]
    assert not {"helpers", "tools"} & sys.modules.keys()


def test_a_helper_that_the_script_has_imported_and_changed_is_shared(tmp_path, monkeypatch):
    (tmp_path / "shared_values.py").write_text("X = 1")
    (tmp_path / "own.py").write_text("import shared_values\nrule = lambda seen: shared_values.X")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("shared_values").X = 2
    changes = {"strategies.own.type": f"{tmp_path}/own.py:rule"}
    loaded, again = mse.load("albacore", changes), mse.load("albacore", changes)
    del sys.modules["shared_values"]
    assert loaded.values_read != again.values_read  # So no stored work is taken for its own.
    assert loaded.cases[0].strategies["own"].advise(None) == 2


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("\n1 / 0", r"helpers\.py: line 2: ZeroDivisionError"),
        ("Y = 1", r"own\.py: line 3: ImportError: cannot import name 'X'"),
    ],
)
def test_a_fault_in_an_import_names_the_file_and_the_line(albacore, source, words):
    (albacore.parent / "helpers.py").write_text(source)
    (albacore.parent / "own.py").write_text("\n\nfrom helpers import X")
    with pytest.raises(mse.InputError, match=words):
        mse.load(albacore, {"strategies.own.type": "own.py:rule"})


@pytest.mark.parametrize(
    "source",
    [
        "import numpy as np\nnp.savez(HERE / 'a', a=[1])\nwith np.load(HERE / 'a.npz') as z: 0",
        "import configparser\nc = configparser.ConfigParser()\nc.read_string('[a]\\nb = 5%')",
        "class Dotted(dict): __getattr__ = dict.__getitem__\nd = Dotted(a=1)",
        "ring = [{} for _ in range(30)]\nfor x in ring: x.update(enumerate(ring))",
        "import pandas as pd\ntable, names = pd.DataFrame({'a': ['x', 'y']}), {'p', 'q', 'r'}",
    ],
)
def test_whatever_a_file_holds_it_loads_alike_each_time(tmp_path, source):
    opening = "import pathlib\nHERE = pathlib.Path(__file__).parent\nrule = lambda seen: 1"
    (tmp_path / "own.py").write_text(f"{opening}\n{source}")
    changes = {"strategies.own.type": f"{tmp_path}/own.py:rule"}
    assert len({mse.load("albacore", changes).values_read for _ in range(2)}) == 1


@pytest.mark.parametrize(
    "holder",
    ["[{'a': X}]", "np.array([X])", "pd.Series([X])", "SimpleNamespace(x=X)", "lambda x=X: x",
     "type('Own', (), {'x': X, '__module__': __name__})", "[object(), (X,)]", "lambda: X",
     "__import__('scipy.interpolate').interpolate.CubicSpline([0, 1], [0, X])"],
)  # fmt: skip
def test_a_value_read_on_loading_is_noticed_wherever_it_is_put(tmp_path, monkeypatch, holder):
    (tmp_path / "own.py").write_text(
        "import os, numpy as np, pandas as pd\nfrom types import SimpleNamespace\n"
        f"rule = lambda seen: 1\nheld = (lambda X: {holder})(float(os.environ['OWN_VALUE']))"
    )
    found = []
    for value in "112":
        monkeypatch.setenv("OWN_VALUE", value)
        found.append(mse.load("albacore", {"strategies.A": {"type": f"{tmp_path}/own.py:rule"}}))
    assert found[0].values_read == found[1].values_read != found[2].values_read


@pytest.mark.parametrize(("working", "expected"), [("lib", 2), (".", 1)])
def test_of_two_files_with_one_name_the_one_that_is_taken_is_named(
    tmp_path, monkeypatch, caplog, working, expected
):
    for folder, value in (("lib", 1), ("stock", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "twice.py").write_text(f"X = {value}")
    (tmp_path / "stock/own.py").write_text("from twice import X\nrule = lambda seen: X")
    monkeypatch.syspath_prepend(tmp_path / "lib")
    monkeypatch.chdir(tmp_path / working)
    loaded = mse.load("albacore", {"strategies.own.type": f"{tmp_path}/stock/own.py:rule"})
    sys.modules.pop("twice", None)
    assert loaded.cases[0].strategies["own"].advise(None) == expected
    assert "`import twice` takes" in caplog.text


def test_a_file_is_run_once_for_a_scenario_and_its_changed_copies(tmp_path, capsys):
    (tmp_path / "own.py").write_text("print('run')\nrule = lambda seen: 1")
    loaded = mse.load("albacore", {"strategies.own.type": f"{tmp_path}/own.py:rule"})
    mse.load(loaded, {"projection.seed": 2})
    assert capsys.readouterr().out == "run\n"
    (tmp_path / "own.py").write_text("rule = lambda seen: 2")
    assert mse.load(loaded, {"projection.seed": 2}).cases[0].strategies["own"].advise(None) == 2
