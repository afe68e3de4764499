"""The mixture of stock-recruit curves, autocorrelation, and years that are drawn from the past."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import mse
from mse.ground.streams import Streams
from mse.inference.stock_recruit import fit_mixture
from mse.population.recruitment import BEVERTON_HOLT, RICKER, SEGMENTED
from tests.findings.stocks import stock
from tests.helpers import estimates, paths
from tests.operating_models.ices_stocks import DRAWN, LEVEL, MIXTURE, scenario
from tests.readers import made_up_r as r

PAST = r.history()
PARENTS, RECRUITS = PAST.ssb[:-1], PAST.numbers[1:, 0]
SHAPES = {
    SEGMENTED: lambda s, b: np.minimum(s / b, 1),
    RICKER: lambda s, b: s * np.exp(-s / b),
    BEVERTON_HOLT: lambda s, b: s / (s + b),
}


def future(loaded, size, members=None):
    (case,) = loaded.cases
    members = np.zeros(size, int) if members is None else members
    return case.condition().ensemble.start(members, case.projection, Streams(1, 0, size))


def test_each_bootstrap_keeps_its_likeliest_curve():
    rows = np.random.default_rng(1).integers(29, size=(29, 12))
    pairs = (np.tile(x[:, None], 12) for x in (PARENTS, RECRUITS))
    fit, sd = fit_mixture(MIXTURE["recruitment"], *pairs, rows)
    assert len(set(fit.curve.form)) > 1
    for member, own in enumerate(rows.T):

        def least(shape, own=own):
            spread = lambda x: np.log(RECRUITS / shape(PARENTS, np.exp(x)))[own].std()  # noqa: E731
            start = min(np.log(np.geomspace(PARENTS.min(), PARENTS.max(), 300)), key=spread)
            width = 0.02 if shape is SHAPES[SEGMENTED] else 2.3
            return minimize_scalar(spread, bounds=(start - width, start + width)).fun

        sds = {form: least(shape) for form, shape in SHAPES.items()}
        assert sd[member] == pytest.approx(min(sds.values()), rel=2e-3)
        assert sds[fit.curve.form[member]] == pytest.approx(sd[member], rel=2e-3)
        assert np.log(fit.deviations[own, member]).mean() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("recruitment", ["segmented", ["segmented"]])
def test_a_fixed_breakpoint(tmp_path, recruitment):
    loaded = scenario(tmp_path, recruitment=recruitment, breakpoint=r.BREAK)
    curve = loaded.cases[0].condition().ensemble.curve
    ratios = RECRUITS / np.minimum(PARENTS / r.BREAK, 1)
    plateau = ratios.mean() if recruitment == "segmented" else np.exp(np.log(ratios).mean())
    assert curve.a[0] == pytest.approx(plateau)
    assert (curve.b == r.BREAK).all()


def test_a_mixtures_deviations_are_about_the_median_and_cut(tmp_path):
    loaded = scenario(tmp_path, recruitment=["segmented"], breakpoint=r.BREAK)
    logs = np.log(list(future(loaded, 2000).recruitment.values()))
    sd = np.log(RECRUITS / np.minimum(PARENTS / r.BREAK, 1)).std()
    assert logs.std() == pytest.approx(sd, rel=0.02)
    assert np.median(logs) == pytest.approx(0, abs=0.012)
    assert abs(logs).max() == pytest.approx(3 * sd)


@pytest.mark.parametrize("stated", [0, -0.5])
def test_deviations_carry_on_from_the_last_residual(tmp_path, stated):
    changes = {"projection.recruitment_autocorrelation": stated} if stated else {}
    made = r.flstock()
    made["stock.n"].value[0, -4:] *= 3
    loaded = scenario(tmp_path, made, changes, estimate_autocorrelation=True, **LEVEL)
    residuals = np.log(made["stock.n"].value[0].ravel())
    residuals -= residuals.mean()
    estimate, sd = np.corrcoef(residuals[1:], residuals[:-1])[0, 1], residuals.std(ddof=1)
    assert estimates(mse.fit(loaded))["recruitment_autocorrelation"] == pytest.approx(estimate)
    rho, deviations = stated or estimate, future(loaded, 2000).recruitment
    assert abs(rho * residuals[-1]) > 0.1
    for ahead in (1, 2, 5):
        logs = np.log(deviations[2020 + ahead])
        assert logs.mean() == pytest.approx(rho**ahead * residuals[-1], abs=0.07 * sd)
        assert logs.std() == pytest.approx(sd * np.sqrt(1 - rho ** (2 * ahead)), rel=0.05)


def test_next_years_given_recruits_are_the_last_residual(tmp_path):
    changes = {"projection.recruitment_autocorrelation": 0.5, "projection.recruitment_sd": 0}
    loaded = scenario(
        tmp_path, None, changes, estimate_autocorrelation=True, last_year=2019, **LEVEL
    )
    level, last = np.exp(np.log(PAST.numbers[:-1, 0]).mean()), PAST.numbers[-1, 0]
    expected = level * (last / level) ** (0.5 ** np.arange(7))
    np.testing.assert_allclose(paths(mse.run(loaded), "recruits", "S")[:, 0], expected)


def _drawn_from(values, table):
    """The row of a table [year, age] that each replicate's values [age, replicate] are."""
    misses = abs(values.T[:, None] - table).max(axis=2)
    assert misses.min(axis=1).max() < 1e-12
    return misses.argmin(axis=1)


