"""An FLStock or a SAM fit as an operating model, and `mse init` on its file."""

import numpy as np
import pytest

import mse
from mse.api.init.draft import Rivals
from tests.helpers import paths
from tests.operating_models.ices_stocks import DRAWN, MIXTURE, scenario
from tests.readers import made_up_r as r


def messages(found):
    return " ".join(found.findings["message"])


def test_iterations_are_samples(tmp_path):
    stock = r.flstock(iterations=6, discards=True)
    fit = mse.fit(scenario(tmp_path, stock)).fits["base"]
    past, scales = r.history(discards=True), stock["stock.n"].value[0, 0].ravel()
    np.testing.assert_allclose(fit["ssb"][0, :, 1:], np.outer(past.ssb, scales / scales[0]))
    landed = past.catch_numbers * past.landed_fraction * past.landings_weights
    np.testing.assert_allclose(fit["landings"][0, :, 1], landed.sum(axis=1))


def test_sams_covariance_gives_the_samples(tmp_path):
    fit = r.sam_fit()
    (case,) = scenario(tmp_path, fit, {"uncertainty.samples": 300}).cases
    assert (case.uncertainty.method, case.model.years[-1]) == ("covariance", 2020)
    past, _ = case.model.ensemble_past(case.uncertainty, 1)
    logs = np.log([*past.numbers[-1], *past.f[-1, :4]])
    np.testing.assert_allclose(logs[:, 0], fit["sdrep"]["estY"])
    np.testing.assert_allclose(np.cov(logs[:, 1:]), fit["sdrep"]["covY"], atol=1e-12)
    np.testing.assert_allclose(past.series()["ssb"][:, 0], r.history(process_sd=r.PROCESS_SD).ssb)
    assert not np.ptp(past.numbers[:-1], axis=-1).any()
    weights = past.biology.catch_weight[..., 0]
    np.testing.assert_allclose(weights[-1], weights[-4:-1].mean(axis=0))


@pytest.mark.parametrize("keys", [{}, {"last_year": 2019}])
def test_a_loaded_scenario_needs_its_file_no_more(tmp_path, keys):
    (case,) = scenario(tmp_path, r.sam_fit(), process_sd="fitted", **keys).cases
    before = case.condition().history["ssb"]
    (tmp_path / "stock.rds").unlink()
    np.testing.assert_array_equal(case.condition().history["ssb"], before)


def test_the_intermediate_year_can_be_given_a_catch(tmp_path):
    changes = {"projection.fixed_catch": {2020: 5e4}, "projection.replicates": 500}
    results = mse.run(scenario(tmp_path, r.sam_fit(), changes, last_year=2019))
    recruits = np.log(paths(results, "recruits", "S")[0])
    assert recruits.mean() == pytest.approx(r.sam_fit()["sdrep"]["estY"][0])
    assert recruits.std(ddof=1) == pytest.approx(r.LAST_STATE_SD, rel=1e-5)
    np.testing.assert_allclose(paths(results, "catch", "S")[0], 5e4)
    earlier = scenario(tmp_path, r.sam_fit(), last_year=2015)
    assert earlier.cases[0].uncertainty.method == "none"
    assert "uncertainty is for 2020" in messages(earlier)


def test_maturity_that_sam_estimates_is_drawn_too(tmp_path):
    fit, odds = r.sam_fit(), np.tile(np.linspace(-3, 4, 8), (30, 1))
    fit["conf"]["matureModel"], fit["pl"]["logitMO"] = 1, odds
    fit.value["plsd"] = {"logitMO": np.full((30, 8), 0.3)}
    (case,) = scenario(tmp_path, fit).cases
    mature = case.model.ensemble_past(case.uncertainty, 1)[0].biology.maturity[-1, :, 1:]
    drawn = np.log(mature / (1 - mature))
    np.testing.assert_allclose(drawn.mean(axis=1), odds[-1], atol=1e-12)
    np.testing.assert_allclose(drawn.std(axis=1, ddof=1), 0.3)


