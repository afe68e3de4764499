import numpy as np
import pytest

import mse
from tests.helpers import DETERMINISTIC, estimates, paths

CASES = [("albacore", {}), ("albacore", {"model.type": "production"}), ("sbw-campbell", {})]


@pytest.mark.parametrize("scenario, changes", CASES)
def test_each_replicate_is_fished_at_its_own_reference_f(scenario, changes):
    strategies = {name: {"type": name} for name in ("f01", "f_msy")}
    strategies["half"] = {"type": "f_msy", "multiplier": 0.5}
    small = {"uncertainty.samples": 8, "projection.selectivity_sd": 0, "strategies": strategies}
    results = mse.run(scenario, overrides=changes | small, replicates=8)
    samples = results.fits["base"]["quantities"].isel(stock=0, member=slice(1, None))
    for name, quantity, factor in (("f01", "f01", 1), ("f_msy", "fmsy", 1), ("half", "fmsy", 0.5)):
        np.testing.assert_allclose(
            paths(results, "f", name)[-1], factor * samples.sel(quantity=quantity)
        )


@pytest.mark.parametrize("scenario, changes", CASES[:2])
def test_status_quo_is_the_mean_f_of_the_years_named(scenario, changes):
    rule = {"type": "f_status_quo", "years": 3}
    strategies = {"data": rule, "fished": rule | {"until": "last_year_fished"}}
    results = mse.run(scenario, overrides=DETERMINISTIC | changes | {"strategies": strategies})
    past = results.fits["base"]["f"].values.ravel()
    assert paths(results, "f", "data")[2:] == pytest.approx(past[-3:].mean())
    f = np.append(past, paths(results, "f", "fished")[:, 0])
    assert [f[-8], f[-1]] == pytest.approx([f[-11:-8].mean(), f[-4:-1].mean()])


def test_f_spr_leaves_that_share_of_the_spawners_when_recruitment_is_level():
    changes = {
        "strategies": {"spr": {"type": "f_spr", "percent": 35}},
        "projection.last_year": 2150,
    }
    results = mse.run("sbw-campbell", overrides=DETERMINISTIC | changes)
    assert paths(results, "ssb", "spr")[-1] == pytest.approx(0.35 * estimates(results)["ssb0"])


def test_a_stock_with_no_fmax_is_named_and_is_not_fished_at_the_cap():
    changes = {"model.catch_weights": 0.5, "strategies.f01.slope": 0}
    results = mse.run("sbw-campbell", overrides=DETERMINISTIC | changes)
    warnings = " ".join(results.warnings)
    assert (
        "The best fit had no Fmax" in warnings
        and "Strategy f01: some replicates have no Fmax" in warnings
    )
    assert (paths(results, "tac", "f01") == 11000).all()


def test_f_spr_needs_ages():
    with pytest.raises(mse.InputError, match=r"strategies\.A\.type: .*no spawners per recruit"):
        mse.load("albacore", {"model.type": "production", "strategies.A": {"type": "f_spr"}})
