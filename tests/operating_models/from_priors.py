"""Stocks drawn from a production model's priors, in plain NumPy.

`python -m tests.operating_models.from_priors` prints how often the 90% intervals cover the truth.
The catches are drawn first, and a stock that cannot take them is drawn again. So they tell the
model no more than it assumes: that they were taken.
"""

import logging
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import mse
from tests.helpers import estimates, write_scenario, write_table

PRIORS = {
    "b0": (1000, 0.7),
    "r": (0.3, 0.5),
    "initial_depletion": (0.9, 0.2),
    "process_sd": (0.08, 0.4),
}
INDEX_SD = 0.12, 0.5
COVERED = "b0", "r", "b_current_over_b0"


def lognormal(median, log_sd):
    return {"type": "lognormal", "median": median, "log_sd": log_sd}


def stocks(rng, catch, count):
    """Parameters and mid-year biomass [year, stock] of those of `count` that take the catches."""
    drawn = {name: rng.lognormal(np.log(m), sd, count) for name, (m, sd) in PRIORS.items()}
    k, r, first, sd = drawn.values()
    biomass, middles, able = k * first, [], np.ones(count, dtype=bool)
    for taken in catch:
        grown = biomass + r * biomass * (1 - biomass / k)
        able &= taken < 0.95 * np.minimum(biomass, grown)
        following = np.where(able, grown - taken, 1) * rng.lognormal(-(sd**2) / 2, sd)
        middles.append((biomass + following) / 2)
        biomass = following
    drawn["b_current_over_b0"] = middles[-1] / k
    return {name: x[able] for name, x in drawn.items()}, np.array(middles)[:, able]


def stock(seed, folder):
    """A scenario of 20 to 50 years with two indices, and the truth behind it."""
    rng = np.random.default_rng(seed)
    years = rng.integers(20, 51)
    shape = np.interp(np.arange(years), [0, 0.6 * years, years], [0.1, 1, rng.uniform(0.3, 1)])
    catch = rng.uniform(60, 200) * shape * rng.lognormal(0, 0.1, years)
    drawn, middles = stocks(rng, catch, 500)
    errors, sds = rng.uniform(0.05, 0.3, years), rng.lognormal(np.log(INDEX_SD[0]), INDEX_SD[1], 2)
    cpue = 0.01 * middles[:, 0] * rng.lognormal(0, np.hypot(0.05, sds[0]), years)
    survey = 3 * middles[:, 0] * rng.lognormal(0, np.hypot(errors, sds[1]))
    cpue[: years // 4] = survey[: years // 2] = survey[::2] = np.nan
    columns = {"catch": catch, "cpue": cpue, "survey": survey, "cv": errors}
    write_table(folder / "data.csv", year=1970 + np.arange(years), **columns)
    indices = [{"name": "cpue", "fixed_sd": 0.05}, {"name": "survey", "standard_errors": "cv"}]
    model = {"type": "production", "data": "data.csv", "retrospective": 0}
    model["indices"] = [each | {"estimated_sd": lognormal(*INDEX_SD)} for each in indices]
    model |= {name: lognormal(*prior) for name, prior in PRIORS.items()}
    path = write_scenario(folder / "stock.toml", model=model, uncertainty={"samples": 2000})
    return path, {name: values[0] for name, values in drawn.items()}


def misses(seed):
    """Whether the truth is below each interval, whether above it, and whether the chains failed."""
    logging.getLogger("mse").disabled = True
    with tempfile.TemporaryDirectory() as folder:
        path, truth = stock(seed, Path(folder))
        results = mse.fit(path, workers=1)
    lower, upper = (estimates(results, column=side) for side in ("lower", "upper"))
    sides = [(truth[x] < lower[x], truth[x] > upper[x]) for x in COVERED]
    return sides, estimates(results)["rhat_worst"] >= 1.02


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    with ProcessPoolExecutor() as pool:
        sides, unsettled = zip(*pool.map(misses, range(count)), strict=True)
    for name, (below, above) in zip(COVERED, np.mean(sides, axis=0), strict=True):
        print(f"{name}: {1 - below - above:.1%} covered; {below:.1%} below and {above:.1%} above")
    print(f"{sum(unsettled)} of {count} fits had an R-hat of 1.02 or more")
