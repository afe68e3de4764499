"""An age-structured stock fished at one F for ever."""

from typing import NamedTuple, TypeVar, cast

import numpy as np

from mse.ground.arrays import Floats
from mse.population.biology import Biology
from mse.population.catch import share_caught
from mse.population.recruitment import StockRecruit


class Equilibrium(NamedTuple):
    """Start-of-year `numbers` [age, batch], and totals [batch]."""

    numbers: Floats
    ssb: Floats
    biomass: Floats
    """The biomass in which status is measured."""
    landings: Floats


class Totals(NamedTuple):
    """The same without the numbers, each [batch]."""

    ssb: Floats
    biomass: Floats
    landings: Floats


Either = TypeVar("Either", bound=Equilibrium | Totals)


def sustained(unit: Either, curve: StockRecruit) -> Either:
    """An equilibrium for one recruit a year, raised to the recruitment that replaces itself."""
    recruits = curve.equilibrium(unit.ssb)
    return cast(Either, type(unit)(*(recruits * values for values in unit)))


def per_recruit(biology: Biology, f: Floats | float) -> Equilibrium:
    """The equilibrium at F [batch] for one recruit a year.

        N[first] = 1,  N[a + 1] = N[a] exp(-Z[a]),  N[plus] = inflow / (1 - exp(-Z[plus]))

    Every operation is analytic, so a complex F gives derivatives.
    """
    fishing = f * biology.selectivity
    total = fishing + biology.natural_mortality
    numbers = np.exp(total - np.cumsum(total, axis=0))
    numbers[-1] /= -np.expm1(-total[-1])
    present = numbers * biology.early_survival
    mid_season = present * np.exp(-(fishing + biology.season_mortality) / 2)
    caught = present * share_caught(fishing, biology.season_mortality)
    spawners = numbers
    if biology.f_before_spawning is not None:
        spawners = numbers * np.exp(-biology.f_before_spawning * fishing)
    ssb = (spawners * biology.fecundity).sum(axis=0)
    landed = biology.catch_weight if biology.landed_weight is None else biology.landed_weight
    exploitable = (mid_season * biology.exploitable_weight).sum(axis=0)
    biomass = ssb if biology.status == "spawning" else exploitable
    return Equilibrium(numbers, ssb, biomass, (caught * landed).sum(axis=0))


def equilibrium(biology: Biology, curve: StockRecruit, f: Floats | float) -> Equilibrium:
    """The equilibrium at F [batch], with the recruitment that replaces itself."""
    return sustained(per_recruit(biology, f), curve)
