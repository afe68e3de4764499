"""The multipliers of future recruitment."""

import numpy as np

from mse.arrays import Floats
from mse.sections import Projection
from mse.simulation.streams import Streams


def recruitment(
    projection: Projection, streams: Streams, years: range, past: Floats | None = None
) -> dict[int, Floats]:
    """Each year's deviation [replicate], times any multiplier that the scenario sets.

    Deviations are lognormal, or are drawn from `past` ones [year, replicate].
    """
    if past is None:
        sd, rho = projection.recruitment_sd or 0.0, projection.recruitment_autocorrelation
        deviations = streams.deviations("recruitment", years, sd, autocorrelation=rho)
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
