"""Made-up stocks in plain NumPy, each with an informative index or with one of pure noise.

`python -m tests.findings.simulated` prints how often each kind gets a serious finding.
"""

import logging
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np

import mse
from mse.api.init import prepare
from tests.helpers import write_scenario, write_table

AGES = np.arange(1, 9)
WEIGHTS = 5 * (1 - np.exp(-0.3 * AGES)) ** 3
MATURITY = np.array([0, 0.2, 0.7, 1, 1, 1, 1, 1])
SELECTIVITY = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1])


def _effort(rng):
    """20 to 40 years that rise to a peak of 1, and then hold or fall by up to 80%."""
    years = rng.integers(20, 41)
    shape = np.interp(np.arange(years), [0, 0.6 * years, years], [0.1, 1, rng.uniform(0.2, 1)])
    return np.arange(2020 - years, 2020), shape * rng.lognormal(0, 0.1, years)


def _index(rng, followed, informative):
    errors = rng.lognormal(0, rng.uniform(0.1, 0.3), followed.shape)
    return errors * (followed if informative else followed.mean(axis=0))


def _ages(rng, f, steepness, sd):
    """Start-of-year numbers, numbers caught and mid-year numbers, from an unfished start."""
    numbers = 1000 * np.exp(-0.2 * (AGES - 1)) / np.where(AGES == 8, 1 - np.exp(-0.2), 1)
    unfished, rows = numbers @ (WEIGHTS * MATURITY), []
    for level in f:
        z, left = 0.2 + level * SELECTIVITY, numbers @ (WEIGHTS * MATURITY) / unfished
        rows.append((numbers * (1 - 0.2 / z) * (1 - np.exp(-z)), numbers * np.exp(-z / 2)))
        born = 4000 * steepness * left / (1 - steepness + (5 * steepness - 1) * left)
        alive = numbers * np.exp(-z)
        numbers = np.array([born * rng.lognormal(-(sd**2) / 2, sd), *alive[:-2], alive[-2:].sum()])
    return np.swapaxes(rows, 0, 1)


def production(rng, folder, informative):
    years, effort = _effort(rng)
    r, biomass, rows = rng.uniform(0.2, 0.8), 1000.0, []
    for u in effort * r * rng.uniform(0.6, 1):
        grown = biomass + r * biomass * (1 - biomass / 1000) - u * biomass
        rows.append((u * biomass, (biomass + grown) / 2))
        biomass = grown * rng.lognormal(0, 0.03)
    catch, middle = np.transpose(rows)
    write_table(folder / "data.csv", year=years, catch=catch, cpue=_index(rng, middle, informative))
    return {"type": "production", "data": "data.csv", "indices": ["cpue"]}


def as_init_writes(rng, folder, informative):
    """The same stock, with the priors of `mse init`."""
    production(rng, folder, informative)
    draft = prepare(folder / "data.csv")
    model = tomllib.loads(draft.files["data.toml"].decode())["model"]
    return model | {"data": "data.csv"}


def aspm(rng, folder, informative):
    years, effort = _effort(rng)
    caught, middle = _ages(rng, effort * rng.uniform(0.3, 0.7), rng.uniform(0.6, 0.9), 0.3)
    cpue = _index(rng, middle @ (WEIGHTS * SELECTIVITY), informative)
    write_table(folder / "data.csv", year=years, catch=caught @ WEIGHTS, cpue=cpue)
    return {
        "type": "aspm", "data": "data.csv", "indices": ["cpue"], "ages": [1, 8],
        "natural_mortality": 0.2, "weights": WEIGHTS.tolist(),
        "maturity": {"type": "table", "values": MATURITY.tolist()},
        "selectivity": {"type": "table", "values": SELECTIVITY.tolist()},
    }  # fmt: skip


def vpa(rng, folder, informative):
    years, effort = _effort(rng)
    caught, middle = _ages(rng, 0.15 + effort * rng.uniform(0.3, 0.7), 0.9, 0.5)
    caught = caught * rng.lognormal(0, 0.1, caught.shape)
    for name, values in (("catch", caught), ("survey", _index(rng, middle, informative)[:, :-1])):
        write_table(folder / f"{name}.csv", year=years, **dict(zip("12345678", values.T)))  # noqa: B905
    return {
        "type": "vpa", "catch_numbers": "catch.csv", "natural_mortality": 0.2,
        "weights": WEIGHTS.tolist(), "maturity": MATURITY.tolist(),
        "fleets": {"survey": {"numbers": "survey.csv", "timing": [0.5, 0.5]}},
    }  # fmt: skip


def serious_findings(make, informative, count, folder):
    """The topics of each of so many stocks' serious findings."""
    topics = []
    for seed in range(count):
        model = make(np.random.default_rng(seed), folder, informative)
        found = mse.fit(write_scenario(folder / "stock.toml", model=model)).findings
        topics.append(set(found.loc[found["level"] == "serious", "topic"]))
    return topics


if __name__ == "__main__":
    logging.getLogger("mse").disabled = True
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    with tempfile.TemporaryDirectory() as folder:
        for make in (production, as_init_writes, aspm, vpa):
            for informative, words in ((True, "informative"), (False, "pure noise")):
                number = min(count, 50) if make is as_init_writes else count  # It is the slowest.
                topics = serious_findings(make, informative, number, Path(folder))
                kinds = {x: sum(x in each for each in topics) for x in set().union(*topics)}
                print(f"{make.__name__}, {words}: {sum(map(bool, topics))} of {number}", kinds)