def test_differences_from_sams_own_figures_are_found(tmp_path):
    fit = r.sam_fit()
    assert "SAM's is" not in messages(mse.fit(scenario(tmp_path, fit)))
    fit["sdrep"]["sd"] = np.full(60, 0.4)
    assert "but SAM's is 0.4" in messages(mse.fit(scenario(tmp_path, fit)))
    fit["data"]["propMat"].value[:, 1] = 0.9
    assert "differs from SAM's" in mse.fit(scenario(tmp_path, fit)).serious[0]
    assert not mse.fit(scenario(tmp_path, fit, maturity=0.5)).serious


def test_process_error_carries_on(tmp_path):
    changes = {
        "projection": {"last_year": 2022, "replicates": 2000, "store": "numbers_at_age"},
        "uncertainty.method": "none",
    }
    results = mse.run(scenario(tmp_path, r.sam_fit(), changes, process_sd="fitted"))
    past = r.history(process_sd=r.PROCESS_SD)
    first, second = results.projection["numbers"].squeeze().transpose("year", "age", ...).values
    z = (
        past.natural_mortality[-1, :, None]
        + 0.3 * np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1])[:, None] / 0.95
    )
    survivors = (past.numbers * np.exp(-past.f - past.natural_mortality))[-1, :-2, None]
    for errors in (first[1:-1] / survivors, second[1:-1] / (first * np.exp(-z))[:-2]):
        np.testing.assert_allclose(np.log(errors).std(axis=1), r.PROCESS_SD, rtol=0.06)
        np.testing.assert_allclose(np.log(errors).mean(axis=1), 0, atol=0.004)
    with pytest.raises(mse.InputError, match="not from a SAM fit"):
        scenario(tmp_path, process_sd="fitted")
    with pytest.raises(mse.InputError, match="Give 7: one for each age from 2 to 8"):
        scenario(tmp_path, process_sd=[0.1] * 8)


def test_a_key_that_the_file_overrules_is_named(tmp_path):
    loaded = scenario(tmp_path, r.flstock(discards=True), catch_weights=1.0)
    assert "model.catch_weights gives way" in messages(loaded)


def test_given_samples_draw_their_curves_by_the_seed(tmp_path):
    loaded = scenario(tmp_path, r.flstock(iterations=4), **MIXTURE)
    other = mse.load(loaded, {"projection.seed": 2})
    assert loaded.cases[0].conditioning_hash != other.cases[0].conditioning_hash
    assert "there are only 4 samples" in messages(loaded)


def test_init_asks_which_stock(tmp_path):
    file = r.write_rdata(tmp_path / "all stocks.RData", cod=r.flstock(), ling=r.sam_fit(seed=2))
    with pytest.raises(Rivals, match=r"'cod', 'ling'.*--stock cod"):
        mse.init(file, tmp_path / "a")
    (case,) = mse.load(mse.init(file, tmp_path / "a", stock="ling")).cases
    assert (case.uncertainty.method, case.settings.process_sd) == ("covariance", "fitted")
    assert mse.load(mse.init(f"{file}:cod", tmp_path / "b")).units == "t"


def test_init_gives_a_stock_whose_recruitment_can_fail(tmp_path):
    path = mse.init(r.write_rds(tmp_path / "cod.rds", r.flstock(years=60)), tmp_path / "cod")
    loaded = mse.load(path, {"strategies": {"S": {"type": "constant_f", "f": 2}}})
    case = loaded.cases[0]
    assert case.performance.limit_biomass == pytest.approx(r.BREAK, rel=0.25)
    assert case.settings.breakpoint == case.performance.limit_biomass
    assert "Blim is assumed" in messages(loaded)
    results = mse.run(loaded, overrides={"uncertainty.samples": 60}, replicates=60)
    assert np.median(paths(results, "recruits", "S")[-1]) < 0.05 * r.PLATEAU
    assert "differs from model.breakpoint" in messages(
        mse.load(path, {"performance.limit_biomass": 1e5})
    )


@pytest.mark.parametrize(
    "options, words",
    [
        ({"blim": 160}, "far from the past spawning biomass"),
        ({"blim": -1}, "Give a biomass above 0"),
        ({"blim": 2e5, "btrigger": 1e5}, "below Blim"),
        ({"catch": "x"}, "no use with an R file"),
    ],
)
def test_init_refuses_and_writes_nothing(tmp_path, options, words):
    with pytest.raises(mse.InputError, match=words):
        mse.init(r.write_rds(tmp_path / "cod.rds", r.flstock()), tmp_path / "cod", **options)
    assert not (tmp_path / "cod").exists()


