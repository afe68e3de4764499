"""One run, from the start of a fresh process to its finished report, timed stage by stage."""

import io
import json
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import Any

import psutil


def start(scenario: str, **options: int) -> psutil.Popen:
    """Begin a run, with options for the command."""
    command = [
        sys.executable,
        "-m",
        __name__,
        scenario,
        *(f"--{key}={x}" for key, x in options.items()),
    ]
    return psutil.Popen(command, stdout=subprocess.PIPE)


def times(scenario: str, **options: int) -> dict[str, float]:
    """The seconds in each stage of a run, and in the whole of it."""
    began = time.perf_counter()
    stages = json.loads(start(scenario, **options).communicate()[0])
    return stages | {"whole run": time.perf_counter() - began}


def _run() -> None:
    """Be the command, but print only the times."""
    began = time.perf_counter()
    from mse import runner
    from mse.cli.main import main
    from mse.report import writer

    stages = {"imports": time.perf_counter() - began}

    def clock(owner: Any, name: str, stage: str) -> None:
        original = getattr(owner, name)

        def timed(*arguments: Any) -> Any:
            began = time.perf_counter()
            done = original(*arguments)
            stages[stage] = time.perf_counter() - began
            return done

        setattr(owner, name, timed)

    clock(runner.Runner, "condition", "fits")
    clock(runner, "project_blocks", "projecting and storing")
    clock(runner, "_contents", "tables")
    clock(writer, "write_outputs", "report")
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        sys.argv[1:] = "run", *sys.argv[1:], "--out", folder
        with suppress(SystemExit), redirect_stderr(sys.stdout):
            main()
    assert "report" in stages, "the run failed"
    print(json.dumps(stages))


if __name__ == "__main__":
    _run()
