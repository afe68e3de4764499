"""An index with normal errors of known CV, and its catchability integrated out.

    index[y] ~ Normal(q B[y], (cv[y] q B[y])^2)

With x = 1 / q and r = index / B, the likelihood is, but for a constant,

    x^n / prod(B) x exp(-a x^2 / 2 + b x),   a = sum(r^2 / cv^2),   b = sum(r / cv^2)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import kernel
from mse.inference.distributions import Distribution

_TABLE = 4096
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class NormalIndex:
    """Values and CVs in the years at positions `rows`. Without a prior, log q is uniform."""

    rows: Integers
    values: Floats
    cv: Floats
    prior: Distribution | None

    def _sums(self, biomass: Floats) -> tuple[Floats, Floats, Floats]:
        biomass = np.maximum(biomass[self.rows], 1e-100)
        ratio, precision = self.values[:, None] / biomass, self.cv[:, None] ** -2
        return (
            (precision * ratio**2).sum(axis=0),
            (precision * ratio).sum(axis=0),
            np.log(biomass).sum(axis=0),
        )

    @cached_property
    def _log_prior(self) -> tuple[float, float, Floats]:
        """The ends of the prior of log x, and its log density on a grid between them."""
        assert self.prior
        low, high = -np.log(np.maximum(self.prior.span[::-1], 1e-12 * self.prior.span[1]))
        log_x = np.linspace(low + 1e-9, high - 1e-9, _TABLE)
        return low, high, np.maximum(self.prior.log_density(np.exp(-log_x)) - log_x, -1e4)

    def log_likelihood(self, biomass: Floats) -> Floats:
        """The marginal log likelihood [batch] of biomass [year, batch], but for a constant."""
        (a, b, log_biomass), n = self._sums(biomass), len(self.rows)
        if self.prior is None:
            # I[k], the integral of t^(k - 1) exp(-t^2 / 2 + c t) over t > 0, obeys a recurrence.
            c = b / np.sqrt(a)
            total = c**2 / 2 + log_ndtr(c) + np.log(2 * np.pi) / 2
            ratio = c + np.exp(-total)
            for k in range(2, n + 1):
                total, ratio = total + np.log(ratio), c + (k - 1) / ratio
            return total - n / 2 * np.log(a) - log_biomass
        if self.prior.fixed:
            x = 1 / self.prior.lower
            return n * np.log(x) - a * x**2 / 2 + b * x - log_biomass
        low, high = self._window(a, b)
        return _integrate(a, b, n, low, high, *self._log_prior, _NODES, _NODE_WEIGHTS) - log_biomass

    def draw_catchability(self, biomass: Floats, uniform: Floats) -> Floats:
        """A draw of q from its posterior given biomass [year, batch], by uniform numbers
        [batch].
        """
        if self.prior and self.prior.fixed:
            return np.full_like(uniform, self.prior.lower)
        a, b, _ = self._sums(biomass)
        low, high = self._window(a, b)
        log_x = low + (high - low) * (np.arange(200)[:, None] + 0.5) / 200
        density = len(self.rows) * log_x - a * np.exp(2 * log_x) / 2 + b * np.exp(log_x)
        if self.prior:
            density += np.interp(
                log_x, np.linspace(*self._log_prior[:2], _TABLE), self._log_prior[2]
            )
        cumulative = np.exp(density - density.max(axis=0)).cumsum(axis=0)
        return np.exp(
            -log_x[(cumulative < uniform * cumulative[-1]).sum(axis=0), np.arange(len(a))]
        )

    def _window(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The range of log x that both the likelihood and the prior allow."""
        n = len(self.rows)
        mode = (b + np.sqrt(b**2 + 4 * n * a)) / (2 * a)
        sd = 1 / np.sqrt(a * mode**2 + n)
        low, high = np.log(mode) - 8 * sd, np.log(mode) + 5 * sd
        if self.prior is None:
            return low, high
        least, most, _ = self._log_prior
        # Where the two do not meet, take the edge of the prior that is nearer.
        width = np.minimum(sd, most - least)
        return np.clip(low, least, most - width), np.clip(high, least + width, most)


@kernel
def _integrate(
    a: Floats,
    b: Floats,
    n: int,
    low: Floats,
    high: Floats,
    least: float,
    most: float,
    log_prior: Floats,
    nodes: Floats,
    weights: Floats,
) -> Floats:
    """The log of the integral of likelihood times prior over log x, by Gauss-Legendre."""
    result, terms = np.empty(len(a)), np.empty(len(nodes))
    for i in range(len(a)):
        half = (high[i] - low[i]) / 2
        for k in range(len(nodes)):
            log_x = low[i] + half * (1 + nodes[k])
            place = (log_x - least) / (most - least) * (len(log_prior) - 1)
            below = min(int(place), len(log_prior) - 2) if place > 0 else 0
            prior = log_prior[below] + (place - below) * (log_prior[below + 1] - log_prior[below])
            x = np.exp(log_x)
            terms[k] = n * log_x + x * (b[i] - a[i] * x / 2) + prior
        top, total = terms.max(), 0.0
        for k in range(len(nodes)):
            total += weights[k] * np.exp(terms[k] - top)
        result[i] = top + np.log(total * half)
    return result
