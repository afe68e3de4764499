import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse.population import catch_kernel
from mse.population.catch import share_caught
from mse.population.catch_kernel import fish
from tests.oracles.catch import solve_f


def random_stock(seed, ages, batch):
    rng = np.random.default_rng(seed)
    numbers = rng.lognormal(0, 2, (ages, batch)) * 10.0 ** rng.integers(-6, 9)
    selectivity = rng.uniform(0, 1.5, (ages, batch)) ** rng.integers(1, 6)
    mortality = rng.uniform(0.05, 1.5, (ages, batch)) * rng.choice([0.02, 1])
    return numbers, rng.uniform(0.1, 40, (ages, batch)), selectivity, mortality


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    st.integers(0, 10**6),
    st.integers(1, 30),
    st.integers(1, 200),
    st.sampled_from([0.3, 3.0, 50.0]),
)
def test_the_kernel_agrees_with_numpy_and_with_the_equation(seed, ages, batch, max_f):
    numbers, weight, selectivity, mortality = random_stock(seed, ages, batch)
    biomass = numbers * weight
    target = biomass.sum(axis=0) * np.random.default_rng(seed).uniform(0, 1.1, batch) ** 4
    f, catch, half = fish(numbers, weight, selectivity, mortality, target, False, max_f)
    np.testing.assert_allclose(
        f, solve_f(biomass, selectivity, mortality, target, max_f), rtol=1e-8
    )
    plain = catch_kernel.solve_f(biomass, selectivity, mortality, target, max_f)
    np.testing.assert_allclose(plain, f, rtol=1e-8)
    taken = (biomass * share_caught(f * selectivity, mortality)).sum(axis=0)
    np.testing.assert_allclose(catch, taken, rtol=1e-10)
    np.testing.assert_allclose(half**2, np.exp(-f * selectivity - mortality), atol=1e-11)
    assert np.array_equal(catch < target, f == max_f)


@pytest.mark.parametrize("scale", [8, 100, 10_000])
def test_accuracy_does_not_depend_on_the_scale_of_selectivity(scale):
    one, f = np.ones(1), np.linspace(0.01, 3, 500) / scale
    target = share_caught(f * scale, 0.2)
    found, _, half = fish(np.ones((1, 500)), one, scale * one, 0.2 * one, target, False, 10.0)
    np.testing.assert_allclose(found, f, rtol=1e-10)
    np.testing.assert_allclose(half[0] ** 2, np.exp(-f * scale - 0.2), atol=1e-11)


def test_one_age_without_natural_mortality_has_a_closed_form():
    one, share = np.ones(1), np.linspace(0, 0.99, 100)
    f, _, _ = fish(np.ones((1, 100)), one, one, one * 1e-3, share, False, 50.0)
    np.testing.assert_allclose(f[:50], -np.log1p(-share[:50]), rtol=1e-3)


@pytest.mark.parametrize("numbers", [0.0, 1e-310, 1e-20])
def test_a_collapsed_stock_stops_at_the_cap_and_stays_finite(numbers):
    ones = np.ones(3)
    f, catch, half = fish(
        np.full((3, 2), numbers), ones, ones, ones, np.array([5.0, 0.0]), False, 4.0
    )
    assert f.tolist() == [4.0, 0.0]
    assert catch[0] <= 3 * numbers and catch[1] == 0 and np.isfinite(half).all()


def test_a_member_does_not_depend_on_its_neighbours():
    stock = random_stock(3, 12, 150)
    target = (stock[0] * stock[1]).sum(axis=0) * np.linspace(0, 0.6, 150)
    together = fish(*stock, target, False, 5.0)
    for i in (0, 63, 64, 101, 149):
        alone = fish(*(x[..., i : i + 1].copy() for x in (*stock, target)), False, 5.0)
        assert all(
            np.array_equal(a[..., 0], b[..., i]) for a, b in zip(alone, together, strict=True)
        )
