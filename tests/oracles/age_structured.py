"""The age-structured projection in batched NumPy.

It meets the same random numbers, and runs in the same yearly loop, as the compiled one.
"""

from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.streams import Streams
from mse.model import Outcome
from mse.population.catch import share_caught
from mse.population.recruitment import BEVERTON_HOLT
from mse.sections import Projection
from operating_models.age_structured.ensemble import AgeDynamics, AgeEnsemble
from operating_models.age_structured.step import Stock
from tests.oracles.catch import solve_f


class NumpyDynamics(AgeDynamics):
    """For an `aspm` stock: fishing all year, and Beverton-Holt or Ricker recruitment."""

    def step(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        biology, (form, a, b), numbers = self.stocks.biology, self.stocks.curve, state.numbers
        selectivity, m = self.selectivity[year].reshape(len(numbers), -1), biology.natural_mortality
        biomass = numbers * biology.catch_weight
        if target_is_f:
            f = np.minimum(target[0, 0], self.stocks.max_f)
        else:
            f = solve_f(biomass, selectivity, m, target[0, 0], self.stocks.max_f)
        fishing = f * selectivity
        half = np.exp(-(fishing + m) / 2)
        mid_year = numbers * half
        survivors = mid_year * half
        older = np.zeros_like(numbers)
        older[1:] = survivors[:-1]
        older[-1] += survivors[-1]

        ssb = biology.fecundity[:, 0] @ numbers
        past = np.vstack([state.past_ssb, ssb])[1:]
        parents = past[0] if len(past) else biology.fecundity[:, 0] @ older
        per_spawner = a / (b + parents) if form == BEVERTON_HOLT else a * np.exp(-b * parents)
        older[0] = parents * per_spawner * self.recruitment[year + 1]
        outcome = {
            "catch": (biomass * share_caught(fishing, m)).sum(axis=0),
            "biomass": biology.exploitable_weight[:, 0] @ mid_year,
            "ssb": ssb,
            "f": f,
            "recruits": numbers[0],
        }
        return Stock(older, past), Outcome.single(outcome, self.stocks.tac_limits)


@dataclass(frozen=True)
class NumpyEnsemble:
    """The same stocks, projected by `NumpyDynamics`."""

    stocks: AgeEnsemble

    def start(self, members: Integers, projection: Projection, streams: Streams) -> NumpyDynamics:
        compiled = self.stocks.start(members, projection, streams)
        return NumpyDynamics(**vars(compiled))
