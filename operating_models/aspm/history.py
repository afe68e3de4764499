"""Running an age-structured stock through its known catches."""

from typing import NamedTuple

import numpy as np

from mse.arrays import Floats
from mse.population.compiled import at, kernel, weigh
from mse.population.recruitment import Curve
from operating_models.age_structured.step import Rates, Stock, step_into


class History(NamedTuple):
    """Series are [year, batch]; `biomass` is [series, year, batch]; `stock` is the next year's."""

    stock: Stock
    biomass: Floats
    f: Floats
    catch: Floats
    ssb: Floats
    recruits: Floats


@kernel
def history(
    stock: Stock, rates: Rates, selectivity: Floats, curve: Curve, catch: Floats, weights: Floats
) -> History:
    """Take each year's catch, [year] or [year, batch], with recruitment on its curve.

    `selectivity` is [year, age] or [year, age, batch]. Each series of `weights`
    [series, year, age] gives one mid-year biomass.
    """
    years, batch = len(catch), stock.numbers.shape[1]
    biomass, series = np.empty((len(weights), years, batch)), np.empty((4, years, batch))
    target, no_deviation = np.empty(batch), np.ones(batch)
    by_catch = np.bool_(False)  # For a literal False, Numba would compile the step once more.
    mid_season = np.empty(stock.numbers.shape)
    for year in range(years):
        for member in range(batch):
            target[member] = at(catch, year, member)
            series[3, year, member] = stock.numbers[0, member]
        older = np.empty(stock.numbers.shape)
        stock, season = step_into(
            older, mid_season, stock, rates, selectivity[year], curve, no_deviation, target,
            by_catch,  # type: ignore[arg-type]
        )  # fmt: skip
        for row, values in enumerate((season.f, season.catch, season.ssb)):
            for member in range(batch):
                series[row, year, member] = values[member]
        for row in range(len(weights)):
            total = weigh(season.numbers, weights[row, year])
            for member in range(batch):
                biomass[row, year, member] = total[member]
    return History(stock, biomass, series[0], series[1], series[2], series[3])
