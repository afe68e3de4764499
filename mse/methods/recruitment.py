"""Year-class strength from several indices (ICES 1985, section 5.3).

Each method takes log index = intercept + slope x log recruits + normal error, with errors that are
independent between indices. Arrays run over year classes, with NaN in the gaps.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.methods.arguments import checked, labelled, labels, series

FEWEST_PAIRS = 4
_ESTIMATE, _ERROR = "Recruits (the median)", "Log standard error"


def _logs(vpa: ArrayLike, indices: Mapping[str, ArrayLike]) -> Floats:
    """[series, year], with the VPA first."""
    if not isinstance(indices, Mapping) or not indices:
        raise InputError("indices", "there are none", "Give each by name, or as a further column.")
    rows = [np.log(checked(vpa=series(vpa=vpa), above=0, gaps=True))]
    for name, index in indices.items():
        place = f"indices.{name}"
        values = series(count=len(rows[0]), **{place: index})
        rows.append(np.log(checked(above=0, gaps=True, **{place: values})))  # type: ignore[arg-type]
        both = np.isfinite(rows[0] + rows[-1])
        if both.sum() < FEWEST_PAIRS or not (np.ptp(rows[0][both]) and np.ptp(rows[-1][both])):
            raise InputError(
                place,
                "it cannot be calibrated",
                f"Give {FEWEST_PAIRS} or more years in which it and the VPA vary.",
            )
    return np.array(rows)


def _calibrate(logs: Floats) -> tuple[Floats, Floats, Floats]:
    """Each index's estimate of log recruits and its variance, [index, year], and its slope."""
    estimates, variances, slopes = [], [], []
    for index in logs[1:]:
        both = np.isfinite(logs[0] + index)
        x, y = logs[0, both], index[both]
        slope, intercept = np.polyfit(x, y, 1)
        error = max(((y - intercept - slope * x) ** 2).sum() / (len(x) - 2), 1e-20)
        estimates.append((index - intercept) / slope)
        leverage = (1 + (estimates[-1] - x.mean()) ** 2 / x.var()) / len(x)
        variances.append(error / slope**2 * (1 + leverage))
        slopes.append(slope)
    return np.array(estimates), np.array(variances), np.array(slopes)


def calibrate_recruitment(
    *, vpa: ArrayLike, indices: Mapping[str, ArrayLike], years: ArrayLike | None = None
) -> xr.Dataset:
    """Calibrate each index against the VPA's recruits, and average them by inverse variance.

    Each log index is regressed on log VPA, and the line is inverted. `log_se` follows from the
    regressions, and `external_se` from how far the indices disagree: trust the larger. Leave `vpa`
    empty for the year classes that it does not yet estimate well.
    """
    estimates, variances, slopes = _calibrate(_logs(vpa, indices))
    precision, count = np.nan_to_num(1 / variances), np.isfinite(estimates).sum(axis=0)
    total = np.where(count > 0, precision.sum(axis=0), np.nan)
    mean = np.nansum(precision / total * estimates, axis=0) + 0 * total
    scatter = np.nansum(precision / total * (estimates - mean) ** 2, axis=0) / np.where(
        count > 1, count - 1, np.nan
    )
    return labelled(
        {"index": list(indices), "year": labels(len(mean), years=years)},
        {
            "recruits": (np.exp(mean), _ESTIMATE, "year"),
            "log_se": (total**-0.5, _ERROR, "year"),
            "external_se": (np.sqrt(scatter), "Log standard error, from the disagreement", "year"),
            "slope": (slopes, "Slope of the log index on log recruits", "index"),
            "weight": (precision / total, "Weight"),
        },
    )


