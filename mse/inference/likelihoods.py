"""Likelihoods of abundance indices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers, columns
from mse.ground.streams import Streams


@dataclass(frozen=True)
class LognormalIndices:
    """Indices = q x biomass x lognormal error, with q and sigma of each at their best values.

        -log L = sum over indices of n log(sigma),  sigma^2 = mean(log(index / (q biomass))^2)

    `log_values` is [index, year, batch or 1], and NaN in the same gaps throughout the batch.
    """

    log_values: Floats

    @cached_property
    def observed(self) -> Flags:
        """Which [index, year] have a value."""
        return ~np.isnan(self.log_values[..., 0])

    def errors(self, biomass: Floats, members: Integers) -> list[Floats]:
        """log(index / biomass) in the observed years: [year, n] for each index."""
        return [
            columns(values[seen], members) - np.log(np.maximum(model[seen], 1e-300))
            for values, model, seen in zip(self.log_values, biomass, self.observed, strict=True)
        ]

    def estimates(self, biomass: Floats) -> tuple[Floats, Floats]:
        """Catchability and sigma, [index, batch], given biomass [index, year, batch]."""
        errors = self.errors(biomass, np.arange(biomass.shape[-1]))
        return np.exp([e.mean(axis=0) for e in errors]), np.array([e.std(axis=0) for e in errors])

    def log_likelihood(self, biomass: Floats) -> Floats:
        """The normal log density of the log indices [batch], with all its constants."""
        variance = np.maximum(self.estimates(biomass)[1] ** 2, 1e-12)
        counts = self.observed.sum(axis=1)[:, None]
        return (-counts / 2 * (np.log(2 * np.pi * variance) + 1)).sum(axis=0)

    def residuals(self, biomass: Floats, members: Integers) -> Floats:
        """Residuals [observation, n] whose sum of squares is least at the greatest likelihood.

        Each index is rescaled so that its variance is the geometric mean of all their variances,
        weighted by their lengths. The sum of squares is then N exp(-2 log L / N).
        """
        errors = [e - e.mean(axis=0) for e in self.errors(biomass, members)]
        if len(errors) == 1:
            return errors[0]
        sigmas = np.array([np.sqrt((e * e).mean(axis=0) + 1e-12) for e in errors])
        common = np.exp(np.average(np.log(sigmas), axis=0, weights=[len(e) for e in errors]))
        return np.concatenate([e * (common / s) for e, s in zip(errors, sigmas, strict=True)])

    def bootstrap(self, biomass: Floats, streams: Streams) -> "LognormalIndices":
        """The real data, then simulated data about the fit to them, `biomass` [index, year, 1]."""
        catchability, sigma = self.estimates(biomass)
        shape = self.observed.shape[1:]
        noise = np.array(
            [streams.normal(f"bootstrap index {i}", 0, shape) for i in range(len(sigma))]
        )
        simulated = (
            np.log(np.maximum(catchability[:, None] * biomass, 1e-300)) + sigma[:, None] * noise
        )
        simulated[~self.observed] = np.nan
        return LognormalIndices(np.concatenate([self.log_values, simulated], axis=-1))
