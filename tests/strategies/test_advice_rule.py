"""The ICES advice rule whole, and the forecast of `shortcut`."""

import numpy as np
import pytest
from scipy.optimize import brentq

import mse
from mse.strategy import Effort
from tests.findings.stocks import stock
from tests.helpers import paths
from tests.operating_models.ices_stocks import LEVEL, scenario
from tests.readers import made_up_r as r

PAST = r.history()
SELECTIVITY = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1]) / 0.95
M, WEIGHTS = PAST.natural_mortality[0], PAST.weights[-3:].mean(axis=0)
RECRUITS = np.exp(np.log(PAST.numbers[:, 0]).mean())
RULE = {"type": "ices", "f": 0.6, "relative_to": "nothing"}


def older(numbers, f, recruits=RECRUITS):
    alive = numbers * np.exp(-f - M)
    return np.array([recruits, *alive[:-2], alive[-2:].sum()])


def ssb(numbers, f=0, share=0):
    return numbers * np.exp(-share * f * SELECTIVITY) @ (WEIGHTS * PAST.maturity[0])


def catch(numbers, f):
    z = f * SELECTIVITY + M
    return numbers * f * SELECTIVITY / z * (1 - np.exp(-z)) @ (1.1 * WEIGHTS)


START = older(PAST.numbers[-1], PAST.f[-1])


def run(folder, strategy, sd=0, replicates=2, **model):
    changes = {"strategies": {"S": strategy}, "projection.recruitment_sd": sd}
    return mse.run(scenario(folder, None, changes, **LEVEL, **model), replicates=replicates)


@pytest.mark.parametrize("trigger", [0.5, 0.9, 3])
def test_the_rule_reads_the_spawners_that_its_own_f_leaves(tmp_path, trigger):
    rule = RULE | {"trigger": trigger * ssb(START), "biomass_at": "spawning_time"}
    results = run(tmp_path, rule, f_before_spawning=0.7)
    spawners, f = (paths(results, name, "S") for name in ("ssb", "f"))
    assert spawners[0, 0] == pytest.approx(ssb(START, f[0, 0], 0.7), rel=1e-6)
    np.testing.assert_allclose(f, 0.6 * np.minimum(spawners / rule["trigger"], 1), rtol=1e-5)


@pytest.mark.parametrize("blim, f", [(0.99, "the rule's"), (1.05, "lower"), (2, "none")])
def test_below_blim_f_is_what_brings_the_stock_back(tmp_path, blim, f):
    blim, trigger = blim * ssb(START), 2 * ssb(START)
    results = run(tmp_path, RULE | {"f": 1.2, "trigger": trigger, "rebuild_below": blim})
    margin = lambda f: ssb(older(START, f * SELECTIVITY)) - blim  # noqa: E731
    assert margin(0.6) < 0
    expected = brentq(margin, 0, 0.6) if f == "lower" else {"the rule's": 0.6, "none": 0}[f]
    assert paths(results, "f", "S")[0, 0] == pytest.approx(expected, rel=1e-5)


def test_the_fishery_closes_below_a_biomass(tmp_path):
    rule = RULE | {"trigger": 2 * ssb(START), "close_below": 1.1 * ssb(START)}
    results = run(tmp_path, rule, sd=0.5, replicates=30)
    closed = paths(results, "tac", "S") == 0
    assert 0.1 < closed.mean() < 0.9
    np.testing.assert_array_equal(closed, paths(results, "ssb", "S") < rule["close_below"])


def test_the_whole_rule_works_on_a_refitted_vpa(tmp_path):
    rule = {"type": "ices", "f": 0.4, "trigger": 0.6, "relative_to": "b0", "rebuild_below": 0.5}
    rule |= {"biomass_at": "spawning_time"}
    strategies = {name: rule | {"estimator": name} for name in ("vpa", "perfect")}
    results = mse.run(stock("vpa", tmp_path), overrides={"strategies": strategies}, replicates=2)
    np.testing.assert_allclose(*(paths(results, "f", x)[0] for x in strategies), atol=2e-3)


