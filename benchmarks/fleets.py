"""A Stock Synthesis stock of 11 fleets and 4 seasons against batched NumPy, and how its cost grows.

The report is that of Indian Ocean albacore, which is not part of the project.
"""

import tempfile
from dataclasses import replace
from functools import partial

import numpy as np

import mse
from benchmarks.timing import best_times, one_core
from mse.simulation.blocks import BLOCK_SIZE, Simulation
from tests.helpers import REFERENCE_DATA
from tests.operating_models.splitting import split
from tests.oracles.fleets import NumpyEnsemble

REPORT = REFERENCE_DATA / "ss3" / "albacore_io"


def main() -> None:
    if not REPORT.exists():
        print("Fleets: skipped, as the report of albacore_io is not beside the checkout")
        return
    with tempfile.TemporaryDirectory() as folder:
        scenario = mse.load(mse.init(REPORT, folder), {"projection.replicates": BLOCK_SIZE})
    (case,) = scenario.cases
    sweep = {name: each for name, each in case.strategies.items() if name.startswith("TAC")}
    ours = replace(Simulation.of(case, case.condition()), strategies=sweep)
    baseline = replace(ours, ensemble=NumpyEnsemble(ours.ensemble))
    first, second = (each.run(0).variables for each in (ours, baseline))
    for name in sweep:
        np.testing.assert_allclose(first[name]["ssb"], second[name]["ssb"], rtol=1e-4, atol=1e-2)

    # The sweep's highest TACs exhaust the stock, where the baseline's iteration is at its slowest.
    easy = {name: sweep[name] for name in list(sweep)[1:3]}
    with one_core():
        for title, chosen in (("the sweep of TACs", sweep), ("TACs that the stock bears", easy)):
            jobs = (partial(replace(each, strategies=chosen).run, 0) for each in (ours, baseline))
            fast, slow = best_times(*jobs, rounds=5)
            years = BLOCK_SIZE * len(case.years) * len(chosen) / 1e3
            print(
                f"Fleets, {title}: {years / fast:.0f} thousand replicate-years a second; "
                f"batched NumPy {years / slow:.0f}; ratio {slow / fast:.1f}"
            )
        cuts = (1, 1), (2, 1), (4, 1), (1, 2), (1, 4), (4, 4)
        times = best_times(*(partial(split(ours, *each, apart=1e-4).run, 0) for each in cuts))
    for (fleets, seasons), seconds in zip(cuts[1:], times[1:], strict=True):
        print(
            f"  {11 * fleets} fleets x {4 * seasons} seasons, which is {fleets * seasons} times "
            f"as many: {seconds / times[0]:.1f} times the time"
        )


if __name__ == "__main__":
    main()
