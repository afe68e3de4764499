"""Every model with every rule and estimator: each runs or is refused, and is exact if it can be."""

import numpy as np
import pytest

import mse
from mse.ground import plugins
from tests.findings.stocks import ASSUMED, LANDED, stock
from tests.helpers import estimates, paths, said

NEEDED = {
    "tac": {"tac": 10},
    "constant_f": {"f": 0.15},
    "constant_u": {"u": 0.1},
    "hockey_stick": {"trigger": 0.4},
}
REFITS = "production", "aspm", "vpa"
# A total catch is divided between two seasons as the last was, not quite as an F would divide it.
ROUGH = {"two_season": 5e-3}
EXACT = {"observation.sd": 0}


def estimator(name, model):
    """The estimator, given data with no error, and the right model where it can have it."""
    own = {
        "shortcut": {"sd": 0},
        "production": {"indices": ["survey"]},
        "aspm": {"indices": ["survey"], "model": {} if model == "aspm" else ASSUMED},
    }.get(name, {})
    if model == "vpa":
        own.pop("indices", None)
    return {"type": name} | own


def cannot_work(model, rule, name):
    if rule in ("rfb", "chr") and model not in ("aspm", "two_season", "stock_synthesis"):
        return True  # These scenarios have no growth.
    if name == "vpa" and model not in ("vpa", "assessment"):
        return True
    without_ages = name == "production" or (model == "production" and name != "aspm")
    return rule == "f_spr" and (name == "survey" or without_ages)


@pytest.mark.parametrize("name", plugins.names("estimators"))
@pytest.mark.parametrize("model", plugins.names("models"))
def test_every_rule_advises_or_is_refused_at_load(tmp_path, model, name):
    scenario, rules = stock(model, tmp_path), {}
    for rule in plugins.names("strategies"):
        table = {"type": rule, "estimator": estimator(name, model)} | NEEDED.get(rule, {})
        if cannot_work(model, rule, name):
            with pytest.raises(mse.InputError, match=r"strategies\.R"):
                mse.load(scenario, {"strategies": {"R": table}})
        else:
            rules[rule] = table
    if rules:
        last_year = scenario.cases[0].years[1]
        results = mse.run(
            scenario, overrides={"strategies": rules, "projection.last_year": last_year}
        )
        assert np.isfinite(results.projection["tac"]).all()
        for rule in rules:
            failed = name in REFITS and paths(results, "fit_failed", rule)
            assert (paths(results, "fallback", rule) == failed).all(), rule
        assert said(results, "serious", "projection") == []


def assert_exact(scenario, model, names, changes=None, rtol=2e-3):
    """Each rule fishes at its own F, in every year that it decides."""
    rules = {
        "constant": {"type": "constant_f", "f": 0.15},
        "msy": {"type": "f_msy", "multiplier": 0.8},
        "f01": {"type": "f01"},
        "quo": {"type": "f_status_quo", "years": 3},
        "late": {"type": "constant_f", "f": 0.15, "data_lag": 2},
    }
    strategies = {
        f"{rule} {name}": table | {"estimator": estimator(name, model)}
        for rule, table in rules.items()
        for name in {"perfect", *names}
    }
    results = mse.run(scenario, overrides=EXACT | {"strategies": strategies} | (changes or {}))
    first, known = len(results.settings["base"]["projection"]["fixed_catch"]), estimates(results)
    wanted = {"constant": 0.15, "msy": 0.8 * known["fmsy"], "f01": known["f01"], "late": 0.15}
    wanted["quo"] = paths(results, "f", "quo perfect")[first:]
    for label in strategies:
        # A VPA that may not yet see the last real year has to guess that year's recruits.
        f = paths(results, "f", label)[first or label == "late vpa" :]
        np.testing.assert_allclose(f, wanted[label.split()[0]], rtol=rtol, err_msg=label)


@pytest.mark.parametrize("status", ["exploitable", "spawning"])
@pytest.mark.parametrize("model", ["aspm", "production"])
def test_the_loop_is_exact_on_catch_and_an_index(tmp_path, model, status):
    assert_exact(
        stock(model, tmp_path), model, ["shortcut", "survey", model], {"model.status": status}
    )


@pytest.mark.parametrize("model", ["catch_at_age", "two_season", "stock_synthesis"])
def test_the_loop_is_exact_in_the_models_that_are_not_refitted(tmp_path, model):
    assert_exact(stock(model, tmp_path), model, ["shortcut", "survey"], rtol=ROUGH.get(model, 2e-3))


