"""Years with no catch: in the data, and in the projection."""

import numpy as np
import pytest

import mse
from mse.strategy import Limits
from strategies.constant import FixedTac
from tests.findings.stocks import case, quick
from tests.helpers import BEST_FIT, DETERMINISTIC, paths, said, score
from tests.operating_models import age_data


def closed_stock(monkeypatch, folder, years):
    effort = np.where(np.isin(age_data.YEARS, years), 0, age_data.EFFORT)
    monkeypatch.setattr(age_data, "EFFORT", effort)
    stock = age_data.KnownStock(folder)
    survey = stock.long("survey.csv", numbers=stock.survey(0.3, 0.4))
    return stock, {"survey": {"numbers": survey, "timing": [0.3, 0.4]}}


def assert_true(results, stock, rtol=1e-4):
    np.testing.assert_allclose(results.fits["base"]["numbers_at_age"], stock.numbers, rtol=rtol)


def test_the_vpa_carries_cohorts_through_a_closure():
    fit = mse.fit(case("vpa-closure-years")).fits["base"]
    assert fit["ssb"].sel(year=[2010, 2019]).values.ravel() == pytest.approx([2891, 1564], abs=1)
    recruits = fit["recruits"].sel(year=[2010, 2011]).values.ravel()
    assert recruits == pytest.approx([1495, 1159], abs=1)


@pytest.mark.parametrize("method", ["iccat", "lowestoft"])
@pytest.mark.parametrize(
    "years, tuning",
    [
        ([2005], "laurec_shepherd"),
        ([1995, 2008, 2009, 2010], "adapt"),
        (range(1998, 2009), "hybrid"),
        ([2013], "laurec_shepherd"),
        ([2012, 2013, 2014], "laurec_shepherd"),
    ],
    ids=str,
)
def test_any_closure_gives_back_the_true_stock(monkeypatch, tmp_path, years, tuning, method):
    stock, fleets = closed_stock(monkeypatch, tmp_path, list(years))
    scenario = stock.scenario(fleets=fleets, tuning=tuning, plus_group_method=method)
    changes = {"uncertainty": {"method": "bootstrap", "samples": 4}, "strategies.sq.type": "f01"}
    results = quick(scenario, changes | {"model.retrospective": 2 * (tuning != "adapt")})
    assert_true(results, stock)
    assert said(results, "serious") == [] and np.isfinite(results.performance["value"]).all()


@pytest.mark.parametrize("years, ages", [([2004, 2005], None), ([2013, 2014], [1, 4])], ids=str)
def test_cohorts_without_an_index_follow_the_selectivity(monkeypatch, tmp_path, years, ages):
    stock, fleets = closed_stock(monkeypatch, tmp_path, years)
    if ages:
        assert_true(stock.fit(fleets={"survey": fleets["survey"] | {"ages": ages}}), stock)
    else:
        assert_true(stock.fit(terminal_f=stock.f[-1].tolist()), stock)


def test_a_closed_last_year_needs_a_survey(monkeypatch, tmp_path):
    stock, _ = closed_stock(monkeypatch, tmp_path, [2014])
    with pytest.raises(mse.InputError, match="no catch in 2014 to work back from"):
        stock.fit(terminal_f=0.3)


def test_a_fishery_reopens_under_the_vpa_in_the_loop():
    rules = {x: {"type": "forty_ten", "f": "f01", "estimator": x} for x in ("shortcut", "vpa")}
    changes = {"projection.last_year": 2002, "projection.fixed_catch": {1994: 0}}
    results = mse.run(
        "sbw-campbell", overrides=BEST_FIT | changes | {"strategies": rules}, replicates=20
    )
    shortcut, vpa = (score(results, name, 2002, "mean_catch") for name in rules)
    assert vpa == pytest.approx(shortcut, rel=0.3)


def test_status_quo_does_not_ratchet_under_a_refit():
    changes = {"projection.last_year": 2003, "projection.fixed_catch": {1994: 8500}}
    changes["strategies"] = {"R": {"type": "f_status_quo", "estimator": "vpa"}}
    results = mse.run("sbw-campbell", overrides=BEST_FIT | changes, replicates=30)
    assert np.median(paths(results, "f", "R")[-3:]) == pytest.approx(0.08, abs=0.03)


