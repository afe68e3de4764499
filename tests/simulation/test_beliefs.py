"""What an estimator believed is stored beside the truth."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.estimate import Estimate
from mse.strategy import Assessment, Estimator
from operating_models.age_structured.ensemble import AgeDynamics
from strategies.index_rules import IndexSlope
from tests.helpers import SMALL, paths, write_scenario

SHORTCUT = {"type": "shortcut", "sd": 0, "bias": 1.2}


def run(scenario="albacore", changes=SMALL, **strategies):
    return mse.run(scenario, overrides=changes | {"strategies": strategies})


@pytest.mark.parametrize("status", ["exploitable", "spawning"])
def test_a_perfect_estimate_has_no_error_and_a_biased_one_has_its_bias(status):
    results = run(
        changes=SMALL | {"model.status": status},
        right={"type": "f_msy"},
        high={"type": "f_msy", "estimator": SHORTCUT},
        late={"type": "f_msy", "data_lag": 4},
    )
    assert (paths(results, "estimate_over_truth", "right")[2:] == 1).all()
    np.testing.assert_allclose(paths(results, "estimate_over_truth", "high")[2:], 1.2)
    assert paths(results, "estimate_over_truth", "late")[-1].std() > 0.01
    if status == "spawning":  # At the start of the year, which the year's fishing cannot change.
        np.testing.assert_allclose(
            paths(results, "estimated_biomass", "high")[2:],
            1.2 * paths(results, "biomass", "high")[2:],
        )
    assert [panel.get_title() for panel in results.plot("estimates").axes] == ["high", "late"]


def test_it_is_what_the_rule_saw_whatever_the_rule_does_with_it():
    def rule(seen):
        share = seen.estimate.biomass
        share *= 0.1
        return 0.1 * seen.estimate.biomass

    results = run(mine={"type": rule, "estimator": "production"})
    believed, tac = (paths(results, x, "mine")[2:] for x in ("estimated_biomass", "tac"))
    np.testing.assert_allclose(0.1 * believed, tac)


def test_only_the_years_of_new_decisions_have_one():
    results = run(
        held={"type": "constant_u", "u": 0.1, "interval": 3}, none={"type": "tac", "tac": 9}
    )
    rows = results.trajectories.query("variable == 'estimated_biomass'")
    assert rows[["strategy", "year"]].values.tolist() == [["held", x] for x in (1994, 1997, 2000)]
    assert results.trajectories[["mean", "q05", "q50", "q95"]].notna().all(axis=None)
    known = np.isfinite(paths(results, "estimated_biomass", "held")).all(axis=1)
    assert np.flatnonzero(known).tolist() == [2, 5, 8]


def test_each_stock_has_the_estimate_of_its_own_area():
    changes = {"uncertainty.samples": 20, "uncertainty.effective_size": 30, "variants": {}}
    rule = {"type": "constant_u", "u": 0.1, "estimator": SHORTCUT}
    results = run("hoki", changes | {"projection.replicates": 20}, high=rule)
    for stock in (0, 1):
        believed, tac, ratio = (
            paths(results, name, "high", stock=stock)[-1]
            for name in ("estimated_biomass", "tac", "estimate_over_truth")
        )
        np.testing.assert_allclose(0.1 * believed, tac)
        np.testing.assert_allclose(ratio, 1.2)


def test_a_model_with_no_truth_is_compared_by_its_biomass(tmp_path):
    example = Path(__file__).parents[2] / "docs/examples/my_model.py"
    scenario = write_scenario(
        tmp_path / "own.toml",
        model={"type": f"{example.as_posix()}:Logistic", "r": 0.4, "k": 100, "year": 2020},
        projection={"last_year": 2025, "replicates": 5},
    )
    results = run(scenario, {}, u={"type": "constant_u", "u": 0.1, "estimator": "survey"})
    believed, true = (paths(results, name, "u") for name in ("estimated_biomass", "biomass"))
    np.testing.assert_allclose(paths(results, "estimate_over_truth", "u"), believed / true)
    assert np.isfinite(believed).all()


@dataclass(frozen=True)
class Bare(Estimate):
    pass


class GivesLittle(Estimator):
    def start(self, observer):
        return lambda seen, truth: Assessment(Bare(7.0, seen.year, ()))


def test_an_estimate_with_no_biomass_still_serves_its_rule(install):
    install("estimators", "little", GivesLittle)
    results = run(mine={"type": lambda seen: seen.estimate.state, "estimator": "little"})
    assert (paths(results, "tac", "mine")[2:] == 7).all()
    assert np.isnan(paths(results, "estimated_biomass", "mine")).all()


@pytest.mark.parametrize("years", [1, 3])
def test_an_estimate_of_another_shape_is_left_out(install, years):
    class Several(Bare):
        biomass = np.ones((years, 60))

    class Own(Estimator):
        def start(self, observer):
            return lambda seen, truth: Assessment(Several(7.0, seen.year, ()))

    install("estimators", "own", Own)
    results = run(mine={"type": lambda seen: seen.estimate.state, "estimator": "own"})
    assert np.isnan(paths(results, "estimated_biomass", "mine")).all() == (years == 3)


def test_an_estimator_with_bad_flags_crashes_its_own_strategy_alone(install):
    class Own(Estimator):
        def start(self, observer):
            return lambda seen, truth: Assessment(truth(), np.zeros(7, bool), np.zeros(7, bool))

    install("estimators", "own", Own)
    with pytest.raises(mse.StrategyError, match="bad") as crash:
        run(bad={"type": "f_msy", "estimator": "own"}, good={"type": "f_msy"})
    assert set(crash.value.results.performance["strategy"]) == {"good"}


def test_a_truth_that_fails_is_named_and_gives_no_ratio(monkeypatch):
    monkeypatch.setattr(AgeDynamics, "truth", lambda *_: 1 / 0)
    results = run(u={"type": "constant_u", "u": 0.1, "estimator": "production"})
    assert np.isnan(paths(results, "estimate_over_truth", "u")).all()
    assert any("ZeroDivisionError" in text for text in results.warnings)


@pytest.mark.parametrize("changes, jumps", [({"observation.sd": 0}, True), ({}, False)])
def test_an_index_that_a_stated_sd_would_move_is_named(changes, jumps):
    results = run("sbw-campbell", SMALL | changes, v={"type": "f01", "estimator": "vpa"})
    assert any("typical value jumps" in text for text in results.warnings) == jumps


def test_a_rule_is_shown_every_index_unless_its_own_class_declares_otherwise():
    shown = {}

    class Silent(IndexSlope):
        def advise(self, seen):
            shown[type(self).__name__] = set(seen.indices)
            return super().advise(seen)

    class Declared(Silent):
        reads_only_followed = True

    results = run(a={"type": Silent}, b={"type": Declared})
    assert shown == {"Silent": {"taiwan_glm", "survey"}, "Declared": {"taiwan_glm"}}
    assert np.array_equal(paths(results, "tac", "a"), paths(results, "tac", "b"))
