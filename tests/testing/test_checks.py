"""`mse.testing` passes what is right, and names each kind of fault."""

from pathlib import Path

import numpy as np
import pytest

import mse
from mse.testing import check_model, check_strategies
from operating_models.age_structured.ensemble import AgeDynamics
from tests.helpers import BEST_FIT, SMALL, write_scenario
from tests.operating_models.test_equilibrium import MODELS

EXAMPLE = (Path(__file__).parents[2] / "docs/examples/my_model.py").read_text(encoding="utf-8")
FEW = {"uncertainty.samples": 20, "uncertainty.effective_size": 30}
ASSESSMENT = Path(__file__).parents[1] / "findings/cases/fishery-risk-landings-tac/scenario.toml"


@pytest.mark.parametrize(
    "scenario, changes",
    [
        *((scenario, BEST_FIT | changes) for scenario, changes in MODELS.values()),
        ("albacore", SMALL),
        ("albacore", SMALL | {"model.type": "production", "model.process_sd": 0.2}),
        ("hoki", FEW),
        (ASSESSMENT, {}),
    ],
)
def test_the_built_in_models_pass(scenario, changes):
    check_model(scenario, changes)


def test_a_stock_in_areas_with_other_seasons_is_only_near_its_reference_points():
    check_model("hoki-mixing", FEW, tolerance=0.03)
    with pytest.raises(AssertionError, match="biomass of west"):
        check_model("hoki-mixing", FEW)


def test_a_future_that_stays_random_is_refused():
    with pytest.raises(mse.InputError, match="random even"):
        check_model("sbw-campbell", BEST_FIT | {"model.recruitment": "resample"})


@pytest.mark.parametrize(
    "old, new, words",
    [
        ('"b0": k,', '"b0": 1.01 * k,', r"no fishing, the biomass comes to 100, not 101 \(b0\)"),
        ('"bmsy": k / 2', '"bmsy": k / 3', r"\(bmsy\)"),
        ("r * k / 4", "r * k / 5", r"catch comes to 10, not 8 \(msy\)"),
        ("r * k / 4", "np.nan", "no NaN"),
        ('k / 2, "fmsy": r / 2, "msy": r * k / 4', '75, "fmsy": 0.1, "msy": 7.5', "1.05 times"),
        (
            "        return biomass + g",
            "        biomass *= 0.9\n        return biomass + g",
            "its state",
        ),
        ("        growth =", "        target += 1\n        growth =", "its target"),
        ("self.noise[year]", "np.random.uniform(size=len(biomass))", "Called again"),
        ("growth - catch,", "growth - catch * target_is_f,", "leaves another state"),
        ('"f": catch / biomass', '"f": 2 * catch / biomass', "reports one of 0.2, not 0.1"),
        ('"f": catch / biomass', '"f": np.where(catch, catch / biomass, np.nan)', "not a number"),
        (', "msy": r * k / 4', "", "give `msy`"),
        ('"ssb": k, ', "", "give `ssb`"),
        ('{"b0": k,', '{"ssb0": 130, "b0": k,', r"\(ssb0\)"),
        ("single(yearly)", "single(yearly, spawners_left=lambda: biomass[None])", "spawners_left"),
        ("noise = streams.", "noise = type(streams)(np.random.randint(1e9), 0, 2).", "`start`"),
        ("self.settings.r, self", "0.8 * self.settings.r, self", r"\(bmsy\)\."),
        ("0.9 * biomass)", "np.inf)", "1000 times b0"),
        ("target_is_f else 1)", "target_is_f else 1.1)", "Asked for the catch"),
    ],
)
def test_each_fault_of_a_model_is_named(tmp_path, old, new, words):
    assert EXAMPLE.count(old) == 1
    (tmp_path / "own.py").write_text(EXAMPLE.replace(old, new), encoding="utf-8")
    model = {"type": "own.py:Logistic", "r": 0.4, "k": 100, "year": 2020}
    with pytest.raises(AssertionError, match=words):
        check_model(write_scenario(tmp_path / "own.toml", model=model))


def test_a_truth_that_disagrees_is_named(monkeypatch):
    wrong = property(lambda self: 2 * self.equilibrium_biomass(0 * self.past_f[-1]))
    monkeypatch.setattr("operating_models.age_structured.ensemble.AgeEstimate.b0", wrong)
    with pytest.raises(AssertionError, match="`truth` gives b0"):
        check_model("albacore", BEST_FIT)


def test_a_truth_with_other_fish_is_named(monkeypatch):
    truth = AgeDynamics.truth
    monkeypatch.setattr(AgeDynamics, "truth", lambda *given: truth(*given).scaled(2.0))
    with pytest.raises(AssertionError, match="`truth` foresees a catch"):
        check_model("albacore", BEST_FIT)


@pytest.mark.parametrize("scenario", ["albacore-mse", "sbw-campbell"])
def test_the_bundled_strategies_pass(scenario):
    check_strategies(scenario, {"uncertainty.samples": 20})


@pytest.mark.parametrize("estimator", ["shortcut", "survey", "production", "aspm", "vpa"])
def test_every_estimator_passes(estimator):
    scenario = "sbw-campbell" if estimator == "vpa" else "albacore"
    changes = SMALL | {"observation.age_sample_size": 200}
    check_strategies(scenario, changes, strategies={"a": {"type": "f01", "estimator": estimator}})


CALLS = []


@pytest.mark.parametrize(
    "rule, words",
    [
        (lambda seen: 1 / 0, "crashed in 1994, ZeroDivisionError"),
        (lambda seen: -1.0, "never usable"),
        (lambda seen: np.random.default_rng().uniform(5, 9), "second run"),
        (lambda seen: CALLS.append(0) or 1.0 + len(CALLS), "second run"),
        (lambda seen: 0.1 * seen.indices["survey"][-1].mean(), "depends on the others"),
        (lambda seen: 0.1 * seen.indices["survey"][-1, 0], "depends on the others"),
        (lambda seen: 0.1 * seen.indices["survey"][-1, -1], "depends on the others"),
        (lambda seen: 0.01 * seen.indices["survey"][-1].cumsum(), "depends on the others"),
    ],
)
def test_each_fault_of_a_rule_is_named(rule, words):
    with pytest.raises(AssertionError, match=f"mine: .*{words}") as failure:
        check_strategies("albacore", SMALL, strategies={"mine": rule})
    assert str(failure.value).count("\n- ") == 1
