"""Ways of building priors, after Punt and others (1994)."""

import numpy as np

from mse.ground.arrays import Floats
from mse.inference.distributions import Distribution
from mse.readers.tables import Table

_STEEPNESS_EDGES = np.linspace(0.2, 1, 161)
_DEPLETION_BINS = 50
_LEAST_POINTS = 5


def steepness_profile(ssb: Floats, recruits: Floats, spr0: float) -> Floats:
    """One stock's likelihood profile over the steepness intervals, scaled to sum to 1.

    Recruitment is lognormal about the curve; B0 and the variance take their best values.
    """
    h = ((_STEEPNESS_EDGES[1:] + _STEEPNESS_EDGES[:-1]) / 2)[:, None, None]
    b0 = np.geomspace(ssb.min() / 100, ssb.max() * 1000, 2000)[:, None]
    variance = np.empty(len(h))
    for row, steepness in enumerate(h):
        expected = (
            4 * steepness * b0 / spr0 * ssb / (b0 * (1 - steepness) + ssb * (5 * steepness - 1))
        )
        variance[row] = (np.log(recruits / expected) ** 2).mean(axis=1).min()
    profile = (variance.min() / variance) ** (len(ssb) / 2)
    return profile / profile.sum()


def steepness_prior(table: Table, median: float | None = None) -> tuple[Floats, Floats]:
    """The mean of the stocks' profiles, as probabilities and the edges of their intervals.

    To set the median, the edges' share of the way from 0.2 to 1 is raised to a power.
    """
    names = np.array(table.cells("stock"))
    ssb, recruits, spr0 = (table.numbers(name, zeros=False) for name in ("ssb", "recruits", "spr0"))
    profiles = []
    for name in dict.fromkeys(names):
        (rows,) = np.nonzero(names == name)
        if len(rows) < _LEAST_POINTS or np.ptp(spr0[rows]):
            mend = f"Give each stock {_LEAST_POINTS} or more rows, all with the same spr0."
            raise table.error(rows[0], "stock", f"'{name}' cannot be used", mend)
        profiles.append(steepness_profile(ssb[rows], recruits[rows], spr0[rows[0]]))
    probabilities, position = np.mean(profiles, axis=0), np.linspace(0, 1, len(_STEEPNESS_EDGES))
    if median is not None:
        middle = np.interp(0.5, np.append(0, probabilities.cumsum()), position)
        position = position ** (np.log((median - 0.2) / 0.8) / np.log(middle))
    edges, first = np.unique(np.minimum(0.2 + 0.8 * position, 1), return_index=True)
    return np.add.reduceat(probabilities, first[:-1]), edges


def reweighting(values: Floats, weights: Floats, prior: Distribution) -> Floats:
    """Factors that give `values`, drawn with `weights`, the distribution of `prior`.

    Each is the expected over the observed share of one of 50 equal bins; 0 outside the prior.
    """
    low, high = prior.from_normal(np.array([-4.0, 4.0]))
    edges = np.linspace(low, high, _DEPLETION_BINS + 1)
    bins = np.searchsorted(edges, values)
    observed = np.bincount(bins, weights, len(edges) + 1) / weights.sum()
    expected = np.pad(np.diff(prior.cdf(edges)), 1)
    return np.divide(expected, observed, out=np.zeros_like(expected), where=observed > 0)[bins]
