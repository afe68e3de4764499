"""Albacore runs, each in a fresh process: two workers against one, and a million replicates."""

import time
from contextlib import suppress
from statistics import median

import psutil

from benchmarks.whole_run import start, times


def compare(title: str, *jobs: tuple[int, int], rounds: int) -> None:
    """The median times of two jobs, each of some replicates and workers, that take turns."""
    runs = [[times("albacore", replicates=n, workers=w) for n, w in jobs] for _ in range(rounds)]
    for stage in ("projecting and storing", "whole run"):
        first, second = (median(run[stage] for run in own) for own in zip(*runs, strict=True))
        print(f"{title}, {stage}: {first:.1f} s, {second:.1f} s; ratio {second / first:.2f}")


def peak_memory(replicates: int) -> float:
    """The MB held by a run and its forks together, with shared pages counted once.

    Sampling it slows the run, so this one is not timed.
    """
    run, peak = start("albacore", replicates=replicates, workers=2), 0
    while run.poll() is None:
        with suppress(psutil.Error):
            held = [each.memory_full_info() for each in (run, *run.children())]
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in held))
        time.sleep(0.02)
    assert run.returncode == 0
    return peak / 1e6


def main() -> None:
    times("albacore")  # Any compiling is done before the clocks start.
    compare("Two workers, then one, at 200 000", (200_000, 2), (200_000, 1), rounds=5)
    compare("100 000, then 1 000 000 replicates", (100_000, 2), (1_000_000, 2), rounds=3)
    small, large = peak_memory(100_000), peak_memory(1_000_000)
    print(f"Their peak memory: {small:.0f} MB, {large:.0f} MB; ratio {large / small:.2f}")


if __name__ == "__main__":
    main()
