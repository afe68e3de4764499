"""Fitting stock-recruit curves to a batch of histories."""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers
from mse.inference.least_squares import least_squares
from mse.population.recruitment import FORMS, MEAN, Curve, recruits

_GRID = 60


class CurveFit(NamedTuple):
    """The curves, with each year's recruits over its expected value [year, batch]."""

    curve: Curve
    deviations: Floats
    on_bound: Flags


def fit_curve(form: str, ssb: Floats, observed: Floats) -> CurveFit:
    """Fit recruits to their parents' biomass, both [year, batch], by least squares on logs.

    The curve is then raised so that past deviations have mean 1, as future ones do. Only
    "geometric_mean" is left where the logs put it, and its future deviations have median 1.
    """
    batch = observed.shape[1]
    code = FORMS.get(form, MEAN)  # type: ignore[call-overload]

    def log_ratios(b: Floats, members: Integers) -> Floats:
        parents = ssb[:, members]
        shape = recruits(Curve(code, np.ones(parents.size), np.tile(b, len(ssb))), parents.ravel())
        return np.log(observed[:, members] / shape.reshape(parents.shape))

    everyone, b, on_bound = np.arange(batch), np.ones(batch), np.zeros(batch, dtype=bool)
    if code != MEAN:
        least, most = ssb.min(axis=0), ssb.max(axis=0)
        limits = {
            "beverton_holt": (least / 1000, most * 10),
            "ricker": (0.1 / most, 20 / most),
            "segmented": (least, most),
        }
        low, high = np.log(limits[form])

        def residuals(position: Floats, members: Integers) -> Floats:
            logs = log_ratios(np.exp(low[members] + position[0] * (high - low)[members]), members)
            return logs - logs.mean(axis=0)

        grid = np.linspace(0, 1, _GRID)
        costs = [(residuals(np.full((1, batch), x), everyone) ** 2).sum(axis=0) for x in grid]
        start = grid[np.argmin(costs, axis=0)][None]
        (position,) = least_squares(residuals, start, np.zeros(1), np.ones(1)).parameters
        b, on_bound = np.exp(low + position * (high - low)), abs(position - 0.5) > 0.5 - 1e-6
    logs = log_ratios(b, everyone)
    a = np.exp(logs.mean(axis=0)) if form == "geometric_mean" else np.exp(logs).mean(axis=0)
    return CurveFit(Curve(code, a, b), np.exp(logs) / a, on_bound)
