"""A year of an age-structured stock, with all that is reported of it."""

from collections.abc import Mapping

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.compiled import by_age, weigh
from mse.model import Outcome
from mse.population.biology import Biology
from mse.population.catch import mean_numbers, share_caught
from operating_models.age_structured.seasons import Seasons, Year, total
from operating_models.age_structured.step import Rates, Season, Stock

MANAGED = "managed_catch"
"""The variable that a TAC limits, where some fleets are outside it."""


def catches(counted: Floats, other: Floats | None, tac_limits: str) -> dict[str, Floats]:
    """From what the TAC counts and, where there are discards, the other of catch and landings."""
    if other is None:
        return {"catch": counted}
    catch, landings = (counted, other) if tac_limits == "catch" else (other, counted)
    return {"catch": catch, "landings": landings, "discards": catch - landings}


def of_one_fleet(
    states: tuple[Stock, Stock],
    season: Season,
    biology: Biology,
    rates: Rates,
    selectivity: Floats,
    tac_limits: str,
    index_weights: Mapping[str, Floats],
    index_timing: Mapping[str, tuple[float, float]],
) -> Outcome:
    """That of the simplest case, between two states."""
    state, following = states
    biomass = season.ssb
    if biology.status == "exploitable":
        biomass = weigh(season.numbers, by_age(biology.exploitable_weight))
    variables = {"catch": season.catch, "biomass": biomass, "ssb": season.ssb, "f": season.f}
    variables["recruits"] = state.numbers[0]
    other = None if biology.landed_weight is None else season.other
    variables |= catches(season.catch, other, tac_limits)

    def caught() -> Floats:
        f, m, early = (
            x.reshape(len(x), -1)
            for x in (selectivity, rates.season_mortality, rates.early_survival)
        )
        return state.numbers * early * share_caught(season.f * f, m)

    present: dict[tuple[float, float] | None, Floats] = {None: season.numbers}

    def followed(name: str) -> Floats:
        timing, share = index_timing.get(name), biology.season
        if timing and timing not in present:
            f, m = (x.reshape(len(x), -1) for x in (selectivity, rates.season_mortality))
            present[timing] = mean_numbers(state.numbers, season.f * f, m / share, share, timing)
        return weigh(present[timing], index_weights[name])

    return Outcome.single(
        variables,
        tac_limits,
        followed=followed,
        caught=caught,
        numbers=lambda: state.numbers[None],
        spawners_left=lambda: weigh(following.numbers, rates.fecundity)[None],
    )


def of_seasons(year: Year, ssb: Floats, rates: Seasons) -> Outcome:
    """That of any case. What is taken lies by fleet, and by season within each."""
    cycle, fleets, read = year.cycle, year.cycle.fleets, year.reader()
    counted = year.counted.sum(axis=0)
    other = None if fleets.landed_weight is None else year.other.sum(axis=0)
    weights = catches(counted, other, rates.tac_limits)
    variables = {name: values.sum(axis=0) for name, values in weights.items()} | {
        "biomass": read([cycle.exploitable]) if cycle.exploitable else ssb,
        "ssb": ssb,
        "f": year.f(),
        "recruits": year.numbers[0][:, :, 0].sum(axis=(0, 1)) / cycle.settlement.sum(axis=(0, 1)),
    }
    taken = year.counted.swapaxes(0, 1).copy()
    if fleets.fixed:
        taken[list(fleets.fixed)] = 0.0
        variables[MANAGED] = taken.sum(axis=(0, 1))

    def by_fleet() -> dict[str, Floats]:
        f = (-np.log1p(-year.effort) if cycle.pope else year.effort).sum(axis=0)
        return {"landings": counted, "discards": np.zeros_like(counted), "f": f} | weights

    return Outcome(
        {name: values[None] for name, values in variables.items()},
        taken.reshape(1, -1, len(ssb)),
        variables["f"][None],
        followed=lambda name: read(cycle.indices[name]),
        caught=year.caught,
        numbers=lambda: year.numbers[0].sum(axis=(0, 1))[None],
        spawners_left=lambda: total(year.numbers[-1], rates.following.promise)[None],
        by_fleet=by_fleet,
        caught_by_class=year.caught_by_class,
    )
