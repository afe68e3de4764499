"""A stock with morphs, fleets, seasons and areas, fished at one F for ever."""

from dataclasses import replace

import numpy as np

from mse.ground.arrays import Floats
from mse.population.equilibrium import Totals
from mse.population.life_cycle import MOST_TAKEN, LifeCycle


def per_recruit(cycle: LifeCycle, f: Floats, counted: str = "landings") -> Totals:
    """The equilibrium at F [batch] for one recruit a year, with the fleets at their mix.

    Its yield is the landings or, if that is what is `counted`, the catch. Every operation is
    analytic, so a complex F gives derivatives.
    """
    if cycle.batch == 1 and len(distinct := np.unique(f)) < len(f):
        found, place = per_recruit(cycle, distinct, counted), np.searchsorted(distinct, f)
        return Totals(*(values[place] for values in found))
    fleets, (effort, fishing) = cycle.fleets, _fishing(cycle, f)
    landed = counted == "landings" and fleets.landed_weight is not None
    weight = fleets.landed_weight if landed else fleets.catch_weight
    assert weight is not None
    numbers, taken = _steady(cycle, fishing), np.zeros(1)
    for season in cycle.seasons:
        if season == cycle.spawning_season:
            spawners = numbers * cycle.spared(fishing[season], cycle.f_before_spawning)
            biomass = ssb = (spawners * cycle.output).sum(axis=(0, 1, 2))
        exposed = numbers * cycle.dying(season, fishing[season])
        for area, weights, own in zip(fleets.areas, weight[season], effort[season], strict=True):
            if own.any():
                taken = taken + own * (exposed[area] * weights).sum(axis=(0, 1))
        if (gauge := cycle.exploitable) and gauge.season == season:
            present = cycle.present(numbers, season, fishing[season], gauge.timing)
            biomass = (present * gauge.weights).sum(axis=(0, 1, 2))
        numbers = _through(cycle, season, numbers, fishing[season])
    return Totals(ssb, biomass, taken + 0 * ssb)


def unfished(cycle: LifeCycle) -> Totals:
    """The same with no fishing at all, even by the fleets that are outside the TAC."""
    return per_recruit(replace(cycle, fixed_effort=None), np.zeros(1))


def age_shares(cycle: LifeCycle) -> Floats:
    """How each age is spread over the areas and morphs when unfished, [area, morph, age, batch]."""
    numbers = _steady(cycle, [np.zeros(1)] * len(cycle.seasons))
    return numbers / numbers.sum(axis=(0, 1))


def _fishing(cycle: LifeCycle, f: Floats) -> tuple[Floats, list[Floats]]:
    """The efforts, and the fishing in each season."""
    effort = cycle.effort(f)
    fishing = [cycle.fishing(season, effort[season]) for season in cycle.seasons]
    if cycle.pope:
        held = np.array([np.maximum(x.real.max(axis=(1, 2)) / MOST_TAKEN, 1) for x in fishing])
        effort = effort / held[:, list(cycle.fleets.areas)]
        fishing = [x / own[:, None, None] for x, own in zip(fishing, held, strict=True)]
    return effort, fishing


def _through(cycle: LifeCycle, season: int, numbers: Floats, fishing: Floats) -> Floats:
    """Numbers [..., area, morph, age, batch] a season on, still under the age that they had."""
    alive = numbers * np.exp(-cycle.natural_mortality[season]) * cycle.spared(fishing)
    if cycle.movement is None:
        return alive
    shares = cycle.movement[season]
    if season == cycle.seasons[-1]:
        shares = np.concatenate([shares[..., 1:, :], shares[..., -1:, :]], axis=-2)
    return np.sum([alive[..., area, None, :, :, :] * to for area, to in enumerate(shares)], axis=0)


def _steady(cycle: LifeCycle, fishing: list[Floats]) -> Floats:
    """The numbers at the start of the year, for one recruit a year.

    N[first] = settlement,  N[a + 1] = T[a] N[a],  N[plus] = (I - T[plus])^-1 x its inflow
    """
    areas, _, ages = cycle.shape
    mixing = cycle.movement is not None
    passage: Floats = np.eye(areas)[..., None, None, None] if mixing else np.ones(1)
    for season in cycle.seasons:
        passage = _through(cycle, season, passage, fishing[season])
    by_age, passage = (
        [cycle.settlement * np.ones_like(passage[..., 0, :])],
        np.moveaxis(passage, -2, 0),
    )
    if not mixing:
        for age in range(ages - 1):
            by_age.append(by_age[-1] * passage[age])
        by_age[-1] = by_age[-1] / (1 - passage[-1])
        return np.stack(by_age, axis=2)
    by_age = [by_age[0][0]]
    for age in range(ages - 1):
        by_age.append((by_age[-1][:, None] * passage[age]).sum(axis=0))
    leaving = np.eye(areas) - passage[-1].transpose(2, 3, 1, 0)
    by_age[-1] = np.linalg.solve(leaving, by_age[-1].transpose(1, 2, 0)[..., None])[..., 0]
    by_age[-1] = by_age[-1].transpose(2, 0, 1)
    return np.stack(by_age, axis=2)
