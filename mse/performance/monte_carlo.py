"""Summaries over replicates, each with its Monte Carlo standard error.

Replicates that share a sample of the stock are not independent, so errors are worked out over
`groups`: one label for each replicate, equal where they share a sample.
"""

from collections.abc import Callable

import numpy as np

from mse.arrays import Floats, Integers

Summary = Callable[[Floats, Integers], tuple[float, float]]
"""From values [..., replicate] and groups [replicate]: a figure and its standard error."""


def mean(values: Floats, groups: Integers) -> tuple[float, float]:
    """The mean. With G groups and n replicates, its variance is the cluster-robust

        G / (G - 1) x sum over groups of (sum of deviations from the mean)^2 / n^2

    One group leaves the error unknown.
    """
    count = np.count_nonzero(np.bincount(groups))
    if np.ptp(values) == 0:
        return float(values[0]), 0.0 if count > 1 else np.nan
    average = float(values.mean())
    if count < 2:
        return average, np.nan
    totals = np.bincount(groups, values - average)
    return average, float(np.sqrt(count / (count - 1) * (totals**2).sum()) / len(values))


def quantile(share: float) -> Summary:
    """A quantile. Its error is that of the share of replicates below it, carried back to the
    scale of the values (Woodruff's method, over a 95% interval).
    """

    def summarise(values: Floats, groups: Integers) -> tuple[float, float]:
        estimate = float(np.quantile(values, share))
        _, error = mean((values <= estimate).astype(float), groups)
        if not error > 0:
            return estimate, error
        ends = np.clip([share - 1.96 * error, share + 1.96 * error], 0, 1)
        return estimate, float(np.ptp(np.quantile(values, ends)) / np.ptp(ends) * error)

    return summarise


def worst_year(values: Floats, groups: Integers) -> tuple[float, float]:
    """The highest yearly mean of values [year, replicate], with that year's error."""
    return mean(values[values.mean(axis=1).argmax()], groups)


def ratio(values: Floats, groups: Integers) -> tuple[float, float]:
    """The mean of `values[0]` over the mean of `values[1]`, with its error by the delta method."""
    top, bottom = values
    estimate = float(top.sum() / bottom.sum())
    return estimate, mean((top - estimate * bottom) / bottom.mean(), groups)[1]
