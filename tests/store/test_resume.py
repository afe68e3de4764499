"""Broken runs, kept work, and what is stored."""

import errno
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.scenario.case import Case
from mse.simulation.blocks import Simulation
from mse.store import run_size
from mse.store.block_files import BlockFiles
from mse.store.folder import holding
from tests.helpers import SMALL, assert_same, estimates, write_scenario

JOB = {
    "uncertainty.samples": 20,
    "projection.replicates": 9000,
    "strategies": {"A": {"type": "tac", "tac": 20}},
}
# The command, made to signal itself at the nth call of a function.
DYING = """
import os, pydoc, sys
from mse.cli.main import main
owner, name, calls, number = sys.argv[1:5]
owner, calls, original = pydoc.locate(owner), [int(calls)], getattr(pydoc.locate(owner), name)
def dying(*arguments):
    calls[0] -= 1
    if calls[0] == 0:
        os.kill(os.getpid(), int(number))
    return original(*arguments)
setattr(owner, name, dying)
sys.argv[1:] = "run albacore --out out --workers 1 --replicates 9000".split()
sys.argv += ["--set", "uncertainty.samples=20", "--set", 'strategies={A={type="tac",tac=20}}']
main()
"""


@pytest.fixture(scope="module")
def unbroken():
    return mse.run("albacore", overrides=JOB)


@pytest.fixture
def counted(monkeypatch):
    """The fits and the blocks that are worked out."""
    calls = {"condition": [], "run": []}
    for owner, name in ((Case, "condition"), (Simulation, "run")):
        original = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *x, f=original, key=name: calls[key].append(x) or f(*x)
        )
    return calls


@pytest.mark.parametrize(
    ("owner", "name", "call", "number", "blocks_left"),
    [
        ("mse.store.block_files.BlockFiles", "_put", 45, signal.SIGKILL, (2, 3)),
        ("mse.store.block_files.BlockFiles", "write", 3, signal.SIGINT, (1, 2, 3)),
        ("mse.store.zarr_store", "_consolidate", 1, signal.SIGKILL, (0,)),
        # One fit and five notes are moved into place first, so this is midway through publishing.
        ("pathlib.Path", "replace", 8, signal.SIGKILL, (0,)),
    ],
)
def test_a_killed_command_carries_on(
    tmp_path, unbroken, counted, owner, name, call, number, blocks_left
):
    command = [sys.executable, "-c", DYING, owner, name, str(call), str(int(number))]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode in (-signal.SIGKILL, 130), done.stderr
    assert not (tmp_path / "out" / "performance.csv").exists()
    assert_same(mse.run("albacore", overrides=JOB, out=tmp_path / "out"), unbroken)
    assert not counted["condition"]
    assert len(counted["run"]) in blocks_left


def test_a_full_disk_loses_no_finished_block(tmp_path, unbroken, counted, monkeypatch):
    put = BlockFiles._put

    def full(files, array, position, chunk):
        put(files, array, position, chunk[..., :9] if len(counted["run"]) == 3 else chunk)
        if len(counted["run"]) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(BlockFiles, "_put", full)
        mse.run("albacore", overrides=JOB, out=tmp_path, workers=1)
    assert_same(mse.run("albacore", overrides=JOB, out=tmp_path), unbroken)
    assert len(counted["run"]) == 3 + 3


def broken_off(scenario, out, overrides):
    """A run that has finished its blocks, but no more. Returns its store."""

    def fail(*_):
        raise OSError("the power is cut")

    with pytest.MonkeyPatch.context() as patch, pytest.raises(OSError, match="power"):
        patch.setattr("mse.store.zarr_store._consolidate", fail)
        mse.run(scenario, overrides=overrides, out=out)
    return next(out.glob(".mse/new-*/results.zarr"))


def test_whatever_is_damaged_is_worked_out_again(tmp_path, unbroken, counted):
    store = broken_off("albacore", tmp_path, JOB)
    for file in (store / "biomass/0.0.0.0.0", store / ".zattrs", store / "fits/.zgroup"):
        file.write_bytes(b"")
    (store / "b0/0.0.1").unlink()
    for file in (store / "indicators/0/measure/0.0.0.2", *tmp_path.glob(".mse/fit-*")):
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
    note = store / "unfinished/0-3"
    note.write_bytes(note.read_bytes().replace(b"[[57344.0", b"[[57345.0"))
    assert_same(mse.run("albacore", overrides=JOB, out=tmp_path), unbroken)
    assert sorted(block for _, block in counted["run"][5:]) == [0, 1, 2, 3]
    assert len(counted["condition"]) == 2


READ = "float((pathlib.Path(__file__).parent / 'value.txt').read_text())"
CHANGING = {
    "read on loading": f"X = {READ}\ndef rule(seen): return X",
    "read in each call": f"def rule(seen): return {READ}",
    "in a variant alone": f"def rule(seen, on=False): return {READ} if on else 10",
    "in the last block alone": f"X = [{READ}]\ndef rule(seen): return X[0] if last(seen) else 10",
    "in a helper's text": "import helper\ndef rule(seen): return helper.x() if last(seen) else 10",
}


