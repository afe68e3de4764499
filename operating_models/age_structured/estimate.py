"""An age-structured stock as a harvest rule sees it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mse.arrays import Floats, Integers, columns, spread
from mse.estimate import Estimate
from mse.model import Outcome, Reference
from mse.population.compiled import by_age
from mse.population.equilibrium import equilibrium
from operating_models.age_structured.step import Stock

if TYPE_CHECKING:
    from operating_models.age_structured.ensemble import AgeEnsemble


@dataclass(frozen=True)
class AgeEstimate(Estimate):
    """`stocks` are `members` of `origin`, and `state` is where they have got to."""

    origin: "AgeEnsemble"
    members: Integers
    stocks: "AgeEnsemble"

    @property
    def past_f(self) -> Floats:
        """The last year's only: `status_quo_catch` works from F at age."""
        level = self.stocks.past_f[-1].sum(axis=0) / self.stocks.biology.selectivity.sum(axis=0)
        return spread(level, 1, 1, len(self.members))

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Stock, Outcome]:
        stocks, deviation = self.stocks, np.ones(len(self.members))
        return stocks.advance(
            self.state,
            stocks.rates,
            by_age(stocks.biology.selectivity),
            deviation,
            target[0, 0],
            target_is_f,
            self.year,
        )

    def reference_f(self, reference: Reference) -> Floats:
        f = self.origin.reference_f(reference)[self.members]
        return np.where(f < self.stocks.max_f, f, np.nan)[None]

    def equilibrium_biomass(self, f: Floats) -> Floats:
        f = np.nan_to_num(f[0], nan=self.stocks.max_f)
        return equilibrium(self.stocks.biology, self.stocks.curve, f).biomass[None]

    def catch_at_mean_f(self, years: range, multiplier: float) -> Floats:
        def at_age(year: int) -> Floats:
            past, row = self.origin.past_f, year - self.origin.first_year
            if row >= 0:
                return self.fished[row] * self.stocks.biology.selectivity
            return columns(past[max(row, -len(past))], self.members)

        f_at_age = np.mean(np.broadcast_arrays(*map(at_age, years)), axis=0) * multiplier
        expected = not self.stocks.recruits_given(self.year)
        now = replace(self.stocks, stock=self.state, first_recruits_vary=expected)
        return now.tac_at_age_specific(f_at_age)[None]
