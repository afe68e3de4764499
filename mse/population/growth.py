"""Length and weight at age."""

import numpy as np

from mse.arrays import Floats
from mse.settings import Positive, Settings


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
