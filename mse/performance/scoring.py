"""Reducing the stored replicates to the rows of the performance and trajectory tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse import plugins
from mse.arrays import Floats, Integers
from mse.performance.indicators import Indicator, Period
from mse.performance.intervals import ENDS, probability_interval
from mse.performance.monte_carlo import mean, ratio
from mse.sections import Performance

QUANTILES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Outcomes:
    """Every replicate of one stock under one strategy."""

    years: range
    variables: Mapping[str, Floats]
    """[year, replicate]"""
    references: Mapping[str, Floats]
    """[replicate]"""
    groups: Integers
    """Equal for replicates that are not independent."""

    def _measures(self, performance: Performance) -> Iterator[tuple[int, str, Indicator, Any]]:
        for horizon in performance.horizons or ():
            end = self.years.index(horizon) + 1
            yearly = {name: values[:end] for name, values in self.variables.items()}
            period = Period({**yearly, **self.references}, performance.limit)
            for name in performance.indicators or ():
                indicator: Indicator = plugins.find("indicators", name)
                yield horizon, name, indicator, np.asarray(indicator.measure(period))

    def scores(self, performance: Performance) -> Iterator[tuple[int, str, float, float]]:
        """Rows of horizon, indicator, value and standard error. A mean over no cases has no row."""
        for horizon, name, indicator, measured in self._measures(performance):
            if indicator.summarise is not ratio or measured[1].any():
                yield horizon, name, *indicator.summarise(measured.astype(float), self.groups)

    def intervals(self, performance: Performance) -> Iterator[tuple[int, str, float, float]]:
        """Rows of horizon, indicator and the ends of its 90% interval, for the plain means."""
        if performance.intervals is None:
            return
        drivers = {
            **self.references,
            "b_current_over_b0": self.references["b_current"] / self.references["b0"],
        }
        for horizon, name, indicator, measured in self._measures(performance):
            if indicator.summarise is mean and measured.dtype == bool:
                yield horizon, name, *probability_interval(measured, drivers[performance.intervals])
            elif indicator.summarise is mean:
                yield horizon, name, *np.quantile(measured, ENDS)

    def trajectories(self) -> Iterator[tuple[Any, ...]]:
        """Rows of year, variable, mean and quantiles. The mean of a flag is its probability."""
        variables = {
            **self.variables,
            "depletion": self.variables["biomass"] / self.references["b0"],
        }
        del variables["advice"]  # It may be missing; the TAC never is.
        summaries = {
            name: np.vstack([values.mean(axis=1), np.quantile(values * 1.0, QUANTILES, axis=1)])
            for name, values in variables.items()
        }
        for position, year in enumerate(self.years):
            for name, summary in summaries.items():
                yield year, name, *summary[:, position]

    def troubles(self) -> dict[str, int]:
        """The number of replicates with a shortfall, and with a fallback, in any year."""
        return {
            name: int(self.variables[name].any(axis=0).sum()) for name in ("shortfall", "fallback")
        }
