import itertools

import numpy as np
import pytest
from scipy.stats import linregress

import mse
from tests.helpers import BEST_FIT, doubts, estimates, reference_data, write_scenario
from tests.operating_models.age_data import EFFORT, YEARS, KnownStock


def assert_true_stock(results, stock, rtol=1e-5):
    np.testing.assert_allclose(results.fits["base"]["f_at_age"], stock.f, rtol=rtol)
    np.testing.assert_allclose(results.fits["base"]["numbers_at_age"], stock.numbers, rtol=rtol)


@pytest.mark.parametrize("season", [1.0, 0.05])
@pytest.mark.parametrize("method", ["iccat", "lowestoft"])
@pytest.mark.parametrize("rule", ["arithmetic", "geometric"])
def test_the_true_last_f_gives_back_the_true_stock(tmp_path, season, method, rule):
    stock = KnownStock(tmp_path, season)
    results = stock.fit(terminal_f=stock.f[-1].tolist(), plus_group_method=method, oldest_rule=rule)
    assert_true_stock(results, stock, 1e-9)


@pytest.mark.parametrize("rule", ["arithmetic", "geometric"])
def test_the_oldest_age_follows_its_rule_and_the_plus_group_its_dynamics(rule):
    changes = {"model.oldest_rule": rule, "model.oldest_slope": 0.1, "model.oldest_ages": 2}
    fit = mse.fit("sbw-campbell", overrides=BEST_FIT | changes).fits["base"]
    f, numbers = fit["f_at_age"].values[1:], fit["numbers_at_age"].values[1:]
    expected = (1.2 * f[:, -3] + 1.1 * f[:, -2]) / 2
    if rule == "geometric":
        expected = np.sqrt(f[:, -3] * f[:, -2] * np.exp(0.3))
    np.testing.assert_allclose(f[:, -1], expected)
    np.testing.assert_allclose((numbers * np.exp(-f - 0.2))[:-1, -2:].sum(axis=1), numbers[1:, -1])


def two_fleets(stock, noise=0.0, trend=0.0):
    rng, creep = np.random.default_rng(3), np.exp(trend * (YEARS - 2000))[:, None]
    errors = rng.lognormal(0, noise, (2, *stock.f.shape)) * creep
    share = 0.3 + 0.2 * np.cos(YEARS)[:, None]
    file = stock.long(
        "fleets.csv",
        trawl=stock.catch * share * errors[0],
        hours=1000 * EFFORT[:, None] * share,
        survey=0.01 * stock.survey(0.5, 0.75) * errors[1],
    )
    column = {name: {"file": file, "column": name} for name in ("trawl", "hours", "survey")}
    return {
        "trawl": {"numbers": column["trawl"], "effort": column["hours"]},
        "survey": {"numbers": column["survey"], "timing": [0.5, 0.75]},
    }


FAMILY = [
    {"scale": scale, "catchability": variable} | combination
    for scale, variable, combination in itertools.product(
        ("log", "linear"),
        ("constant", "time", "stock_size", "effort"),
        ({"pooled": True}, {"combine": "catch"}, {"combine": "variance", "taper_years": 15}),
    )
]


@pytest.mark.parametrize("tuning", [*FAMILY, "adapt"], ids=str)
def test_every_method_finds_the_true_stock_from_exact_data(tmp_path, tuning):
    stock = KnownStock(tmp_path)
    results = stock.fit(fleets=two_fleets(stock), tuning=tuning)
    assert doubts(results) == []
    assert_true_stock(results, stock, 1e-4)


def test_a_survey_that_straddles_the_start_of_a_short_season(tmp_path):
    stock = KnownStock(tmp_path, season=0.4)
    assert_true_stock(stock.fit(fleets=two_fleets(stock)), stock, 1e-4)


def test_only_a_regression_on_time_sees_through_creep_in_catchability(tmp_path):
    stock = KnownStock(tmp_path)
    fleets = two_fleets(stock, trend=0.03)
    assert_true_stock(stock.fit(fleets=fleets, tuning="hybrid"), stock, 1e-4)
    fooled = estimates(stock.fit(fleets=fleets, retrospective=4))
    assert fooled["f_current"] < 0.8 * EFFORT[-1]
    assert fooled["mohn_rho_ssb"] > 0.05 and fooled["mohn_rho_f"] < -0.05


