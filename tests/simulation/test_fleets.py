"""Management by fleet."""

import numpy as np
import pytest

import mse
from mse.strategy import Strategy
from mse.testing import check_model, check_strategies
from tests.helpers import DETERMINISTIC, assert_same, estimates, paths, said, score
from tests.readers.made_up_report import MadeUpReport

KNOWN = MadeUpReport()
RECENT = KNOWN.catches[11:14, :, 0].sum(axis=(0, 1)) / KNOWN.catches[11:14, :, 0].sum()


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleets")
    return mse.load(mse.init(KNOWN.write(folder / "model"), folder / "study"), DETERMINISTIC)


def run(scenario, changes=None, **rule):
    return mse.run(scenario, overrides={"strategies": {"S": rule}} | (changes or {}))


def by_fleet(results, variable, year=0):
    return paths(results, f"by_fleet_{variable}", "S")[year, :, 0]


def test_a_total_is_shared_by_recent_catches_or_by_the_allocation(scenario):
    assert by_fleet(run(scenario, type="tac", tac=100), "catch") == pytest.approx(
        100 * RECENT, 1e-5
    )
    results = run(scenario, type="tac", tac=100, allocation={"longline": 0.75, "trawl": 0.25})
    assert by_fleet(results, "catch") == pytest.approx([25, 75])
    assert paths(results, "catch", "S") == pytest.approx(100)


@pytest.mark.parametrize(
    "rule",
    [
        {"type": "f_msy"},
        {"type": "constant_f", "f": 0.1},
        {"type": "index_slope", "limits": {"max_decrease": 0.01, "max_increase": 0.01}},
        {"type": "ices", "estimator": "survey"},
        {"type": lambda seen: 0.9 * seen.last_tac},
    ],
)
def test_any_rules_total_is_allocated(scenario, rule):
    results = run(scenario, **rule, allocation={"trawl": 0.1, "longline": 0.9})
    usual = paths(run(scenario, **rule), "tac", "S")[0, 0]
    assert by_fleet(results, "tac") == pytest.approx([0.1 * usual, 0.9 * usual])
    assert by_fleet(results, "catch") == pytest.approx(by_fleet(results, "tac"))


@pytest.mark.parametrize("estimator", ["perfect", "survey"])
def test_every_rule_that_sets_an_f_fishes_at_it(scenario, estimator):
    known = estimates(mse.fit(scenario))
    rules = {
        "ices": ({"type": "ices", "trigger": 0.01}, known["fmsy"]),
        "ramp": ({"type": "forty_ten", "trigger": 0.02, "limit": 0.01}, known["fmsy"]),
        "quo": ({"type": "f_status_quo"}, known["f_current"]),
        "msy": ({"type": "f_msy"}, known["fmsy"]),
    }
    tables = {name: rule | {"estimator": estimator} for name, (rule, _) in rules.items()}
    results = mse.run(scenario, overrides={"strategies": tables, "observation.sd": 0})
    for name, (_, f) in rules.items():
        assert paths(results, "f", name) == pytest.approx(f, rel=1e-6), name


def test_a_rule_sees_the_fleets_catches_only_once_the_lag_has_passed(scenario):
    def rule(seen):
        assert list(seen.catch_by_fleet) == list(range(2015, seen.year - 1))
        for year, catches in seen.catch_by_fleet.items():
            assert catches.sum(axis=1) == pytest.approx(seen.catch[seen.years.index(year)])
        return 100.0

    assert not run(scenario, {"observation.catch_bias": 0.8}, type=rule, data_lag=2).failures


def test_the_fleets_that_an_allocation_leaves_out_share_the_rest(scenario):
    results = run(scenario, type="tac", tac=100, allocation={"trawl": 0.3})
    assert by_fleet(results, "catch") == pytest.approx([30, 70])


def test_a_tac_by_fleet_keeps_its_proportions_under_a_limit(scenario):
    tac = {"trawl": {"s1": 10, "s2": 20}, "longline": 90}
    assert by_fleet(run(scenario, type="tac", tac=tac), "catch") == pytest.approx([30, 90])
    capped = run(scenario, type="tac", tac=tac, limits={"cap": 60})
    assert by_fleet(capped, "catch") == pytest.approx([15, 45])


