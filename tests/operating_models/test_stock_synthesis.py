"""The `stock_synthesis` model, on made-up reports whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.simulation.blocks import Simulation
from mse.testing import check_model
from tests.findings.stocks import quick
from tests.helpers import DETERMINISTIC, estimates, paths, reference_data, said
from tests.operating_models.splitting import split
from tests.oracles.fleets import NumpyEnsemble
from tests.readers.made_up_report import SIGMA, MadeUpReport

KINDS = {
    "seasons and areas": {},
    "plain": {"durations": (1.0,), "areas": 1},
    "Pope": {"pope": True},
    "Ricker": {"curve": 2},
    "level": {"curve": 4},
    "flat-topped": {"curve": 6},
    "survival-based": {"curve": 7},
    "spawning within the year": {"durations": (1.0,), "spawn_month": 5},
    "spawning in a later season": {"durations": (0.25, 0.5, 0.25), "spawn_month": 7},
}


def study(folder, known=None, covariance=False, changes=None):
    report = (known or MadeUpReport()).write(folder / "model", covariance)
    return mse.load(mse.init(report, folder / "study"), changes)


def edited(folder, old, new, known=None):
    text = (known or MadeUpReport()).text()
    assert old in text
    (folder / "Report.sso").write_text(text.replace(old, new))
    return mse.load(mse.init(folder / "Report.sso", folder / "study"))


def mean(results, variable, strategy):
    return results.trajectories.query("variable == @variable and strategy == @strategy")["mean"]


@pytest.mark.parametrize("kind", [*KINDS.values(), {"regime": 0.6}], ids=[*KINDS, "regime"])
def test_the_forecast_strategy_gives_the_reports_forecast(tmp_path, kind):
    known = MadeUpReport(**kind)
    scenario = study(tmp_path, known)
    assert scenario.path.name == "study.toml"
    results = quick(scenario, DETERMINISTIC)
    assert said(results, "serious") == said(results, topic="replay") == []
    past = results.history.query("variable == 'ssb'")["estimate"]
    ours = np.append(past, mean(results, "ssb", "forecast")[: known.forecast])
    np.testing.assert_allclose(ours, known.ssb, rtol=2e-5)
    fleets = results.fleets.query("strategy == 'forecast' and year == 2016").groupby("variable")
    catch, landings = known.catches[15].sum(axis=0)
    expected = {"catch": catch, "landings": landings, "discards": catch - landings}
    if not known.pope:
        expected["f"] = np.array(known.durations) @ known.f[15] * known.dead.max(axis=1)
    for name, values in expected.items():
        np.testing.assert_allclose(fleets.get_group(name)["mean"], values, rtol=1e-4, atol=1e-6)
    assert estimates(results)["b0"] == pytest.approx(known.ssb0, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_long_fishing_at_f_msy_gives_msy(tmp_path, kind):
    check_model(
        study(tmp_path, MadeUpReport(**KINDS[kind]), covariance=True), {"uncertainty.samples": 5}
    )


@pytest.mark.parametrize("name", ["two_morph_seas_areas", "hake_south", "mako", "vendace"])
def test_so_it_does_in_real_stocks(tmp_path, name):
    check_model(mse.init(reference_data("ss3") / name, tmp_path), {"uncertainty.samples": 5})


def test_without_a_forecast_it_starts_where_one_would(tmp_path):
    known = MadeUpReport(forecast=0)
    results = quick(study(tmp_path, known), DETERMINISTIC)
    following = known.numbers[-1, 0].copy()
    following[..., 0] = 0
    following = known.year(following, known.f[-1], lambda _: known.recruits[-1])[0]
    assert mean(results, "ssb", "TAC_0").iloc[0] == pytest.approx(
        (following * known.fecundity).sum(), rel=2e-5
    )
    assert "none, so 2013-2014 stood in" in said(results, topic="replay")[0]


@pytest.mark.parametrize("forecast", [0, 1, 4])
def test_a_forecast_that_cannot_be_reproduced_is_serious(tmp_path, forecast):
    known = MadeUpReport(forecast=forecast)
    assert said(study(tmp_path / "right", known), "serious") == []
    text, other = known.text(), MadeUpReport(mortality=0.31).text()
    old, new = (x[x.index("Natural_Mortality") :] for x in (text, other))
    assert "misses its spawning output" in said(edited(tmp_path, old, new, known), "serious")[0]


def test_a_curve_that_is_not_the_reports_is_serious(tmp_path):
    assert (
        "Our stock-recruit curve"
        in said(edited(tmp_path, "SR_shape_0 0.75", "SR_shape_0 0.5"), "serious")[0]
    )


def test_the_scenarios_own_choices_do_not_spoil_the_replay(tmp_path):
    changes = {"model.fixed_f.trawl": 0.01, "model.max_f": 0.05, "model.tac_limits": "landings"}
    assert said(study(tmp_path, changes=changes | {"strategies": {}}), topic="replay") == []


@pytest.mark.parametrize(
    "old, new, feature",
    [
        ("Function: 3", "Function: 9", "Ricker-power"),
        ("Function: 3", "Function: 8", "Shepherd"),
        ("\n2 1 -1", "\n2 4 -1", r"predator fleet \(longline\)"),
        ("4 SR_autocorr", "4 Herm_Infl_age 1 0 0\n5 SR_autocorr", "sex change"),
        ("Durations: 0.4 0.6", "Durations: 0.1 0.15", "seasons entered as years"),
        (
            "SR_shape_0 0.75 0.2 1",
            "SR_shape_0 0.5 0.2 1\n9 SR_shape_0_BLK1repl_2010 1 0 0",
            "changes",
        ),
    ],
)
def test_other_features_are_refused_by_name(tmp_path, old, new, feature):
    with pytest.raises(mse.InputError, match=feature):
        edited(tmp_path, old, new)
    assert not (tmp_path / "study").exists()


def test_an_index_carries_on_with_its_own_selectivity_timing_q_and_error(tmp_path):
    known, seen = MadeUpReport(), {}

    def watch(observations):
        seen[observations.year] = observations.indices["acoustic"]
        return catches[min(observations.year, 2018)]

    scenario = study(tmp_path, known)
    catches = scenario.cases[0].strategies["forecast"].tac
    changes = {"strategies": {"watch": {"type": watch}}, "projection.last_year": 2019}
    quick(scenario, DETERMINISTIC | changes | {"projection.replicates": 2000})
    np.testing.assert_allclose(seen[2019][:14, 0], known.index[:14], rtol=1e-5)
    errors = np.log(seen[2019][14:] / (0.5 * known.surveyed[14:, None]))
    assert errors.mean(axis=1) == pytest.approx(0, abs=0.015)
    assert errors.std() == pytest.approx(0.2, rel=0.03)


def test_recruits_vary_by_sigma_r_unless_the_scenario_says_otherwise(tmp_path):
    scenario = study(tmp_path, changes={"strategies": {"none": {"type": "tac", "tac": 0}}})
    for changes, sd in (({}, SIGMA), ({"projection.recruitment_sd": 0.1}, 0.1)):
        results = mse.run(scenario, overrides=changes | {"projection.last_year": 2015})
        recruits = paths(results, "recruits", "none")[0]
        assert np.log(recruits).std() == pytest.approx(sd, rel=0.05)
        assert recruits.mean() == pytest.approx(MadeUpReport().recruits[14], rel=0.03)


def test_the_covariance_gives_ss3s_cv_and_its_correlations(tmp_path):
    changes = {"projection.recruitment_sd": 0, "projection.last_year": 2015}
    results = mse.run(study(tmp_path, covariance=True, changes=changes))
    cv = estimates(results, column="cv")
    assert (cv["b_current"], cv["b0"]) == pytest.approx((0.2, 0.05), rel=0.03)
    first, past = paths(results, "ssb", "TAC_0")[0, :500], results.fits["base"]["ssb"][0, -1, 1:]
    assert first.std() / first.mean() == pytest.approx(0.2, rel=0.03)
    assert np.corrcoef(np.log(first), np.log(past))[0, 1] == pytest.approx(0.95**2, abs=0.03)
    assert said(results, "caution", "chance") == []


def test_with_neither_kind_of_uncertainty_there_is_a_caution(tmp_path):
    scenario = study(tmp_path)
    assert len(said(mse.load(scenario, {"uncertainty": {}}), "caution", "chance")) == 1
    assert "own CV of the last SSB is 0.2." in said(scenario, "caution", "chance")[0]
    with pytest.raises(mse.InputError, match=r"no covar\.sso"):
        mse.load(scenario, {"uncertainty.method": "covariance"})


@pytest.mark.parametrize("fault", ["cut short", "the report's is"])
def test_a_covariance_that_is_not_the_reports_is_not_used(tmp_path, fault):
    report, text = MadeUpReport().write(tmp_path / "model"), MadeUpReport().covariance()
    text = text[: len(text) // 3] if fault == "cut short" else MadeUpReport(seed=2).covariance()
    report.with_name("covar.sso").write_text(text)
    scenario = mse.load(mse.init(report, tmp_path / "study"))
    assert fault in said(scenario, "caution", "chance")[0]
    with pytest.raises(mse.InputError, match=fault):
        mse.load(scenario, {"uncertainty.method": "covariance"})


def grid(folder, **last):
    known = [MadeUpReport(mortality=0.2), MadeUpReport(mortality=0.3, seed=2, **last)]
    for name, each in zip(("low", "high"), known, strict=True):
        each.write(folder / "grid" / f"{len(name)} {name}")
    return known


def test_each_of_several_reports_is_a_sample_with_its_own_biology(tmp_path):
    grid(tmp_path)
    scenario, rule = mse.init(tmp_path / "grid", tmp_path / "study"), {"F": {"type": "f_msy"}}
    changes = {"projection.recruitment_sd": 0, "projection.replicates": 2, "strategies": rule}
    together = mse.run(scenario, overrides=changes)
    for sample, name in enumerate(("3-low", "4-high")):
        alone = mse.run(
            scenario, overrides=changes | DETERMINISTIC | {"model.report": f"ss3/{name}"}
        )
        for variable in ("ssb", "catch"):
            ours, expected = (paths(each, variable, "F")[:, sample] for each in (together, alone))
            np.testing.assert_allclose(ours, expected, rtol=1e-6)


@pytest.mark.parametrize("last, asked", [({}, True), ({"areas": 1}, False)])
def test_several_reports_can_be_a_weighted_reference_set(tmp_path, last, asked):
    known = grid(tmp_path, **last)
    scenario = mse.init(tmp_path / "grid", tmp_path / "study", reference_set=asked)
    results = quick(scenario, {"projection.replicates": 20})
    assert "pooled" in set(results.performance["model"])
    b0 = [estimates(results, model)["b0"] for model in ("base", "4-high")]
    assert b0 == pytest.approx([each.ssb0 for each in known], rel=1e-4)
    if not asked:
        with pytest.raises(mse.InputError, match="so they are not samples"):
            mse.load(scenario, {"model.report": "ss3"})


def simulation(folder, known):
    rules = {f"{x}": {"type": "tac", "tac": x} for x in (100, 400, 3000)}
    (case,) = study(folder, known, True, {"strategies": rules, "projection.replicates": 50}).cases
    return Simulation.of(case, case.condition())


def test_the_compiled_projection_is_that_of_plain_numpy(tmp_path):
    ours = simulation(tmp_path, MadeUpReport())
    plain = replace(ours, ensemble=NumpyEnsemble(ours.ensemble))
    for name, variables in plain.run(0).variables.items():
        for variable in ("ssb", "by_fleet_catch", "by_fleet_landings", "f"):
            found = ours.run(0).variables[name][variable]
            np.testing.assert_allclose(found, variables[variable], rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("pope", [False, True])
def test_splitting_each_fleet_in_two_changes_nothing_even_at_the_cap(tmp_path, pope):
    whole = simulation(tmp_path, MadeUpReport(pope=pope))
    before, after = whole.run(0).variables, split(whole, fleets=2).run(0).variables
    assert before["3000"]["shortfall"].any() and not before["100"]["shortfall"].any()
    for name, variables in before.items():
        for variable in ("ssb", "catch", "landings", "f", "shortfall"):
            np.testing.assert_allclose(
                after[name][variable], variables[variable], rtol=1e-6, atol=1e-6
            )


def test_spawning_output_keeps_its_own_units(tmp_path):
    results = quick(study(tmp_path), DETERMINISTIC | {"model.spawning_units": "billion eggs"})
    fit = results.fits["base"]
    assert (fit["ssb"].attrs["units"], fit["catch"].attrs["units"]) == ("billion eggs", "t")
    changes = {"model.spawning_units": "eggs", "strategies": {"U": {"type": "u_cay"}}}
    assert (
        "the survey is in eggs"
        in said(mse.load(tmp_path / "study/study.toml", changes), "serious")[0]
    )


def test_an_msy_that_is_a_proxy_is_named_so(tmp_path):
    rows = "SSB_MSY 900 1\nSSB_SPR 900 1\nDead_Catch_MSY 300 1\nRet_Catch_MSY 290 1\nSSB_Virgin"
    results = quick(edited(tmp_path, "SSB_Virgin", rows), DETERMINISTIC)
    assert (estimates(results)["ss3_proxy_ssb_msy"], estimates(results)["ss3_proxy_msy"]) == (
        900,
        290,
    )
    assert "ss3_ssb_msy" not in estimates(results)
    assert any("a proxy: its SPR target" in text for text in said(results, "note"))


@pytest.mark.parametrize(
    "rule, serious",
    [
        ({"type": "constant_u", "u": 0.1}, True),
        ({"type": "forty_ten", "tac_from": "biomass"}, True),
        ({"type": "forty_ten"}, False),
        ({"type": "constant_u", "u": 0.1, "estimator": "production"}, False),
    ],
)
def test_a_share_of_the_eggs_is_not_taken_for_a_catch(tmp_path, rule, serious):
    changes = {"model.spawning_units": "eggs", "strategies": {"R": rule}}
    assert bool(said(study(tmp_path, changes=changes), "serious")) == serious


@pytest.mark.parametrize(
    "label, named", [("acoustic(3)", True), ("3_acoustic", True), ("acoustic2(4)", False)]
)
def test_an_index_with_a_power_is_named(tmp_path, label, named):
    scenario = edited(tmp_path, "4 SR_autocorr", f"4 Q_power_{label} 1 0 0\n5 SR_autocorr")
    assert any("to a power" in text for text in said(scenario, "caution")) == named


def test_an_index_that_follows_something_else_is_left_out(tmp_path):
    scenario = edited(tmp_path, "Month Vuln_bio Obs Exp SE", "Month SE Obs Exp Vuln_bio")
    assert "do not carry on" in said(scenario, "caution", "index")[0]
    assert scenario.cases[0].model.index_names == []


def test_the_bycatch_fleets_of_version_3_24_are_known(tmp_path):
    text = MadeUpReport().text()
    lines = (
        "fleet_names: trawl longline acoustic", "fleet_area: 1 2 1",
        "Survey_error(-1=normal): 0 0 0",
        "Catch_error(-1_for_bycatch_only): -1 0.01", "Survey_units(0=num;1=bio;2=F): 1 1 1",
    )  # fmt: skip
    table = text[text.index("Fleet fleet_type") : text.index("\n\nPARAMETERS")]
    assert edited(tmp_path, table, "\n".join(lines)).cases[0].model.fisheries.fixed == ("trawl",)


@pytest.mark.parametrize(
    "estimator, words", [("perfect", "trigger is taken in eggs"), ("production", "not in eggs")]
)
def test_the_units_of_a_trigger_are_named_where_they_are_in_doubt(tmp_path, estimator, words):
    rule = {"type": "ices", "trigger": 500, "relative_to": "nothing", "estimator": estimator}
    scenario = study(tmp_path, changes={"model.spawning_units": "eggs", "strategies": {"R": rule}})
    assert words in " ".join(said(scenario, "caution", "strategy"))


def test_a_fit_that_did_not_converge_and_a_run_that_failed_are_named(tmp_path):
    scenario = edited(tmp_path, "made up\n", "\nConvergence_Level: 523 is_final_gradient\n")
    assert "gradient of 523" in said(scenario, "caution", "fit")[0]
    grid(tmp_path)
    (tmp_path / "grid/crashed").mkdir()
    (tmp_path / "grid/crashed/ss.par").touch()
    written = mse.load(mse.init(tmp_path / "grid", tmp_path / "again"))
    for each in (written, mse.load(scenario, {"model.report": "../grid"})):
        assert any("left out: crashed" in text for text in said(each, "caution"))


def test_a_depletion_fleet_is_not_an_index(tmp_path):
    scenario = edited(tmp_path, "1 0 1 0 acoustic", "1 0 34 0 acoustic")
    assert scenario.cases[0].model.index_names == []
    assert "not of abundance" in said(scenario, topic="unused")[0]


def test_the_findings_are_of_the_reports_that_are_used(tmp_path):
    grid(tmp_path)
    second = tmp_path / "grid/4 high/Report.sso"
    second.write_text(second.read_text().replace("SR_shape_0 0.75", "SR_shape_0 0.5"))
    scenario = mse.load(mse.init(tmp_path / "grid", tmp_path / "study"))
    first_alone = mse.load(scenario, {"uncertainty.method": "none"})
    assert said(scenario, "serious") and not said(first_alone, "serious")
    assert "known exactly" in said(first_alone, "caution", "chance")[0]
    surveyed = mse.load(scenario, {"strategies.S": {"type": "f_msy", "estimator": "survey"}})
    assert "nearest to their mean" in said(surveyed, "caution", "strategy")[0]
