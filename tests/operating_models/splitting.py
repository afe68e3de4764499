"""The same fishery, cut into more fleets or more seasons."""

from dataclasses import replace

import numpy as np

from mse.fisheries import FleetFisheries


def split(simulation, fleets=1, seasons=1, apart=0.0):
    """A `Simulation` in which each fleet is so many like ones, and each season so many.

    With `apart`, the fleets' weights differ by about that share, so that no two are twins. Only
    fixed TACs can be projected in it, and only without movement can seasons be cut.
    """
    stocks, fisheries = simulation.ensemble, simulation.plan.fisheries

    def cut(values, axis=0):
        return values.repeat(seasons, axis).repeat(fleets, axis + 1)

    names = [f"{name} {n}" for name in fisheries.fleets for n in range(fleets)]
    old = stocks.biology.fleets
    new = replace(
        old,
        areas=tuple(np.repeat(old.areas, fleets)),
        selectivity=cut(old.selectivity),
        catch_weight=cut(old.catch_weight)
        * (1 + apart * np.arange(len(names)))[:, None, None, None],
        landed_weight=None if old.landed_weight is None else cut(old.landed_weight),
        mix=cut(old.mix) / fleets / seasons,
        exposure=cut(old.exposure, 1),
    )
    *earlier, steady = (
        replace(x, fleets=new, natural_mortality=x.natural_mortality.repeat(seasons, 0) / seasons)
        for x in (*stocks.earlier, stocks.biology)
    )
    recent = dict(zip(names, cut(fisheries.recent.T).T / fleets / seasons, strict=True))
    divided = FleetFisheries.of(fisheries.areas[0], recent, (), fisheries.counts)
    return replace(
        simulation,
        ensemble=replace(stocks, biology=steady, earlier=tuple(earlier)),
        plan=replace(simulation.plan, fisheries=divided),
        last_catch=divided.divide(
            simulation.last_catch.sum(axis=1), simulation.last_catch.shape[-1]
        ),
    )