def test_years_are_drawn_whole_from_their_windows(tmp_path):
    made, past = r.flstock(discards=True), r.history(discards=True)
    noise = np.random.default_rng(0).lognormal(0, 0.1, (2, 8, 30, 1, 1, 1, 1))
    made["harvest"].value[...] *= noise[0]
    made["m"].value[...] *= noise[1]
    windows = {"biology_years": [2001, 2004], "selectivity_years": [2011, 2013]}
    dynamics = future(scenario(tmp_path, made, **DRAWN, **windows), 1200)
    f, m = (made[name].value.squeeze().T for name in ("harvest", "m"))
    patterns = (f / f[:, 2:6].mean(axis=1, keepdims=True))[20:23]
    drawn = []
    for year in (2021, 2022):
        biology = dynamics.drawn.biology(year)
        own = _drawn_from(biology.natural_mortality, m[10:14])
        np.testing.assert_allclose(biology.fecundity.T, (past.weights * past.maturity)[10 + own])
        np.testing.assert_allclose(biology.catch_weight.T, past.catch_weights[10 + own])
        drawn += [own, _drawn_from(biology.selectivity, patterns)]
    np.testing.assert_allclose(np.bincount(drawn[0]), 300, rtol=0.15)
    np.testing.assert_allclose(np.bincount(drawn[1]), 400, rtol=0.15)
    np.testing.assert_allclose(np.corrcoef(drawn), np.eye(4), atol=0.1)
    mean = dynamics.stocks.biology
    np.testing.assert_allclose(mean.selectivity[:, 0], patterns.mean(axis=0))
    np.testing.assert_allclose(mean.natural_mortality[:, 0], m[10:14].mean(axis=0))

    held = scenario(tmp_path, made, drawn_by_year=["biology"], **windows)
    selectivity = future(held, 9).drawn.biology(2021).selectivity
    np.testing.assert_allclose(selectivity[:, 0], patterns.mean(axis=0))


def test_each_sample_draws_from_its_own_years(tmp_path):
    made = r.flstock(iterations=3)
    made["stock.wt"] = r.flquant(PAST.weights[..., None] * [1, 2, 3], PAST.years, "kg")
    members = np.tile([1, 2, 3], 20)
    biology = future(scenario(tmp_path, made, **DRAWN), 60, members).drawn.biology(2021)
    _drawn_from(biology.fecundity / members, (PAST.weights * PAST.maturity)[-5:])


