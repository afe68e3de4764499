"""The catch-at-age model's settings, data and priors, laid out for its compiled density."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from mse.ground.arrays import Floats
from operating_models.catch_at_age import density
from operating_models.catch_at_age.exchange import Exchange
from operating_models.catch_at_age.keys import CatchAtAgeKeys
from operating_models.catch_at_age.parameters import Parameters
from operating_models.catch_at_age.reading import Data, Index
from operating_models.catch_at_age.step import VARIABLES


@dataclass(frozen=True)
class Posterior:
    """`process_size` is the process error of the proportions at age."""

    settings: CatchAtAgeKeys
    data: Data
    parameters: Parameters
    process_size: float

    def run(self, points: Floats, keep_caught: bool = False) -> density.Run:
        """Run the history for points [free parameter, batch]."""
        keep_caught = keep_caught or bool(self.data.age_data)
        return density.run(np.ascontiguousarray(points), self.layout, self._fixed, keep_caught)

    def log_density(self, points: Floats) -> Floats:
        """The log posterior [batch], but for a constant."""
        return density.log_density(
            np.ascontiguousarray(points), self.layout, self._fixed, self._evidence
        )

    @cached_property
    def layout(self) -> density.Layout:
        """Where each parameter is."""
        priors, rows, free = self.parameters.priors, self.parameters.rows, self.parameters.free
        spawned = [year - self.data.ages[0] for year in self.data.years]
        left_out = self.settings.year_classes.leave_out
        strengths = np.array([rows.get(f"year_class_{year}", -1) for year in spawned])
        start = [f"start_{age}" for age in self.data.ages[1:]]
        # To keep numbers of fish level as the mean strength rises, b0 rises and the rest fall.
        signs = {"b0": 1} | dict.fromkeys(
            [*start, *(f"year_class_{year}" for year in left_out)], -1
        )
        signs = signs if "b0" in free else {}
        slopes = [
            np.ptp(np.log(priors[name].from_normal(np.array([-0.5, 0.5])) + 1e-300))
            for name in free
        ]
        return density.Layout(
            np.array(
                [prior.lower if prior.fixed else np.nan for prior in priors.values()], dtype=float
            ),
            np.array([rows[name] for name in free]),
            np.array([priors[name].table for name in free]),
            strengths,
            (strengths >= 0) & ~np.isin(spawned, left_out),
            np.array([rows[name] for name in start]),
            np.array(
                [
                    signs.get(name, 0) / max(slope, 0.5)
                    for name, slope in zip(free, slopes, strict=True)
                ]
            ),
        )

    @property
    def exchange(self) -> Exchange | None:
        """The move between year classes, where no ages say which were strong."""
        free = self.parameters.free
        classes = [row for row, name in enumerate(free) if name.startswith("year_class_")]
        return (
            Exchange(self.layout, np.array(classes))
            if len(classes) > 1 and not self.data.age_data
            else None
        )

    @cached_property
    def _fixed(self) -> density.Fixed:
        settings, data, extra = self.settings, self.data, self.settings.extra_mortality
        return density.Fixed(
            data.ages[0],
            len(settings.sexes),
            settings.m_to_catch,
            float(settings.max_exploitation),
            data.maturity,
            data.weights,
            data.catch,
            np.array([float(bool(extra and year + 1 in extra.years)) for year in data.years]),
            np.reshape([index.counted for index in data.indices], (-1, len(data.maturity))),
            np.array(
                [index.settings.follows == "vulnerable" for index in data.indices], dtype=float
            ),
        )

    @cached_property
    def _evidence(self) -> density.Evidence:
        rows, ages, entries = self.parameters.rows, self.data.age_data, []
        for position, index in enumerate(self.data.indices):
            for row, value, cv, q_row in zip(
                index.rows, index.values, index.cv, self._q_rows(index), strict=True
            ):
                ratio = index.settings.ratios.get(self.data.years[row])
                tie = (
                    (rows[f"q_{index.settings.ratio_to}"], ratio.mean, np.log1p(ratio.cv**2))
                    if ratio
                    else (-1, 1, 1)
                )
                entries.append(
                    (position, row, value, cv, q_row, rows[f"process_cv_{index.name}"], *tie)
                )
        kinds = int, int, float, float, int, int, int, float, float
        columns: list[Floats] = [
            np.array([entry[i] for entry in entries], dtype=kind) for i, kind in enumerate(kinds)
        ]
        counts = ages.proportions * self.sample_sizes[:, None] if ages else np.empty((0, 0))
        years = ages.rows if ages else np.empty(0, dtype=int)
        return density.Evidence._make([*columns, years, counts, float(self.settings.catch_penalty)])

    @property
    def sample_sizes(self) -> Floats:
        """Each year's effective sample size, with the process error."""
        assert self.data.age_data
        return 1 / (1 / self.data.age_data.sample_size + 1 / self.process_size)

    def _q_rows(self, index: Index) -> list[int]:
        each = [f"_{self.data.years[row]}" if index.settings.ratios else "" for row in index.rows]
        return [self.parameters.rows[f"q_{index.name}{year}"] for year in each]

    def catchability(self, run: density.Run, index: Index) -> Floats:
        """An index's q in each of its years, [year, batch]."""
        return run.values[self._q_rows(index)]

    def log_variance(self, run: density.Run, index: Index) -> Floats:
        """The variance of an index's log error in each of its years, [year, batch]."""
        process = run.values[self.parameters.rows[f"process_cv_{index.name}"]]
        return np.log1p(index.cv[:, None] ** 2 + process**2)

    def expected_ages(self, run: density.Run) -> Floats:
        """The first member's proportions in the catch, shaped as the data are."""
        ages = self.data.age_data
        assert ages
        return density.expected_ages(run.past.caught, ages.rows, ages.proportions.shape[1])[..., 0]

    def log_likelihood(self, run: density.Run) -> float:
        """That of the first member, with all its constants: the log indices, and the ages."""
        total = 0.0
        followed = run.past.series[len(VARIABLES) :, :, 0]
        for index, biomass in zip(self.data.indices, followed, strict=True):
            variance = self.log_variance(run, index)[:, 0]
            expected = self.catchability(run, index)[:, 0] * biomass[index.rows] + 1e-100
            error = np.log(index.values / expected) + variance / 2
            total -= (np.log(2 * np.pi * variance) + error**2 / variance).sum() / 2
        if self.data.age_data:
            counts = self._evidence.age_counts
            total += gammaln(self.sample_sizes + 1).sum() - gammaln(counts + 1).sum()
            total += (counts * np.log(self.expected_ages(run))).sum()
        return float(total)

    def fitted_process_size(self, point: Floats) -> float:
        """The process size at which Pearson's statistic equals the number of cells; infinite if
        sampling error alone is enough.
        """
        ages = self.data.age_data
        assert ages
        expected = self.expected_ages(self.run(point[:, None]))
        misfit = ((ages.proportions - expected) ** 2 / expected).sum(axis=1)

        def excess(inverse: float) -> float:
            return (misfit / (1 / ages.sample_size + inverse)).sum() - expected.size

        return 1 / brentq(excess, 0, misfit.max()) if excess(0) > 0 else np.inf
