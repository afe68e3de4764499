"""From `mse init` on the swordfish tables to the report, beside `mse run sbw-bounty`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from benchmarks.commands import compare, run
from tests.published import swordfish


def from_tables() -> float:
    catch, indices, errors = swordfish.tables()
    with tempfile.TemporaryDirectory() as folder:
        options = ["init", catch, folder, "--index", indices, "--index-errors", errors]
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "mse", *options], capture_output=True, check=True)
        return time.perf_counter() - began + run(next(Path(folder).glob("*.toml")))


def main() -> None:
    try:
        from_tables()  # Both sides are timed once they are compiled.
    except pytest.skip.Exception as absent:
        print(f"Swordfish: skipped, as {absent}")
        return
    run("sbw-bounty")
    compare("sbw-bounty, then swordfish from its tables", lambda: run("sbw-bounty"), from_tables, 3)


if __name__ == "__main__":
    main()
