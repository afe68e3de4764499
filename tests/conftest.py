import os

import pytest
from hypothesis.internal.conjecture import providers

import mse

# The test processes fill the cores already, so a run has one worker unless a test asks for more.
os.environ["DASK_NUM_WORKERS"] = "1"

# Hypothesis mixes in constants from the modules imported so far, which differ from run to run.
# Without them, a property test always meets the same examples.
providers.is_local_module_file = lambda _: False


@pytest.fixture
def albacore(tmp_path):
    """An editable copy of the albacore scenario."""
    return mse.init("albacore", tmp_path / "albacore")


@pytest.fixture
def install(monkeypatch):
    """Register a plug-in for one test."""
    from mse.ground import plugins

    def register(kind, name, thing):
        point = type("Point", (), {"load": staticmethod(lambda: thing)})
        monkeypatch.setitem(plugins._registered(kind), name, point)

    return register
