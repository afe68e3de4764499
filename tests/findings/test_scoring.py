"""Indicators measure what their names say."""

import numpy as np
import pytest

import mse
from mse.ground import plugins
from tests.findings.stocks import case, stock
from tests.helpers import BEST_FIT, estimates, paths, said, score


def test_risk_counts_what_the_horizons_own_catch_leaves():
    results = mse.run(case("last-tac-is-never-scored"))
    assert results.objectives["verdict"].tolist() == ["pass", "fail"]


@pytest.mark.parametrize("model", plugins.names("models"))
def test_any_model_is_scored_on_spawners_up_to_the_next_spawning(tmp_path, model):
    """With no catch in the year after the horizon, that year's SSB is what the horizon left."""
    scenario = stock(model, tmp_path)
    first, most = scenario.cases[0].years[0], scenario.cases[0].model.greatest_catch
    changes = {
        **({} if model == "stock_synthesis" else {"model.status": "spawning"}),
        "strategies": {
            "raid": {"type": "tac", "tac": {first: 0, first + 1: 6 * most, first + 2: 0}}
        },
        "performance": {"horizons": [first + 1], "indicators": ["lowest_over_b0", "final_over_b0"]},
    }
    results = mse.run(scenario, overrides=changes)
    ssb, known = paths(results, "ssb", "raid")[:, 0], estimates(results)
    assert (known["b0"], known["bmsy"]) == pytest.approx((known["ssb0"], known["ssb_msy"]))
    assert np.array_equal(ssb, paths(results, "biomass", "raid")[:, 0])
    assert ssb[2] < min(ssb[1], known["ssb_current"])
    lowest, final = (
        score(results, "raid", first + 1, x) for x in ("lowest_over_b0", "final_over_b0")
    )
    assert [lowest, final] == pytest.approx(ssb[[2, 1]] / known["ssb0"])


@pytest.mark.parametrize("model", plugins.names("models"))
def test_the_spawning_reference_points_are_where_the_stock_settles(tmp_path, model):
    rules = {"none": {"type": "tac", "tac": 0}, "msy": {"type": "f_msy"}}
    changes = {"strategies": rules, "projection.last_year": 2250, "projection.replicates": 1}
    results = mse.run(stock(model, tmp_path), overrides=changes)
    settled = [paths(results, "ssb", name)[-1, 0] for name in rules]
    assert settled == pytest.approx([estimates(results)[x] for x in ("ssb0", "ssb_msy")], rel=5e-3)


def test_the_new_zealand_limits_are_on_spawning_biomass():
    changes = {"performance": {"indicators": ["soft_limit", "hard_limit"], "horizons": [2000]}}
    results = mse.run("albacore", overrides=BEST_FIT | changes, replicates=500)
    known = estimates(results)
    for name, share in (("soft_limit", 1), ("hard_limit", 0.5)):
        limit = share * max(0.5 * known["ssb_msy"], 0.2 * known["ssb0"])
        below = (paths(results, "ssb", "B") < limit).any(axis=0).mean()
        assert score(results, "B", 2000, name) == pytest.approx(below)
    assert score(results, "D", 2000, "soft_limit") == 1 and 0 < below < 1


def test_blim_and_bpa_stand_side_by_side():
    windows = {"bpa": {"indicator": "prob3", "limit_biomass": 4200}}
    scoring = {
        "limit_biomass": 3900,
        "indicators": ["prob3"],
        "windows": windows,
        "horizons": [2022],
    }
    results = mse.run(case("last-tac-is-never-scored"), overrides={"performance": scoring})
    ssb = paths(results, "ssb", "steady")
    for name, limit in (("prob3", 3900), ("bpa", 4200)):
        assert score(results, "steady", 2022, name) == (ssb < limit).mean(axis=1).max()
    assert score(results, "steady", 2022, "prob3") < 1


def test_a_limit_in_tonnes_says_which_biomass_it_meets():
    limit = {"performance.limit_biomass": 40}
    assert "compared with mid-year exploitable" in mse.load("albacore", limit).warnings[0]
    assert mse.load("albacore", limit | {"model.status": "spawning"}).warnings == []
    with pytest.raises(mse.InputError, match=r"performance\.limit: .*limit_biomass"):
        mse.load("albacore", {"performance.limit": 40})


def test_fishery_risk_compares_landings_with_a_tac_on_landings():
    assert score(mse.run(case("fishery-risk-landings-tac")), "A", 2021, "fishery_risk") == 1


def test_worst_follows_each_objectives_direction():
    changes = {
        "performance.objectives": [
            "mine <= 0.1",
            "risk <= 0.1",
            "mean_catch <= 27",
            "mean_catch >= 27",
        ],
        "variants.calm": {"weight": 1, "projection": {"recruitment_sd": 0.1}},
    }
    own = {"mine": lambda period: (period["biomass"] < period.limit).any(axis=0)}
    results = mse.run("albacore", overrides=BEST_FIT | changes, indicators=own, replicates=400)
    worst = results.objectives.query("model == 'worst' and strategy == 'C'")
    assert worst["value"].tolist()[:2] == [0.225] * 2 and set(worst["verdict"][:2]) == {"fail"}
    assert score(results, "C", 2001, "mine", model="worst") == 0.225
    catches = [score(results, "A", 2001, "mean_catch", model=name) for name in ("base", "calm")]
    worst = results.objectives.query("model == 'worst' and strategy == 'A'")
    assert worst["value"].tolist()[2:] == [max(catches), min(catches)]
    assert results.indicators["mine"]["better"] == "lower"


def test_a_zero_risk_can_pass_under_mcmc():
    changes = {
        "variants": {},
        "uncertainty": {"samples": 400, "max_iterations": 1500, "effective_size": 100},
        "performance": {"limit": 0.05, "objectives": ["risk <= 0.1", "risk <= 0.001"]},
        "strategies": {"closed": {"type": "tac", "tac": 0}},
    }
    results = mse.run("sbw-bounty", overrides=changes, replicates=400)
    assert results.objectives["value"].tolist() == [0, 0]
    assert results.objectives["verdict"].tolist() == ["pass", "too close to call"]


def test_a_zero_risk_from_few_futures_cannot_pass():
    changes = {
        "performance": {"indicators": ["risk"], "limit": 0.01, "objectives": ["risk <= 0.1"]}
    }
    changes["strategies"] = {"closed": {"type": "tac", "tac": 0}}
    results = mse.run("albacore", overrides=BEST_FIT | changes, replicates=10)
    assert results.objectives["verdict"].tolist() == ["too close to call"]
    assert said(results, "serious") == []


def test_the_survey_estimator_allows_for_discards():
    results = mse.run(case("survey-estimator-with-discards"))
    assert paths(results, "f", "survey") == pytest.approx(0.258, abs=5e-4)
    assert score(results, "survey", 2080, "final_over_bmsy") == pytest.approx(1)


def test_the_vpa_in_the_loop_knows_when_the_survey_is():
    results = mse.run(case("vpa-survey-timing-in-loop"), replicates=5)
    assert paths(results, "f", "V") == pytest.approx(0.2, abs=5e-4)


def test_chance_that_shows_only_in_what_the_catch_leaves_still_counts():
    changes = {
        "projection.last_year": 2020,
        "implementation.sd": 0.3,
        "performance": {"indicators": ["risk"], "objectives": ["risk <= 0.05"], "limit": 0.01},
    }
    results = mse.run(case("next-year-numbers-dropped"), overrides=changes, replicates=5)
    assert results.objectives["verdict"].tolist() == ["too close to call"]
