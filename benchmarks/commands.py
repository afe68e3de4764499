"""Timing whole commands, each in a fresh process."""

import compileall
import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from statistics import median

RELEASE = "651797f"
ROOT = Path(__file__).parents[1]


@contextmanager
def released(commit: str = RELEASE) -> Iterator[str]:
    """A folder with the first release's source, or a commit's, to run on the same libraries."""
    command = ["git", "archive", "--format=zip", commit]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
        for source in (folder, ROOT):  # As pip does.
            compileall.compile_dir(source, quiet=2)
        yield folder


def run(
    scenario: object,
    *options: object,
    source: str | None = None,
    environment: Mapping[str, str] | None = None,
) -> float:
    """The seconds that `mse run` takes, from this checkout or another `source`."""
    variables = {**os.environ, "PYTHONPATH": source or str(ROOT), **(environment or {})}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mse", "run", scenario, *options, "--out", "out"]
        began = time.perf_counter()
        subprocess.run(
            list(map(str, command)), cwd=folder, env=variables, capture_output=True, check=True
        )
        return time.perf_counter() - began


def compare(
    title: str, first: Callable[[], float], second: Callable[[], float], rounds: int
) -> None:
    """Print two jobs' median times, and the ratios of the second to the first. They take turns."""
    pairs = [(first(), second()) for _ in range(rounds)]
    ratios = sorted(after / before for before, after in pairs)
    before, after = (median(own) for own in zip(*pairs, strict=True))
    print(
        f"{title}: {before:.1f} s, {after:.1f} s; ratio {median(ratios):.2f} "
        f"({ratios[0]:.2f} to {ratios[-1]:.2f}), or {1 / median(ratios):.2f} times as fast",
        flush=True,
    )