def recruitment_kalman(
    *, vpa: ArrayLike, indices: Mapping[str, ArrayLike], years: ArrayLike | None = None
) -> xr.Dataset:
    """Start each year class at the VPA's geometric mean, and update it with each index in turn.

        estimate += gain x (the index's estimate - estimate),   gain = P / (P + its variance)

    P starts as the variance of log VPA. The indices are calibrated as in `calibrate_recruitment`,
    so the answer is that one, shrunk towards the mean. `after` shows it after each index.
    """
    logs = _logs(vpa, indices)
    state = np.full(logs.shape[1], np.nanmean(logs[0]))
    variance, steps = np.full_like(state, np.nanvar(logs[0], ddof=1)), []
    for estimate, own in zip(*_calibrate(logs)[:2], strict=True):
        gain = np.nan_to_num(variance / (variance + own))
        state, variance = state + gain * np.nan_to_num(estimate - state), (1 - gain) * variance
        steps.append(state)
    return labelled(
        {"index": list(indices), "year": labels(len(state), years=years)},
        {
            "recruits": (np.exp(state), _ESTIMATE, "year"),
            "log_se": (np.sqrt(variance), _ERROR, "year"),
            "after": (np.exp(steps), "Recruits, once this index is known"),
        },
    )


def recruitment_factors(
    *,
    vpa: ArrayLike,
    indices: Mapping[str, ArrayLike],
    exact_vpa: bool = False,
    years: ArrayLike | None = None,
) -> xr.Dataset:
    """Factor analysis: the VPA and the indices all measure one unobserved recruitment, x.

        log series = mean + loading x + error
        x = sum(loading y / var) / (1 / var x + sum(loading^2 / var))

    The VPA's loading is 1. The rest are fitted by maximum likelihood, gaps and all. It takes two
    indices to find the VPA's own error; `exact_vpa` sets that to zero. `log_se` takes the fitted
    values as known. An `error_sd` near zero means that the data cannot estimate it.
    """
    logs = _logs(vpa, indices)
    if len(logs) < 3 and not exact_vpa:
        raise InputError(
            "indices", "one cannot show the VPA's error", "Give two, or set exact_vpa."
        )
    centre, scale = (each(logs, axis=1, keepdims=True) for each in (np.nanmean, np.nanstd))
    seen, scores = np.isfinite(logs), np.nan_to_num((logs - centre) / scale)

    def posterior(values: Floats) -> tuple[Floats, Floats, float]:
        """The factor's mean and precision in each year, in standard units, and the deviance."""
        mean, loading, log_variance = values.reshape(3, -1, 1)
        weight, residual = seen / np.exp(log_variance), scores - mean
        precision = 1 + (weight * loading**2).sum(axis=0)
        factor = (weight * loading * residual).sum(axis=0) / precision
        misfit = (weight * (residual - loading * factor) ** 2 + seen * log_variance).sum()
        return factor, precision, misfit + (factor**2 + np.log(precision)).sum()

    count, least = len(logs), np.log(1e-6)
    errors = [(least, least if exact_vpa else 2), *[(least, 2)] * (count - 1)]
    start = np.concatenate(
        [np.zeros(count), np.full(count, 0.7), np.minimum(-0.7, [x[1] for x in errors])]
    )
    found = minimize(
        lambda x: posterior(x)[2] / seen.sum(),
        start,
        jac="3-point",
        bounds=[(None, None)] * 2 * count + errors,
        options={"ftol": 1e-13, "gtol": 1e-8},
    )
    (factor, precision, _), (mean, loading, log_variance) = (
        posterior(found.x),
        found.x.reshape(3, -1),
    )
    loading = loading * scale[:, 0]
    return labelled(
        {"series": ["vpa", *indices], "year": labels(len(factor), years=years)},
        {
            "recruits": (
                np.exp(centre[0] + scale[0] * mean[0] + loading[0] * factor),
                _ESTIMATE,
                "year",
            ),
            "log_se": (abs(loading[0]) / np.sqrt(precision), _ERROR, "year"),
            "loading": (loading / loading[0], "Slope on log recruits", "series"),
            "error_sd": (scale[:, 0] * np.exp(log_variance / 2), "Log SD of the error", "series"),
        },
    )
