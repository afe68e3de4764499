"""manual.zip holds that commit's examples, its pages with code, and three of its scenarios."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mse
from mse import moved
from tests.helpers import paths

HERE = Path(__file__).parent
LINES = (HERE / "names.txt").read_text(encoding="utf-8").splitlines()
NAMES = {line.split()[0]: line.split()[1:] for line in LINES if not line.startswith("#")}
# Inner parts that no page or plug-in signature named, and whose job is no longer done that way.
GONE = {
    "mse.inference.summary": {"fit_warnings"},
    "mse.population.catch": {"TOLERANCE"},
    "mse.population.compiled": {"NotCompiled", "forbid_compiling", "load_compiler"},
    "mse.report.decisions": {"verdicts"},
    "mse.simulation.management": {"Manager"},
}
del NAMES["mse.simulation.forks"]


@pytest.fixture
def manual(tmp_path, monkeypatch):
    shutil.unpack_archive(HERE / "manual.zip", tmp_path)
    monkeypatch.chdir(tmp_path)

    def blocks(page, language):
        found = re.findall(rf"```{language}\n(.*?)```", Path(page).read_text("utf-8"), re.DOTALL)
        assert found
        return found

    return blocks


def test_every_name_imports_from_its_old_path():
    missing = {}
    for name, inside in NAMES.items():
        module = importlib.import_module(name)
        if absent := {each for each in inside if not hasattr(module, each)}:
            missing[name] = absent
    assert missing == GONE


@pytest.mark.parametrize(
    "old, new",
    [
        ("from mse.simulation.streams import Streams as old", "mse.ground.streams:Streams"),
        ("from mse.simulation import execution as old", "mse.ground.workers.execution"),
        ("import mse.io.tables; old = mse.io.tables", "mse.readers.tables"),
        ("import mse.io.lowestoft.formats as old", "mse.readers.lowestoft.formats"),
        ("from mse.case import ScenarioFile as old", "mse.scenario.top_level:ScenarioFile"),
        ("from mse.scenario import *; old = load", "mse:load"),
        ("from mse.api import *; old = run", "mse:run"),
        ("from mse.io import store as old", "mse.store.zarr_store"),
        ("import mse; old = mse.simulation.streams", "mse.ground.streams"),
        ("import mse; old = mse.errors.InputError", "mse:InputError"),
        (
            "from operating_models.vpa.settings import Fleet as old",
            "operating_models.vpa.keys:Fleet",
        ),
    ],
)
def test_an_old_path_gives_the_same_object_even_as_the_first_import(old, new):
    code = f"{old}; import pkgutil; assert old is pkgutil.resolve_name({new!r})"
    subprocess.run([sys.executable, "-c", code], check=True)


THREADS = """
import time, mse
from concurrent.futures import ThreadPoolExecutor
def use(delay):
    time.sleep(delay)
    from mse.simulation.recruitment import recruitment
    return recruitment
assert len(set(ThreadPoolExecutor(4).map(use, [0, 0.005, 0.01, 0.015]))) == 1
"""


def test_threads_may_import_an_old_path_together():
    subprocess.run([sys.executable, "-c", THREADS], check=True)


@pytest.mark.parametrize("name", ["mse.io.nothing", "mse.nothing", "mse.case.nothing"])
def test_a_path_that_never_was_is_still_refused(name):
    with pytest.raises(ImportError):
        importlib.import_module(name)
    assert not hasattr(importlib.import_module(name.rpartition(".")[0]), "nothing")


def test_the_project_uses_no_old_path():
    old = "|".join(re.escape(key) for key in moved.MOVED if ":" not in key)
    files = [
        x
        for top in ("mse", "operating_models", "strategies")
        for x in (HERE.parents[1] / top).rglob("*.py")
    ]
    assert [x for x in files if re.search(rf"from ({old})[ .]", x.read_text("utf-8"))] == []


@pytest.mark.parametrize("page", ["README.md", "docs/methods.md", "docs/your-stock.md"])
def test_the_python_examples_run(manual, page):
    exec("\n".join(manual(page, "python")), {})


def test_the_example_scenario_runs_with_the_example_rule(manual):
    scenario = Path("docs/examples/scenario.toml")
    shutil.copy("scenarios/albacore-mse/albacore.csv", scenario.parent)
    parts = manual("docs/scenarios.md", "toml")[0], manual("docs/strategies.md", "toml")[0]
    scenario.write_text("\n".join(parts), encoding="utf-8")
    results = mse.run(scenario, replicates=20)
    assert list(results.fits) == ["base", "fox"]
    tac = paths(results, "tac", "mine")
    assert (abs(tac[2:] / tac[1:-1] - 1) < 0.2001).all() and tac[-1].std() > 0


def test_the_example_model_runs_and_passes_the_checks(manual):
    scenario = Path("docs/examples/scenario.toml")
    rest = '[projection]\nlast_year = 2200\n[strategies.A]\ntype = "constant_f"\nf = 0.2\n'
    scenario.write_text(manual("docs/write-a-model.md", "toml")[0] + rest, encoding="utf-8")
    assert paths(mse.run(scenario, replicates=2), "catch", "A")[-1] == pytest.approx(0.4 * 100 / 4)
    mse.testing.check_model(scenario)


@pytest.mark.parametrize("name", ["albacore-mse", "hoki-mixing", "sbw-campbell-sensitivity"])
def test_a_scenario_folder_loads(manual, name):
    assert mse.load(f"scenarios/{name}/{name}.toml").title == mse.load(name).title
