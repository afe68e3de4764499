"""Running an age-structured stock through its known catches."""

from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import at, inlined, kernel, weigh
from mse.population.recruitment import Curve
from operating_models.age_structured.step import Rates, Stock, step


class History(NamedTuple):
    """Series are [year, batch]; `biomass` is [series, year, batch]; `stock` is the next year's."""

    stock: Stock
    biomass: Floats
    f: Floats
    catch: Floats
    ssb: Floats
    recruits: Floats


_step = inlined(step)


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
    by_catch: Any = np.bool_(False)  # For a literal False, Numba would compile the step once more.
    for year in range(years):
        for member in range(batch):
            target[member] = at(catch, year, member)
            series[3, year, member] = stock.numbers[0, member]
        stock, season = _step(
            stock, rates, selectivity[year], curve, no_deviation, target, by_catch
        )
        for member in range(batch):
            series[0, year, member] = season.f[member]
            series[1, year, member] = season.catch[member]
            series[2, year, member] = season.ssb[member]
        for row in range(len(weights)):
            total = weigh(season.numbers, weights[row, year])
            for member in range(batch):
                biomass[row, year, member] = total[member]
    return History(stock, biomass, series[0], series[1], series[2], series[3])