@pytest.mark.parametrize("kind", CHANGING)
def test_blocks_are_reused_only_from_a_rule_that_still_acts_alike(albacore, caplog, kind):
    folder, out = albacore.parent, albacore.parent / "out"
    (folder / "own.py").write_text(
        f"import pathlib\nlast = lambda seen: seen.last_tac.size < 2048\n{CHANGING[kind]}\n"
    )
    job = JOB | {"projection.replicates": 2100, "strategies": {"own": {"type": "own.py:rule"}}}
    job |= {"variants.on.strategies.own.on": True} if "variant" in kind else {}

    def set_to(value):
        (folder / "value.txt").write_text(str(value))
        (folder / "helper.py").write_text(f"def x(): return {value}")

    set_to(10)
    broken_off(albacore, out, job)
    with caplog.at_level("INFO", "mse"):
        broken_off(albacore, out, job)
    assert "Carrying on" in caplog.text
    set_to(20)
    resumed = mse.run(albacore, overrides=job, out=out)
    assert resumed.projection["tac"].sel(year=2000)[-1, 0, 0, -1] == 20
    assert_same(resumed, mse.run(albacore, overrides=job))


def test_a_users_model_is_fitted_again_when_a_value_that_it_reads_has_changed(tmp_path, counted):
    source = (Path(__file__).parents[2] / "docs/examples/my_model.py").read_text()
    source = source.replace('"msy": r * k / 4', '"msy": MSY') + f"import pathlib\nMSY = {READ}\n"
    (tmp_path / "own.py").write_text(source)
    scenario = write_scenario(
        tmp_path / "s.toml",
        model={"type": "own.py:Logistic", "r": 0.4, "k": 100, "year": 2020},
        projection={"last_year": 2022, "replicates": 2},
    )
    for value, fits in ((10, 1), (10, 1), (11, 2)):
        (tmp_path / "value.txt").write_text(str(value))
        own = {"A": {"type": "tac", "tac": 5}}
        results = mse.run(scenario, strategies=own, out=tmp_path / "out")
        assert (estimates(results)["msy"], len(counted["condition"])) == (value, fits)


def test_one_more_tac_refits_nothing_and_new_data_refit_every_variant(albacore, tmp_path, counted):
    def run(tac):
        changes = JOB | {"strategies.A.tac": tac, "variants.low.model.natural_mortality": 0.2}
        mse.run(albacore, overrides=changes, replicates=10, out=tmp_path / "out")
        return len(counted["condition"])

    assert (run(20), run([20, 15])) == (2, 2)
    data = pd.read_csv(albacore.with_suffix(".csv"), comment="#")
    data.assign(catch=2 * data["catch"]).to_csv(albacore.with_suffix(".csv"), index=False)
    assert run(20) == 4


def test_a_folder_in_use_is_refused(tmp_path):
    with holding(tmp_path), pytest.raises(mse.InputError, match="another run is using"):
        mse.run("albacore", overrides=SMALL, out=tmp_path)


def test_indicators_are_the_same_whatever_is_stored(unbroken):
    little, much = (
        mse.run("albacore", overrides=JOB | {"projection.store": x})
        for x in ("indicators", "numbers_at_age")
    )
    for each in (little, much):
        assert each.performance.equals(unbroken.performance)
        assert each.trajectories.equals(unbroken.trajectories)
    assert "biomass" not in little.projection
    np.testing.assert_array_equal(
        much.projection["numbers"].sel(age=0), much.projection["recruits"]
    )


def test_a_run_that_is_too_large_is_refused_before_any_work(tmp_path, counted, monkeypatch):
    with pytest.raises(mse.InputError, match=r"8e\+10.*at most 250000000"):
        mse.run("albacore", replicates=10**9)
    monkeypatch.setattr(
        run_size.shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(0, 0, 1e9)
    )
    with pytest.raises(mse.InputError, match=r"GB.*indicators"):
        mse.run("albacore", replicates=10**6, out=tmp_path / "out")
    assert not counted["condition"]
    assert not (tmp_path / "out").exists()


def test_results_of_format_1_open_whole(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    expected = {
        name: pd.read_csv(tmp_path / f"{name}.csv")
        for name in ("estimates", "performance", "trajectories", "objectives")
    }
    results = mse.write_report(tmp_path)
    for name, table in expected.items():
        pd.testing.assert_frame_equal(getattr(results, name), table, check_dtype=False)
    catch = results.projection["catch"].sel(model="base", strategy="A")
    assert float(catch.mean()) == pytest.approx(
        expected["performance"].query("indicator == 'mean_catch'")["value"].iloc[0]
    )
    assert mse.load(tmp_path / "scenario.toml").title == results.title


def test_a_fit_keeps_a_run_of_format_1_and_says_that_it_is_old(tmp_path, caplog, monkeypatch):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    stored = mse.open_results(tmp_path).contents.provenance["input_hash"]
    monkeypatch.setattr(mse.Scenario, "input_hash", stored)
    results = mse.fit(tmp_path / "scenario.toml", out=tmp_path)
    assert not results.performance.empty and (tmp_path / "performance.csv").exists()
    assert "an earlier version" in caplog.text


def test_the_hash_of_a_format_1_scenario_is_as_it_was(albacore):
    data = albacore.with_suffix(".csv")
    data.write_bytes(data.read_bytes().replace(b"\r\n", b"\n"))
    assert mse.load(albacore).input_hash.startswith("50a384")
