"""Effective samples a second for Bounty run 1.1, beside one chain of random-walk Metropolis.

The baseline has the same compiled density, and steps scaled from the covariance at the mode to
accept about a quarter of the time. Each figure is the lesser of those for B0 and B2011.
"""

import time

import numpy as np
from arviz_stats.base import array_stats

import mse
from benchmarks.timing import one_core
from mse.inference import mcmc
from operating_models.catch_at_age.model import watched


def random_walk(posterior, mode, iterations: int, warm_up: int = 20_000):
    rng, x = np.random.default_rng(1), mode.point[:, None]
    scale, step = np.linalg.cholesky(mode.covariance), 2.38 / np.sqrt(len(x))
    density, kept = posterior.log_density(x)[0], []
    for iteration in range(iterations):
        trial = x + step * scale @ rng.standard_normal(x.shape)
        trial_density = posterior.log_density(trial)[0]
        accept = trial_density - density > -rng.standard_exponential()
        if accept:
            x, density = trial, trial_density
        if iteration < warm_up:
            step *= np.exp(0.01 * (accept - 0.234))
        elif iteration % 50 == 0:
            kept.append(x)
    return np.hstack(kept)


def main() -> None:
    case = mse.load("sbw-bounty", {"variants": {}}).cases[0]
    posterior, mode = case.model.mode()
    posterior.exchange(mode.point[:, None], np.random.default_rng(1))
    with one_core():
        start = time.perf_counter()
        chains = mcmc.sample(
            posterior.log_density,
            lambda x: watched(posterior, x),
            mode,
            case.uncertainty,
            1,
            posterior.exchange,
        )
        middle = time.perf_counter()
        draws = random_walk(posterior, mode, 250_000)
        end = time.perf_counter()
    ours = chains.effective_size[:2].min() / (middle - start)
    baseline = array_stats.ess(watched(posterior, draws)[:, None]).min() / (end - middle)
    print(
        f"MCMC: {ours:.0f} effective samples a second; random-walk Metropolis {baseline:.1f}; "
        f"ratio {ours / baseline:.0f}"
    )


if __name__ == "__main__":
    main()
