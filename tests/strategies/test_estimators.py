import numpy as np
import pytest

import mse
from mse.inference.index_fit import IndexFit
from tests.helpers import DETERMINISTIC, SMALL, estimates, paths
from tests.operating_models.age_data import KnownStock


@pytest.mark.parametrize("model", ["production", "aspm"])
def test_a_refit_to_near_perfect_data_tracks_the_truth_and_settles_at_msy(model):
    changes = {"model.type": model, "projection.last_year": 2110, "observation.sd": 0.001}
    refit = {"type": "f_msy", "estimator": {"type": model, "indices": ["survey"]}, "data_lag": 2}
    results = mse.run(
        "albacore",
        overrides=DETERMINISTIC
        | changes
        | {"strategies": {"refit": refit, "true": {"type": "f_msy"}}},
    )
    np.testing.assert_allclose(
        paths(results, "tac", "refit"), paths(results, "tac", "true"), rtol=0.02
    )
    assert paths(results, "catch", "refit")[-1] == pytest.approx(
        estimates(results)["msy"], rel=0.005
    )
    assert paths(results, "biomass", "refit")[-1] == pytest.approx(
        estimates(results)["bmsy"], rel=0.01
    )
    assert not paths(results, "fit_failed", "refit").any()


def test_a_vpa_in_the_loop_tracks_the_truth(tmp_path):
    stock = KnownStock(tmp_path)
    survey = stock.long("survey.csv", numbers=1e-3 * stock.survey(0, 1))
    scenario = stock.scenario(fleets={"survey": {"numbers": survey}})
    strategies = {
        name: {"type": "constant_f", "f": 0.3, "estimator": name} for name in ("vpa", "perfect")
    }
    results = mse.run(scenario, overrides={"strategies": strategies, "observation.sd": 0.001})
    np.testing.assert_allclose(
        paths(results, "tac", "vpa"), paths(results, "tac", "perfect"), rtol=0.03
    )


def test_the_shortcut_error_has_its_stationary_spread_and_bias():
    shortcut = {"type": "shortcut", "sd": 0.3, "autocorrelation": 0.7, "bias": 1.2}
    strategies = {
        name: {"type": "constant_u", "u": 0.1, "estimator": x}
        for name, x in (("true", "perfect"), ("noisy", shortcut))
    }
    results = mse.run("albacore", overrides=SMALL | {"strategies": strategies}, replicates=2000)
    error = paths(results, "tac", "noisy")[2] / paths(results, "tac", "true")[2]
    assert error.mean() == pytest.approx(1.2, rel=0.02)
    assert np.log(error).std() == pytest.approx(0.3, rel=0.05)


def test_the_survey_estimator_is_the_latest_index_over_its_catchability():
    strategies = {"U": {"type": "constant_u", "u": 0.1, "estimator": "survey"}}
    results = mse.run("albacore", overrides=SMALL | {"strategies": strategies, "observation.sd": 0})
    np.testing.assert_allclose(
        paths(results, "tac", "U")[2:], 0.1 * paths(results, "biomass", "U")[1:-1]
    )


def test_a_failed_fit_takes_the_fallback_and_is_counted(monkeypatch):
    flags = IndexFit.flags

    def some_fail(self, solution):
        found = flags(self, solution)
        if len(solution.converged) == 60:
            found["did not converge"] = np.arange(60) < 7
        return found

    monkeypatch.setattr(IndexFit, "flags", some_fail)
    strategies = {"R": {"type": "f_msy", "estimator": "production", "fallback": 3.5}}
    results = mse.run("albacore", overrides=SMALL | {"strategies": strategies})
    assert ((paths(results, "tac", "R")[2:] == 3.5) == (np.arange(60) < 7)).all()
    assert "A refit did not converge, in this many of 60 replicates: R 7." in results.warnings