def test_a_shortfall_is_laid_to_the_fleet_that_has_it(scenario):
    results = run(scenario, type="tac", tac={"trawl": 1e5, "longline": 5})
    assert by_fleet(results, "shortfall").tolist() == [True, False]
    assert by_fleet(results, "f")[0] == pytest.approx(20) and paths(results, "shortfall", "S").all()


def test_a_tac_on_landings_lets_the_discards_come_on_top(scenario):
    results = run(
        scenario, {"model.tac_limits": "landings"}, type="tac", tac={"trawl": 50, "longline": 5}
    )
    assert by_fleet(results, "landings") == pytest.approx([50, 5])
    assert by_fleet(results, "catch") == pytest.approx(
        np.add([50, 5], by_fleet(results, "discards"))
    )
    assert by_fleet(results, "discards")[0] > 0.5


@pytest.mark.parametrize("tac", [0, 60])
def test_a_fleet_at_a_fixed_f_is_outside_the_tac(scenario, tac):
    results = run(scenario, {"model.fixed_f.trawl": 0.2}, type="tac", tac=tac)
    assert paths(results, "by_fleet_f", "S")[:, 0] == pytest.approx(0.2)
    assert paths(results, "by_fleet_catch", "S")[:, 1] == pytest.approx(tac)
    assert (paths(results, "catch", "S") > tac + 10).all() and not paths(
        results, "shortfall", "S"
    ).any()
    assert paths(results, "managed_catch", "S") == pytest.approx(tac)
    assert estimates(results)["b0"] == pytest.approx(KNOWN.ssb0, rel=1e-4)


def test_f_msy_allows_for_the_fixed_fleets(scenario):
    changes = {"model.fixed_f.trawl": "recent", "projection.last_year": 2200}
    results = run(scenario, changes, type="f_msy")
    assert paths(results, "landings", "S")[-1] == pytest.approx(estimates(results)["msy"], rel=1e-6)
    assert paths(results, "ssb", "S")[-1] == pytest.approx(estimates(results)["bmsy"], rel=1e-6)


def test_the_models_checks_allow_for_them_too(scenario):
    check_model(scenario, {"model.fixed_f.trawl": 0.1, "strategies": {}})


def test_a_fleet_can_keep_the_f_of_ss3s_forecast(scenario):
    catches = KNOWN.catches[14:, :, 0, 1].tolist()
    tac = {2015 + n: {"longline": {"s1": a, "s2": b}} for n, (a, b) in enumerate(catches)}
    results = run(scenario, {"model.fixed_f.trawl": "forecast"}, type="tac", tac=tac)
    np.testing.assert_allclose(paths(results, "ssb", "S")[:4, 0], KNOWN.ssb[14:], rtol=2e-5)


def test_indicators_of_the_catch_can_be_by_fleet(scenario):
    scoring = {
        "by_fleet": ["mean_catch", "aav"],
        "windows": {"idle": {"indicator": "closures", "fleet": "trawl"}},
        "objectives": ["mean_catch_longline >= 39"],
    }
    results = run(scenario, {"performance": scoring}, type="tac", tac={"trawl": 0, "longline": 40})
    wanted = {"mean_catch_trawl": 0, "mean_catch_longline": 40, "idle": 1}
    wanted["aav_longline"] = abs(KNOWN.catches[13, :, 0, 1].sum() - 40) / (15 * 40)
    assert {name: score(results, "S", 2029, name) for name in wanted} == pytest.approx(wanted, 1e-5)
    assert results.objectives["verdict"].item() == "pass"


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"strategies.TAC.allocation": {"trawl": 0.3, "longline": 0.6}}, "sum to 0.9"),
        ({"strategies.TAC.allocation": {"trawl": 0.3, "longlin": 0.7}}, "Did you mean 'longline'"),
        ({"strategies.TAC.tac": {"trawl": 5}}, "'longline' has no value"),
        ({"strategies.TAC.tac": {"trawl": {"s1": 5}, "longline": 1}}, "'s2' has no value"),
        ({"model.fixed_f.trawl": 0.1}, "forecast.tac: the fleet 'trawl' is at a fixed F"),
        ({"model.fixed_f.trowl": 0.1}, "Did you mean 'trawl'"),
        ({"model.fixed_f": {"trawl": 0.1, "longline": 0.1}}, "Leave at least one out"),
        ({"performance.by_fleet": ["risk"]}, "measures the stock"),
        ({"performance.windows.w": {"indicator": "aav", "fleet": "x"}}, "no fleet 'x'"),
    ],
)
def test_bad_input_is_named(scenario, changes, words):
    with pytest.raises(mse.InputError, match=words):
        mse.load(scenario, changes)


