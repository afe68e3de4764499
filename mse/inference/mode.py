"""The mode of a posterior and its covariance, with finite differences taken along the batch
axis.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from mse.ground.arrays import Floats

LogDensity = Callable[[Floats], Floats]
"""From points [parameter, batch] to their log density [batch]."""

_GRADIENT_STEP, _HESSIAN_STEP = 1e-4, 1e-2
_LEAST_CURVATURE = 0.05  # In prior scores, whose own curvature is 1.


@dataclass(frozen=True)
class Mode:
    """The highest point found, and the inverse of the Hessian there."""

    point: Floats
    covariance: Floats
    converged: bool


def find_mode(log_density: LogDensity, starts: Floats) -> Mode:
    """Climb from each of `starts` [parameter, start] by BFGS, and keep the highest end."""
    size = len(starts)
    steps = np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])

    def loss(x: Floats) -> tuple[float, Floats]:
        values = -log_density(x[:, None] + _GRADIENT_STEP * steps)
        return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * _GRADIENT_STEP)

    options = {"maxiter": 3000, "maxcor": 50, "ftol": 1e-13, "gtol": 1e-4}
    climbs = [
        minimize(loss, x, jac=True, method="L-BFGS-B", bounds=[(-6, 6)] * size, options=options)
        for x in starts.T
    ]
    best = min(climbs, key=lambda climb: climb.fun)
    curvatures, axes = np.linalg.eigh(-hessian(log_density, best.x))
    covariance = axes / np.maximum(curvatures, _LEAST_CURVATURE) @ axes.T
    # What a Newton step could still gain, in log density.
    return Mode(best.x, covariance, bool(best.jac @ covariance @ best.jac < 0.05))


def hessian(function: LogDensity, x: Floats) -> Floats:
    """Second derivatives by central differences."""
    first, second = np.triu_indices(len(x))
    one, other = (_HESSIAN_STEP * np.eye(len(x))[:, each] for each in (first, second))
    corners = sum(
        a * b * function(x[:, None] + a * one + b * other) for a in (1, -1) for b in (1, -1)
    )
    matrix = np.empty((len(x), len(x)))
    matrix[first, second] = matrix[second, first] = corners / (4 * _HESSIAN_STEP**2)
    return matrix
