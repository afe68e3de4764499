"""Likelihoods of abundance indices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers, columns
from mse.ground.compiled import kernel
from mse.ground.streams import Streams

_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class StatedErrors:
    """The known variance of log errors [index, year], and whether each index's has more."""

    variance: Floats
    estimated: Flags


@dataclass(frozen=True)
class LognormalIndices:
    """Indices = q x biomass x lognormal error, with q and sigma of each at their best values.

        -log L = sum over indices of n log(sigma),  sigma^2 = mean(log(index / (q biomass))^2)

    `log_values` is [index, year, batch or 1], and NaN in the same gaps throughout the batch.
    With `stated` errors, a year's variance is its known part plus the best further variance.
    """

    log_values: Floats
    stated: StatedErrors | None = None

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
        """Catchability and the residuals' SD, [index, batch], from biomass [index, year, batch]."""
        errors = self.errors(biomass, np.arange(biomass.shape[-1]))
        if self.stated is None:
            return np.exp([e.mean(axis=0) for e in errors]), np.array(
                [e.std(axis=0) for e in errors]
            )
        log_q = [
            np.average(e, 0, 1 / v) for e, v in zip(errors, self.variances(errors), strict=True)
        ]
        squares = [((e - q) ** 2).mean(axis=0) for e, q in zip(errors, log_q, strict=True)]
        return np.exp(log_q), np.sqrt(squares)

    def variances(self, errors: list[Floats]) -> list[Floats]:
        """Under `stated` errors, the whole variance of each of `errors`."""
        assert self.stated
        variances = []
        for row, own in enumerate(errors):
            known = self.stated.variance[row, self.observed[row]]
            more: Floats = np.zeros(own.shape[1])
            if self.stated.estimated[row]:
                more = best_further_variance(np.ascontiguousarray(own), known)
            variances.append(known[:, None] + more)
        return variances

    def _standardised(self, biomass: Floats, members: Integers) -> tuple[Floats, Floats]:
        """Under `stated` errors, the residuals over their SDs, and their variances."""
        errors = self.errors(biomass, members)
        variances = self.variances(errors)
        centred = [e - np.average(e, 0, 1 / v) for e, v in zip(errors, variances, strict=True)]
        variance = np.concatenate(variances)
        return np.concatenate(centred) / np.sqrt(variance), variance

    def log_likelihood(self, biomass: Floats) -> Floats:
        """The normal log density of the log indices [batch], with all its constants."""
        if self.stated:
            scores, variance = self._standardised(biomass, np.arange(biomass.shape[-1]))
            return -(scores**2 + np.log(2 * np.pi * variance)).sum(axis=0) / 2
        variance = np.maximum(self.estimates(biomass)[1] ** 2, 1e-12)
        counts = self.observed.sum(axis=1)[:, None]
        return (-counts / 2 * (np.log(2 * np.pi * variance) + 1)).sum(axis=0)

    def residuals(self, biomass: Floats, members: Integers) -> Floats:
        """Residuals [observation, n] whose sum of squares is least at the greatest likelihood.

        Each index is rescaled so that its variance is the geometric mean of all their variances,
        weighted by their lengths. The sum of squares is then N exp(-2 log L / N).
        Under `stated` errors it is linear in log L.
        """
        if self.stated:
            scores, variance = self._standardised(biomass, members)
            least = self.stated.variance[self.observed, None] + _LEAST_VARIANCE / 2
            squares = (scores**2).sum(axis=0) + 1e-300
            penalty = np.log(np.maximum(variance / least, 1)).sum(axis=0)
            # In the units of a log error, as a penalty on a missed catch is set against those.
            unit = np.clip(np.sqrt(least.mean()), 0.01, 1)
            return unit * scores * np.sqrt(1 + penalty / squares)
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
        sd = np.repeat(sigma[:, None], shape[0], axis=1)
        if self.stated:
            errors = self.errors(biomass, np.zeros(1, dtype=int))
            sd[self.observed] = np.sqrt(np.concatenate(self.variances(errors)))
        simulated = np.log(np.maximum(catchability[:, None] * biomass, 1e-300)) + sd * noise
        simulated[~self.observed] = np.nan
        return LognormalIndices(np.concatenate([self.log_values, simulated], axis=-1), self.stated)


@kernel
def best_further_variance(errors: Floats, known: Floats) -> Floats:
    """The variance [batch] that, added to `known` [year], makes errors [year, batch] likeliest.

    Their mean is at its best too. The logarithm is bisected, by the sign of the likelihood's slope.
    """
    years, batch = errors.shape
    low, width = np.full(batch, _LEAST_VARIANCE), np.log(1e4 / _LEAST_VARIANCE)
    for _ in range(48):
        width /= 2
        factor, sums = np.exp(width), np.zeros((5, batch))
        for year in range(years):
            for i in range(batch):
                weight, error = 1 / (known[year] + low[i] * factor), errors[year, i] - errors[0, i]
                sums[0, i] += weight
                sums[1, i] += weight * error
                sums[2, i] += weight**2
                sums[3, i] += weight**2 * error
                sums[4, i] += (weight * error) ** 2
        for i in range(batch):
            mean = sums[1, i] / sums[0, i]
            if sums[4, i] - mean * (2 * sums[3, i] - mean * sums[2, i]) > sums[0, i]:
                low[i] *= factor
    return low
