"""One stock fished at one F for ever, wherever its fish are."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.model import Reference
from mse.population import reference_points
from mse.population.catch import share_caught
from mse.population.equilibrium import Totals, sustained
from mse.population.recruitment import BEVERTON_HOLT, Curve
from operating_models.two_season.step import Rates, Structure

MAX_F = 10.0


def divide_f(
    f: Floats, early_share: Floats, spawning_fraction: Floats | float
) -> tuple[Floats, Floats]:
    """F before spawning, and the exploitation of spawners u, that make up a year's F.

    F = F before spawning - log(1 - p u)
    """
    return f * early_share, -np.expm1(f * (early_share - 1)) / spawning_fraction


@dataclass(frozen=True)
class Equilibria:
    """Those of the stock at position `stock`, under the caps of the area where it mostly spawns."""

    structure: Structure
    stock: int
    mortality: Floats
    """[sex, batch]"""
    early_share: Floats
    """[batch]: the share of F that comes before spawning."""
    max_exploitation: Floats
    """[area]"""

    def take(self, members: Integers) -> Self:
        return replace(
            self, mortality=self.mortality[:, members], early_share=self.early_share[members]
        )

    @property
    def home(self) -> int:
        return int(self.structure.spawning[self.stock, :, -1].argmax())

    def per_recruit(self, f: Floats) -> Totals:
        """Spawning biomass, mid-season biomass and catch [batch], for one recruit a year."""
        s, k = self.structure, self.stock
        p, natural = s.spawning_fraction[k], np.exp(-self.mortality)
        early, u = divide_f(f, self.early_share, p)
        early, u = (
            np.minimum(early, s.max_f[self.home]),
            np.minimum(u, self.max_exploitation[self.home]),
        )
        first = natural * np.exp(-early)
        survival = first * (1 - p * u)
        joining = np.diff(s.vulnerability[k], prepend=0)[..., None] / len(natural)
        numbers, biomass, unfished = 0 * survival, 0 * survival, np.ones_like(natural)
        for age in range(joining.shape[1]):
            numbers = numbers * survival + joining[:, age] * unfished
            if age == joining.shape[1] - 1:
                numbers = numbers / (1 - survival)
            biomass, unfished = biomass + s.weight[k, :, age, None] * numbers, unfished * natural
        catch = biomass * (share_caught(early, self.mortality) + first * p * u)
        ssb = s.spawns[k, :, None] * biomass * first * p * (1 - u / 2)
        mid_season = (biomass * first).sum(axis=0) * (1 - p * u / 2)
        return Totals(ssb.sum(axis=0), mid_season, catch.sum(axis=0))

    def sustained(self, curve: Curve, f: Floats) -> Totals:
        """The same totals, with the recruitment that replaces itself."""
        return sustained(self.per_recruit(f), curve)

    def curve(self, rates: Rates) -> Curve:
        return Curve(BEVERTON_HOLT, rates.a[self.stock], rates.b[self.stock])

    def reference_f(self, reference: Reference, curve: Curve) -> Floats:
        """A reference F [batch]. The caps on fishing apply, so yield levels off beyond them."""
        frame = curve, len(self.early_share), MAX_F
        return reference_points.search(reference, lambda f, m: self.take(m).per_recruit(f), *frame)
