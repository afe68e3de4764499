from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.inference.importance import resample
from mse.performance.intervals import probability_interval
from mse.sections import Uncertainty
from tests.helpers import estimates, paths, score
from tests.oracles.two_season import NumpyPosterior
from tests.published.hoki import base_case

pytestmark = pytest.mark.xdist_group("hoki")
QUICK = {
    "uncertainty.samples": 40,
    "uncertainty.effective_size": 100,
    "uncertainty.proposal": "prior",
    "projection.replicates": 40,
}
TANGLED = {
    "variants": {},
    "model.ages": [2, 12],
    "model.stocks.west.spawning": {"west": [0.5, 0.6, 0.7, 0.9], "east": [0.5, 0.4, 0.3, 0.1]},
    "model.stocks.east.pre_spawning": {"west": 0.2, "east": 0.8},
    "model.stocks.east.spawning_fraction": 0.9,
}


def prior_scores(posterior, size=300):
    return Streams(1, 0, size).normal("test", 0, (posterior.target.parameters,))


@pytest.mark.parametrize("changes", [{}, TANGLED])
def test_the_compiled_history_agrees_with_numpy(changes):
    posterior = mse.load("hoki-mixing", changes).cases[0].model.whole
    drawn = posterior.parameters(prior_scores(posterior))
    ours, oracle = posterior.run(drawn), NumpyPosterior.like(posterior).run(drawn)
    assert 0 < (ours[2] > 0).sum() < 300
    for mine, theirs in zip(ours, oracle, strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=1e-8, atol=1e-8)


def test_identity_matrices_give_the_separate_stocks():
    model = mse.load("hoki-mixing").cases[1].model
    scores = prior_scores(model.whole)
    _, joint, _ = model.whole.run(model.whole.parameters(scores))
    separate = 0
    for (stock, alone), own in zip(model.groups(), np.split(scores, 2), strict=True):
        np.testing.assert_allclose(alone.run(alone.parameters(own))[1], joint[stock], rtol=1e-10)
        separate += alone.evaluate(own)[0]
    np.testing.assert_allclose(model.whole.evaluate(scores)[0], separate, rtol=1e-10)


@pytest.fixture(scope="module")
def mixing():
    return mse.run("hoki-mixing")


def test_the_no_mixing_variant_is_the_hoki_scenario(mixing):
    ours = mixing.projection["biomass"].sel(model="no_mixing", drop=True)
    xr.testing.assert_allclose(
        ours, base_case().projection["biomass"].sel(model="base", drop=True), rtol=1e-10
    )


def test_the_effective_sizes_are_met(mixing):
    for stock in ("west", "east"):
        assert estimates(base_case(), stock=stock)["effective_sample_size"] >= 2000
        assert estimates(mixing, stock=stock)["effective_sample_size"] >= 1000


def test_western_risk_rises_with_the_tacc():
    risks = [
        score(base_case(), name, 1999, "stock_risk", stock="west")
        for name in ("200S", "250S", "300S", "350S", "300A", "350A")
    ]
    assert risks[0] < 0.02 and (np.diff(risks) > 0).all()


def test_catches_summed_over_stocks_are_each_areas(mixing):
    folder = mse.load("hoki").path.parent
    for area, tac in (("west", 140), ("east", 60)):
        data = pd.read_csv(folder / f"hoki-catch-{area}.csv", comment="#")
        past = mixing.fits["base"][f"catch_in_{area}"].sum("stock").values
        np.testing.assert_allclose(
            past, np.tile(data.eval("pre_spawning + spawning"), (5001, 1)).T, rtol=1e-10
        )
        future = mixing.projection.sel(model="base", strategy="200S").compute()
        taken = (
            future[f"catch_in_{area}"].sum("stock").values[~future["shortfall"].any("stock").values]
        )
        np.testing.assert_allclose(taken, tac, rtol=1e-10)
    np.testing.assert_allclose(future["tac"].sum("stock"), 200)
    assert (future["catch_in_east"] > 0).all()
    assert (future["catch_in_west"].sel(stock="east") == 0).all()


