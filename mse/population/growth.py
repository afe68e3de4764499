"""Length and weight at age."""

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.settings import Positive, Settings


class Growth(Settings):
    """Von Bertalanffy growth: length = linf (1 - exp(-k (age - t0))), and never below zero."""

    linf: Positive
    """Asymptotic length."""
    k: Positive
    """Growth rate, per year."""
    t0: float = 0.0
    """The age at which length would be zero."""

    def length(self, age: Floats) -> Floats:
        """Length at each age."""
        return self.linf * -np.expm1(-self.k * np.maximum(age - self.t0, 0))

    def age(self, length: float) -> float:
        """The age at which a length below `linf` is reached."""
        return float(self.t0 - np.log1p(-length / self.linf) / self.k)


class LengthWeight(Settings):
    """Weight = a x length^b."""

    a: Positive
    """The weight of a fish of unit length."""
    b: Positive
    """The exponent, usually near 3."""

    def weight(self, length: Floats) -> Floats:
        """Weight at each length."""
        return self.a * length**self.b


def extend_by_increments(size: Floats, years: int) -> Floats:
    """Add future years to size [year, age], as Dunn and Hanchet (2015) did.

    Each cohort grows by the mean past percentage for its age, and recruits have their mean size.
    """
    growth, rows = (size[1:, 1:] / size[:-1, :-1]).mean(axis=0), list(size)
    for _ in range(years):
        rows.append(np.append(size[:, 0].mean(), rows[-1][:-1] * growth))
    return np.array(rows)
