"""What a strategy sees, when it sees it, and what becomes of its advice."""

import gc
import types

import numpy as np
import pandas as pd
import pytest

import mse
from mse.estimate import Estimate
from mse.model import Outcome
from strategies.index_rules import IndexSlope
from tests.helpers import BEST_FIT, SMALL, estimates, paths


def run(overrides=None, scenario="albacore", **strategies):
    tables = {name: {"type": x} if callable(x) else x for name, x in strategies.items()}
    return mse.run(scenario, overrides=SMALL | (overrides or {}) | {"strategies": tables})


def watch(overrides=None, scenario="albacore", tac=15.0, **keys):
    """The results under a constant TAC, and the observations at each decision."""
    log = {}

    def spy(seen):
        log[seen.year] = seen
        return tac

    return run(overrides, scenario, spy={"type": spy, **keys}), log


def reachable(thing):
    """Every object that can be got at from another, short of classes and modules."""
    found, waiting = {}, [thing]
    while waiting:
        each = waiting.pop()
        if id(each) not in found and not isinstance(each, type | types.ModuleType):
            found[id(each)] = each
            waiting += [each.base] if isinstance(each, np.ndarray) else gc.get_referents(each)
    return list(found.values())


@pytest.mark.parametrize(("data_lag", "decision_lag"), [(1, 0), (2, 1)])
def test_a_strategy_can_reach_neither_the_truth_nor_data_newer_than_its_lag(data_lag, decision_lag):
    within_reach = {}

    def spy(seen):
        things = reachable(seen)
        assert not [x for x in things if isinstance(x, Estimate | Outcome) or callable(x)]
        assert not any(
            x.flags.writeable for x in (seen.catch, seen.last_tac, *seen.indices.values())
        )
        assert seen.years[-1] == seen.year - data_lag - decision_lag
        within_reach[seen.year] = np.concatenate(
            [x.ravel() for x in things if isinstance(x, np.ndarray)]
        )
        return 15.0

    # With a survey that is exactly twice the biomass, any leak of either can be recognised.
    exact = {"observation.indices.survey": {"sd": 0, "catchability": 2}}
    biomass = paths(
        run(exact, spy={"type": spy, "data_lag": data_lag, "decision_lag": decision_lag}),
        "biomass",
        "spy",
    )
    assert list(within_reach) == list(range(1994, 2002))
    for year, values in within_reach.items():
        known = max(year - data_lag - decision_lag - 1991, 0)
        assert np.isin(2 * biomass[:known], values).all()
        assert not np.isin(2 * biomass[known:], values).any()
        assert not np.isin(biomass, values).any()


def test_the_tac_is_held_through_the_interval():
    tac = paths(run(slope={"type": "index_slope", "interval": 3}), "tac", "slope")
    assert (np.diff(tac, axis=0) != 0).all(axis=1).tolist() == [False, True, False] + [
        False,
        True,
        False,
    ] * 2
    assert len(set(tac[-1])) == 60


def test_an_index_carries_on_with_its_fitted_catchability_and_spread():
    results, log = watch(
        BEST_FIT
        | {
            "projection.replicates": 2000,
            "projection.selectivity_sd": 0,
            "observation.autocorrelation": 0.6,
        }
    )
    fitted = estimates(results)
    errors = np.log(log[2001].indices["taiwan_glm"][-9:] / paths(results, "biomass", "spy")[:9])
    assert np.exp(errors.mean()) == pytest.approx(fitted["q_taiwan_glm"], rel=0.01)
    assert errors.std() == pytest.approx(fitted["sigma_taiwan_glm"], rel=0.03)
    assert np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1] == pytest.approx(
        0.6, abs=0.03
    )


def test_bias_creep_hyperstability_and_gaps():
    errors = {"sd": 0, "bias": 1.5, "creep": 0.02, "hyperstability": 0.5, "every": 2}
    results, log = watch(BEST_FIT | {"observation.indices.survey": errors})
    last, biomass = estimates(results)["b_current"], paths(results, "biomass", "spy")[:9]
    expected = 1.5 * np.sqrt(last * biomass) * 1.02 ** np.arange(1, 10)[:, None]
    expected[::2] = np.nan
    np.testing.assert_allclose(log[2001].indices["survey"][-9:], expected)


def test_overcatch_and_misreporting():
    errors = {
        "implementation": {"bias": 1.1, "sd": 0.1},
        "observation.catch_bias": 0.8,
        "projection.replicates": 2000,
    }
    results, log = watch(errors, tac=2.0)
    catch = paths(results, "catch", "spy")
    assert catch[0] == pytest.approx(28)
    assert (paths(results, "tac", "spy")[2:] == 2).all()
    assert catch[2:].mean() == pytest.approx(2.2, rel=0.005)
    assert np.log(catch[2:]).std() == pytest.approx(0.1, rel=0.03)
    np.testing.assert_allclose(log[2001].catch[-9:, 0], 0.8 * catch[:9])