@pytest.mark.parametrize("keys", [DRAWN, {"m_before_spawning": 0.8}])
def test_recruits_of_age_0_come_from_their_own_years_spawners(tmp_path, keys):
    made = r.flstock()
    for name, slot in made.items():
        if name != "range" and isinstance(slot, r.R):
            slot.attributes["dimnames"]["age"] = r.labels(range(8))
    made["range"].value[:3] -= 1
    keys = {"recruitment": "segmented", "breakpoint": 1e7, "process_sd": 0.2, **keys}
    changes = {"projection.recruitment_sd": 0, "projection.mortality_multiplier": {2023: 2.5}}
    results = mse.run(scenario(tmp_path, made, changes, **keys))
    past = results.fits["base"]["ssb"].values.ravel()
    per_spawner = paths(results, "recruits", "S") / paths(results, "ssb", "S")
    np.testing.assert_allclose(per_spawner, (PAST.numbers[:, 0] / past).mean(), rtol=1e-6)


def test_a_vpa_has_the_same_future(tmp_path):
    changes = {f"model.{key}": x for key, x in (MIXTURE | DRAWN).items()} | {
        "model.estimate_autocorrelation": True,
        "uncertainty": {"method": "bootstrap", "samples": 30},
        "strategies": {"S": {"type": "f01", "estimator": "vpa"}},
    }
    results = mse.run(mse.load(stock("vpa", tmp_path), changes), replicates=4)
    shares = [value for name, value in estimates(results).items() if name.startswith("share_")]
    assert sum(shares) == pytest.approx(1) and max(shares) < 1
    assert not results.failures


def test_fleets_take_a_mixture_but_draw_no_years():
    changes = {"model.recruitment": MIXTURE["recruitment"], "model.estimate_autocorrelation": True}
    changes["uncertainty"] = {"method": "bootstrap", "samples": 20}
    b0 = mse.run("two-fleets", overrides=changes, replicates=20).fits["base"]["quantities"]
    assert len(set(b0.sel(quantity="b0").values[0])) == 21
    with pytest.raises(mse.InputError, match=r"drawn_by_year.*cannot be used with fleets"):
        mse.load("two-fleets", {"model.drawn_by_year": ["biology"]})


def test_recent_recruits_far_from_the_curve_are_named(tmp_path):
    made = r.flstock()
    assert "Recruits since" not in " ".join(mse.fit(scenario(tmp_path, made, **MIXTURE)).warnings)
    made["stock.n"].value[0, -10:] /= 4
    assert "Recruits since 2011" in " ".join(mse.fit(scenario(tmp_path, made, **MIXTURE)).warnings)


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"biology_years": [1980, 2000]}, "outside the data"),
        ({"selectivity_years": [2005, 2000]}, "runs backwards"),
        ({"recruitment": ["mean", "ricker"]}, "recruitment"),
        ({"recruitment": []}, "recruitment"),
    ],
)
def test_refusals(tmp_path, keys, words):
    with pytest.raises(mse.InputError, match=words):
        scenario(tmp_path, **keys)


@pytest.mark.parametrize("keys", [{}, {"drawn_by_year": ["biology"]}])
def test_discards_have_a_weight_though_the_biologys_years_had_none(tmp_path, keys):
    made, without = r.flstock(discards=True), r.flstock()
    for slot in (f"{x}.{y}" for x in ("catch", "landings", "discards") for y in ("n", "wt")):
        made[slot].value[:, :15] = without[slot].value[:, :15]
    dynamics = future(scenario(tmp_path, made, biology_years=[1991, 2000], **keys), 4)
    biology = dynamics.drawn.biology(2021) if keys else dynamics.stocks.biology
    discarded = 0.8 * r.history(discards=True).discard_weights[-3:, 0].mean()
    np.testing.assert_allclose((biology.catch_weight - biology.landed_weight)[0], discarded)


def test_drawn_years_count_as_chance(tmp_path):
    assert "Nothing is random" in " ".join(
        scenario(tmp_path, None, {"uncertainty.method": "none"}).warnings
    )
    found = " ".join(scenario(tmp_path, None, {"uncertainty.method": "none"}, **DRAWN).warnings)
    assert "Nothing is random" not in found and "recruitment will not vary" in found
