"""A prior distribution, as the samplers use it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from mse.ground.arrays import Floats
from mse.ground.compiled import kernel

REACH = 7.0  # In standard deviations. A normal number lies beyond it once in 400 000 million.
SCORES = np.linspace(-REACH, REACH, 8193)


@dataclass(frozen=True)
class Distribution:
    """A frozen `scipy.stats` distribution, cut to bounds. With no `law`, it is fixed at `lower`."""

    law: Any
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def fixed(self) -> bool:
        """Whether it has one value."""
        return self.law is None

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return float(self.law.cdf(self.lower)), float(self.law.cdf(self.upper))

    @property
    def mass(self) -> float:
        """The share of the law that lies within the bounds."""
        return 1.0 if self.fixed else self._ends[1] - self._ends[0]

    @cached_property
    def table(self) -> Floats:
        """Its values at evenly spaced normal scores."""
        if self.fixed:
            return np.full_like(SCORES, self.lower)
        values = self.law.ppf(self._ends[0] + self.mass * ndtr(SCORES))
        return np.clip(values, self.lower, self.upper)

    @property
    def span(self) -> tuple[float, float]:
        """The least and greatest values that a draw can take."""
        return float(self.table[0]), float(self.table[-1])

    def from_normal(self, scores: Floats) -> Floats:
        """The values with the same quantiles as these standard normal numbers."""
        return look_up(self.table[None], scores.reshape(1, -1)).reshape(scores.shape)

    def cdf(self, values: Floats) -> Floats:
        """The probability of being at or below each value."""
        return np.clip((self.law.cdf(values) - self._ends[0]) / self.mass, 0, 1)

    def log_density(self, values: Floats) -> Floats:
        """The log of the density; minus infinity outside the bounds."""
        inside = (values >= self.lower) & (values <= self.upper)
        return np.where(inside, self.law.logpdf(values) - np.log(self.mass), -np.inf)


@kernel
def look_up(tables: Floats, scores: Floats) -> Floats:
    """The values [row, batch] at scores [row, batch], each row from its own
    `Distribution.table`.
    """
    values, last = np.empty(scores.shape), tables.shape[1] - 1
    for row in range(len(tables)):
        for i in range(scores.shape[1]):
            place = min(max((scores[row, i] + REACH) / (2 * REACH), 0.0), 1.0) * last
            below = min(int(place), last - 1)
            values[row, i] = tables[row, below] + (place - below) * (
                tables[row, below + 1] - tables[row, below]
            )
    return values


@kernel
def follow_tables(tables: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """As `look_up`, with the slopes too. Beyond `REACH` each table goes on in a straight line."""
    values, slopes, last = np.empty(scores.shape), np.empty(scores.shape), tables.shape[1] - 1
    per_score = last / (2 * REACH)
    for row in range(len(tables)):
        for i in range(scores.shape[1]):
            place = (scores[row, i] + REACH) * per_score
            below = int(min(place, last - 1)) if place > 0 else 0
            rise = tables[row, below + 1] - tables[row, below]
            values[row, i] = tables[row, below] + (place - below) * rise
            slopes[row, i] = rise * per_score
    return values, slopes
