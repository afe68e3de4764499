"""The state-space production model's log density and its gradient, compiled.

With x = log(biomass / B0), U = catch / biomass and rho = surplus production / biomass,

    x[y + 1] = x[y] + log(1 + rho - U) - sigma^2 / 2 + sigma e[y],    e[y] ~ Normal(0, 1)

The states are non-centred: a point holds one score z for each year, and the path is run forward
from them. But with e = z the posterior is a thin, curved ridge, as a fished stock magnifies every
early error. So each e is placed about its mean given the data still to come, in units of its SD:

    e[y] = sigma k pull + sqrt(k) z[y]

A backward Kalman filter gives k and the pull, on the dynamics linearised about a `guide` path.
That is only a change of variables, with its Jacobian: a poor guide costs time, and biases nothing.
Where there are no data, e = z.

The gradient takes the same passes in reverse. A name that starts with `by_` is the derivative of
the log density by that value.
"""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import inner, kernel

# The rows of the parameters' logarithms. Each series then has two: its level, and its own SD.
B0, R, EXPONENT, FIRST_DEPLETION, PROCESS_SD, SERIES = range(6)
START, MID_YEAR = 0, 1
SHORTFALL_SD = 0.05  # Of the penalty on the log of a catch over the most that can be taken.
_LEAST_LEFT = 0.2  # Below this 1 + rho - U, the guide continues its logarithm in a straight line.


class Evidence(NamedTuple):
    """The catch [year], and observations [observation] of level + log(biomass / B0)."""

    catch: Floats
    max_f: float
    year: Integers
    timing: Integers
    row: Integers
    """That of the observation's level among the parameters."""
    log_value: Floats
    variance: Floats
    """The part that is known."""


class Stock(NamedTuple):
    """One point's parameters."""

    b0: float
    r: float
    p: float
    sigma: float


# The rows of a point's working table, each by year.
_PRECISION, _SHIFT, _COUPLING, _KEEP, _GUIDE, _RATES = 0, 1, 2, 3, 4, 8
_MEAN, _PULL, _ERROR, _ROWS = 12, 13, 14, 15


