"""The albacore projection against batched NumPy, with random numbers, loop and indicators."""

from dataclasses import replace
from functools import partial

import numpy as np

import mse
from benchmarks.timing import best_times, one_core
from mse.simulation.blocks import Simulation
from tests.oracles.age_structured import NumpyEnsemble


def main(replicates: int = 200_000) -> None:
    (case,) = mse.load("albacore", {"projection.replicates": replicates}).cases
    conditioned = case.condition()
    ours = Simulation.of(case, conditioned)
    baseline = replace(ours, ensemble=NumpyEnsemble(conditioned.ensemble))
    first, second = (each.run(0).variables["C"]["biomass"] for each in (ours, baseline))
    np.testing.assert_allclose(first, second, rtol=1e-7, atol=1e-7)

    with one_core():  # They take turns block by block, so that the machine's drift touches both.
        fast, slow = np.sum(
            [
                best_times(partial(ours.run, block), partial(baseline.run, block), rounds=1)
                for block in ours.blocks
            ],
            axis=0,
        )
    years = replicates * len(case.years) * len(case.strategies) / 1e6
    print(
        f"Projection: {years / fast:.2f} million replicate-years a second; "
        f"batched NumPy {years / slow:.2f}; ratio {slow / fast:.1f}"
    )


if __name__ == "__main__":
    main()
