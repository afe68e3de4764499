"""A million albacore replicates on two cores: against the first release, and against a tenth."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil

from benchmarks.commands import compare, released, run


def albacore(replicates: int, source: str | None = None) -> float:
    return run("albacore", f"--replicates={replicates}", "--workers=2", source=source)


def peak_memory(replicates: int, source: str | None = None) -> float:
    """The MB held by all the processes of a run together, with shared pages counted once.

    Sampling it slows the run, so this one is not timed.
    """
    peak = 0
    with ThreadPoolExecutor() as elsewhere:
        running = elsewhere.submit(albacore, replicates, source)
        while not running.done():
            with suppress(psutil.Error):
                held = [x.memory_full_info() for x in psutil.Process().children(recursive=True)]
                peak = max(peak, sum(getattr(each, "pss", each.rss) for each in held))
            time.sleep(0.02)
        running.result()
    return peak / 1e6


def main() -> None:
    with released() as old:
        albacore(5000, old), albacore(5000)  # Any compiling is done before the clocks start.
        million = partial(albacore, 1_000_000)
        compare("A million replicates: released, then now", partial(million, old), million, 5)
        compare("100 000 replicates, then a million", partial(albacore, 100_000), million, 3)
        for name, source in (("now", None), ("released", old)):
            small, large = peak_memory(100_000, source), peak_memory(1_000_000, source)
            print(f"Peak memory, {name}: {small:.0f} MB, {large:.0f} MB; ratio {large / small:.2f}")


if __name__ == "__main__":
    main()
