import logging
import sys

import pytest

from mse.cli.main import main


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run `mse` in an empty folder. Returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("mse"), "handlers", [])

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mse", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code or 0, *capsys.readouterr()

    return run
