import numpy as np
import pytest

from mse.inference import mcmc
from mse.inference.mode import find_mode
from mse.sections import Uncertainty


def test_the_mode_and_covariance_of_a_normal():
    covariance, centre = np.array([[1.0, 0.27], [0.27, 0.09]]), np.array([[1.0], [-2.0]])
    mode = find_mode(
        lambda x: -((x - centre) * np.linalg.solve(covariance, x - centre)).sum(axis=0) / 2,
        np.zeros((2, 1)),
    )
    assert mode.converged
    np.testing.assert_allclose(mode.point, centre.ravel(), atol=1e-4)
    np.testing.assert_allclose(mode.covariance, covariance, rtol=1e-5)


def test_a_curved_posterior_has_its_exact_moments():
    """x is standard normal, and y is normal about x^2 / 2 with SD 0.5."""

    def target(z):
        return -(z[0] ** 2) / 2 - 2 * (z[1] - z[0] ** 2 / 2) ** 2

    chains = mcmc.sample(
        target, lambda z: z, find_mode(target, np.ones((2, 1))), Uncertainty(chains=300), 1
    )
    assert chains.rhat.max() < 1.03 and chains.effective_size.min() >= 2000
    assert chains.draws.mean(axis=(1, 2)) == pytest.approx([0, 0.5], abs=0.06)
    assert chains.draws.var(axis=(1, 2)) == pytest.approx([1, 0.75], rel=0.12)
