import json
import shutil

import pandas as pd
import pytest
import xarray as xr

import mse
from tests.helpers import SMALL

TWO = SMALL | {"strategies": {"A": {"type": "tac", "tac": 28}, "B": {"type": "tac", "tac": 20}}}


def contents(folder):
    return {
        str(p.relative_to(folder)): p.read_bytes()
        for p in folder.rglob("*")
        if p.is_file() and ".mse" not in p.parts
    }


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    mse.run("albacore", overrides=TWO, out=folder)
    return folder


@pytest.mark.parametrize(
    "name, columns",
    [
        ("estimates", "model,stock,quantity,estimate,cv,lower,upper"),
        ("performance", "model,stock,strategy,horizon,indicator,value,mc_se"),
        ("trajectories", "model,stock,strategy,year,variable,mean,q05,q50,q95"),
    ],
)
def test_tables_have_their_columns_and_no_gaps(finished, name, columns):
    table = pd.read_csv(finished / f"{name}.csv")
    assert ",".join(table.columns) == columns
    assert len(table) and table.notna().all(axis=None)


def test_xarray_opens_the_store_with_its_labels_and_provenance(finished):
    store = xr.open_zarr(finished / "results.zarr")
    assert dict(store["catch"].sizes) == {
        "model": 1,
        "stock": 1,
        "strategy": 2,
        "year": 10,
        "replicate": 60,
    }
    assert store["biomass"].attrs == {"long_name": "Biomass", "units": "kt"}
    assert store.attrs["format"] == 1
    assert store.attrs["input_hash"] == mse.load("albacore", TWO).input_hash
    assert json.loads(store.attrs["scenario"])["models"]["base"]["model"]["max_f"] == 10
    assert "numpy" in json.loads(store.attrs["versions"])


def test_the_report_is_made_again_from_the_store_alone(finished):
    before = contents(finished)
    (finished / "performance.csv").unlink()
    (finished / "report.html").write_text("spoiled")
    mse.write_report(finished)
    assert contents(finished) == before


def test_a_fit_of_the_same_inputs_keeps_the_projection(finished):
    before = contents(finished)
    mse.fit("albacore", overrides=TWO, out=finished)
    assert contents(finished) == before


def test_a_run_that_fails_midway_leaves_earlier_results(finished, monkeypatch):
    def fail(*_):
        raise OSError("the disk is full")

    before = contents(finished)
    monkeypatch.setattr("mse.report.writer.write_csv", fail)
    with pytest.raises(OSError, match="full"):
        mse.run("albacore", overrides=TWO, seed=5, out=finished)
    assert contents(finished) == before


def test_new_results_remove_stale_files_and_keep_the_users(tmp_path):
    mse.run("albacore", overrides=TWO, out=tmp_path)
    (tmp_path / "figures" / "mine.png").write_text("mine")
    mse.fit("albacore", overrides=TWO | {"model.natural_mortality": 0.2}, out=tmp_path)
    assert not (tmp_path / "performance.csv").exists()
    assert not list(tmp_path.glob("figures/biomass*"))
    assert (tmp_path / "figures" / "mine.png").read_text() == "mine"


def test_someone_elses_file_is_never_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("my thesis")
    with pytest.raises(mse.InputError, match=r"report\.html"):
        mse.run("albacore", out=tmp_path)
    assert contents(tmp_path) == {"report.html": b"my thesis"}


def test_a_newer_or_missing_store_is_refused(tmp_path):
    with pytest.raises(mse.InputError, match="no finished results"):
        mse.open_results(tmp_path)
    (tmp_path / "results.zarr").mkdir()
    (tmp_path / "results.zarr" / ".zattrs").write_text('{"product": "fishery-mse", "format": 99}')
    with pytest.raises(mse.InputError, match="format 99"):
        mse.open_results(tmp_path)


def test_earlier_results_never_show_a_later_runs_numbers(tmp_path, monkeypatch):
    def run(tac, out="out"):  # Such runs have the same input hash.
        changes = SMALL | {"strategies": {"A": {"type": lambda seen: tac}}}
        return mse.run("albacore", overrides=changes, out=out)

    monkeypatch.chdir(tmp_path)
    touched, opened = run(12), mse.open_results("out")
    lazy = touched.projection["tac"].sel(year=2000)
    run(12)
    assert lazy.mean() == 12  # The same results again are no replacement.
    later = run(5)
    reads = (
        lazy.compute,
        lambda: opened.projection,
        lambda: touched.export("old.nc"),
        (later.projection["tac"] - touched.projection["tac"]).compute,
    )
    for read in reads:
        with pytest.raises(mse.InputError, match="since been replaced"):
            read()
    last = mse.open_results("out")
    monkeypatch.chdir(tmp_path / "out")
    assert last.projection["tac"].sel(year=2000).mean() == 5
    shutil.rmtree("results.zarr")
    with pytest.raises(mse.InputError, match="or removed"):
        last.projection["tac"].compute()


def test_the_manuals_way_gives_a_tree_of_the_store_and_of_the_export(finished, tmp_path):
    mse.open_results(finished).export(tmp_path / "all.nc")
    for path in (finished / "results.zarr", tmp_path / "all.nc"):
        groups = xr.open_groups(path)
        tree = xr.DataTree.from_dict({"projection": groups.pop("/"), **groups})
        assert (tree["fits/0/year"][-1], tree["projection/year"][0]) == (1991, 1992)
