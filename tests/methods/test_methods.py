"""The methods without a printed answer: against closed forms, and on simulated data."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import mse
from mse import methods
from tests.published.ices import CATCH, F_STAR, GROWTH, LENGTHS, M_STAR, F


def test_catch_options_on_one_rate_for_all_ages():
    options = methods.catch_options(
        numbers=[100, 50, 20],
        f=0.4,
        natural_mortality=0.2,
        weights=2,
        discard_weights=1,
        landed_fraction=0.75,
        maturity=[0, 0, 1],
        intermediate_years=1,
        multipliers=[0, 2],
    )
    caught = (100 + 170 * np.exp(-0.6)) * 0.8 * (1 - np.exp(-1))
    assert options["landings"].values == pytest.approx([0, 1.5 * caught])
    assert options["discards"].values == pytest.approx([0, 0.25 * caught])
    assert options["next_ssb"].values == pytest.approx(340 * np.exp([-0.8, -1.6]))


def test_compatible_f_keeps_the_catch_ratios_and_is_near_the_reports():
    other = methods.compatible_f(f=F, natural_mortality=0.2, other_mortality=M_STAR)["f"]
    ratios = [
        methods.catch_ratios(f=f, natural_mortality=m)["ratio"]
        for f, m in ((F, 0.2), (other, M_STAR))
    ]
    np.testing.assert_allclose(*ratios)
    assert other.values == pytest.approx(F_STAR, abs=0.01)


def test_catch_ratios_forecast_a_steady_fishery_exactly():
    recruits, rows = np.random.default_rng(1).lognormal(5, 1, 9), [np.ones(4)]
    f = np.array([0.1, 0.3, 0.5, 0.5])
    for born in recruits:
        left = rows[-1] * np.exp(-f - 0.2)
        rows.append(np.array([born, left[0], left[1], left[2] + left[3]]))
    catch = np.array(rows[1:]) * f / (f + 0.2) * (1 - np.exp(-f - 0.2))
    forecast = methods.catch_ratio_forecast(catch[:-1], recruit_index=7 * recruits)
    np.testing.assert_allclose(forecast["catch"], catch[-1])


def test_shot_recovers_its_coefficients_through_changes_in_f_and_discarding():
    r, f, d = np.random.default_rng(2).uniform(0.1, 0.6, (3, 12))
    catch = [50.0]
    for y in range(11):
        catch.append(f[y + 1] / f[y] * (0.6 * catch[-1] + 80 * r[y + 1]))
    landings = catch * (1 - d)
    found = methods.shot([*landings[:-2], np.nan, np.nan], recruits=r, f=f, discarded=d)
    assert (found["hangover"], found["coefficient"]) == pytest.approx((0.6, 80))
    np.testing.assert_allclose(found["forecast"][1:], landings[1:])


def test_the_kalman_filter_recovers_its_errors_and_forecasts_better():
    random, true = np.random.default_rng(3), [100.0]
    r = random.lognormal(0, 0.3, 1000)
    for index in r[1:]:
        true.append(0.8 * true[-1] + 20 * index + random.normal(0, 3))
    seen = true + random.normal(0, 8, 1000)
    found = methods.shot_kalman(seen, recruits=r)
    fitted = [found[x].item() for x in ("hangover", "coefficient", "process_sd", "observation_sd")]
    assert fitted == pytest.approx([0.8, 20, 3, 8], rel=0.15)
    assert (found["forecast"] - true).std() < 0.75 * (
        methods.shot(seen, recruits=r)["forecast"] - true
    ).std()


def test_jones_curves_match_mid_year_yield_per_recruit():
    f, m, weights = np.array([0.1, 0.3, 0.5, 0.5, 0.4]), 0.2, np.arange(1.0, 6)
    landed, selection = np.array([0.2, 0.8, 1, 1, 1]), np.array([0, 0.5, 1, 1, 1])

    def mid_year(fishing):
        return np.exp((fishing + m) / 2 - np.cumsum(fishing + m))

    catch = mid_year(f) * np.exp((f + m) / 2) * f / (f + m) * (1 - np.exp(-f - m))
    curves = methods.jones_curves(
        catch=catch,
        weights=weights,
        natural_mortality=m,
        terminal_f=0.4,
        landed_fraction=landed,
        selection=selection,
        new_landed_fraction=1,
        multipliers=1.5,
    )
    new = 1.5 * selection * f
    np.testing.assert_allclose(curves["f"], f)
    assert curves["relative_biomass"].item() == pytest.approx(
        mid_year(new) @ weights / (mid_year(f) @ weights)
    )
    assert curves["relative_yield"].item() == pytest.approx(
        mid_year(new) @ (new * weights) / (mid_year(f) @ (f * landed * weights)), rel=0.002
    )


def test_relative_sensitivities_of_a_power_law():
    found = methods.relative_sensitivities(
        lambda a, b: a**3 / b, {"a": 2.0, "b": 5.0}, ["a", "b"], second_order=True
    )
    np.testing.assert_allclose(found["value"], [3, -1], rtol=1e-6)
    np.testing.assert_allclose(found["value_second"], [[3, -3], [-3, 1]], rtol=1e-5)


def test_the_multiplicative_model_recovers_its_effects_only_under_the_true_trend():
    random, years = np.random.default_rng(4), np.arange(10) - 4.5
    wiggle = years**2 - np.mean(years**2)
    by_year, by_age, by_class = (
        0.05 * years + 0.01 * wiggle,
        random.normal(5, 1, 5),
        random.normal(size=14),
    )
    by_class -= by_class.mean()
    catch = np.exp(by_year[:, None] + by_age + by_class[np.arange(10)[:, None] - np.arange(5) + 4])
    catch[3, 2] = 0
    table = xr.DataArray(catch, {"year": range(2000, 2010), "age": range(1, 6)})
    right, wrong = (methods.multiplicative_model(table, year_trend=x) for x in (0.05, 0))
    for name, true in (("year", by_year), ("age", by_age), ("class", by_class)):
        np.testing.assert_allclose(np.log(right[f"{name}_effect"]), true, atol=1e-9)
    np.testing.assert_allclose(wrong["fitted"], right["fitted"])
    np.testing.assert_allclose(np.diff(np.log(wrong["class_effect"]) - by_class), 0.05)


def test_the_anova_of_two_gears_is_the_paired_t_test():
    values = np.random.default_rng(5).uniform(0.2, 0.6, (8, 2))
    found = methods.discard_anova(
        proportion=values.ravel(), year=np.repeat(range(8), 2), gear=["a", "b"] * 8
    ).squeeze("age")
    assert found["p"].sel(factor="gear") == pytest.approx(stats.ttest_rel(*values.T).pvalue)
    np.testing.assert_allclose(found["year_effect"], values.mean(axis=1) - values.mean())


def test_lengths_split_back_into_their_ages():
    random, numbers = np.random.default_rng(6), [30_000, 50_000, 0, 20_000]
    mean = np.repeat(100 * (1 - np.exp(-0.3 * np.arange(1, 5))), numbers)
    catch = np.histogram(random.normal(mean, 0.08 * mean), [*range(10, 80, 2), 999])[0]
    found = methods.lengths_to_ages(
        range(10, 80, 2), catch, ages=[1, 2, 3, 4], linf=100, k=0.3, cv=0.08
    )
    assert found["numbers"].values == pytest.approx(numbers, abs=500)
    assert found["numbers"].min() >= 0


@pytest.fixture(scope="module")
def recruitment():
    random = np.random.default_rng(7)
    true = random.normal(10, 0.8, 2000)
    vpa, a, b = np.exp(
        [
            slope * true + random.normal(0, sd, 2000)
            for slope, sd in ((1, 0.2), (0.5, 0.2), (1, 0.6))
        ]
    )
    b[::7] = np.nan
    return true, vpa, {"a": a, "b": b}


@pytest.mark.parametrize("method", [methods.calibrate_recruitment, methods.recruitment_kalman])
def test_recruitment_is_estimated_with_the_stated_error(recruitment, method):
    true, _, indices = recruitment
    found = method(vpa=np.where(np.arange(2000) < 1000, np.exp(true), np.nan), indices=indices)
    assert ((np.log(found["recruits"]) - true) / found["log_se"])[1000:].std() == pytest.approx(
        1, abs=0.06
    )
    prior = (method is methods.recruitment_kalman) / 0.64
    assert found["log_se"][1] == pytest.approx((1 / 0.16 + 1 / 0.36 + prior) ** -0.5, rel=0.05)


def test_factor_analysis_recovers_loadings_and_errors(recruitment):
    true, vpa, indices = recruitment
    found = methods.recruitment_factors(vpa=vpa, indices=indices)
    assert found["loading"].values == pytest.approx([1, 0.5, 1], abs=0.04)
    assert found["error_sd"].values == pytest.approx([0.2, 0.2, 0.6], abs=0.04)
    assert ((np.log(found["recruits"]) - true) / found["log_se"]).std() == pytest.approx(
        1, abs=0.12
    )
    exact = methods.recruitment_factors(vpa=np.exp(true), indices=indices, exact_vpa=True)
    assert exact["loading"].values == pytest.approx([1, 0.5, 1], abs=0.04)
    np.testing.assert_allclose(np.log(exact["recruits"]), true, atol=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"linf": 65}, "never grow to 65"),
        ({"terminal_exploitation": 1}, "below 1"),
        ({"catch": -CATCH}, "0 or more"),
        ({"catch": CATCH[1:]}, "list of 52"),
        ({"lengths": LENGTHS[::-1]}, "out of order"),
        ({"k": np.nan}, "k"),
        ({"method": "pope"}, "jones"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(mse.InputError, match=words):
        methods.length_vpa(**{"lengths": LENGTHS, "catch": CATCH} | GROWTH | change)
