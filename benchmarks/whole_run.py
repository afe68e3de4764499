"""One run, from the start of a fresh process to its finished report, timed stage by stage."""

import io
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from mse.cli import main as command_line

PROJECTING = "projecting and storing"


def times(scenario: str, **options: object) -> dict[str, float]:
    """The seconds in each stage of a run, and in the whole of it, given the command's options.

    Under "CPU" is the processor time of the command's own process while it projects.
    """
    flags = [f"--{key}={x}" for key, x in options.items()]
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", __name__, scenario, *flags], stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout) | {"whole run": time.perf_counter() - began}


def _run() -> None:
    """Be the command, but print only the times."""
    started, stages, head_start = time.perf_counter(), {}, command_line._head_start

    def clock(owner: Any, name: str, stage: str, now: Any = time.perf_counter) -> None:
        original = getattr(owner, name)

        def timed(*arguments: Any) -> Any:
            began = now()
            done = original(*arguments)
            stages[stage] = now() - began
            return done

        setattr(owner, name, timed)

    @contextmanager
    def with_clocks(workers: int | None) -> Iterator[None]:
        with head_start(workers):
            from mse.api import runner
            from mse.report import writer

            stages["imports"] = time.perf_counter() - started
            clock(runner.Runner, "condition", "fits")
            clock(runner, "project_blocks", PROJECTING)
            clock(runner, "project_blocks", "CPU", time.process_time)
            clock(runner, "_contents", "tables")
            clock(writer, "write_outputs", "report")
            yield

    command_line._head_start = with_clocks
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        sys.argv[1:] = "run", *sys.argv[1:], "--out", folder
        with suppress(SystemExit), redirect_stderr(sys.stdout):
            command_line.main()
    assert "report" in stages, "the run failed"
    print(json.dumps(stages))


if __name__ == "__main__":
    _run()
