import pytest

import mse


@pytest.fixture
def albacore(tmp_path):
    """An editable copy of the albacore scenario."""
    return mse.init("albacore", tmp_path / "albacore")


@pytest.fixture
def install(monkeypatch):
    """Register a plug-in for one test."""
    from mse import plugins

    def register(kind, name, thing):
        point = type("Point", (), {"load": staticmethod(lambda: thing)})
        monkeypatch.setitem(plugins._registered(kind), name, point)

    return register