def test_hybrid_weights_each_fleets_prediction_by_its_variance(tmp_path):
    stock = KnownStock(tmp_path)
    fleets = two_fleets(stock, noise=0.3)
    del fleets["survey"]["timing"]
    f = stock.fit(fleets=fleets, tuning="hybrid").fits["base"]["f_at_age"].values[:, 2]
    trawl, hours, survey = np.loadtxt(tmp_path / "fleets.csv", delimiter=",", skiprows=1)[
        2::8, 2:
    ].T
    predictions, variances, past = [], [], YEARS[:-1]
    for rate in (trawl / hours, survey):
        log_q = np.log(f * rate / stock.catch[:, 2])
        line = linregress(past, log_q[:-1])
        s2 = ((log_q[:-1] - line.intercept - line.slope * past) ** 2).sum() / (len(past) - 2)
        variances.append(s2 * (1 + 1 / len(past)) + (line.stderr * (2014 - past.mean())) ** 2)
        predictions.append(
            line.intercept + line.slope * 2014 + np.log(stock.catch[-1, 2] / rate[-1])
        )
    assert np.log(f[-1]) == pytest.approx(
        np.average(predictions, weights=1 / np.array(variances)), abs=1e-6
    )


def test_lewy_armstrong_sums_partial_fs_and_raises_them_to_the_total(tmp_path):
    stock = KnownStock(tmp_path)
    fleets = two_fleets(stock, noise=0.3)
    del fleets["survey"]["timing"]
    f = stock.fit(fleets=fleets, tuning="lewy_armstrong").fits["base"]["f_at_age"].values[:, 2]
    trawl, hours, survey = np.loadtxt(tmp_path / "fleets.csv", delimiter=",", skiprows=1)[
        2::8, 2:
    ].T
    weights = np.maximum(1 - ((2014 - YEARS[:-1]) / 20) ** 3, 0) ** 3
    partial = 0
    for catch, effort in ((trawl, hours), (survey, np.ones(25))):
        q = f * catch / stock.catch[:, 2] / effort
        partial += np.polyval(np.polyfit(YEARS[:-1], q[:-1], 1, w=weights**0.5), 2014) * effort[-1]
    assert f[-1] == pytest.approx(partial * stock.catch[-1, 2] / (trawl[-1] + survey[-1]), rel=1e-6)


def test_mohns_rho_compares_each_shorter_fit_with_the_full_one(tmp_path):
    stock = KnownStock(tmp_path)
    fleets = two_fleets(stock, noise=0.3)
    full = stock.fit(fleets=fleets, retrospective=2)
    ssb = full.fits["base"]["ssb"].sel(year=[2012, 2013]).values.ravel()
    short = [
        estimates(stock.fit(fleets=fleets, last_year=year))["ssb_current"] for year in (2012, 2013)
    ]
    assert estimates(full)["mohn_rho_ssb"] == pytest.approx(np.mean(short / ssb - 1))


@pytest.mark.parametrize("tuning", ["laurec_shepherd", "adapt"])
def test_the_bootstrap_spread_is_near_the_real_spread_of_estimates(tmp_path, tuning):
    """With two series of log SD 0.3 for each cell, F at an age is known to about 0.3 / sqrt(2)."""
    stock = KnownStock(tmp_path)
    bootstrap = {"uncertainty": {"method": "bootstrap", "samples": 150}}
    results = stock.fit(
        bootstrap, fleets=two_fleets(stock, noise=0.3), tuning=tuning, fbar_ages=[1, 1]
    )
    assert doubts(results) == []
    assert estimates(results, column="cv")["fbar"] == pytest.approx(0.3 / 2**0.5, rel=0.3)


def test_adapt_fits_one_age_to_an_index_of_biomass(tmp_path):
    stock = KnownStock(tmp_path)
    effort = {"file": stock.long("effort.csv", effort=EFFORT[:, None]), "column": "effort"}
    tuning = {
        "method": "adapt",
        "estimated_ages": [4],
        "selectivity": {"type": "table", "values": [0.1, 0.4, 0.8, 1, 1, 1, 1]},
    }
    # Catch over effort follows mean biomass, which is close to the mid-season one that ADAPT uses.
    assert_true_stock(stock.fit(fleets={"all": {"effort": effort}}, tuning=tuning), stock, 0.02)


def test_an_age_with_no_catch_takes_its_numbers_from_the_survey(tmp_path):
    stock = KnownStock(tmp_path)
    stock.f[-1, 0] = stock.catch[-1, 0] = 0
    results = stock.fit(fleets={"survey": two_fleets(stock)["survey"]})
    assert doubts(results) == []
    assert_true_stock(results, stock, 1e-4)


def test_ages_that_no_fleet_covers_follow_the_others(tmp_path):
    stock = KnownStock(tmp_path)
    results = stock.fit(fleets={"survey": two_fleets(stock)["survey"] | {"ages": [2, 6]}})
    assert doubts(results) == ["No fleet tunes age 1, 7; F there follows the tuned ages."]
    assert_true_stock(results, stock, 1e-4)


@pytest.fixture
def campbell(tmp_path):
    return mse.init("sbw-campbell", tmp_path)


