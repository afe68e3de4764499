"""One run, from the start of a fresh process to its finished report, timed stage by stage."""

import json
import logging
import subprocess
import sys
import tempfile
import time
from typing import Any

import psutil


def start(scenario: str, **options: int) -> psutil.Popen:
    """Begin a run, with options for `mse.run`."""
    command = [sys.executable, "-m", __name__, scenario, json.dumps(options)]
    return psutil.Popen(command, stdout=subprocess.PIPE)


def times(scenario: str, **options: int) -> dict[str, float]:
    """The seconds in each stage of a run, and in the whole of it."""
    began = time.perf_counter()
    stages = json.loads(start(scenario, **options).communicate()[0])
    return stages | {"whole run": time.perf_counter() - began}


def _run(scenario: str, options: dict[str, Any]) -> dict[str, float]:
    began = time.perf_counter()
    import mse
    from mse import runner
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
    clock(writer, "write_outputs", "report")
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        mse.run(scenario, out=folder, **options)
    return stages


if __name__ == "__main__":
    print(json.dumps(_run(sys.argv[1], json.loads(sys.argv[2]))))
