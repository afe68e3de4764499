"""Whole albacore runs, each in a fresh process: two workers against one, and a million
replicates.
"""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.timing import best_times

JOB = """
import json, logging, resource, sys, tempfile, time
import mse
from mse.runner import Runner

logging.disable()
replicates, workers = map(int, sys.argv[1:])
mse.run("albacore", replicates=10)  # Imports and compiled code are loaded before the clock starts.
times, project = {}, Runner._project

def timed(*arguments):
    start = time.perf_counter()
    done = project(*arguments)
    times["projection"] = time.perf_counter() - start
    return done

Runner._project = timed
with tempfile.TemporaryDirectory() as folder:
    start = time.perf_counter()
    mse.run("albacore", replicates=replicates, workers=workers, out=folder)
    times["all"] = time.perf_counter() - start
print(json.dumps(times | {"memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}))
"""


def run(replicates: int, workers: int) -> dict[str, float]:
    command = [sys.executable, "-c", JOB, str(replicates), str(workers)]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


def ceiling() -> float:
    """What a second thread gains on this machine, in work that shares nothing and holds no lock."""
    values = np.linspace(0, 1, 50_000)

    def job(threads: int):
        def work(_: int) -> None:
            for _ in range(1000):
                np.sin(values)

        return lambda: list(ThreadPoolExecutor(threads).map(work, range(2)))

    one, two = best_times(job(1), job(2))
    return one / two


def main() -> None:
    print(f"A second thread can give at most {ceiling():.2f} times one")
    for title, first, second in (
        ("Two workers, then one, at 200 000", run(200_000, 2), run(200_000, 1)),
        ("100 000, then 1 000 000 replicates", run(100_000, 2), run(1_000_000, 2)),
    ):
        parts = [
            f"{key} {first[key]:.1f}, {second[key]:.1f} ({second[key] / first[key]:.2f}x)"
            for key in first
        ]
        print(f"{title}, in s and MB: {'; '.join(parts)}")


if __name__ == "__main__":
    main()
