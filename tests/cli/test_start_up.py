import os
import subprocess
import sys

import pytest

HEAVY = "numpy", "scipy", "pandas", "numba", "xarray", "dask", "matplotlib"
KERNEL = """
import logging
from mse.ground.compiled import kernel
logging.basicConfig(level=logging.INFO)
@kernel
def twice(x):
    return 2 * x
print(twice(21))
"""


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_no_numerical_stack_is_imported(argument):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mse", argument],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported.intersection(HEAVY)


def test_a_worker_that_projects_imports_no_tables_or_figures():
    code = "import sys, mse.store.block_tasks, operating_models.age_structured.ensemble"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; print(*sys.modules)"], capture_output=True
    )
    assert {b"numba", b"pandas", b"xarray", b"zarr", b"matplotlib"}.intersection(
        done.stdout.split()
    ) == {b"numba"}


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    started = [subprocess.Popen([sys.executable, "script.py"], **options) for _ in range(3)]
    printed = b"".join(each.communicate()[0] for each in started)
    assert (printed.count(b"42"), printed.count(b"Compiling")) == (3, 1)


def test_a_kernel_compiles_once_and_says_so_even_where_nothing_can_be_written(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)

    def compiles(**environment):
        own = {key: x for key, x in os.environ.items() if key != "NUMBA_CACHE_DIR"} | environment
        done = subprocess.run(
            [sys.executable, "script.py"], cwd=tmp_path, env=own, capture_output=True, text=True
        )
        assert done.stdout == "42\n", done.stderr
        return "Compiling" in done.stderr

    (tmp_path / "__pycache__").write_text("A file in its place stops even root from writing there.")
    cache = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    assert [compiles(**cache), compiles(**cache)] == [True, False]
    assert compiles(**dict.fromkeys(cache, str(tmp_path / "__pycache__")))