def test_age_samples_are_multinomial_and_keep_the_total():
    exact, sampled = (
        watch({"projection.replicates": 2000} | extra, ages=True)[1][1995].catch_at_age[-1]
        for extra in ({}, {"observation.age_sample_size": 100})
    )
    total = exact.sum(axis=0)
    np.testing.assert_allclose(sampled.sum(axis=0), total)
    share = exact[4] / total
    assert (
        (sampled[4] / total - share) / np.sqrt(share * (1 - share) / 100)
    ).std() == pytest.approx(1, abs=0.06)


def test_units_change_no_advice_and_no_risk(albacore):
    rules = {
        name: {"type": name} for name in ("two_over_three", "index_slope", "index_target", "u_cay")
    }
    rules["refit"] = {"type": "iccat", "estimator": "production"}
    before = run(None, albacore, **rules)
    data = pd.read_csv(albacore.with_suffix(".csv"), comment="#")
    data.assign(catch=1e3 * data["catch"], taiwan_glm=1e6 * data["taiwan_glm"]).to_csv(
        albacore.with_suffix(".csv"), index=False
    )
    after = run({"projection.fixed_catch": {1992: 28e3, 1993: 28e3}}, albacore, **rules)
    for name in rules:
        np.testing.assert_allclose(
            paths(after, "tac", name), 1e3 * paths(before, "tac", name), rtol=2e-3
        )
    risks = [
        each.performance.query("indicator == 'risk'")["value"].tolist() for each in (before, after)
    ]
    assert risks[0] == risks[1]


def test_the_limit_that_bound_is_recorded():
    limits = {"max_decrease": 0.2, "cap": 25}
    results = run(cut={"type": "tac", "tac": {1994: 16, 1998: 99}, "limits": limits})
    assert paths(results, "tac", "cut")[2:7, 0] == pytest.approx([22.4, 17.92, 16, 16, 25])
    assert paths(results, "advice", "cut")[2:7, 0] == pytest.approx([16, 16, 16, 16, 99])
    assert paths(results, "limited_up", "cut")[2:7, 0].tolist() == [1, 1, 0, 0, 0]
    assert paths(results, "limited_down", "cut")[2:7, 0].tolist() == [0, 0, 0, 0, 1]


def test_a_recruitment_failure_and_a_shift_in_m():
    base = run(A={"type": "tac", "tac": 5})
    failure = run(
        {"projection.recruitment_multiplier": {1995: 0.5, 1996: 1}}, A={"type": "tac", "tac": 5}
    )
    shift = run({"projection.mortality_multiplier": {1995: 2}}, A={"type": "tac", "tac": 5})
    ratio = paths(failure, "recruits", "A") / paths(base, "recruits", "A")
    assert ratio[:5, 0] == pytest.approx([1, 1, 1, 0.5, 1], abs=1e-3)
    ratio = paths(shift, "biomass", "A") / paths(base, "biomass", "A")
    assert np.median(ratio[:4], axis=1) == pytest.approx([1, 1, 1, np.exp(-0.15)], abs=0.02)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("albacore", {"model.type": "production", "projection.selectivity_sd": 0}),
        ("sbw-campbell", {}),
        ("hoki", {"uncertainty.effective_size": 10, "uncertainty.max_draws": 4096}),
        ("sbw-bounty", {"uncertainty.method": "none", "variants": {}}),
    ],
)
def test_every_model_takes_feedback(scenario, changes):
    rules = {name: {"type": name} for name in ("two_over_three", "index_target", "u_cay")}
    rules |= {
        name: {"type": "forty_ten", "estimator": name, "data_lag": 2}
        for name in ("perfect", "shortcut", "survey", "production")
    }
    results = run(changes | {"implementation.sd": 0.1}, scenario, **rules)
    for name in rules:
        tac = paths(results, "tac", name)
        assert np.isfinite(tac).all()
        assert len(set(tac[-1])) > 1, name


def test_a_subclass_of_an_index_rule_may_read_every_index():
    class Curious(IndexSlope):
        def advise_area(self, seen, area, index):
            assert list(seen.indices) == ["taiwan_glm", "survey"]
            return super().advise_area(seen, area, index)

    results = run(ours={"type": "index_slope"}, theirs={"type": Curious})
    assert np.array_equal(*(paths(results, "tac", name) for name in ("ours", "theirs")))
