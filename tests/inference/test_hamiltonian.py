import itertools

import numpy as np
import pytest

from mse.inference.hamiltonian import Sampler, Target
from mse.inference.index_checks import mase, runs_test
from mse.sections import Uncertainty


class Curved(Target):
    """x is standard normal, and y is normal about x^2 / 2 with SD 0.5."""

    def gradient(self, points):
        x, y = points
        miss = y - x**2 / 2
        return -(x**2) / 2 - 2 * miss**2, np.array([4 * miss * x - x, -4 * miss])


class Normal(Target):
    def __init__(self, root):
        self.precision = np.linalg.inv(root @ root.T)

    def gradient(self, points):
        slope = -self.precision @ points
        return (points * slope).sum(axis=0) / 2, slope


class Walled(Target):
    """A standard normal that cannot be worked out below 0."""

    def gradient(self, points):
        return np.where(points[0] > 0, -(points[0] ** 2) / 2, np.nan), -points


def sample(target, starts, **settings):
    return Sampler.warmed_up(target, starts, 1).sample(lambda x: x[:2], Uncertainty(**settings))


def test_a_curved_posterior_has_its_exact_moments():
    chains = sample(Curved(), np.ones((2, 300)))
    assert chains.rhat.max() < 1.02 and chains.worth >= 2000
    assert chains.draws.mean(axis=(1, 2)) == pytest.approx([0, 0.5], abs=0.03)
    assert chains.draws.var(axis=(1, 2)) == pytest.approx([1, 0.75], rel=0.06)
    assert list(chains.findings(2000)) == []


def test_the_metric_is_learnt_whatever_the_scales_and_correlations():
    rng = np.random.default_rng(1)
    root = np.geomspace(1e-3, 10, 30)[:, None] * (np.eye(30) + rng.normal(0, 1, (30, 1)))
    chains = sample(Normal(root), rng.normal(0, 1, (30, 24)))
    white = np.linalg.solve(root, chains.draws.reshape(30, -1))
    np.testing.assert_allclose(np.cov(white), np.eye(30), atol=0.12)
    assert chains.iterations < 2500


def test_an_impossible_point_is_never_taken_and_is_counted():
    chains = sample(Walled(), np.ones((1, 100)), max_iterations=4000)
    assert chains.draws.min() > 0
    assert chains.draws.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.03)
    assert "broke down" in " ".join(chains.findings(2000))


def test_chains_that_are_cut_short_say_so():
    chains = sample(Curved(), np.ones((2, 4)), max_iterations=40)
    assert next(chains.findings(2000)).level == "serious"


@pytest.mark.parametrize("above, below", [(1, 4), (3, 3), (4, 6)])
def test_the_runs_test_counts_every_order(above, below):
    places = itertools.combinations(range(above + below), above)
    orders = np.array([[1.0 if n in x else -1.0 for n in range(above + below)] for x in places])
    runs = (np.diff(orders) != 0).sum(axis=1)
    expected = [(runs <= each).mean() for each in runs]
    assert [runs_test(np.append(x, np.nan)) for x in orders] == pytest.approx(expected)
    assert np.isnan(runs_test(np.ones(5)))


def test_mase_compares_with_the_last_value_across_a_gap():
    observed, predicted = np.exp([[0, 1, np.nan, 3, 2], [np.nan, np.nan, 7, 2.5, 3]])
    assert mase(observed, predicted) == pytest.approx((0.5 + 1) / (2 + 1))
    assert np.isnan(mase(observed, np.nan * predicted))