def test_the_caps_hold_and_the_shortfall_is_reported():
    strategies = {
        "all": {"type": "tac", "tac": 1e5},
        "late": {"type": "tac", "tac": {"west": {"pre_spawning": 0, "spawning": 1e5}, "east": 0}},
    }
    results = mse.run("hoki", overrides=QUICK | {"strategies": strategies})
    pulse = -np.log(1 - 0.7 * 0.8)
    for stock, cap in enumerate((0.8, 0.6)):
        np.testing.assert_allclose(paths(results, "f", "all", stock=stock), cap + pulse)
    np.testing.assert_allclose(paths(results, "f", "late"), pulse)
    assert (
        paths(results, "shortfall", "late").all()
        and not paths(results, "shortfall", "late", stock=1).any()
    )
    assert score(results, "all", 1999, "fishery_risk", stock="west") == 1
    assert paths(results, "tac", "all") == pytest.approx(0.7e5)


def test_an_areas_tac_is_divided_between_seasons_as_in_the_last_year():
    results = base_case()
    assert np.median(paths(results, "spawning_catch", "300S")) == pytest.approx(190 * 105 / 140)
    assert np.median(paths(results, "spawning_catch", "300S", stock=1)) == pytest.approx(
        110 * 25 / 60
    )


@pytest.mark.parametrize("first_age", [1, 2, 3])
def test_centuries_at_f_msy_give_msy_and_at_no_fishing_give_b0(first_age):
    changes = {
        "model.ages": [first_age, 20],
        "model.shared.steepness": 0.6,
        "projection": {"last_year": 2300, "recruitment_sd": 0, "replicates": 3},
        "strategies": {"none": {"type": "tac", "tac": 0}, "spr": {"type": "f_spr"}}
        | {
            name: {"type": "f_msy", "multiplier": x}
            for name, x in (("msy", 1), ("less", 0.97), ("more", 1.03))
        },
    }
    results = mse.run("hoki", overrides=QUICK | changes)
    truth = results.fits["base"]["quantities"].isel(member=[1, 2, 3])
    end = results.projection.sel(model="base", year=2300).compute()
    for variable, strategy, quantity in (
        ("biomass", "none", "b0"),
        ("biomass", "msy", "bmsy"),
        ("catch", "msy", "msy"),
        ("f", "msy", "fmsy"),
    ):
        np.testing.assert_allclose(
            end[variable].sel(strategy=strategy), truth.sel(quantity=quantity), rtol=1e-4
        )
    assert (end["catch"].idxmax("strategy") == "msy").all()
    per_recruit = end["ssb"] / end["recruits"]
    np.testing.assert_allclose(
        per_recruit.sel(strategy="spr"), 0.4 * per_recruit.sel(strategy="none"), rtol=1e-3
    )


def test_status_quo_f_and_the_share_of_large_fish():
    strategies = {"sq": {"type": "f_status_quo"}, "f01": {"type": "f01"}}
    results = mse.run(
        "hoki", overrides=QUICK | {"strategies": strategies, "model.large_length": 80}
    )
    past = results.fits["base"]["f"].values[0, -1, 1:]
    np.testing.assert_allclose(paths(results, "f", "sq")[-1], past, rtol=1e-3)
    by_mass, by_number = (paths(results, f"large_share_by_{x}", "sq") for x in ("mass", "number"))
    assert (by_number > 0).all() and (by_number < by_mass).all() and (by_mass < 1).all()
    everything = mse.run(
        "hoki", overrides=QUICK | {"strategies": strategies, "model.large_length": 1}
    )
    assert score(everything, "sq", 1999, "large_share", stock="west") == 1


def test_recruitment_is_correlated_between_stocks_and_years_as_set():
    changes = {
        "model.recruitment_correlation": 0.6,
        "projection.recruitment_autocorrelation": 0.4,
        "projection.recruitment_sd": 0.5,
    }
    (case,) = mse.load("hoki", QUICK | changes).cases
    assert len(case.model.groups()) == 1
    dynamics = case.condition().ensemble.start(
        np.zeros(20_000, dtype=int), case.projection, Streams(1, 0, 20_000)
    )
    deviations = np.vstack([dynamics.deviations[1997], dynamics.deviations[1998]])
    np.testing.assert_allclose(np.corrcoef(np.log(deviations))[0], [1, 0.6, 0.4, 0.24], atol=0.02)
    np.testing.assert_allclose(deviations.mean(axis=1), 1, atol=0.015)


