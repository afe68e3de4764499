"""Stock-recruit curves."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import kernel, of_member

Form = Literal["beverton_holt", "ricker", "segmented", "mean"]
BEVERTON_HOLT, RICKER, SEGMENTED, MEAN = range(4)
FORMS: dict[Form, int] = {
    "beverton_holt": BEVERTON_HOLT,
    "ricker": RICKER,
    "segmented": SEGMENTED,
    "mean": MEAN,
}


class StockRecruit(Protocol):
    """Any stock-recruit curve, for each member of a batch."""

    def take(self, members: Integers) -> "StockRecruit":
        """The curves of some members of the batch."""

    def expected(self, ssb: Floats) -> Floats:
        """The recruits [batch] from a spawning biomass [batch]."""

    def equilibrium(self, spawners_per_recruit: Floats) -> Floats:
        """The recruitment that replaces itself; zero where the stock cannot persist."""


class Curve(NamedTuple):
    """Expected recruits R from spawning biomass S, with parameters `a` and `b` [batch].

    Beverton-Holt  R = a S / (b + S)
    Ricker         R = a S exp(-b S)
    segmented      R = a min(S / b, 1)
    mean           R = a

    In a mixture of curves, each member has its own `form`.
    """

    form: int | Integers
    a: Floats
    b: Floats

    def take(self, members: Integers) -> "Curve":
        """The curves of some members of the batch."""
        form = self.form[members] if isinstance(self.form, np.ndarray) else self.form
        return Curve(form, self.a[members], self.b[members])

    def expected(self, ssb: Floats) -> Floats:
        """The recruits [batch] from a spawning biomass [batch]."""
        return recruits(self, ssb)

    def equilibrium(self, spawners_per_recruit: Floats) -> Floats:
        """The recruitment that replaces itself; zero where the stock cannot persist."""
        if isinstance(self.form, np.ndarray):
            each = [Curve(x, self.a, self.b).equilibrium(spawners_per_recruit) for x in range(4)]
            return np.choose(self.form, each)
        spr = np.maximum(spawners_per_recruit, 1e-200)
        if self.form == BEVERTON_HOLT:
            return np.maximum(self.a - self.b / spr, 0)
        if self.form == RICKER:
            return np.log(np.maximum(self.a * spr, 1)) / (self.b * spr)
        if self.form == SEGMENTED:
            return np.where(self.a * spr >= self.b, self.a, 0.0)
        return self.a * np.ones_like(spr)


@dataclass(frozen=True)
class FlatTopped:
    """A curve that rises no further once the spawning biomass passes `top` [batch]."""

    curve: Curve
    top: Floats

    def take(self, members: Integers) -> "FlatTopped":
        return FlatTopped(self.curve.take(members), self.top[members])

    def expected(self, ssb: Floats) -> Floats:
        return self.curve.expected(np.minimum(ssb, self.top))

    def equilibrium(self, spawners_per_recruit: Floats) -> Floats:
        most = self.curve.expected(self.top)
        return np.minimum(self.curve.equilibrium(spawners_per_recruit), most)


@dataclass(frozen=True)
class SurvivalBased:
    """The curve of Taylor and others (2013) for fish that bear few young, S.

        R = S exp(-z0 (1 - relief (1 - (S / ssb0)^power))),  z0 = log(ssb0 / r0)

    `relief` is the share of the young's mortality, z0, that lifts as the stock nears zero.
    """

    r0: Floats
    ssb0: Floats
    relief: Floats
    power: Floats

    def take(self, members: Integers) -> "SurvivalBased":
        return SurvivalBased(*(values[members] for values in vars(self).values()))

    def expected(self, ssb: Floats) -> Floats:
        lifted = self.relief * (1 - (ssb / self.ssb0) ** self.power)
        return ssb * np.exp(-np.log(self.ssb0 / self.r0) * (1 - lifted))

    def equilibrium(self, spawners_per_recruit: Floats) -> Floats:
        spr = np.maximum(spawners_per_recruit, 1e-200)
        lifted = 1 - np.log(spr) / np.log(self.ssb0 / self.r0)
        return self.ssb0 * np.maximum(1 - lifted / self.relief, 0) ** (1 / self.power) / spr


def from_steepness(form: Form, steepness: Floats, r0: Floats, ssb0: Floats) -> Curve:
    """The curve through (ssb0, r0) that gives `steepness` x r0 at a fifth of ssb0."""
    if form == "ricker":
        b = 1.25 * np.log(5 * steepness) / ssb0
        return Curve(RICKER, r0 / ssb0 * np.exp(b * ssb0), b)
    scale = 5 * steepness - 1
    return Curve(BEVERTON_HOLT, 4 * steepness * r0 / scale, (1 - steepness) * ssb0 / scale)


@kernel
def recruits(curve: Curve, ssb: Floats) -> Floats:
    """Expected recruits [batch] from spawning biomass [batch]."""
    forms, a, b = curve
    expected = np.empty(len(ssb))
    for i in range(len(ssb)):
        form = of_member(forms, i)
        if form == BEVERTON_HOLT:
            expected[i] = a[i] * ssb[i] / (b[i] + ssb[i] + 1e-300)
        elif form == RICKER:
            expected[i] = a[i] * ssb[i] * np.exp(-b[i] * ssb[i])
        elif form == SEGMENTED:
            expected[i] = a[i] * min(ssb[i] / b[i], 1.0)
        else:
            expected[i] = a[i]
    return expected
