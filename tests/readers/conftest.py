import shutil
from pathlib import Path

import pytest

from tests.cli.conftest import command  # noqa: F401


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Work in a copy of a folder of made-up inputs."""

    def enter(name):
        shutil.copytree(Path(__file__).with_name("cases") / name, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        return tmp_path

    return enter