@pytest.mark.parametrize(
    "model, options",
    [
        ("vpa", {"timing": (0, 0)}),
        ("vpa", {"timing": (0.1, 0.3), "landed_fraction": LANDED}),
        ("vpa", {"timing": (0.5, 0.9), "season": 0.4, "status": "exploitable"}),
        ("vpa", {"timing": (1, 1), "landed_fraction": LANDED, "tac_limits": "landings"}),
        ("assessment", {"landed_fraction": LANDED, "f_before_spawning": 0.3, "fbar_ages": [2, 6]}),
    ],
    ids=str,
)
def test_the_loop_is_exact_at_any_timing_and_with_discards(tmp_path, model, options):
    assert_exact(stock(model, tmp_path, **options), model, ["shortcut", "survey", "vpa"])


@pytest.mark.parametrize("years, catch", [(1, 0), (3, 0), (9, 0), (2, 0.001)])
@pytest.mark.parametrize("method", ["iccat", "lowestoft"])
def test_the_vpa_in_the_loop_is_exact_through_a_closure(tmp_path, method, years, catch):
    closed = dict.fromkeys(range(2015, 2015 + years), catch)
    changes = {"projection.fixed_catch": closed, "projection.last_year": 2018 + years}
    scenario = stock("vpa", tmp_path, plus_group_method=method)
    assert_exact(scenario, "vpa", ["vpa"], changes | {"projection.replicates": 1}, 5e-3)


@pytest.mark.parametrize("model", ["vpa", "assessment", "catch_at_age", "two_season"])
def test_the_iccat_preset_fishes_at_its_f_where_f_times_biomass_is_not_the_catch(tmp_path, model):
    rule = {"type": "iccat", "trigger": 0.02, "limit": 0.01, "interval": 1}
    rule["limits"] = {"max_increase": 99, "max_decrease": 1}
    strategies = {"preset": rule, "asked": rule | {"tac_from": "biomass"}}
    results = mse.run(stock(model, tmp_path), overrides={"strategies": strategies})
    assert paths(results, "f", "preset") == pytest.approx(
        0.8 * estimates(results)["fmsy"], rel=ROUGH.get(model, 1e-4)
    )
    assert "strategies.asked.tac_from" in " ".join(said(results, "caution"))


@pytest.mark.parametrize("model", ["aspm", "vpa"])
def test_a_refit_assumes_the_base_case_in_every_variant(tmp_path, model):
    refit = {"type": "constant_f", "f": 0.15, "estimator": estimator(model, model)}
    strategies = {"plain": refit} | {
        name: refit | {"estimator": refit["estimator"] | {"model": {"natural_mortality": m}}}
        for name, m in (("base", 0.3), ("variant", 0.2))
    }
    changes = {"model.natural_mortality": 0.3, "variants.low.model.natural_mortality": 0.2}
    results = mse.run(
        stock(model, tmp_path), overrides=EXACT | changes | {"strategies": strategies}
    )
    plain, base, variant = (paths(results, "f", name, "low") for name in strategies)
    assert np.array_equal(plain, base)
    assert variant == pytest.approx(0.15, rel=5e-3) and plain != pytest.approx(0.15, rel=0.02)


def test_a_refit_that_only_a_variant_can_set_up_says_so(tmp_path):
    base = {"type": "production", "data": "albacore.csv", "indices": ["taiwan_glm"]}
    rules = {"R": {"type": "f_msy", "estimator": "aspm"}}
    variant = {"model": {"type": "aspm"} | ASSUMED, "strategies": rules}
    scenario = mse.load(stock("aspm", tmp_path), {"model": base, "variants.aged": variant})
    assert "aged: strategies.R.estimator takes this variant's" in " ".join(scenario.warnings)


def test_status_quo_can_name_its_years(tmp_path):
    rule = {"type": "f_status_quo", "years": 2, "last_year": 2005}
    names = "perfect", "survey", "vpa"
    strategies = {name: rule | {"estimator": name} for name in names}
    results = mse.run(stock("assessment", tmp_path), overrides=EXACT | {"strategies": strategies})
    then = results.fits["base"]["f"].sel(year=[2004, 2005]).mean().item()
    for name in names:
        assert paths(results, "f", name) == pytest.approx(then, rel=2e-3)
