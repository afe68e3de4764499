"""The multipliers of future recruitment."""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.streams import Streams
from mse.sections import Projection


class LastResidual(NamedTuple):
    """Where the past's recruitment deviations left off. Arrays are [member]."""

    year: int
    log: Floats
    """The logarithm of that year's recruits over those of the curve."""
    autocorrelation: Floats

    def take(self, members: Integers) -> "LastResidual":
        """Those of some members."""
        return LastResidual(self.year, self.log[members], self.autocorrelation[members])


def recruitment(
    projection: Projection,
    streams: Streams,
    years: range,
    past: Floats | None = None,
    about_median: bool = False,
    own_sd: Floats | None = None,
    last: LastResidual | None = None,
    most_sds: float | None = None,
) -> dict[int, Floats]:
    """Each year's deviation [replicate], times any multiplier that the scenario sets.

    Deviations are drawn from `past` ones [year, replicate], or else are lognormal: with mean 1
    or, for a level of recruitment that is itself a median, with median 1. Their log SD is the
    scenario's, or else the model's own [replicate]. They may carry on from a `last` residual, and
    their logarithms may be cut at `most_sds`.
    """
    if past is None:
        unstated = projection.recruitment_sd is None
        sd = own_sd if unstated and own_sd is not None else projection.recruitment_sd or 0.0
        rho = projection.recruitment_autocorrelation
        if last:
            deviations = _carried_on(last, streams, years, sd, rho, about_median)
        else:
            deviations = streams.deviations("recruitment", years, sd, autocorrelation=rho)
            if about_median:
                deviations = {year: x * np.exp(sd**2 / 2) for year, x in deviations.items()}
        if most_sds:
            most = np.exp(most_sds * sd)
            least = 1 / most
            deviations = {year: x.clip(least, most) for year, x in deviations.items()}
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


def _carried_on(
    last: LastResidual,
    streams: Streams,
    years: range,
    sd: Floats | float,
    stated: float,
    about_median: bool,
) -> dict[int, Floats]:
    """x[y] = rho x[y - 1] + sd sqrt(1 - rho^2) e[y], with the `stated` rho or else the past's."""
    rho = stated or last.autocorrelation
    correction, innovation = 0 if about_median else sd**2 / 2, sd * np.sqrt(1 - rho**2)
    logs = {last.year: last.log + correction}
    for year in range(last.year + 1, years.stop):
        logs[year] = rho * logs[year - 1] + innovation * streams.normal("recruitment", year)
    return {year: np.exp(logs[year] - correction) for year in years}