@pytest.mark.parametrize(
    "changes", [{"strategies.A.allocation": {"x": 1}}, {"performance.by_fleet": ["aav"]}]
)
def test_a_model_without_fleets_says_so(changes):
    with pytest.raises(mse.InputError, match="this model has no fleets"):
        mse.load("albacore", changes)


def test_an_allocation_that_no_total_meets_is_named(scenario):
    changes = {"strategies.forecast.allocation": {"trawl": 0.5, "longline": 0.5}}
    assert "given by fleet" in said(mse.load(scenario, changes), topic="unused")[0]


def test_a_rule_may_have_its_own_use_for_the_word_allocation():
    class Own(Strategy):
        allocation: float

        def advise(self, seen):
            return self.allocation

    for rule in (Own, lambda seen, allocation: allocation):
        results = run("albacore", DETERMINISTIC, type=rule, allocation=12.0)
        assert paths(results, "tac", "S")[-1] == pytest.approx(12)


def test_the_results_do_not_depend_on_the_workers_or_on_what_is_stored(scenario, tmp_path):
    changes = {
        "projection.recruitment_sd": 0.4,
        "projection.replicates": 2100,
        "projection.last_year": 2017,
    }
    results = mse.run(scenario, overrides=changes, out=tmp_path, workers=2)
    assert_same(results, mse.run(scenario, overrides=changes))
    assert_same(results, mse.open_results(tmp_path))
    assert mse.run(scenario, overrides=changes | {"projection.store": "indicators"}).fleets.equals(
        results.fleets
    )
    assert "Catch by fleet" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_variants_may_have_other_fleets(scenario):
    data = mse.load("two-fleets").path.with_name("two-fleets.csv")
    other = {
        "type": "assessment",
        "data": str(data),
        "natural_mortality": 0.2,
        "weights": 1,
        "maturity": 1,
    }
    changes = {"variants.other.model": other, "projection.last_year": 2029}
    table = run(scenario, changes, type="tac", tac=100).fleets.query(
        "variable == 'catch' and year == 2028"
    )
    assert table.groupby("model")["fleet"].agg(list).to_dict() == {
        "base": ["trawl", "longline"],
        "other": ["seine", "longline"],
    }
    assert table.groupby("model")["q50"].sum().tolist() == pytest.approx([100, 100])


def test_the_bundled_illustration_passes_its_checks_and_the_allocation_matters():
    check_strategies("two-fleets")
    results = mse.run("two-fleets", replicates=200)
    risks = [score(results, f"{x}_led_3000", 2045, "risk") for x in ("seine", "line")]
    assert risks[0] > 0.5 > risks[1]


def test_an_objective_that_closing_a_fleet_would_meet_is_named(scenario):
    scoring = {"by_fleet": ["aav"], "objectives": ["aav_trawl <= 0.15", "aav <= 0.2"]}
    (text,) = said(mse.load(scenario, {"performance": scoring}), "caution", "limit")
    assert "meets aav_trawl <= 0.15." in text


def test_one_share_can_be_swept(scenario):
    results = run(scenario, type="tac", tac=100, sweep={"allocation": {"trawl": [0.2, 0.4]}})
    assert paths(results, "by_fleet_catch", "S_0.4")[0, :, 0] == pytest.approx([40, 60])
