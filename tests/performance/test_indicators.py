import numpy as np
import pytest

import mse
from mse.ground import plugins
from mse.performance.indicator import Period
from mse.performance.monte_carlo import Measured
from tests.helpers import paths, score

# Three years of four replicates. The last replicate is a stock ten times the size.
SIZE = np.array([1, 1, 1, 10])
PERIOD = Period(
    {
        "biomass": np.array([[50, 10, 30, 10], [50, 30, 10, 10], [50, 45, 30, 10]]) * SIZE,
        "catch": np.array([[4, 2, 0, 6], [4, 0, 0, 6], [4, 2, 0, 6.0]]),
        "tac": np.array([[4, 2, 0, 7.0]] * 3),
        "start_biomass": np.array([[1, 2, 3, 6.0]] * 3),
        "large_share_by_mass": np.array([[0.1] * 4, [0.2] * 4, [0.6] * 4]),
        "shortfall": np.eye(3, 4, dtype=bool),
        "f": np.array([[0.1] * 4, [0.3] * 4, [0.2] * 4]),
        "b0": 100 * SIZE,
        "bmsy": 40 * SIZE,
        "fmsy": np.full(4, 0.2),
        "b_current": 20 * SIZE,
        "catch_before": np.array([4, 2, 5, 15.0]),
    },
    range(2001, 2004),
)
BY_HAND = {
    "risk": 3 / 4,
    "mean_catch": 34 / 12,
    "final_over_bmsy": 135 / 160,
    "p_final_above_bmsy": 2 / 4,
    "p_final_above_current": 3 / 4,
    "final_over_b0": 135 / 400,
    "final_over_b0_q05": 0.13,
    "prob1": 5 / 12,
    "prob3": 2 / 4,
    "p_green": 3 / 12,
    "aav": (0 + 1 + 0 + 0.5) / 4,
    "p_final_below_limit": 1 / 4,
    "final_over_b0_q50": 0.375,
    "prob2": 3 / 4,
    "soft_limit": 3 / 4,
    "hard_limit": 0,
    "closures": 1 / 4,
    "shortfall": 1 / 4,
    "time_to_rebuild": 2003,
    "first_biomass": 3,
    "stock_risk": 3 / 4,
    "fishery_risk": 1 / 4,
    "lowest_over_b0": 0.5 / 4,
    "lowest_if_below": 0.1,
    "catch_change": 2 / 4,
    "catch_loss": 2,
    "large_share": 0.3,
}


@pytest.mark.parametrize("name", plugins.names("indicators"))
def test_against_a_case_worked_by_hand(name):
    indicator = plugins.find("indicators", name)
    value = indicator.summarise(Measured.of(indicator.measure(PERIOD), np.arange(4))).value
    assert value == pytest.approx(BY_HAND[name])


def test_a_run_allows_for_replicates_that_share_a_sample():
    results = mse.run(
        "albacore", overrides={"uncertainty.samples": 40, "projection.replicates": 800}
    )
    below = (
        paths(results, "biomass", "C")[:5] < 0.2 * results.projection["b0"].values.ravel()
    ).any(0)
    by_sample = below.reshape(20, 40).mean(axis=0)
    assert score(results, "C", 1996, "risk") == pytest.approx(below.mean())
    assert score(results, "C", 1996, "risk", "mc_se") == pytest.approx(
        by_sample.std(ddof=1) / 40**0.5
    )