def test_intervals_cover_the_truth_nine_times_in_ten():
    """Truths are drawn from the priors, so a right posterior is calibrated exactly."""
    changes = {f"model.indices.east_{name}.use": False for name in ("acoustic", "trawl")}
    (_, west), _ = mse.load("hoki", changes).cases[0].model.groups()
    truths, rng = west.parameters(prior_scores(west, 260)), np.random.default_rng(5)
    series, biomass, missed = west.run(truths)
    settings = Uncertainty(samples=400, effective_size=1, max_draws=4096, proposal="prior")
    covered = []
    for i in np.flatnonzero(missed == 0)[:200]:
        indices = []
        for index, followed in zip(west.indices, west.followed(series), strict=True):
            own = index.likelihood
            q = own.prior.law.rvs(random_state=rng) if own.prior else 1e-3
            values = q * followed[own.rows, i] * rng.normal(1, own.cv)
            indices.append(replace(index, likelihood=replace(own, values=values)))
        drawn = west.parameters(
            resample(replace(west, indices=indices).target, settings, i, Workers(1)).scores
        )
        low, high = np.quantile(
            [drawn.b0[0], west.run(drawn)[1][0] / drawn.b0[0]], [0.05, 0.95], axis=1
        )
        truth = truths.b0[0, i], biomass[0, i] / truths.b0[0, i]
        covered.append((low < truth) & (truth < high))
    assert len(covered) == 200
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


def test_workers_change_nothing():
    one, two = (
        mse.run(
            "hoki-mixing",
            overrides=QUICK | {"uncertainty.proposal": "adapt", "variants": {}},
            workers=n,
        )
        for n in (1, 2)
    )
    xr.testing.assert_identical(one.projection, two.projection)


def test_a_size_that_is_not_met_is_said_first():
    results = mse.fit(
        "hoki",
        overrides=QUICK | {"uncertainty.effective_size": 9000, "uncertainty.max_draws": 2000},
    )
    assert "effective sample size of west is only" in results.warnings[0]


def test_priors_under_which_no_draw_can_take_the_catch(tmp_path):
    with pytest.raises(mse.InputError, match="priors of east can take the past catches"):
        mse.run(
            "hoki",
            overrides={"model.stocks.east.b0": {"type": "uniform", "lower": 1, "upper": 2}},
            out=tmp_path / "out",
        )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "key, value, message",
    [
        (
            "model.stocks.west.pre_spawning",
            {"west": [1, 0.8], "east": [0, 0.1]},
            "at age 2 sum to 0.9, not to 1",
        ),
        ("model.stocks.west.spawning", {"wets": 1}, "'west'"),
        (
            "model.shared.steepness",
            {"type": "uniform", "lower": 0, "upper": 1},
            "between 0.2 and 1",
        ),
        ("model.shared.sexes.male.vulnerability", [0, 0.5], "does not rise to 1"),
        ("model.indices.west_cpue.area", "north", "no area 'north'"),
        ("model.indices.west_cpue.cv", None, "there is no CV"),
        ("model.areas.../x", {"catch": "hoki-catch-west.csv"}, "model.areas"),
        (
            "strategies.200S.tac",
            {"west": 140},
            r"strategies\.200S\.tac: the area 'east' has no value",
        ),
        ("projection.fixed_catch", {1995: {"west": 1, "eats": 2}}, r"fixed_catch\.1995: .*'east'"),
        ("uncertainty.method", "bootstrap", "cannot use 'bootstrap'"),
        ("model.large_length", None, "'large_share' needs"),
    ],
)
def test_bad_settings_are_refused_by_name(key, value, message):
    with pytest.raises(mse.InputError, match=message):
        mse.load("hoki", {key: value})


def test_the_interval_of_a_probability_follows_a_known_logistic():
    rng = np.random.default_rng(1)
    driver = rng.uniform(0, 1, 40_000)
    happened = rng.random(40_000) < 1 / (1 + np.exp(4 * driver - 1))
    assert probability_interval(happened, driver) == pytest.approx(
        1 / (1 + np.exp([2.8, -0.8])), abs=0.01
    )