@pytest.mark.parametrize(
    "keys, model, words",
    [
        ({"biomass_at": "spawning_time"}, {"status": "exploitable"}, "needs the spawning biomass"),
        ({"rebuild_below": 1e5, "estimator": "survey"}, {}, "cannot forecast the spawners"),
        ({"rebuild_below": 1e5, "tac_from": "biomass"}, {}, "needs a rule that sets F"),
        ({"close_below": 3e5}, {}, "above the trigger"),
    ],
)
def test_refusals(tmp_path, keys, model, words):
    with pytest.raises(mse.InputError, match=words):
        run(tmp_path, RULE | {"trigger": 2e5} | keys, **model)


@pytest.mark.parametrize(
    "assumed", [{"recruitment": 5e4}, {"recruitment": "geometric_mean", "recruitment_years": 4}]
)
def test_the_forecast_takes_the_assumed_recruits(tmp_path, assumed):
    rule = {"type": "constant_f", "f": 0.3, "decision_lag": 1}
    rule["estimator"] = {"type": "shortcut", "sd": 0} | assumed
    changes = {"strategies": {"S": rule}, "projection.store": "numbers_at_age"}
    changes["projection.recruitment_sd"] = 0.6
    results = mse.run(scenario(tmp_path, None, changes, **LEVEL))
    numbers = results.projection["numbers"].squeeze().transpose("year", "age", ...).values[..., 3]
    tacs = paths(results, "tac", "S")[:, 3]
    for row in (1, 4):  # The data end two years before the TAC's.
        known = [*PAST.numbers[:, 0], *numbers[: row - 1, 0]][-4:]
        recruits = np.exp(np.log(known).mean()) if len(assumed) > 1 else 5e4
        between = np.array([recruits, *numbers[row - 1, 1:]])
        f = brentq(lambda f, n=between, tac=tacs[row - 1]: catch(n, f) - tac, 0, 3)
        assert tacs[row] == pytest.approx(
            catch(older(between, f * SELECTIVITY, recruits), 0.3), rel=1e-5
        )


@pytest.mark.parametrize("model", ["aspm", "catch_at_age", "stock_synthesis", "production"])
def test_assumed_recruits_in_other_models(tmp_path, model):
    loaded = stock(model, tmp_path)
    rule = {"type": "constant_f", "f": 0.2, "decision_lag": 3}
    usual = {"type": "shortcut", "sd": 0, "recruitment": "geometric_mean"}
    strategies = {"usual": rule | {"estimator": usual}}
    strategies["few"] = rule | {"estimator": usual | {"recruitment": 1e-9}}
    if model == "production":
        with pytest.raises(mse.InputError, match="cannot be forecast with assumed recruits"):
            mse.load(loaded, {"strategies": strategies})
        return
    results = mse.run(loaded, overrides={"strategies": strategies})
    assert paths(results, "tac", "few")[-1, 0] < 0.99 * paths(results, "tac", "usual")[-1, 0]
    assert "Are the units the same?" in " ".join(results.warnings)


@pytest.mark.parametrize(
    "rule, f",
    [({"type": "constant_f", "f": 0.3}, 0.3), ({"type": "f_status_quo"}, PAST.f[-1, 2:6].mean())],
)
def test_an_error_on_f(tmp_path, rule, f):
    estimator = {"type": "shortcut", "sd": 0.3, "autocorrelation": 0.6, "error_on": "f"}
    results = run(tmp_path, rule | {"estimator": estimator}, sd=0.4, replicates=1500)
    errors = paths(results, "f", "S") / f
    assert errors.mean() == pytest.approx(1, abs=0.015)
    assert np.log(errors).std() == pytest.approx(0.3, rel=0.04)
    assert np.corrcoef(np.log(errors[2:4]))[0, 1] == pytest.approx(0.6, abs=0.05)
    np.testing.assert_allclose(paths(results, "estimate_over_truth", "S"), 1)


def test_an_error_on_f_is_named_where_no_f_is_advised(tmp_path):
    rule = {"type": "constant_u", "u": 0.1, "estimator": {"type": "shortcut", "error_on": "f"}}
    assert "error has no effect" in " ".join(run(tmp_path, rule).warnings)


def test_an_error_on_f_reaches_a_rules_own_effort(tmp_path):
    estimator = {"type": "shortcut", "sd": 0, "bias": 1.5, "error_on": "f"}
    results = run(tmp_path, {"type": lambda seen: Effort(0.2), "estimator": estimator})
    np.testing.assert_allclose(paths(results, "f", "S"), 0.3)
    assert "The biomass that it is shown has none" in " ".join(results.warnings)
