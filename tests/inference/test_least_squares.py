import numpy as np

from mse.inference.least_squares import least_squares
from mse.inference.likelihoods import LognormalIndices

TARGETS = np.linspace(-1.5, 1.5, 7)
WIDE = np.full(2, 9.0)


def rosenbrock(x, problems):
    return np.array([10 * (x[1] - x[0] ** 2), TARGETS[problems] - x[0]])


def test_each_problem_reaches_its_own_minimum():
    solution = least_squares(rosenbrock, np.tile([[-1.2], [1.0]], 7), -WIDE, WIDE)
    assert solution.converged.all()
    np.testing.assert_allclose(solution.parameters, [TARGETS, TARGETS**2], atol=1e-6)


def test_bounds_hold_and_equal_bounds_fix():
    solution = least_squares(rosenbrock, np.zeros((2, 7)), -WIDE, np.array([0.5, 9]))
    first = np.minimum(TARGETS, 0.5)
    np.testing.assert_allclose(solution.parameters, [first, first**2], atol=1e-5)
    fixed = least_squares(rosenbrock, np.zeros((2, 7)), np.array([2.0, -9]), np.array([2.0, 9]))
    np.testing.assert_allclose(fixed.parameters, np.tile([[2], [4]], 7), atol=1e-4)


def test_an_unfinished_or_impossible_fit_is_not_called_converged():
    start = np.tile([[-1.2], [1.0]], 7)
    assert not least_squares(rosenbrock, start, -WIDE, WIDE, max_iterations=1).converged.any()
    assert not least_squares(lambda x, _: x * np.nan, start, -WIDE, WIDE).converged.any()


def test_the_sum_of_squares_is_a_function_of_the_likelihood_of_several_indices():
    rng = np.random.default_rng(1)
    logs = rng.normal(0, [[[0.1]], [[0.8]]], (2, 12, 1))
    logs[0, :5] = np.nan
    biomass = rng.lognormal(0, 0.2, (2, 12, 4))
    sigma = np.nanstd(logs - np.log(biomass), axis=1)
    minus_log_likelihood = 7 * np.log(sigma[0]) + 12 * np.log(sigma[1])
    residuals = LognormalIndices(logs).residuals(biomass, np.arange(4))
    np.testing.assert_allclose(
        (residuals**2).sum(axis=0), 19 * np.exp(2 * minus_log_likelihood / 19)
    )
