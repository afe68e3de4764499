"""Many small least-squares problems, solved together along the batch axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers

Residuals = Callable[[Floats, Integers], Floats]
"""Residuals [residual, n] for parameters [parameter, n], in the problems numbered [n]."""

_DIFFERENCE = 1e-6
_TOLERANCE = 1e-10
_STUCK = 1e10


@dataclass(frozen=True)
class Solution:
    """Parameters [parameter, problem], with each problem's sum of squares and outcome."""

    parameters: Floats
    cost: Floats
    converged: Flags

    def take(self, problems: Integers) -> "Solution":
        """The solutions of some of the problems."""
        return Solution(self.parameters[:, problems], self.cost[problems], self.converged[problems])


def least_squares(
    residuals: Residuals, start: Floats, lower: Floats, upper: Floats, max_iterations: int = 500
) -> Solution:
    """Minimise each problem's sum of squares by Levenberg-Marquardt, within bounds [parameter].

    Parameters should be of order 1, as logarithms are. Each iteration makes one call, holding
    the trial points of the unfinished problems and their finite-difference steps. A problem's
    path does not depend on the others.
    """
    lower, upper = lower[:, None], upper[:, None]
    x = np.clip(start, lower, upper)
    active = np.arange(x.shape[1])
    cost, gradient, hessian = _linearise(residuals, x, active, upper)
    damping, growth = np.full(len(active), 1e-3), np.full(len(active), 2.0)
    converged = np.zeros(len(active), dtype=bool)
    active = active[np.isfinite(cost)]
    for _ in range(max_iterations):
        here, g, h = x[:, active], gradient[:, active], hessian[..., active]
        free = ~(((here <= lower) & (g > 0)) | ((here >= upper) & (g < 0)))
        within_reach = -(g * _step(g, h, free, 1e-9)).sum(axis=0)
        done = (within_reach <= _TOLERANCE * cost[active] + 1e-20) | (damping[active] > _STUCK)
        converged[active[done]] = True
        active, free = active[~done], free[:, ~done]
        here, g, h = here[:, ~done], g[:, ~done], h[..., ~done]
        if not active.size:
            break

        step = _step(g, h, free, damping[active])
        trial = np.clip(here + step / np.maximum(1, abs(step).max(axis=0)), lower, upper)
        step = trial - here
        expected = -(step * (2 * g + (h * step).sum(axis=1))).sum(axis=0)
        new_cost, new_gradient, new_hessian = _linearise(residuals, trial, active, upper)
        gain = np.clip((cost[active] - new_cost) / np.maximum(expected, 1e-300), -1, 1)
        better = new_cost < cost[active]
        moved = active[better]
        x[:, moved], cost[moved] = trial[:, better], new_cost[better]
        gradient[:, moved], hessian[..., moved] = new_gradient[:, better], new_hessian[..., better]
        # Nielsen's rule: ease the damping as far as the linear model proved right.
        damping[active] *= np.where(
            better, np.maximum(0.1, 1 - (2 * gain - 1) ** 3), growth[active]
        )
        growth[active] = np.where(better, 2.0, 2 * growth[active])
    return Solution(x, cost, converged)


def _linearise(
    residuals: Residuals, x: Floats, problems: Integers, upper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The sum of squares r'r, with J'r and J'J. It is infinite where anything is not finite."""
    count, batch = x.shape
    difference = np.where(x + _DIFFERENCE > upper, -_DIFFERENCE, _DIFFERENCE)
    points = np.repeat(x[:, None], count + 1, axis=1)
    points[np.arange(count), np.arange(1, count + 1)] += difference
    values = residuals(points.reshape(count, -1), np.tile(problems, count + 1))
    values = values.reshape(-1, count + 1, batch)
    finite = np.isfinite(values).all(axis=(0, 1))
    values = np.where(finite, values, 0.0)
    values[:, 1:] = (values[:, 1:] - values[:, :1]) / difference
    by_problem = np.ascontiguousarray(values.T)
    products = (by_problem @ by_problem.swapaxes(1, 2)).T
    return np.where(finite, products[0, 0], np.inf), products[0, 1:], products[1:, 1:]


def _step(gradient: Floats, hessian: Floats, free: Flags, damping: Floats | float) -> Floats:
    """The damped Gauss-Newton step in the free parameters."""
    matrix = hessian * (free[:, None] & free)
    scale = np.trace(matrix) / len(matrix) + 1e-30
    matrix = matrix + np.eye(len(matrix))[..., None] * (np.maximum(damping, 1e-13) * scale + ~free)
    return -np.linalg.solve(matrix.T, (gradient * free).T[..., None])[..., 0].T
