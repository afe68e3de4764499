import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from mse.ground.workers.execution import Workers
from mse.inference.distributions import Distribution
from mse.inference.importance import Target, resample
from mse.inference.normal_index import NormalIndex
from mse.sections import Uncertainty


def normal_target(sd, informed):
    """The first `informed` of 12 parameters are each seen as 1.5, with this SD."""

    def evaluate(z):
        return -((z[:informed] - 1.5) ** 2).sum(axis=0) / (2 * sd**2), z[:0]

    return Target("toy", 12, evaluate)


@pytest.mark.parametrize("sd, informed, adapted", [(1.0, 1, False), (0.1, 6, True)])
def test_a_conjugate_posterior_is_found_by_prior_draws_or_by_adapting(sd, informed, adapted):
    settings = Uncertainty(samples=4000, effective_size=8000, max_draws=100_000)
    found = resample(normal_target(sd, informed), settings, 1, Workers())
    assert found.adapted == adapted and found.effective_size >= 8000
    spread = sd / np.hypot(1, sd)
    expected_sd = np.where(np.arange(12) < informed, spread, 1)
    expected_mean = np.where(np.arange(12) < informed, 1.5 / (1 + sd**2), 0)
    np.testing.assert_allclose(
        (found.scores.mean(axis=1) - expected_mean) / expected_sd, 0, atol=0.07
    )
    np.testing.assert_allclose(found.scores.std(axis=1), expected_sd, rtol=0.05)


def test_a_size_that_is_not_met_is_reported_as_it_is():
    settings = Uncertainty(proposal="prior", max_draws=20_000)
    found = resample(normal_target(0.1, 6), settings, 1, Workers())
    assert found.effective_size < 5 and found.largest_weight > 0.3 and found.total_draws == 20_480
    assert len(set(found.draws)) < 20


def test_a_prior_on_a_derived_value_gives_it_that_distribution():
    flat = Distribution(stats.uniform(0.2, 1.8))
    target = Target("toy", 1, lambda z: (0 * z[0], np.exp(z)), [flat])
    values = np.exp(resample(target, Uncertainty(samples=3000), 1, Workers()).scores[0])
    assert stats.kstest(values, flat.law.cdf).statistic < 0.02


@pytest.mark.parametrize(
    "law",
    [None, stats.lognorm(0.5, scale=0.4), stats.lognorm(0.005, scale=0.4), stats.uniform(0.3, 0.2)],
)
@pytest.mark.parametrize("count", [1, 2, 7])
def test_catchability_is_integrated_as_quadrature_would(law, count):
    rng = np.random.default_rng(count)
    biomass = rng.lognormal(6, 0.2, (count, 4))
    values, cv = 0.4 * biomass[:, 0] * rng.lognormal(0, 0.2, count), rng.uniform(0.2, 0.5, count)
    index = NormalIndex(np.arange(count), values, cv, law and Distribution(law))
    ends = law.ppf([1e-10, 1 - 1e-10]) if law else (0.01, 1e6)

    def integral(b, power=0):
        def density(log_q):
            q = np.exp(log_q)
            return (
                stats.norm.pdf(values, q * b, cv * q * b).prod()
                * (q * law.pdf(q) if law else 1)
                * log_q**power
            )

        return quad(density, *np.log(ends), points=[np.log(0.4)], epsabs=0)[0]

    exact, ours = np.log([integral(b) for b in biomass.T]), index.log_likelihood(biomass)
    np.testing.assert_allclose(ours - ours[0], exact - exact[0], atol=2e-3)
    draws = index.draw_catchability(biomass[:, [0] * 500], (np.arange(500) + 0.5) / 500)
    assert np.log(draws).mean() == pytest.approx(
        integral(biomass[:, 0], 1) / np.exp(exact[0]), abs=0.03
    )
