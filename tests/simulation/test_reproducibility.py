import pytest
import xarray as xr
from distributed import LocalCluster

import mse
from mse.simulation.blocks import BLOCK_SIZE

SETTINGS = {
    "uncertainty.samples": 30,
    "projection.replicates": 2 * BLOCK_SIZE + 7,
    "projection.recruitment_autocorrelation": 0.5,
    "strategies": {"A": {"type": "tac", "tac": 28}, "F": {"type": "constant_f", "f": 0.2}},
}


@pytest.fixture(scope="module")
def serial():
    return mse.run("albacore", overrides=SETTINGS, workers=1)


def test_workers_change_nothing(serial):
    parallel = mse.run("albacore", overrides=SETTINGS, workers=2)
    xr.testing.assert_identical(parallel.projection, serial.projection)
    assert parallel.performance.equals(serial.performance)


def test_a_cluster_changes_nothing(serial):
    options = {
        "processes": False,
        "dashboard_address": None,
        "host": "127.0.0.1",
        "protocol": "tcp",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        remote = mse.run("albacore", overrides=SETTINGS, scheduler=cluster.scheduler_address)
    xr.testing.assert_identical(remote.projection, serial.projection)


def test_more_strategies_years_and_replicates_change_no_existing_number(serial):
    strategies = {"new": {"type": "tac", "tac": 5}} | dict(reversed(SETTINGS["strategies"].items()))
    more = {"strategies": strategies, "projection.last_year": 2004, "projection.replicates": 6200}
    larger = mse.run("albacore", overrides=SETTINGS | more).projection
    xr.testing.assert_equal(larger.sel(serial.projection.coords), serial.projection)


def test_the_seed_changes_the_samples_and_the_futures(serial):
    other = mse.run("albacore", overrides=SETTINGS, seed=2).projection
    assert (other["b0"] != serial.projection["b0"]).all()
    assert (other["recruits"] != serial.projection["recruits"]).all()
