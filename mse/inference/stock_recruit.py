"""Fitting stock-recruit curves to a batch of histories."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers
from mse.inference.least_squares import least_squares
from mse.population.recruitment import FORMS, MEAN, SEGMENTED, Curve, recruits

_GRID = 60
_MOST_CORRELATION = 0.99


class CurveFit(NamedTuple):
    """The curves, with each year's recruits over its expected value [year, batch]."""

    curve: Curve
    deviations: Floats
    on_bound: Flags


def fit_curve(
    form: str, ssb: Floats, observed: Floats, breakpoint: float | None = None
) -> CurveFit:
    """Fit recruits to their parents' biomass, both [year, batch], by least squares on logs.

    The curve is then raised so that past deviations have mean 1, as future ones do. Only
    "geometric_mean" is left where the logs put it, and its future deviations have median 1.
    """
    shape, on_bound = _fit_shape(form, ssb, observed, breakpoint)
    logs = _log_ratios(shape, ssb, observed)
    a = np.exp(logs.mean(axis=0)) if form == "geometric_mean" else np.exp(logs).mean(axis=0)
    return CurveFit(shape._replace(a=a), np.exp(logs) / a, on_bound)


def fit_mixture(
    forms: Sequence[str],
    ssb: Floats,
    observed: Floats,
    rows: Integers,
    breakpoint: float | None = None,
) -> tuple[CurveFit, Floats]:
    """For each member, the likeliest of some curves for the `rows` [year, batch] of its history.

    Each is the median of the recruits. Also returns its log SD about those rows, by maximum
    likelihood. The deviations are those of the whole history.
    """
    drawn = [np.take_along_axis(x, rows, axis=0) for x in (ssb, observed)]
    candidates = []
    for form in forms:
        shape, on_bound = _fit_shape(form, drawn[0], drawn[1], breakpoint)
        logs = _log_ratios(shape, *drawn)
        candidates.append((logs.std(axis=0), np.exp(logs.mean(axis=0)), shape.b, on_bound))
    best = np.argmin([each[0] for each in candidates], axis=0)
    sd, a, b, on_bound = (np.choose(best, values) for values in zip(*candidates, strict=True))
    curve = Curve(np.array([FORMS[x] for x in forms])[best], a, b)  # type: ignore[index]
    return CurveFit(curve, np.exp(_log_ratios(curve, ssb, observed)), on_bound), sd


def autocorrelation(residuals: Floats, years: Sequence[int]) -> Floats:
    """The correlation [batch] of residuals [year, batch] with those of the year before."""
    (later,) = np.nonzero(np.diff(years) == 1)
    if len(later) < 3:
        return np.zeros(residuals.shape[1])
    x, y = (each - each.mean(axis=0) for each in (residuals[later], residuals[later + 1]))
    spread = np.sqrt((x * x).sum(axis=0) * (y * y).sum(axis=0))
    correlation = (x * y).sum(axis=0) / np.where(spread > 1e-20, spread, np.inf)
    return correlation.clip(-_MOST_CORRELATION, _MOST_CORRELATION)


def _log_ratios(curve: Curve, ssb: Floats, observed: Floats) -> Floats:
    every_year = curve.take(np.tile(np.arange(ssb.shape[1]), len(ssb)))
    return np.log(observed / recruits(every_year, ssb.ravel()).reshape(ssb.shape))


def _fit_shape(
    form: str, ssb: Floats, observed: Floats, breakpoint: float | None
) -> tuple[Curve, Flags]:
    """The curves with a = 1, and whether `b` is on a bound."""
    batch = observed.shape[1]
    code = FORMS.get(form, MEAN)  # type: ignore[call-overload]
    ones, everyone = np.ones(batch), np.arange(batch)
    if code == MEAN or (code == SEGMENTED and breakpoint):
        return Curve(code, ones, ones * (breakpoint or 1)), np.zeros(batch, dtype=bool)
    least, most = ssb.min(axis=0), ssb.max(axis=0)
    limits = {
        "beverton_holt": (least / 1000, most * 10),
        "ricker": (0.1 / most, 20 / most),
        "segmented": (least, most),
    }
    low, high = np.log(limits[form])

    def residuals(position: Floats, members: Integers) -> Floats:
        b = np.exp(low[members] + position[0] * (high - low)[members])
        logs = _log_ratios(Curve(code, np.ones_like(b), b), ssb[:, members], observed[:, members])
        return logs - logs.mean(axis=0)

    grid = np.linspace(0, 1, _GRID)
    costs = [(residuals(np.full((1, batch), x), everyone) ** 2).sum(axis=0) for x in grid]
    start = grid[np.argmin(costs, axis=0)][None]
    (position,) = least_squares(residuals, start, np.zeros(1), np.ones(1)).parameters
    on_bound = abs(position - 0.5) > 0.5 - 1e-6
    return Curve(code, ones, np.exp(low + position * (high - low))), on_bound
