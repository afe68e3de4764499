"""Saithe's scan (1000 stocks, 200 years, 40 Fs) against batched NumPy, with its random numbers."""

import tempfile
from functools import partial

import numpy as np
import pytest

from benchmarks.timing import best_times, one_core
from mse.api.long_term import scan_of
from mse.simulation.scan import Fishing
from tests.oracles.scan import scan_in_numpy
from tests.published.ices_today import saithe


def main() -> None:
    try:
        with tempfile.TemporaryDirectory() as folder:
            (case,) = saithe(folder).cases
    except pytest.skip.Exception as absent:
        print(f"Scan: skipped, as {absent}")
        return
    scan, fs = scan_of(case, case.condition()), np.linspace(0, 1.2, 40)
    ours, baseline = partial(scan.fish, Fishing(fs), 0), partial(scan_in_numpy, scan, fs)
    for name, values in zip(("catch", "biomass"), baseline(), strict=True):
        np.testing.assert_allclose(ours()[name][:, 0], values, rtol=1e-6, atol=1e-6)

    with one_core():
        fast, slow, sparing = best_times(ours, baseline, partial(baseline, spare=True), rounds=15)
    print(
        f"Scan: {fast:.3f} s; batched NumPy {slow:.3f} s, ratio {slow / fast:.1f}; with the catch "
        f"worked out only in the years that are kept, {sparing:.3f} s, ratio {sparing / fast:.1f}"
    )


if __name__ == "__main__":
    main()
