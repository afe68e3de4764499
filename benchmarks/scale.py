"""Albacore runs, each in a fresh process: two workers against one, and a million replicates."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from statistics import median

import psutil

JOB = """
import json, logging, sys, tempfile, time
launched = time.perf_counter()
import mse
from mse.runner import Runner

logging.disable()
replicates, workers = map(int, sys.argv[1:])
times, project = {}, Runner._project

def timed(*arguments):
    start = time.perf_counter()
    done = project(*arguments)
    times["projecting and storing"] = time.perf_counter() - start
    return done

Runner._project = timed
with tempfile.TemporaryDirectory() as folder:
    mse.run("albacore", replicates=replicates, workers=workers, out=folder)
    times["whole run"] = time.perf_counter() - launched
print(json.dumps(times))
"""


def start(replicates: int, workers: int) -> psutil.Popen:
    command = [sys.executable, "-c", JOB, str(replicates), str(workers)]
    return psutil.Popen(command, stdout=subprocess.PIPE)


def compare(title: str, *jobs: tuple[int, int], rounds: int) -> None:
    """The median times of two jobs that take turns."""
    runs = [[json.loads(start(*job).communicate()[0]) for job in jobs] for _ in range(rounds)]
    for part in runs[0][0]:
        first, second = (median(run[part] for run in own) for own in zip(*runs, strict=True))
        print(f"{title}, {part}: {first:.1f} s, {second:.1f} s; ratio {second / first:.2f}")


def peak_memory(replicates: int) -> float:
    """The MB held by a run and its forks together, with shared pages counted once.

    Sampling it slows the run, so this one is not timed.
    """
    run, peak = start(replicates, 2), 0
    while run.poll() is None:
        with suppress(psutil.Error):
            held = [each.memory_full_info() for each in (run, *run.children())]
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in held))
        time.sleep(0.02)
    assert run.returncode == 0
    return peak / 1e6


def main() -> None:
    start(10, 1).communicate()  # Any compiling is done before the clocks start.
    compare("Two workers, then one, at 200 000", (200_000, 2), (200_000, 1), rounds=5)
    compare("100 000, then 1 000 000 replicates", (100_000, 2), (1_000_000, 2), rounds=3)
    small, large = peak_memory(100_000), peak_memory(1_000_000)
    print(f"Their peak memory: {small:.0f} MB, {large:.0f} MB; ratio {large / small:.2f}")


if __name__ == "__main__":
    main()