def test_index_rules_reopen_from_a_stated_tac():
    scenario = case("index-rule-after-closure")
    index = np.loadtxt(scenario.with_name("data.csv"), delimiter=",", skiprows=1)[:, 2]
    ratio = index[-2:].mean() / index[-5:-2].mean()
    by_default = mse.run(scenario)
    assert paths(by_default, "tac", "ratio")[0] == pytest.approx(1560 / 18 / 4 * ratio)
    assert (paths(by_default, "tac", "slope") > 0).all()
    assert "starts again from 21.7" in said(by_default, "caution", "closure")[0]
    stated = mse.run(scenario, overrides={"strategies.ratio.limits.reopening_tac": 50})
    assert paths(stated, "tac", "ratio")[0] == pytest.approx(50 * ratio)
    assert said(stated, topic="closure")[0].startswith("Strategy slope:")


def test_a_dwindled_tac_is_not_raised_while_the_index_falls():
    """Albacore's index falls over the last years of its data."""
    rule = {"type": "two_over_three", "limits": {"reopening_tac": 10}, "data_lag": 3}
    changes = {"strategies": {"R": rule}, "projection.fixed_catch": {1992: 2}}
    assert (paths(mse.run("albacore", overrides=DETERMINISTIC | changes), "tac", "R")[1] < 2).all()


@pytest.mark.parametrize("closed", [0, 0.01])
@pytest.mark.parametrize("key, tacs", [({}, [15, 15]), ({"reopening_tac": 5}, [5, 6])])
def test_max_increase_treats_a_token_tac_as_a_closure(closed, key, tacs):
    rule = {"type": "tac", "tac": 15, "limits": {"max_increase": 0.2} | key}
    changes = {"strategies": {"R": rule}, "projection.fixed_catch": {1992: closed}}
    results = mse.run("albacore", overrides=DETERMINISTIC | changes)
    assert paths(results, "tac", "R")[1:3, 0] == pytest.approx(tacs)
    assert ("max_increase lapsed" in " ".join(said(results))) != bool(key)


def test_the_reopening_tac_does_not_loosen_the_limit_above_it():
    limits = Limits(max_increase=0.2, reopening_tac=5)
    allowed = limits.apply(np.full(3, 99.0), np.array([1, 4.5, 10]), True)
    assert allowed == pytest.approx([5, 5.4, 12])


@pytest.mark.parametrize(
    "keys, tacs",
    [
        ({"limits": {"cap": 20}}, [20, 20]),
        ({"fallback": 2, "limits": {"max_decrease": 0.5}}, [14, 7]),
        ({"fallback": 0, "limits": {"floor": 3}}, [3, 3]),
    ],
)
def test_limits_hold_for_a_fallback(keys, tacs):
    rule = {"type": lambda seen: np.nan} | keys
    results = mse.run("albacore", overrides=DETERMINISTIC | {"strategies": {"R": rule}})
    assert paths(results, "tac", "R")[2:4, 0] == pytest.approx(tacs)
    assert "no advice in 100% of years" in said(results, "serious")[0]


def test_limits_hold_after_a_fixed_catch_within_an_interval():
    rule = {"type": "constant_u", "u": 0.3, "interval": 5, "limits": {"max_increase": 0.1}}
    changes = {"strategies": {"R": rule}, "projection.fixed_catch": {1993: 5}}
    tac = paths(mse.run("albacore", overrides=DETERMINISTIC | changes), "tac", "R")
    assert tac[2] == pytest.approx(5.5)


def test_index_target_reopens_only_if_its_reference_catch_is_a_closure():
    rule = {"type": "index_target", "limits": {"reopening_tac": 150}}
    strategies = {
        "plain": {"type": "index_target"},
        "keyed": rule,
        "shut": rule | {"catch_years": 2},
    }
    results = mse.run(case("index-rule-after-closure"), overrides={"strategies": strategies})
    plain, keyed, shut = (paths(results, "tac", name)[0] for name in strategies)
    assert keyed == pytest.approx(plain) and shut == pytest.approx(plain * 150 / 36)


def test_a_subclass_of_limits_keeps_its_own_apply():
    class Rounded(Limits):
        def apply(self, advice, last, applies):
            return super().apply(advice, last, applies).round()

    class Rule(FixedTac):
        limits: Rounded = Rounded(cap=7.4)

    changes = DETERMINISTIC | {"strategies": {"R": {"type": Rule, "tac": 9}}}
    assert (paths(mse.run("albacore", overrides=changes), "tac", "R")[2:] == 7).all()
