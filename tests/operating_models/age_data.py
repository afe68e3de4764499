"""A stock with known numbers and F, projected forwards in plain NumPy."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import mse
from tests.helpers import write_scenario, write_table

YEARS, AGES = np.arange(1990, 2015), np.arange(1, 9)
M = 0.15 + 0.5 / AGES + 0.002 * (YEARS - 1990)[:, None]
WEIGHTS = (1 - np.exp(-0.3 * AGES)) ** 3 * 5
SELECTIVITY = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1])
EFFORT = 0.4 + 0.2 * np.sin((YEARS - 1990) / 3)


@dataclass
class KnownStock:
    folder: Path
    season: float = 1.0

    def __post_init__(self):
        self.f = EFFORT[:, None] * SELECTIVITY
        recruits = np.random.default_rng(1).lognormal(8, 0.5, len(YEARS))
        rows = [3000 * np.exp(-0.5 * np.arange(8))]
        for z, born in zip(self.f + M, recruits, strict=True):
            alive = rows[-1] * np.exp(-z)
            rows.append(np.array([born, *alive[:-2], alive[-2:].sum()]))
        self.numbers, self.survivors = np.array(rows[:-1]), rows[-1]
        z = self.f + self.season * M
        self.catch = self.numbers * np.exp((self.season - 1) * M) * self.f / z * (1 - np.exp(-z))

    def survey(self, start, end):
        """Mean numbers over a part of the year, by quadrature."""
        time = (start + (end - start) * (np.arange(4000) + 0.5) / 4000)[:, None, None]
        fished = np.maximum(time - 1 + self.season, 0) / self.season
        return (self.numbers * np.exp(-M * time - self.f * fished)).mean(axis=0)

    def long(self, name, **columns):
        year, age = np.meshgrid(YEARS, AGES, indexing="ij")
        cells = {key: np.broadcast_to(x, year.shape).ravel() for key, x in columns.items()}
        return write_table(self.folder / name, year=year.ravel(), age=age.ravel(), **cells).name

    def scenario(self, **model):
        data = self.long("stock.csv", catch=self.catch, m=M, weight=WEIGHTS, mat=1.0 * (AGES > 2))
        base = {"type": "vpa", "data": data, "fishing_season": self.season, "retrospective": 0}
        if model.get("type") == "assessment":
            del base["retrospective"]
        return write_scenario(
            self.folder / "known.toml",
            model=base | model,
            projection={"last_year": 2019, "replicates": 6, "recruitment_sd": 0},
            strategies={"sq": {"type": "f_status_quo"}},
        )

    def fit(self, overrides=None, **model):
        return mse.fit(self.scenario(**model), overrides=overrides)
