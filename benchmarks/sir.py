"""Draws a second for western hoki against batched NumPy, and memory as the draws grow."""

import tracemalloc

import numpy as np

import mse
from benchmarks.timing import best_times, one_core
from mse.ground.memory import keep_freed_memory
from mse.ground.workers.execution import Workers
from mse.inference.importance import BLOCK, Sampler, resample
from mse.sections import Uncertainty
from tests.oracles.two_season import NumpyPosterior


def main(blocks: int = 10) -> None:
    (_, west), _ = mse.load("hoki").cases[0].model.groups()

    def job(posterior, pieces):
        sampler = Sampler(posterior.target, 1, "draws")
        return lambda: [
            posterior.evaluate(piece.copy())
            for block in range(blocks)
            for piece in np.hsplit(sampler.scores(block)[0], pieces)
        ]

    baseline = NumpyPosterior.like(west)
    keep_freed_memory()  # As in a run.
    with one_core():  # The baseline gets whichever batch size suits it best.
        jobs = job(west, 1), *(job(baseline, pieces) for pieces in (1, 2, 4))
        fast, *slow = best_times(*jobs, rounds=15)
    slow = min(slow)
    draws = blocks * BLOCK / 1000
    print(
        f"SIR: {draws / fast:.0f} thousand draws a second; batched NumPy {draws / slow:.0f}; "
        f"ratio {slow / fast:.1f}"
    )

    peaks = []
    for draws in (100_000, 1_000_000):
        settings = Uncertainty(effective_size=10**9, max_draws=draws, proposal="prior")
        tracemalloc.start()
        resample(west.target, settings, 1, Workers(1))
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print(
        f"SIR peak memory: {peaks[0]:.0f} MB for 100 thousand draws, {peaks[1]:.0f} MB for a "
        f"million; {(peaks[1] - peaks[0]) / 0.9 / 8:.1f} numbers for each further draw"
    )


if __name__ == "__main__":
    main()
