"""90% intervals of indicators, after section 2.1.3 of Punt and others (1994)."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from mse.ground.arrays import Flags, Floats

ENDS = 0.05, 0.95


def probability_interval(happened: Flags, driver: Floats) -> tuple[float, float]:
    """A probability at the 5% and 95% points of something that drives it, by logistic regression.

    The outcome depends on much else, so this is a guide and no more.
    """
    if happened.all() or not happened.any() or not np.ptp(driver):
        return float(happened.mean()), float(happened.mean())
    x = np.column_stack([np.ones_like(driver), (driver - driver.mean()) / driver.std()])

    def loss(line: Floats) -> tuple[float, Floats]:
        logit = x @ line
        # A slight penalty keeps the slope finite where the driver separates the outcomes.
        value = (np.logaddexp(0, logit) - happened * logit).sum() + 1e-3 * line[1] ** 2
        return value, x.T @ (expit(logit) - happened) + [0, 2e-3 * line[1]]

    intercept, slope = minimize(loss, np.zeros(2), jac=True).x
    low, high = np.sort(expit(intercept + slope * np.quantile(x[:, 1], ENDS)))
    return float(low), float(high)
