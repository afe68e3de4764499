"""The multipliers of future recruitment."""

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.streams import Streams
from mse.sections import Projection


def recruitment(
    projection: Projection,
    streams: Streams,
    years: range,
    past: Floats | None = None,
    about_median: bool = False,
    own_sd: Floats | None = None,
) -> dict[int, Floats]:
    """Each year's deviation [replicate], times any multiplier that the scenario sets.

    Deviations are drawn from `past` ones [year, replicate], or else are lognormal: with mean 1
    or, for a level of recruitment that is itself a median, with median 1. Their log SD is the
    scenario's, or else the model's own [replicate].
    """
    if past is None:
        unstated = projection.recruitment_sd is None
        sd = own_sd if unstated and own_sd is not None else projection.recruitment_sd or 0.0
        rho = projection.recruitment_autocorrelation
        deviations = streams.deviations("recruitment", years, sd, autocorrelation=rho)
        if about_median:
            deviations = {year: x * np.exp(sd**2 / 2) for year, x in deviations.items()}
    else:
        draws = {
            year: streams.generator("resampled recruits", year).random(streams.size)
            for year in years
        }
        deviations = {
            year: past[(x * len(past)).astype(int), np.arange(streams.size)]
            for year, x in draws.items()
        }
    return {year: values * projection.recruitment_in(year) for year, values in deviations.items()}
