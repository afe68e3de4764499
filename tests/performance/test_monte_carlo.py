import numpy as np
import pytest

from mse.performance import monte_carlo


def test_independent_replicates_give_the_usual_error():
    values = np.random.default_rng(1).normal(size=50)
    assert monte_carlo.mean(values, np.arange(50))[1] == pytest.approx(values.std(ddof=1) / 50**0.5)


def test_copies_of_a_sample_add_no_precision():
    values = np.random.default_rng(1).normal(size=50)
    copied = monte_carlo.mean(np.tile(values, 10), np.tile(np.arange(50), 10))
    assert copied == pytest.approx(monte_carlo.mean(values, np.arange(50)))


def test_one_replicate_has_no_known_error():
    for summarise in (monte_carlo.mean, monte_carlo.quantile(0.05)):
        assert np.isnan(summarise(np.ones(1), np.zeros(1, dtype=int))[1])


@pytest.mark.parametrize("summarise", [monte_carlo.mean, monte_carlo.quantile(0.05)])
def test_the_stated_error_is_the_spread_of_repeated_runs(summarise):
    rng, groups = np.random.default_rng(2), np.tile(np.arange(300), 6)
    runs = [
        summarise(rng.normal(size=300)[groups] + rng.normal(0, 0.5, 1800), groups)
        for _ in range(500)
    ]
    values, errors = np.transpose(runs)
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)