@pytest.mark.parametrize("keys", [{}, DRAWN])
def test_the_intermediate_year_keeps_the_files_biology(tmp_path, keys):
    made, past = r.flstock(), r.history()
    made["stock.wt"].value[:, -1] *= 0.5
    made["catch.wt"].value[:, -1] *= 0.5
    made["landings.wt"].value[:, -1] *= 0.5
    strategies = {
        "S": {"type": "constant_f", "f": past.f[-1, 2:6].mean()},
        "Q": {"type": "f_status_quo"},
    }
    changes = {"strategies": strategies, "projection.recruitment_sd": 0}
    results = mse.run(scenario(tmp_path, made, changes, last_year=2019, **keys))
    ssb, caught = (paths(results, name, "S") for name in ("ssb", "catch"))
    np.testing.assert_allclose(ssb[0], past.ssb[-1] / 2)
    np.testing.assert_allclose(caught[0], past.catch_numbers[-1] @ past.catch_weights[-1] / 2)
    assert (ssb[1] > 1.5 * ssb[0]).all()
    if not keys:
        np.testing.assert_allclose(paths(results, "f", "Q"), past.f[-2, 2:6].mean())


def test_what_the_file_lacks_or_the_scenario_replaces_is_named(tmp_path):
    made = r.flstock(iterations=3)
    assert "M, but its numbers" in messages(scenario(tmp_path, made, natural_mortality=0.3))
    made["m.spwn"].value[...] = np.nan
    assert "has no m_before_spawning, so 0" in messages(scenario(tmp_path, made))
    assert "has no m_before" not in messages(scenario(tmp_path, made, m_before_spawning=0))
    made["stock.n"].value[..., 1] = np.nan
    with pytest.raises(mse.InputError, match="is missing in sample 2"):
        scenario(tmp_path, made)


def test_a_closure_is_no_forecast(tmp_path):
    made = r.flstock()
    for slot in ("catch.n", "landings.n"):
        made[slot].value[:, -1] = 0
    assert "F there is a forecast" in messages(scenario(tmp_path, made))
    made["harvest"].value[:, -1] = 0
    assert "F there is a forecast" not in messages(scenario(tmp_path, made))


def test_a_blim_far_from_the_break_does_not_shut_the_segmented_curve_out(tmp_path):
    file = r.write_rds(tmp_path / "cod.rds", r.flstock(years=60))
    loaded = mse.load(
        mse.init(file, tmp_path / "cod", blim=r.BREAK / 4), {"uncertainty.samples": 60}
    )
    assert loaded.cases[0].settings.breakpoint is None
    assert "its breakpoint is fitted instead" in messages(loaded)
    fixed = messages(mse.fit(loaded, overrides={"model.breakpoint": r.BREAK / 1000}))
    assert "take the segmented curve" in fixed and "Are the units the same?" in fixed
    with pytest.raises(mse.InputError, match="put it in a list"):
        mse.load(loaded, {"model.recruitment": "ricker"})


def test_the_advice_rule_can_be_tuned(tmp_path):
    path = mse.init(r.write_rds(tmp_path / "cod.rds", r.flstock()), tmp_path / "cod")
    changes = {"uncertainty.samples": 20, "projection.last_year": 2031}
    assert mse.tune(path, strategy="advice_rule", overrides=changes, replicates=20).value > 0.1
    options = {"strategy": "advice_rule", "overrides": changes, "replicates": 20}
    assert mse.tune(path, setting="trigger", smallest=True, **options).value > r.BREAK / 2
    with pytest.raises(
        mse.InputError, match=r"\.f: 0.0 is not allowed. It should be greater than 0"
    ):
        mse.tune(path, between=(0, 1), **options)


def test_the_intermediate_years_biology_under_other_weights(tmp_path):
    made = r.flstock()
    made["m"].value[:, -1] = 0.9
    catches = [
        paths(mse.run(scenario(tmp_path, made, last_year=2019, **keys)), "catch", "S")[0]
        for keys in ({}, {"weights": 1.0})
    ]
    np.testing.assert_allclose(*catches)
    made["stock.wt"].value[:, -1] = 0
    assert "keeps its own biology" not in messages(scenario(tmp_path, made, last_year=2019))