def edit(scenario, name, old, new):
    file = scenario.with_name(name)
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.mark.parametrize(
    "file, old, new, warning",
    [
        ("campbell-effort.csv", "1990,35836,34862\n", "", "no data for 1990"),
        ("campbell-effort.csv", "35836", "0", "treats as missing"),
        ("campbell-catch.csv", ",1886,577", ",1886,0", "age 2 in 1993"),
        ("campbell-catch.csv", ",4035,5327", ",4035,0", "age 5 in 1993"),
        ("campbell-catch.csv", ",14923,", ",0,", "treats as missing"),
    ],
)
def test_zeros_and_gaps_give_a_warning_and_finite_results(campbell, file, old, new, warning):
    edit(campbell, file, old, new)
    results = mse.run(campbell, overrides={"uncertainty.samples": 20}, replicates=20)
    assert any(warning in text for text in results.warnings)
    assert np.isfinite(results.estimates["estimate"]).all()
    assert np.isfinite(results.performance["value"]).all()


def test_a_last_year_without_effort_is_refused(campbell):
    edit(campbell, "campbell-effort.csv", "13239", "")
    with pytest.raises(mse.InputError, match="no fleet has data for 1993"):
        mse.load(campbell)


def test_a_zero_weight_is_refused_by_name(campbell):
    edit(campbell, "campbell-weights.csv", "0.448", "0")
    with pytest.raises(mse.InputError, match=r"weights\.csv: catch_weights: .*age 4, is zero"):
        mse.load(campbell)


@pytest.mark.parametrize(
    "key, value, message",
    [
        ("plus_group", 30, "ages 2-30 are not allowed"),
        ("oldest_ages", 12, "Give 9 or fewer"),
        ("natural_mortality", [0.2, 0.2], "it has 2 values by age. Give 10"),
        ("natural_mortality", [[0.2] * 10] * 3, "it has 3 rows. Give 12"),
        ("natural_mortality", {1985: 0.2}, "1982, age 2, is missing"),
        ("natural_mortality", 0, "out of range"),
        ("natural_mortality", -0.2, "not allowed"),
        ("maturity", 50, "is above 1"),
        ("maturity", {"type": "logistic", "a50": 3}, r"model\.maturity\.width"),
        ("shrink_years", 11, "only 1 years"),
        ("terminal_f", 0.1, "terminal_f_sd"),
        ("fleets", {}, "nothing to tune to"),
        ("fleets.fishery.effort.column", "base", "no column 'base'"),
        ("tuning", "adapt", "needs the ages to estimate"),
        ("tuning.estimated_ages", [4], "does not use it"),
        ("recruitment_multipliers", {1994: 2}, "outside the data"),
    ],
)
def test_bad_settings_are_refused_by_name(key, value, message):
    with pytest.raises(mse.InputError, match=message):
        mse.load("sbw-campbell", {f"model.{key}": value})


@pytest.mark.parametrize(
    "m", [[0.2] * 10, [0.2] * 20, [[0.2] * 10] * 12, {1982: 0.2}, {1980: [0.2] * 10}]
)
def test_forms_of_natural_mortality(m):
    fit = mse.fit("sbw-campbell", overrides=BEST_FIT | {"model.natural_mortality": m})
    assert estimates(fit)["b_current"] == pytest.approx(82869, rel=1e-3)


@pytest.mark.parametrize(
    "source, changes",
    [
        ("vpa_ns_cod", {"fbar_ages": [2, 4]}),
        ("vpa_ns_cod", {"fbar_ages": [2, 4], "tuning": "adapt", "recruitment": "segmented"}),
        ("vpa_ns_haddock/hadividx.dat", {}),
        ("vpa_ns_haddock", {"plus_group": 8, "tuning": "hybrid", "plus_group_method": "lowestoft"}),
    ],
)
def test_north_sea_stocks_go_from_their_files_to_a_risk_table(tmp_path, source, changes):
    scenario = write_scenario(
        tmp_path / "stock.toml",
        model={"type": "vpa", "lowestoft": str(reference_data(source))} | changes,
        uncertainty={"method": "bootstrap", "samples": 30},
        projection={"last_year": 2020, "replicates": 60, "recruitment_sd": 0.6},
        strategies={name: {"type": name} for name in ("f01", "f_status_quo", "f_msy", "f_spr")},
    )
    results = mse.run(scenario)
    assert np.isfinite(results.performance[["value", "mc_se"]]).all(axis=None)
    assert not any("converge" in text for text in results.warnings)
    if "cod" in source:  # SAM's state-space fit of the same data should agree roughly.
        assert estimates(results)["ssb_current"] == pytest.approx(123422, rel=0.35)
        assert estimates(results)["fbar"] == pytest.approx(0.396, rel=0.35)


def test_a_plus_group_that_would_lose_most_cohorts_is_avoided_or_refused(tmp_path):
    stock = KnownStock(tmp_path)
    stock.catch[::2, 6] = 0
    assert stock.fit(terminal_f=0.4).fits["base"]["age"].values[-1] == 7
    with pytest.raises(mse.InputError, match="plus_group: zero catches leave cohorts"):
        stock.fit(terminal_f=0.4, plus_group=8)
