import numpy as np
import pytest

from mse.performance.monte_carlo import Measured, Quantile, mean, ratio


def test_independent_replicates_give_the_usual_error():
    values = np.random.default_rng(1).normal(size=50)
    assert mean(Measured.of(values, np.arange(50))).error == pytest.approx(
        values.std(ddof=1) / 50**0.5
    )


def test_copies_of_a_sample_add_no_precision():
    values = np.random.default_rng(1).normal(size=50)
    copied = mean(Measured.of(np.tile(values, 10), np.tile(np.arange(50), 10)))
    assert copied.error == pytest.approx(mean(Measured.of(values, np.arange(50))).error)


@pytest.mark.parametrize("summarise", [mean, Quantile(0.05)])
def test_one_replicate_has_no_known_error(summarise):
    assert np.isnan(summarise(Measured.of(np.ones(1), np.zeros(1, dtype=int))).error)


@pytest.mark.parametrize("summarise", [mean, Quantile(0.2), ratio])
@pytest.mark.parametrize("form", ["alone", "difference", "pooled"])
def test_the_stated_error_is_the_spread_of_repeated_runs(summarise, form):
    rng, groups, scores = np.random.default_rng(2), np.tile(np.arange(300), 6), []
    for _ in range(300):
        x = rng.normal(size=300)[groups] + rng.normal(0, 0.5, 1800)
        one, other = (
            Measured.of(np.array([y, y > 0]), groups)
            for y in (x, 0.5 * x + rng.normal(1, 0.5, 1800))
        )
        score = summarise(Measured.pooled([(0.3, one), (0.7, other)]) if form == "pooled" else one)
        scores.append(score - summarise(other) if form == "difference" else score)
    spread = np.std([score.value for score in scores])
    assert np.mean([score.error for score in scores]) == pytest.approx(spread, rel=0.15)