@kernel
def evaluate(
    logs: Floats, scores: Floats, guides: Floats, evidence: Evidence
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The log density [batch] given the parameters, and the paths x [year + 1, batch].

    Then come its gradients by `logs` [parameter, batch], `scores` and `guides` [year, batch].
    """
    years, batch = scores.shape
    density, paths = np.empty(batch), np.empty((years + 1, batch))
    by_logs, by_scores = np.zeros(logs.shape), np.empty((years, batch))
    by_guides, work = np.empty((years, batch)), np.empty((_ROWS, years))
    weights = np.empty((2, len(evidence.year)))
    for i in range(batch):
        own, by_own, z, x = logs[:, i], by_logs[:, i], scores[:, i], paths[:, i]
        p, sigma = np.expm1(own[EXPONENT]), np.exp(own[PROCESS_SD])
        stock = Stock(np.exp(own[B0]), np.exp(own[R]), p, sigma)
        seen, by_seen = np.zeros((2, 2, years)), np.empty((2, 2, years))
        by_x, by_work = np.zeros(years + 1), np.empty((_KEEP + 1, years))
        x[0] = own[FIRST_DEPLETION]

        _gather(own, evidence, weights, seen)
        _filter(stock, guides[:, i], evidence.catch, seen, work)
        density[i] = _run(stock, z, evidence, work, x)
        density[i] += _observe(own, x, evidence, weights, by_own, by_x)

        _run_reversed(stock, z, x, evidence.max_f, work, by_x, by_work, by_own, by_scores[:, i])
        _filter_reversed(stock, guides[:, i], work, by_work, by_seen, by_own, by_guides[:, i])
        _gather_reversed(own, evidence, weights, by_seen, by_own)
        by_own[FIRST_DEPLETION] = by_x[0]
    return density, paths, by_logs, by_scores, by_guides


@inner
def _gather(logs: Floats, evidence: Evidence, weights: Floats, seen: Floats) -> None:
    """Sum each year's precisions, and its observed x times them, into `seen` [2, timing, year].

    `weights` takes each observation's precision, and the share of its variance that is estimated.
    """
    row, estimated = -1, 0.0
    for n in range(len(evidence.year)):
        if evidence.row[n] != row:
            row = evidence.row[n]
            estimated = np.exp(2 * logs[row + 1])
        weight = 1 / (evidence.variance[n] + estimated)
        weights[0, n], weights[1, n] = weight, weight * estimated
        seen[0, evidence.timing[n], evidence.year[n]] += weight
        seen[1, evidence.timing[n], evidence.year[n]] += weight * (
            evidence.log_value[n] - logs[row]
        )


@inner
def _gather_reversed(
    logs: Floats, evidence: Evidence, weights: Floats, by_seen: Floats, by_logs: Floats
) -> None:
    for n in range(len(evidence.year)):
        row, timing, year = evidence.row[n], evidence.timing[n], evidence.year[n]
        by_sum = by_seen[1, timing, year]
        by_weight = by_seen[0, timing, year] + by_sum * (evidence.log_value[n] - logs[row])
        by_logs[row] -= by_sum * weights[0, n]
        by_logs[row + 1] -= 2 * by_weight * weights[0, n] * weights[1, n]


@inner
def _find_rates(stock: Stock, x: float, catch: float, work: Floats, row: int, year: int) -> None:
    """Put rho, its derivatives by x and by p, and U, in four rows from `row`."""
    px = stock.p * x
    if abs(px) < 1e-4:
        power, ratio, bend = np.exp(px), 1 + px / 2 + px * px / 6, 0.5 + px / 3
    else:
        power = np.exp(px)
        ratio = (power - 1) / px
        bend = (power - ratio) / px
    work[row, year] = -stock.r * x * ratio
    work[row + 1, year] = -stock.r * power
    work[row + 2, year] = -stock.r * x * x * bend
    work[row + 3, year] = catch / stock.b0 * np.exp(-x)


@inner
def _four(work: Floats, row: int, year: int) -> tuple[float, float, float, float]:
    return work[row, year], work[row + 1, year], work[row + 2, year], work[row + 3, year]


@inner
def _linearised(stock: Stock, x: float, work: Floats, year: int) -> tuple[float, float, float]:
    """The slope and the intercept of next year's mean x, and the derivative of the logarithm."""
    rho, rho_x, _, u = _four(work, _GUIDE, year)
    left = 1 + rho - u
    inverse = 1 / max(left, _LEAST_LEFT)
    log_left = left * inverse - 1 - np.log(inverse)
    excess_slope = (rho_x + u) * inverse
    return 1 + excess_slope, log_left - excess_slope * x - stock.sigma**2 / 2, inverse


@inner
def _filter(stock: Stock, guide: Floats, catch: Floats, seen: Floats, work: Floats) -> None:
    """What the data from each year on say of x', the next year's x, given the year's own:

        log likelihood = -precision x'^2 / 2 + (shift - coupling x) x'

    Mid-year is taken as (x + x') / 2. k = 1 / (1 + sigma^2 precision).
    """
    variance, precision, shift = stock.sigma**2, 0.0, 0.0
    for year in range(len(catch) - 1, -1, -1):
        _find_rates(stock, guide[year], catch[year], work, _GUIDE, year)
        slope, intercept, _ = _linearised(stock, guide[year], work, year)
        coupling, half = seen[0, MID_YEAR, year] / 4, seen[1, MID_YEAR, year] / 2
        precision, shift = precision + coupling, shift + half
        keep = 1 / (1 + variance * precision)
        work[_PRECISION, year], work[_SHIFT, year] = precision, shift
        work[_COUPLING, year], work[_KEEP, year] = coupling, keep
        square, linear = _carried_back(variance, slope, intercept, work, year)
        precision = seen[0, START, year] + coupling + keep * square
        shift = seen[1, START, year] + half + keep * linear


@inner
def _carried_back(
    variance: float, slope: float, intercept: float, work: Floats, year: int
) -> tuple[float, float]:
    """The precision and the shift that x takes from x', each over k."""
    precision, shift, coupling, _ = _four(work, _PRECISION, year)
    return (
        slope * (precision * slope + 2 * coupling) - variance * coupling**2,
        slope * (shift - precision * intercept) - coupling * (intercept + variance * shift),
    )


@inner
def _filter_reversed(
    stock: Stock,
    guide: Floats,
    work: Floats,
    by_work: Floats,
    by_seen: Floats,
    by_logs: Floats,
    by_guide: Floats,
) -> None:
    variance, by_variance, by_precision, by_shift = stock.sigma**2, 0.0, 0.0, 0.0
    for year in range(len(guide)):
        x, (precision, shift, coupling, keep) = guide[year], _four(work, _PRECISION, year)
        slope, intercept, inverse = _linearised(stock, x, work, year)
        square, linear = _carried_back(variance, slope, intercept, work, year)
        by_seen[0, START, year], by_seen[1, START, year] = by_precision, by_shift
        by_keep = by_work[_KEEP, year] + by_precision * square + by_shift * linear
        by_square, by_linear = keep * by_precision, keep * by_shift
        by_coupling = by_work[_COUPLING, year] + by_precision
        by_coupling += 2 * by_square * (slope - variance * coupling)
        by_coupling -= by_linear * (intercept + variance * shift)
        by_half = by_shift

        by_precision = by_work[_PRECISION, year] - by_keep * keep**2 * variance
        by_precision += slope * (by_square * slope - by_linear * intercept)
        by_shift = by_work[_SHIFT, year] + by_linear * (slope - coupling * variance)
        by_seen[0, MID_YEAR, year] = (by_coupling + by_precision) / 4
        by_seen[1, MID_YEAR, year] = (by_half + by_shift) / 2

        by_intercept = -by_linear * (slope * precision + coupling)
        by_slope = 2 * by_square * (precision * slope + coupling) - by_intercept * x
        by_slope += by_linear * (shift - precision * intercept)
        by_variance -= coupling * (by_square * coupling + by_linear * shift)
        by_variance -= by_keep * keep**2 * precision + by_intercept / 2

        rho, rho_x, rho_p, u = _four(work, _GUIDE, year)
        by_left, by_left_x = by_intercept * inverse, by_slope * inverse
        if 1 + rho - u > _LEAST_LEFT:
            by_left -= by_left_x * (slope - 1)
        by_guide[year] = by_left * (rho_x + u) + by_left_x * (stock.p * rho_x - u)
        by_guide[year] -= by_intercept * (slope - 1)
        by_logs[B0] += (by_left - by_left_x) * u
        by_logs[R] += by_left * rho + by_left_x * rho_x
        by_logs[EXPONENT] += (by_left * rho_p + by_left_x * x * rho_x) * (stock.p + 1)
    by_logs[PROCESS_SD] += 2 * variance * by_variance


@inner
def _fished(rho: float, u: float, max_f: float) -> tuple[float, float, float]:
    """As in `dynamics.step`, over the year's first biomass: the stock grown, and what is left.

    Then the log of the catch over the most that can be taken, if it is more.
    """
    grown = max(1 + rho, 0.01)
    most = max_f * min(grown, 1.0)
    return grown, grown - min(u, most), np.log(u / most) if u > most else 0.0


@inner
def _run(stock: Stock, z: Floats, evidence: Evidence, work: Floats, x: Floats) -> float:
    """Fill in the path from its start. Returns the log density of the scores."""
    sigma, total = stock.sigma, 0.0
    for year in range(len(z)):
        _find_rates(stock, x[year], evidence.catch[year], work, _RATES, year)
        _, left, excess = _fished(work[_RATES, year], work[_RATES + 3, year], evidence.max_f)
        precision, shift, coupling, keep = _four(work, _PRECISION, year)
        mean = x[year] + np.log(left) - sigma**2 / 2
        pull = shift - coupling * x[year] - precision * mean
        error = sigma * keep * pull + np.sqrt(keep) * z[year]
        x[year + 1] = mean + sigma * error
        work[_MEAN, year], work[_PULL, year], work[_ERROR, year] = mean, pull, error
        total += np.log(keep) - error**2 - (excess / SHORTFALL_SD) ** 2
    return total / 2


@inner
def _run_reversed(
    stock: Stock,
    z: Floats,
    x: Floats,
    max_f: float,
    work: Floats,
    by_x: Floats,
    by_work: Floats,
    by_logs: Floats,
    by_z: Floats,
) -> None:
    sigma, by_sigma = stock.sigma, 0.0
    for year in range(len(z) - 1, -1, -1):
        precision, _, coupling, keep = _four(work, _PRECISION, year)
        pull, error, root = work[_PULL, year], work[_ERROR, year], np.sqrt(keep)
        by_error = sigma * by_x[year + 1] - error
        by_pull = sigma * keep * by_error
        by_mean = by_x[year + 1] - precision * by_pull
        by_z[year] = root * by_error
        by_sigma += error * by_x[year + 1] + keep * pull * by_error - sigma * by_mean
        by_work[_PRECISION, year], by_work[_SHIFT, year] = -work[_MEAN, year] * by_pull, by_pull
        by_work[_COUPLING, year] = -x[year] * by_pull
        by_work[_KEEP, year] = by_error * (sigma * pull + z[year] / (2 * root)) + 0.5 / keep

        rho, rho_x, rho_p, u = _four(work, _RATES, year)
        grown, left, excess = _fished(rho, u, max_f)
        by_rho, by_log_u = by_mean / left, -by_mean / left * u
        if excess > 0:
            by_log_u = -excess / SHORTFALL_SD**2
            by_rho = (by_mean - by_log_u) / grown if grown < 1 else by_rho
        by_rho = by_rho if 1 + rho >= grown else 0.0
        by_x[year] += by_mean - coupling * by_pull + by_rho * rho_x - by_log_u
        by_logs[B0] -= by_log_u
        by_logs[R] += by_rho * rho
        by_logs[EXPONENT] += by_rho * rho_p * (stock.p + 1)
    by_logs[PROCESS_SD] += sigma * by_sigma


@inner
def _observe(
    logs: Floats, x: Floats, evidence: Evidence, weights: Floats, by_logs: Floats, by_x: Floats
) -> float:
    """The log likelihood, whose derivatives are added in."""
    total = 0.0
    for n in range(len(evidence.year)):
        row, year, weight = evidence.row[n], evidence.year[n], weights[0, n]
        residual, later_share = evidence.log_value[n] - logs[row] - x[year], 0.0
        if evidence.timing[n] == MID_YEAR:
            growth = np.exp(x[year + 1] - x[year])
            residual, later_share = residual - np.log((1 + growth) / 2), growth / (1 + growth)
        by_fitted = weight * residual
        total += np.log(weight) - by_fitted * residual
        by_logs[row] += by_fitted
        by_logs[row + 1] += weights[1, n] * (by_fitted * residual - 1)
        by_x[year] += by_fitted * (1 - later_share)
        by_x[year + 1] += by_fitted * later_share
    return total / 2
