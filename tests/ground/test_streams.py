import numpy as np
import pytest

from mse.ground.streams import Streams


@pytest.mark.parametrize("rho", [0.0, 0.7, -0.4])
def test_deviations_have_mean_one_and_the_stated_spread_from_the_first_year(rho):
    deviations = Streams(1, 0, 200_000).deviations(
        "recruitment", range(6), 0.6, autocorrelation=rho
    )
    values = np.array(list(deviations.values()))
    np.testing.assert_allclose(values.mean(axis=1), 1, atol=0.006)
    np.testing.assert_allclose(np.log(values).std(axis=1), 0.6, atol=0.004)
    np.testing.assert_allclose(np.corrcoef(np.log(values))[2, 3:5], [rho, rho**2], atol=0.01)


def test_every_part_of_the_address_matters():
    draws = [
        Streams(seed, block, 1).normal(process, year).item()
        for seed in (1, 2)
        for block in (1, 2)
        for process in "ab"
        for year in (1, 2)
    ]
    assert len(set(draws)) == 16


def test_a_short_block_is_the_start_of_a_long_one():
    short, long = (Streams(1, 3, size).normal("x", 2000, (4,)) for size in (5, 50))
    assert np.array_equal(short, long[:, :5])


@pytest.mark.parametrize("shape", [(), (1,), (16,), (2, 3), (0,)])
def test_the_numbers_are_numpys_own_with_each_replicates_together(shape):
    streams = Streams(1, 3, 5000)
    expected = streams.generator("x", 2000).standard_normal((5000, *shape))
    assert np.array_equal(streams.normal("x", 2000, shape), np.moveaxis(expected, 0, -1))
