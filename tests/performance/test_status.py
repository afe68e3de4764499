"""The status by year, and the run with no catch, against every replicate of a projection."""

import numpy as np
import pytest

import mse
from docs.examples.my_model import Future, Logistic
from tests.helpers import DETERMINISTIC, SMALL

SET = {
    "uncertainty.samples": 30,
    "projection.replicates": 2100,  # Two blocks.
    "projection.last_year": 1997,
    "performance.horizons": [1997],
    "strategies": {"A": {"type": "tac", "tac": 22}, "shut": {"type": "tac", "tac": 0}},
    "variants": {
        "low": {"weight": 3, "model": {"natural_mortality": 0.2}},
        "short": {
            "performance": {"limit_biomass": 55, "horizons": [1995]},
            "projection": {"last_year": 1995},
        },
    },
}


@pytest.fixture(scope="module")
def results():
    return mse.run("albacore", overrides=SET)


def test_the_kobe_table_and_its_errors_are_those_of_the_replicates(results):
    own = results.projection.sel(strategy="A").isel(stock=0)
    limit = (0.2 * own["b0"]).where(own["model"] != "short", 55)
    tests = {"p_above_bmsy": own["biomass"] >= own["bmsy"], "p_below_fmsy": own["f"] <= own["fmsy"]}
    tests["p_green"] = tests["p_above_bmsy"] & tests["p_below_fmsy"]
    tests["p_above_limit"] = own["biomass"] >= limit
    table = results.risk_by_year.query("strategy == 'A'")
    assert len(table) == 4 * (3 * 6 + 4)
    for row in table.itertuples():
        met = tests[row.indicator].sel(year=row.year)
        met = (met[0] + 3.0 * met[1]) / 4 if row.model == "pooled" else met.sel(model=row.model)
        by_sample = met.values.reshape(-1, 30).mean(axis=0)
        assert row.value == pytest.approx(by_sample.mean(), abs=1e-12)
        assert row.mc_se == pytest.approx(by_sample.std(ddof=1) / np.sqrt(30), abs=1e-12)


def test_the_unavoidable_risk_is_that_of_a_closure_and_adds_no_row(results):
    closed = results.performance.query(
        "strategy == 'shut' and indicator in ['risk', 'prob1', 'prob3']"
    )
    assert results.unavoidable.equals(closed.drop(columns="strategy").reset_index(drop=True))
    assert results.unavoidable["value"].min() > 0
    for table in results.tables.values():
        assert set(table.get("strategy", ["A"])) <= {"A", "shut"}
    assert list(results.projection["strategy"]) == ["A", "shut"]


def test_they_do_not_depend_on_what_is_stored():
    kept, dropped = (
        mse.run("albacore", overrides=SMALL | {"projection.store": store})
        for store in ("trajectories", "indicators")
    )
    assert kept.risk_by_year.equals(dropped.risk_by_year) and len(kept.risk_by_year)
    assert kept.contents.futures.equals(dropped.contents.futures)


def test_a_users_model_that_cannot_do_without_a_catch_still_runs(monkeypatch):
    step = Future.step

    def fussy(self, biomass, year, target, target_is_f):
        assert target.all()
        return step(self, biomass, year, target, target_is_f)

    monkeypatch.setattr(Future, "step", fussy)
    changes = {"model": {"type": Logistic, "r": 0.4, "k": 400, "year": 1991}, "uncertainty": {}}
    results = mse.run(
        "albacore", overrides=changes | {"projection.selectivity_sd": 0}, replicates=5
    )
    assert results.unavoidable.empty and len(results.risk_by_year) == 8 * 10 * 4


def test_pooling_does_not_round_a_constant_across_its_bound():
    changes = {
        "projection.fixed_catch": {},
        "strategies": {"A": {"type": "tac", "tac": 0.7}},
        "performance.objectives": ["mean_catch >= 0.7", "mean_catch <= 0.7"],
        "variants": {f"v{x}": {"weight": x / 10} for x in (1, 2, 7, 13)},
    }
    assert set(mse.run("albacore", overrides=DETERMINISTIC | changes).verdicts.values()) == {"pass"}
