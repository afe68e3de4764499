"""Effective samples a second for the swordfish production model, beside JAGS on the same model.

JABBA runs on JAGS, with a lognormal node for each year's depletion, as here. Both sides are timed
from their first step of warm-up, on one core. Each figure is the least of those for K, r and the
last year's depletion. Then the two posteriors are compared.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats

import mse
from benchmarks.timing import one_core
from mse.ground.workers.execution import one_blas_thread
from operating_models.production.state_space import WATCHED
from tests.published import swordfish

CHAINS, WARM_UP, STEPS, THIN = 4, 5_000, 100_000, 10
COMPARED = {"K": "b0", "r": "r", "last": "b_current_over_b0"}
MODEL = """
model {
  K ~ dlnorm(log(200000), pow(0.8326, -2))
  r ~ dlnorm(log(0.42), pow(0.37, -2))
  P[1] ~ dlnorm(0, pow(0.2462, -2))
  process ~ dgamma(4, 0.01) T(25, )
  for (y in 2:years) {
    left[y] <- P[y - 1] * (1 + r / p * (1 - pow(P[y - 1], p))) - catch[y - 1] / K
    P[y] ~ dlnorm(log(max(left[y], 0.001)) - 0.5 / process, process)
  }
  for (i in 1:indices) {
    q[i] ~ dunif(0, 100)
    extra[i] ~ dgamma(0.001, 0.001) T(1, )
  }
  for (n in 1:length(value)) {
    value[n] ~ dlnorm(log(q[index[n]] * K * P[year[n]]), 1 / (known[n] + 1 / extra[index[n]]))
  }
  last <- P[years]
}
"""


def _as_r(values: dict) -> str:
    lists = {name: ", ".join(map(repr, np.ravel(x).tolist())) for name, x in values.items()}
    return "".join(f'"{name}" <- c({text})\n' for name, text in lists.items())


def jags(model, folder: Path) -> tuple[np.ndarray, float]:
    """Draws [quantity, chain, draw], and the seconds that they took."""
    values = model.data.indices[..., 0]
    index, year = np.nonzero(np.isfinite(values))
    data = {
        "years": values.shape[1],
        "indices": len(values),
        "catch": model.data.catch,
        "p": model.settings.shape,
        "index": index + 1,
        "year": year + 1,
        "value": values[index, year],
        "known": model.data.known_variance[index, year],
    }
    (folder / "model.bug").write_text(MODEL)
    (folder / "data.R").write_text(_as_r(data))
    script = ['model in "model.bug"', 'data in "data.R"', f"compile, nchains({CHAINS})"]
    for chain in range(1, CHAINS + 1):
        size = 80_000 + 20_000 * chain
        start = {"K": size, "r": 0.4, "P": np.full(values.shape[1], 0.6), "process": 300}
        start |= {"q": np.nanmean(values, axis=1) / (0.6 * size), "extra": [100] * len(values)}
        seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        (folder / f"start{chain}.R").write_text(_as_r(start) + seed)
        script.append(f'parameters in "start{chain}.R", chain({chain})')
    script += ["initialize", f"update {WARM_UP}"]
    script += [f"monitor {name}, thin({THIN})" for name in COMPARED]
    (folder / "run.cmd").write_text("\n".join([*script, f"update {STEPS}", "coda *", "exit", ""]))
    began = time.perf_counter()
    subprocess.run(["jags", "run.cmd"], cwd=folder, capture_output=True, check=True)
    seconds = time.perf_counter() - began
    order = pd.read_csv(folder / "CODAindex.txt", sep=r"\s+", header=None)[0].tolist()
    draws = np.array([np.loadtxt(folder / f"CODAchain{n + 1}.txt")[:, 1] for n in range(CHAINS)])
    by_name = draws.reshape(CHAINS, len(order), -1).swapaxes(0, 1)
    return by_name[[order.index(name) for name in COMPARED]], seconds


def ours(case, seed: int) -> tuple[np.ndarray, float]:
    """The same. The time includes the tests of convergence, which that of JAGS does not."""
    began = time.perf_counter()
    _, chains = case.model.state_space.sample(case.uncertainty, seed)
    seconds = time.perf_counter() - began
    return chains.watched[[WATCHED.index(name) for name in COMPARED.values()]], seconds


def _gaps(one: np.ndarray, other: np.ndarray) -> str:
    """The 5%, 50% and 95% points of both, with their difference in Monte Carlo standard errors."""
    parts = []
    for share in (0.05, 0.5, 0.95):
        a, b = (np.quantile(x, share) for x in (one, other))
        error = np.hypot(
            *(array_stats.mcse(x, method="quantile", prob=share) for x in (one, other))
        )
        parts.append(f"{share:.0%} {a:.4g} and {b:.4g} ({(a - b) / error:+.1f} SE)")
    return "; ".join(parts)


def main() -> None:
    if shutil.which("jags") is None:
        print("JAGS: skipped, as it is not installed. On Debian: apt-get install jags")
        return
    with tempfile.TemporaryDirectory() as name:
        try:
            scenario = swordfish.started(Path(name) / "study")
        except pytest.skip.Exception as absent:
            print(f"JAGS: skipped, as {absent}")
            return
        case = mse.load(scenario, swordfish.PUBLISHED).cases[0]
        ours(case, 0)  # To compile, or to load what was compiled.
        with one_core(), one_blas_thread():
            runs, (theirs, seconds) = (
                [ours(case, n) for n in range(1, 6)],
                jags(case.model, Path(name)),
            )
    rate = np.median([array_stats.ess(draws).min() / took for draws, took in runs])
    baseline = array_stats.ess(theirs).min() / seconds
    print(
        f"Swordfish: {rate:.0f} effective samples a second; JAGS {baseline:.1f}, in "
        f"{seconds:.0f} s with R-hat {array_stats.rhat(theirs).max():.3f}; "
        f"ratio {rate / baseline:.0f}"
    )
    pooled = np.concatenate([draws for draws, _ in runs], axis=1)
    for quantity, own, other in zip(COMPARED.values(), pooled, theirs, strict=True):
        print(f"  {quantity}, ours and JAGS's: {_gaps(own, other)}")


if __name__ == "__main__":
    main()
