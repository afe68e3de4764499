"""The fleets' catch equations, against the equations themselves and plain NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse.population import fleet_kernel
from mse.population.fleet_kernel import Ground, Haul
from tests.oracles.fleets import solve_together

CAP = 10.0


def fishery(seed, fleets, cells=12, batch=150, most=0.5):
    """Selectivities from flat to knife-edged, and catches of up to `most` of the stock in all."""
    random = np.random.default_rng(seed)
    numbers = random.lognormal(0, 1.5, (cells, batch))
    selectivity = random.random((fleets, cells)) ** random.choice([0.2, 1, 8], (fleets, 1))
    selectivity *= random.random((fleets, cells)) > 0.3
    selectivity[range(fleets), random.integers(cells, size=fleets)] = 1
    weight = selectivity * random.uniform(0.5, 3, cells)
    wanted = (weight @ numbers) * random.uniform(0, 2 * most / fleets, (fleets, batch))
    wanted *= random.random((fleets, batch)) > 0.1
    return numbers, selectivity, weight, random.uniform(0.01, 0.8, (cells, 1)), wanted


def solved(numbers, selectivity, weight, mortality, wanted, cap=CAP, kernel=fleet_kernel.baranov):
    one = np.ones_like(mortality)
    natural = np.hstack([one, mortality, one, one]).ravel()
    ground = Ground(
        np.arange(len(wanted)), selectivity.ravel(), weight.ravel(), weight.ravel() / 2, natural
    )
    haul = Haul(
        wanted, cap * np.ones_like(wanted), np.arange(len(wanted)), *np.zeros((3, *wanted.shape))
    )
    survivors = np.empty_like(numbers)
    kernel(survivors, numbers, ground, haul)
    return haul, survivors


@pytest.mark.parametrize("fleets", [1, 2, 7])
def test_it_agrees_with_numpy(fleets):
    given = fishery(fleets, fleets)
    haul, survivors = solved(*given)
    f, _, surviving = solve_together(*given, CAP)
    np.testing.assert_allclose(haul.effort, f, rtol=1e-6)
    np.testing.assert_allclose(survivors, given[0] * surviving, rtol=1e-6)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([0.01, 0.6, 1.0, 1.5, 5, 1e6]))
def test_each_fleet_takes_its_catch_or_is_at_its_cap(seed, fleets, most):
    numbers, selectivity, weight, mortality, wanted = given = fishery(seed, fleets, most=most)
    haul, survivors = solved(*given)
    z = selectivity.T @ haul.effort + mortality
    caught = haul.effort * (weight @ (numbers * -np.expm1(-z) / z))
    np.testing.assert_allclose(haul.counted, caught, rtol=1e-8)
    np.testing.assert_allclose(haul.other, caught / 2, rtol=1e-8)
    np.testing.assert_allclose(survivors, numbers * np.exp(-z), rtol=1e-9, atol=1e-10)
    assert ((haul.counted == wanted) | np.isclose(haul.effort, CAP, 1e-8)).all()
    assert (haul.effort <= CAP).all() and (haul.counted <= wanted).all()


def test_a_member_does_not_depend_on_its_neighbours():
    numbers, *shared, wanted = fishery(3, 5, most=1.0)
    whole = solved(numbers, *shared, wanted)[0].effort
    for some in ([7], range(100, 140)):
        alone = solved(numbers[:, some].copy(), *shared, wanted[:, some].copy())[0].effort
        np.testing.assert_array_equal(alone, whole[:, some])


def test_a_fleet_at_a_given_f_leaves_the_others_their_catch():
    *stock, wanted = fishery(4, 3, most=0.2)
    wanted[0] = np.inf
    haul, _ = solved(*stock, wanted, np.array([[0.3], [CAP], [CAP]]))
    assert (haul.effort[0] == 0.3).all() and (haul.counted[1:] == wanted[1:]).all()


@pytest.mark.parametrize("most", [0.1, 50])
def test_popes_catch_never_takes_more_fish_than_there_are(most):
    numbers, selectivity, weight, _, wanted = given = fishery(5, 4, most=most)
    haul, survivors = solved(*given, 0.99, fleet_kernel.pope)
    np.testing.assert_allclose(haul.counted, haul.effort * (weight @ numbers), rtol=1e-8)
    np.testing.assert_allclose(survivors, numbers * (1 - selectivity.T @ haul.effort), atol=1e-10)
    assert (survivors > 0).all() and (haul.counted == wanted).all() == (most < 1)
