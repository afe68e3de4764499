import numpy as np
import pandas as pd
import pytest
from scipy.optimize import differential_evolution

import mse
from tests.helpers import (
    BEST_FIT,
    estimates,
    paths,
    reference_data,
    write_scenario,
    write_table,
)


def fit(folder, data, **settings):
    model = {"type": "production", "data": str(data), "indices": ["cpue"], **settings}
    return mse.fit(write_scenario(folder / "own.toml", model=model))


@pytest.mark.parametrize("p, depletion", [(1.0, 0.6), (-0.5, 1.0), (3.0, 0.8)])
def test_known_parameters_are_found(tmp_path, p, depletion):
    biomass, rows = 5e6 * depletion, []
    for u in np.interp(range(40), [0, 20, 30, 39], [0.02, 0.3, 0.02, 0.1]):
        following = biomass + 0.4 / p * biomass * (1 - (biomass / 5e6) ** p) - u * biomass
        rows.append((u * biomass, (biomass + following) / 2e5))
        biomass = following
    catch, cpue = np.transpose(rows)
    data = write_table(tmp_path / "data.csv", year=range(1970, 2010), catch=catch, cpue=cpue)
    ours = estimates(fit(tmp_path, data, form="pella_tomlinson", initial_depletion="estimate"))
    found = [ours[name] for name in ("b0", "r", "shape", "initial_depletion")]
    assert found == pytest.approx([5e6, 0.4, p, depletion], rel=1e-4)
    surplus = 0.4 / p * biomass * (1 - (biomass / 5e6) ** p)
    assert ours["replacement_yield"] == pytest.approx(surplus, rel=1e-4)


def test_schaefer_reference_points_have_their_closed_forms():
    ours = estimates(mse.fit("albacore", overrides=BEST_FIT | {"model.type": "production"}))
    r, k = ours["r"], ours["b0"]
    expected = {"msy": r * k / 4, "bmsy": k / 2, "fmsy": r / 2, "f01": 0.45 * r}
    assert {name: ours[name] for name in expected} == pytest.approx(expected)


def test_process_error_has_its_stated_spread():
    changes = {"model.type": "production", "model.process_sd": 0.1, "projection.recruitment_sd": 0}
    results = mse.run("albacore", overrides=BEST_FIT | changes)
    assert np.log(paths(results, "ssb", "A")[1]).std() == pytest.approx(0.1, rel=0.03)
    assert "selectivity_sd has no effect" in results.warnings[0]


@pytest.mark.parametrize("form", ["schaefer", "fox"])
@pytest.mark.parametrize("stock", ["albacore", "hake", "lobster"])
def test_other_stocks_fit_as_well_as_a_global_search_can(tmp_path, stock, form):
    path = reference_data("spm_polacheck") / f"{stock}.csv"
    data = pd.read_csv(path)

    def sigma(x):
        r, k = np.exp(x)
        biomass = [k]
        for catch in data["catch"]:
            b = biomass[-1]
            room = 1 - b / k if form == "schaefer" else np.log(k / b)
            biomass.append(np.maximum(b + r * b * room - catch, 1e-9 * k))
        middle = (np.array(biomass[1:]) + biomass[:-1]) / 2
        return np.log(data[["cpue"]].to_numpy() / middle.reshape(len(data), -1)).std(axis=0)

    bounds = np.log([(0.005, 1.5), (data["catch"].max(), 20 * data["catch"].sum())])
    best = differential_evolution(
        sigma, bounds, rng=1, tol=1e-9, vectorized=True, updating="deferred", polish=False
    )
    results = fit(tmp_path, path, form=form)
    ours = estimates(results)
    assert results.warnings == []
    assert ours["sigma_cpue"] == pytest.approx(best.fun, rel=1e-6)
    assert [ours["r"], ours["b0"]] == pytest.approx(np.exp(best.x), rel=2e-3)
