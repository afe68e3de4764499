"""Reference points and dynamics agree, in every model."""

import pytest

import mse
from tests.helpers import DETERMINISTIC, estimates, paths

PRODUCTION = {"model.type": "production"}
MODELS = {
    "aspm": ("albacore", {}),
    "aspm, recruits of age 1": ("albacore", {"model.ages": [1, 8]}),
    "aspm, age 2, Ricker": ("albacore", {"model.ages": [2, 15], "model.recruitment": "ricker"}),
    "aspm, age 3, M by age": (
        "albacore",
        {"model.ages": [3, 7], "model.natural_mortality": [0.5, 0.4, 0.3, 0.25, 0.2]},
    ),
    "aspm, dome": (
        "albacore",
        {"model.selectivity": {"type": "dome", "length": 95, "left": 15, "right": 20}},
    ),
    "vpa, pulse fishing": ("sbw-campbell", {}),
    "vpa, discards, late spawning, Beverton-Holt": (
        "sbw-campbell",
        {
            "model.landed_fraction": [0.1, 0.5, 0.9, 1, 1, 1, 1, 1, 1, 1],
            "model.f_before_spawning": 0.6,
            "model.m_before_spawning": 0.9,
            "model.status": "spawning",
            "model.recruitment": "beverton_holt",
        },
    ),
    "catch_at_age": ("sbw-bounty", {"variants": {}, "model.steepness": 0.6}),
    "schaefer": ("albacore", PRODUCTION),
    "fox": ("albacore", PRODUCTION | {"model.form": "fox"}),
    "pella-tomlinson": (
        "albacore",
        PRODUCTION | {"model.form": "pella_tomlinson", "model.shape": -0.4},
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_centuries_at_f_msy_give_msy_and_at_no_fishing_give_b0(name):
    scenario, changes = MODELS[name]
    changes = DETERMINISTIC | changes
    fit = estimates(mse.fit(scenario, overrides=changes))
    rates = {"none": 0, "msy": 1, "less": 0.97, "more": 1.03}
    changes |= {
        "strategies": {
            key: {"type": "constant_f", "f": x * fit["fmsy"]} for key, x in rates.items()
        },
        "projection.last_year": 2400,
    }
    results = mse.run(scenario, overrides=changes)
    landed = "landings" if "landings" in results.projection else "catch"
    catch = {key: paths(results, landed, key)[-1, 0] for key in rates}
    assert paths(results, "biomass", "none")[-1, 0] == pytest.approx(fit["b0"], rel=1e-6)
    assert paths(results, "biomass", "msy")[-1, 0] == pytest.approx(fit["bmsy"], rel=1e-6)
    assert catch["msy"] == pytest.approx(fit["msy"], rel=1e-6)
    assert max(catch, key=catch.get) == "msy"
