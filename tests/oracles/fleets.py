"""The year of a stock with fleets, seasons and areas, in batched NumPy.

It meets the same random numbers, and runs in the same yearly loop, as the compiled one.
"""

from dataclasses import dataclass

import numpy as np

from mse.population.fleet_kernel import TOLERANCE
from operating_models.age_structured import outcomes
from operating_models.age_structured.ensemble import AgeDynamics, AgeEnsemble
from operating_models.age_structured.seasons import Year, recruit
from operating_models.age_structured.step import Stock


def solve_together(numbers, selectivity, weight, mortality, wanted, cap, rounds=100_000):
    """Each fleet's F [fleet, batch], and the cells' mean numbers and survival [cell, batch].

    `selectivity` and `weight` are [fleet, cell], so BLAS does the sums. Each round sets every F to
    its catch over its mean vulnerable biomass, as SS3's hybrid method does.
    """
    f = np.minimum(wanted / (weight @ (numbers * np.exp(-mortality / 2)) + 1e-300), cap)
    for _ in range(rounds):
        z = selectivity.T @ f + mortality
        surviving = np.exp(-z)
        exposed = numbers * (1 - surviving) / z
        aim = np.minimum(wanted / (weight @ exposed + 1e-300), cap)
        if (abs(aim - f) <= TOLERANCE * f).all():
            return f, exposed, surviving
        f = aim
    raise ArithmeticError


class NumpyDynamics(AgeDynamics):
    """For members that share their biology, spawn as the year starts, and are fished all year."""

    def step(self, state, year, target, target_is_f):
        rates = self.rates[year]
        cycle, fleets, batch = rates.cycle, rates.cycle.fleets, target.shape[-1]
        wanted, cap, twins = rates.orders(target[0], target_is_f)
        for season, first in enumerate(twins):
            for group in (first == x for x in np.flatnonzero(np.bincount(first) > 1)):
                cap[season, group] *= wanted[season, group] / (
                    wanted[season, group].sum(0) + 1e-300
                )
        numbers = state.numbers.reshape(*cycle.shape, batch)
        done = Year(cycle, [numbers], *np.zeros((3, *wanted.shape)), None)
        for season in cycle.seasons:
            alive = np.empty_like(numbers)
            for area, present in enumerate(numbers):
                own = np.flatnonzero(np.equal(fleets.areas, area) & wanted[season].any(axis=1))
                cells = present.reshape(-1, batch)
                pattern, weight, landed = (
                    None if x is None else x[season, own].reshape(len(own), len(cells))
                    for x in (fleets.selectivity, fleets.catch_weight, fleets.landed_weight)
                )
                mortality = cycle.natural_mortality[season, area].reshape(-1, 1)
                f, exposed, surviving = solve_together(
                    cells, pattern, weight, mortality, wanted[season, own], cap[season, own]
                )
                caught = f * (weight @ exposed)
                done.effort[season, own] = f
                done.counted[season, own] = np.where(
                    f < cap[season, own], wanted[season, own], caught
                )
                done.other[season, own] = 0 if landed is None else f * (landed @ exposed)
                alive[area] = (cells * surviving).reshape(present.shape)
            numbers = alive
            if season == cycle.seasons[-1]:
                numbers = np.zeros_like(alive)
                numbers[:, :, 1:] = alive[:, :, :-1]
                numbers[:, :, -1] += alive[:, :, -1]
            if cycle.movement is not None:
                numbers = np.einsum("sgab,stga->tgab", numbers, cycle.movement[season, ..., 0])
            done.numbers.append(numbers)
        ssb = cycle.output.ravel() @ state.numbers
        recruit(
            numbers, state.past_ssb, rates.following, self.stocks.curve, self.recruitment[year + 1]
        )
        following = Stock(numbers.reshape(-1, batch), state.past_ssb)
        return following, outcomes.of_seasons(done, ssb, rates)


@dataclass(frozen=True)
class NumpyEnsemble:
    """The same stocks, projected by `NumpyDynamics`."""

    stocks: AgeEnsemble

    def start(self, members, projection, streams):
        return NumpyDynamics(**vars(self.stocks.start(members, projection, streams)))
