import numpy as np
import pandas as pd
import pytest

import mse
from mse.inference.stock_recruit import fit_curve
from tests.helpers import doubts, estimates, paths, reference_data, write_scenario
from tests.operating_models.age_data import WEIGHTS, KnownStock, M


def given(stock, **model):
    file = stock.long("results.csv", numbers=stock.numbers, f=stock.f)
    return stock.scenario(type="assessment", numbers=file, f=file, average_years=1, **model)


def test_the_projection_carries_on_from_the_last_year(tmp_path):
    stock = KnownStock(tmp_path)
    results = mse.run(given(stock, recruitment="mean"))
    np.testing.assert_allclose(results.fits["base"]["catch"].values.ravel(), stock.catch @ WEIGHTS)
    assert paths(results, "ssb", "sq")[0] == pytest.approx(stock.survivors[2:] @ WEIGHTS[2:])
    assert paths(results, "recruits", "sq") == pytest.approx(stock.numbers[:, 0].mean())
    assert paths(results, "f", "sq") == pytest.approx(stock.f[-1].max())


def test_resampled_recruits_are_past_ones(tmp_path):
    stock = KnownStock(tmp_path)
    results = mse.run(given(stock, recruitment="resample", recruitment_from=2005), replicates=200)
    drawn = np.unique(paths(results, "recruits", "sq").round(6))
    np.testing.assert_allclose(drawn, np.sort(stock.numbers[15:, 0]))


def test_each_sample_gives_what_it_would_alone(tmp_path):
    stock = KnownStock(tmp_path)
    scenario = given(stock, recruitment="ricker")
    one = pd.read_csv(tmp_path / "results.csv").assign(m=M.ravel())
    other = one.assign(numbers=one["numbers"] * 2, f=one["f"] * one["age"] / 5, m=0.3)
    pd.concat([one.assign(sample=1), other.assign(sample=2)]).to_csv(
        tmp_path / "both.csv", index=False
    )
    other.to_csv(tmp_path / "other.csv", index=False)

    def run(file):
        return mse.run(
            scenario,
            overrides={f"model.{key}": file for key in ("numbers", "f", "natural_mortality")},
        )

    both, alone = run("both.csv"), (mse.run(scenario), run("other.csv"))
    for sample, results in enumerate(alone):
        np.testing.assert_allclose(
            paths(both, "ssb", "sq")[:, sample], paths(results, "ssb", "sq")[:, 0], rtol=1e-5
        )
    assert estimates(both)["b0"] == pytest.approx(
        np.mean([estimates(each)["b0"] for each in alone]), rel=1e-5
    )


@pytest.mark.parametrize("limits", ["catch", "landings"])
def test_discards_run_through_history_and_projection(tmp_path, limits):
    stock, landed = KnownStock(tmp_path), np.array([0, 0.3, 0.8, 1, 1, 1, 1, 1])
    scenario = given(
        stock,
        landed_fraction=landed.tolist(),
        landings_weights=WEIGHTS.tolist(),
        discard_weights=(WEIGHTS / 2).tolist(),
        recruitment="mean",
        tac_limits=limits,
    )
    results = mse.run(scenario, overrides={"strategies.tac": {"type": "tac", "tac": 500}})
    past = results.fits["base"]
    np.testing.assert_allclose(
        past["discards"].values.ravel(), stock.catch @ ((1 - landed) * WEIGHTS / 2)
    )
    assert (paths(results, limits, "tac") == 500).all() and doubts(results) == []
    f = stock.f[-1] / stock.f[-1].max() * paths(results, "f", "tac")[0, 0]
    numbers = np.append(stock.numbers[:, 0].mean(), stock.survivors[1:])
    caught = numbers * f / (f + M[-1]) * (1 - np.exp(-f - M[-1]))
    expected = {
        "landings": caught @ (landed * WEIGHTS),
        "discards": caught @ ((1 - landed) * WEIGHTS / 2),
    }
    for name, value in (expected | {"catch": sum(expected.values())}).items():
        assert paths(results, name, "tac")[0, 0] == pytest.approx(value)
    assert paths(results, "f", "sq") == pytest.approx(stock.f[-1].max())


@pytest.mark.parametrize(
    "form, curve",
    [
        ("beverton_holt", lambda s: 50 * s / (300 + s)),
        ("ricker", lambda s: 50 * s * np.exp(-s / 300)),
        ("segmented", lambda s: 50 * np.minimum(s / 300, 1)),
    ],
)
def test_a_known_curve_is_recovered_with_deviations_of_mean_one(form, curve):
    rng = np.random.default_rng(1)
    ssb = rng.uniform(20, 1000, (3000, 2))
    fit = fit_curve(form, ssb, curve(ssb) * rng.lognormal(-0.125, 0.5, ssb.shape))
    assert fit.curve.a == pytest.approx(50, rel=0.06)
    assert fit.curve.b == pytest.approx(1 / 300 if form == "ricker" else 300, rel=0.12)
    assert fit.deviations.mean(axis=0) == pytest.approx(1) and not fit.on_bound.any()


def test_recruitment_that_never_levels_off_is_flagged():
    ssb = np.arange(1.0, 20)[:, None]
    assert fit_curve("beverton_holt", ssb, 3 * ssb).on_bound.all()


def test_cod_goes_from_sams_results_to_a_risk_table(tmp_path):
    folder = reference_data("vpa_ns_cod")
    model = {
        "type": "assessment",
        "lowestoft": str(folder),
        "fbar_ages": [2, 4],
        "recruitment": "segmented",
    }
    model |= {"numbers": str(folder / "answer_sam_N.csv"), "f": str(folder / "answer_sam_F.csv")}
    projection = {"last_year": 2025, "recruitment_sd": 0.5}
    results = mse.run(
        write_scenario(
            tmp_path / "cod.toml",
            model=model,
            projection=projection,
            strategies={"msy": {"type": "f_msy"}},
        )
    )
    theirs, ours = pd.read_csv(folder / "answer_sam_summary.csv")[:-1], results.fits["base"]
    np.testing.assert_allclose(ours["ssb"].values.ravel(), theirs["ssb"], rtol=1e-5)
    np.testing.assert_allclose(ours["f"].values.ravel(), theirs["fbar"], rtol=1e-5)
    assert paths(results, "recruits", "msy")[0] == pytest.approx(275718.2)
    assert np.isfinite(results.performance[["value", "mc_se"]]).all(axis=None)
