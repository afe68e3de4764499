"""A scan of F in batched NumPy: every F and every stock at once, with a loop over years alone.

It meets the same random numbers as the scan on the yearly loop. Recruits must be of age 1 or more.
"""

import numpy as np

from mse.population.recruitment import RICKER, SEGMENTED


def scan_in_numpy(scan, fs, trigger=None, spare=False):
    """Landings and spawning biomass in the kept years, each [F, year, replicate].

    With `spare`, no other year's catch is worked out.
    """
    simulation, settings = scan.simulation, scan.settings
    _, members, streams = simulation.start_of(0)
    years, kept = simulation.plan.years, simulation.plan.recorded
    future = simulation.ensemble.start(members, simulation.projection, streams)
    errors = streams.scores("advised F", years, (1,), settings.fphi)
    form, a, b = future.stocks.curve
    ricker, segmented = form == RICKER, form == SEGMENTED

    numbers = np.repeat(future.initial.numbers[:, None], len(fs), axis=1)  # [age, F, replicate]
    spawners = list(future.initial.past_ssb)
    landings, biomass = np.empty((2, len(fs), len(kept), len(members)))
    for year in years:
        biology = future.drawn.biology(year)
        f = fs[:, None] * np.exp(settings.fcv / np.sqrt(1 - settings.fphi**2) * errors[year])
        if trigger:
            f = f * np.minimum(spawners[-1] / trigger, 1)
        fishing = f * biology.selectivity[:, None]
        total = fishing + biology.natural_mortality[:, None]
        survivors = numbers * np.exp(-total)
        ssb = np.einsum("afr,ar->fr", numbers, biology.fecundity)
        if year in kept or not spare:
            landed = biology.landed_weight
            caught = fishing / total * (numbers - survivors)
            weight = np.einsum(
                "afr,ar->fr", caught, biology.catch_weight if landed is None else landed
            )
        if year in kept:
            landings[:, year - kept.start], biomass[:, year - kept.start] = weight, ssb
        spawners = [*spawners[1:], ssb]
        parents = spawners[0]
        shape = np.where(segmented, np.minimum(parents / b, 1), parents / (b + parents))
        shape = np.where(ricker, parents * np.exp(-np.where(ricker, b, 0) * parents), shape)
        numbers[0] = a * shape * future.recruitment[year + 1]
        numbers[1:] = survivors[:-1]
        numbers[-1] += survivors[-1]
    return landings, biomass
