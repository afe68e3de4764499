"""The albacore projection, against the last commit whose engine knew only one fleet."""

import os
import subprocess
import sys
from functools import partial

from benchmarks.commands import ROOT, compare, released
from benchmarks.timing import one_core

BEFORE_FLEETS = "35f04bd"
JOB = """
import time, mse
from mse.simulation.blocks import Simulation
(case,) = mse.load("albacore", {"projection.replicates": 100_000}).cases
simulation = Simulation.of(case, case.condition())
simulation.run(0)
began = time.perf_counter()
for block in simulation.blocks:
    simulation.run(block)
print(time.perf_counter() - began)
"""


def seconds(source: object) -> float:
    """The time of the projection alone, in a fresh process."""
    variables = {**os.environ, "PYTHONPATH": str(source)}
    command = [sys.executable, "-c", JOB]
    done = subprocess.run(command, cwd=str(source), env=variables, capture_output=True, check=True)
    return float(done.stdout)


def main() -> None:
    with released(BEFORE_FLEETS) as before, one_core():
        compare("One fleet, before and now", partial(seconds, before), partial(seconds, ROOT), 9)


if __name__ == "__main__":
    main()
