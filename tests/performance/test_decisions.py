"""Objectives, paired differences, reference sets, precision and tuning."""

import numpy as np
import pytest

import mse
from mse.performance.monte_carlo import Score
from mse.report.strategy_figures import non_dominated
from tests.helpers import BEST_FIT, paths, score

BASE = BEST_FIT | {"projection.replicates": 400, "performance.horizons": [2001]}
SET = {
    "variants.low": {"weight": 3, "model": {"natural_mortality": 0.2}},
    "variants.test": {"weight": 0, "projection": {"mortality_multiplier": {1992: 2}}},
}


def overrides(tac, **more):
    return BASE | {"strategies": {"T": {"type": "tac", "tac": tac}}} | more


@pytest.fixture(scope="module")
def swept():
    windows = {"late": {"indicator": "prob1", "first_year": 1999}}
    return mse.run(
        "albacore",
        overrides=overrides(
            {"from": 10, "to": 30, "by": 10}, **SET, **{"performance.windows": windows}
        ),
    )


def test_a_sweep_expands_and_a_window_has_its_own_years(swept):
    assert swept.projection["strategy"].values.tolist() == ["T_10", "T_20", "T_30"]
    below = paths(swept, "biomass", "T_20") < 0.2 * swept.projection["b0"][0, 0].values
    assert score(swept, "T_20", 2001, "late") == pytest.approx(below[-3:].mean())


def test_differences_are_paired(swept):
    first, second = (paths(swept, "catch", name).mean(axis=0) for name in ("T_30", "T_20"))
    row = swept.differences.query(
        "model == 'base' and strategy == 'T_30' and other == 'T_20' and indicator == 'mean_catch'"
    )
    assert row["value"].item() == pytest.approx((first - second).mean())
    assert row["mc_se"].item() == pytest.approx((first - second).std(ddof=1) / 20)


def test_a_reference_set_is_pooled_by_weight_and_leaves_out_robustness_tests(swept):
    each = [paths(swept, "catch", "T_30", model).mean(axis=0) for model in ("base", "low", "test")]
    pooled = 0.25 * each[0] + 0.75 * each[1]
    assert score(swept, "T_30", 2001, "mean_catch", model="pooled") == pytest.approx(pooled.mean())
    assert score(swept, "T_30", 2001, "mean_catch", "mc_se", model="pooled") == pytest.approx(
        pooled.std(ddof=1) / 20
    )
    worst = score(swept, "T_30", 2001, "mean_catch", model="worst")
    assert worst == pytest.approx(min(each[0].mean(), each[1].mean()))
    assert each[2].mean() < worst


def test_objectives_pass_fail_or_are_too_close(swept):
    risk = score(swept, "T_20", 2001, "risk")
    results = mse.run(
        "albacore",
        overrides=overrides([0, 20, 30], **{"performance.objectives": [f"risk <= {risk + 0.01}"]}),
    )
    assert results.objectives["verdict"].tolist() == ["pass", "too close to call", "fail"]


def test_precision_adds_replicates_until_it_is_met():
    results = mse.run("albacore", overrides=overrides(20), precision=0.01)
    assert score(results, "T", 2001, "risk", "mc_se") < 0.01
    assert 2000 < results.projection.sizes["replicate"] < 4000


def test_tuning_conditions_once_and_checks_on_fresh_futures(monkeypatch):
    calls, condition = [], mse.scenario.case.Case.condition
    monkeypatch.setattr(
        mse.scenario.case.Case, "condition", lambda *x: calls.append(1) or condition(*x)
    )
    tuned = mse.tune("albacore", overrides=overrides(1, **SET), target="risk <= 0.4")
    assert len(calls) == 2  # The robustness test shares the base case's fit.
    around = mse.run("albacore", overrides=overrides([tuned.value, tuned.value + 0.1], **SET))
    risks = around.performance.query("model == 'pooled' and indicator == 'risk'")["value"].tolist()
    assert risks[0] <= 0.4 < risks[1]
    assert score(tuned.results, "T", 2001, "risk", model="pooled") == pytest.approx(0.4, abs=0.1)
    assert (
        paths(tuned.results, "recruits", "T")[-1]
        != around.projection["recruits"][0, 0, 0, -1].values
    ).all()


def test_an_unreachable_target_is_said_to_be():
    tuned = mse.tune("albacore", overrides=overrides(1), target="mean_catch >= 200")
    assert tuned.value is None
    assert "unreachable" in tuned.message


def test_non_dominated():
    scores = np.array([[1, 5], [2, 4], [2, 3], [0, 0], [1, 5]])
    assert non_dominated(scores).tolist() == [True, True, False, False, True]


@pytest.mark.parametrize("samples, verdict", [(20, "too close to call"), (100, "pass")])
def test_a_small_risk_gets_no_better_verdict_than_none(samples, verdict):
    (case,) = mse.load("albacore", {"performance.objectives": ["risk <= 0.05"]}).cases
    scores = Score(0.0, {}, 0.0), Score(0.001, {}, 0.0005)
    assert {case.objectives[0].verdict(each, samples) for each in scores} == {verdict}
