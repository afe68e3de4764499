import numpy as np
import pytest
from scipy.optimize import brentq

from mse.population import reference_points
from mse.population.biology import Biology
from mse.population.equilibrium import per_recruit
from mse.population.recruitment import FORMS, MEAN, Curve, from_steepness, recruits

M = np.array([0.1, 0.2, 0.6])


def flat_stock():
    """Equal weights and selectivity, so that yield per recruit is F / (F + M)."""
    ones = np.ones((4, 1))
    return Biology(ones * M, ones, ones, ones, ones)


def test_yield_per_recruit_has_its_closed_form():
    np.testing.assert_allclose(per_recruit(flat_stock(), 0.3).landings, 0.3 / (0.3 + M))


def test_f01_has_its_closed_form():
    np.testing.assert_allclose(
        reference_points.f_slope(flat_stock(), 0.1, 3, 10.0), M * (10**0.5 - 1)
    )


def test_a_yield_that_never_peaks_gives_the_cap():
    assert reference_points.f_slope(flat_stock(), 0.0, 3, 5.0).tolist() == [5.0] * 3
    assert reference_points.f_msy(flat_stock(), Curve(MEAN, M, M), 5.0).tolist() == [5.0] * 3


@pytest.mark.parametrize("steepness", [0.201, 0.25, 0.3])
def test_f_msy_is_where_the_closed_form_peaks(steepness):
    ssb0 = 1 / -np.expm1(-M)
    curve = from_steepness("beverton_holt", np.full(3, steepness), np.ones(3), ssb0)

    def slope(f, m, a, b):
        z = f + m
        return m / z**2 * (a - b * -np.expm1(-z)) - f / z * b * np.exp(-z)

    expected = [brentq(slope, 1e-9, 9, args=each) for each in zip(M, curve.a, curve.b, strict=True)]
    np.testing.assert_allclose(
        reference_points.f_msy(flat_stock(), curve, 10.0), expected, rtol=1e-5
    )


@pytest.mark.parametrize("form", ["beverton_holt", "ricker"])
def test_steepness_means_what_it_says(form):
    curve = from_steepness(form, np.full(2, 0.7), np.full(2, 30.0), np.full(2, 500.0))
    np.testing.assert_allclose(recruits(curve, np.array([100.0, 500.0])), [21, 30])


@pytest.mark.parametrize("form", FORMS.values())
def test_equilibrium_recruitment_replaces_itself(form):
    curve, spr = Curve(form, np.full(3, 4.0), np.full(3, 2.0)), np.array([0.1, 1.0, 7.0])
    level = curve.equilibrium(spr)
    assert level[-1] > 0
    np.testing.assert_allclose(recruits(curve, level * spr), level)
