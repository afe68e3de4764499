from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.simulation.blocks import Simulation
from tests.helpers import (
    BEST_FIT,
    DETERMINISTIC,
    SMALL,
    estimates,
    paths,
    write_scenario,
    write_table,
)
from tests.oracles.age_structured import NumpyEnsemble
from tests.oracles.catch import solve_f


@pytest.mark.parametrize("changes", [{}, {"model.ages": [2, 9], "model.recruitment": "ricker"}])
def test_the_compiled_projection_agrees_with_numpy(changes):
    (case,) = mse.load(
        "albacore", SMALL | changes | {"strategies.A": {"type": "constant_f", "f": 0.4}}
    ).cases
    ours = Simulation.of(case, case.condition())
    oracle = replace(ours, ensemble=NumpyEnsemble(ours.ensemble)).run(0).variables
    for strategy, variables in ours.run(0).variables.items():
        for name, values in variables.items():
            np.testing.assert_allclose(values, oracle[strategy][name], rtol=1e-8, atol=1e-9)


def simulated_stock(r0, steepness, m, pressure):
    """Catches and two noise-free indices, from a loop that shares only the F solver with ours."""
    ages = np.arange(1, 13)
    weight = (1 - np.exp(-0.3 * ages)) ** 3
    selectivity, mature = 1 / (1 + np.exp(4 - ages)), weight * (ages >= 4)
    numbers = r0 * np.exp(-m * (ages - 1))
    numbers[-1] /= 1 - np.exp(-m)
    ssb0, b0 = numbers @ mature, numbers @ (weight * selectivity) * np.exp(-m / 2)
    rows = []
    for f in pressure * m * np.interp(range(35), [0, 18, 26, 34], [0.1, 2, 0.3, 0.6]):
        z, ssb = m + f * selectivity, numbers @ mature
        catch = numbers * weight @ (f * selectivity / z * (1 - np.exp(-z)))
        solved = solve_f((numbers * weight)[:, None], selectivity[:, None], m, np.array([catch]), 9)
        assert solved == pytest.approx(f)
        mid_year = numbers * np.exp(-z / 2) * weight
        rows.append((catch, 3e-4 * mid_year @ selectivity, 7 * mid_year[1:].sum()))
        survivors = numbers * np.exp(-z)
        born = 4 * steepness * r0 * ssb / (ssb0 * (1 - steepness) + ssb * (5 * steepness - 1))
        numbers = np.array([born, *survivors[:-2], survivors[-2:].sum()])
    return b0, weight, np.transpose(rows)


@pytest.mark.parametrize(
    "r0, steepness, m, pressure", [(1e-3, 0.5, 0.1, 1), (40, 0.9, 0.5, 2), (3e11, 0.7, 0.25, 2.5)]
)
def test_known_parameters_are_found_in_any_units(tmp_path, r0, steepness, m, pressure):
    b0, weight, (catch, cpue, survey) = simulated_stock(r0, steepness, m, pressure)
    survey[::2] = np.nan
    write_table(
        tmp_path / "data.csv", year=range(1980, 2015), catch=catch, cpue=cpue, survey=survey
    )
    model = {
        "type": "aspm",
        "data": "data.csv",
        "indices": ["cpue", {"name": "survey", "selectivity": {"type": "knife_edge", "age": 2}}],
        "ages": [1, 12],
        "natural_mortality": m,
        "weights": weight.tolist(),
        "maturity": {"type": "knife_edge", "age": 4},
        "selectivity": {"type": "logistic", "a50": 4, "width": 1},
    }
    fit = estimates(mse.fit(write_scenario(tmp_path / "own.toml", model=model)))
    found = [fit[name] for name in ("b0", "steepness", "q_cpue", "q_survey")]
    assert found == pytest.approx([b0, steepness, 3e-4, 7], rel=1e-4)


@pytest.mark.parametrize("model", ["aspm", "production"])
def test_units_scale_biomass_and_change_no_risk(albacore, model):
    changes = SMALL | {"model.type": model, "strategies": {"B": {"type": "tac", "tac": 20}}}
    before = mse.run(albacore, overrides=changes)
    data = pd.read_csv(albacore.with_suffix(".csv"), comment="#")
    data.assign(catch=data["catch"] * 1000, taiwan_glm=data["taiwan_glm"] / 1e6).to_csv(
        albacore.with_suffix(".csv"), index=False
    )
    tonnes = {"strategies.B.tac": 20000, "projection.fixed_catch": {1992: 28000, 1993: 28000}}
    after = mse.run(albacore, overrides=changes | tonnes)
    np.testing.assert_allclose(after.projection["b0"], 1000 * before.projection["b0"], rtol=1e-3)
    risks = [
        each.performance.query("indicator == 'risk'")["value"].tolist() for each in (before, after)
    ]
    assert risks[0] == risks[1]


def test_the_status_quo_tac_keeps_f_level():
    fit = estimates(mse.fit("albacore", overrides=BEST_FIT))
    taken = {"projection.fixed_catch": {1992: fit["tac_status_quo"], 1993: 0}}
    results = mse.run("albacore", overrides=DETERMINISTIC | taken)
    assert paths(results, "f", "A")[0, 0] == pytest.approx(fit["f_current"])


def test_a_fit_on_a_bound_is_kept_and_counted():
    results = mse.fit("albacore", overrides={"uncertainty.samples": 200})
    steepness = results.fits["base"]["quantities"].sel(quantity="steepness").values.ravel()
    count = np.isclose(steepness, 0.201).sum()
    assert len(steepness) == 201 and count > 0
    assert results.warnings[0].startswith(
        f"{count} of 200 samples ended with steepness on its lower"
    )


def test_the_yield_curve_of_the_present_size_peaks_at_msy(tmp_path):
    present = 124.74 * (1 - np.exp(-0.2284 * (3.5 + 0.9892)))
    results = mse.fit(
        "albacore", overrides=BEST_FIT | {"model.minimum_sizes": [70, present, 90]}, out=tmp_path
    )
    curves, fit = pd.read_csv(tmp_path / "yield_curves.csv"), estimates(results)
    peaks = curves.loc[curves.groupby("l50")["yield"].idxmax()]
    assert peaks.iloc[1][["yield", "depletion"]].tolist() == pytest.approx(
        [fit["msy"], fit["bmsy_over_b0"]]
    )
    # The report finds that a larger size gives a little more yield, at a lower biomass.
    assert peaks["yield"].is_monotonic_increasing and peaks["depletion"].is_monotonic_decreasing
