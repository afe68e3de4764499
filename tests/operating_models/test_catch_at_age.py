import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.inference import mcmc
from mse.sections import Uncertainty
from operating_models.catch_at_age.step import step
from tests.helpers import estimates, paths, write_scenario, write_table

MODE = {"uncertainty.method": "none", "variants": {}, "projection.replicates": 50}
YEARS, AGES = np.arange(1985, 2015), np.arange(1, 9)
A50 = np.array([[2.5], [3.5]])
WEIGHT = np.array([[1.0], [1.3]]) * (1 - np.exp(-0.35 * AGES)) ** 3
MATURITY = np.array([0, 0.2, 0.7, 1, 1, 1, 1, 1])


def uniform(lower, upper, kind="uniform"):
    return {"type": kind, "lower": lower, "upper": upper}


def simulated(folder, true_size=2000):
    """A two-sex stock with B0 = 1000, in plain NumPy. Returns its scenario and year classes."""
    rng = np.random.default_rng(4)
    strengths = rng.lognormal(0, 0.6, len(YEARS))
    strengths /= strengths.mean()
    selectivity = 1 / (1 + 19 ** ((A50 - AGES) / 1.5))
    numbers = np.tile(np.exp(-0.3 * (AGES - 1)) / np.where(AGES == 8, 1 - np.exp(-0.3), 1), (2, 1))
    r0 = 1000 / (numbers * np.exp(-0.12) * WEIGHT * MATURITY).sum()
    numbers, ssb, rows, samples = numbers * r0, 1000, [], []
    for u, strength in zip(
        np.interp(YEARS, [1985, 2000, 2014], [0.05, 0.45, 0.1]), strengths, strict=True
    ):
        numbers[:, 0] = strength * r0 * 3.2 * ssb / (200 + 3 * ssb)
        present = numbers * np.exp(-0.12)
        caught = present * u * selectivity
        ssb = ((present - caught / 2) * WEIGHT * MATURITY).sum()
        rows.append(((caught * WEIGHT).sum(), 0.5 * ssb * rng.lognormal(0, 0.05)))
        samples.append(rng.multinomial(true_size, caught.ravel() / caught.sum()).reshape(2, 8))
        alive = (present - caught) * np.exp(-0.18)
        numbers = np.column_stack([alive[:, 0], alive[:, :-2], alive[:, -2:].sum(axis=1)])
    catch, index = np.transpose(rows)
    write_table(folder / "data.csv", year=YEARS, catch=catch, index=index)
    sexes = {}
    for x, name in enumerate(("male", "female")):
        write_table(
            folder / f"{name}.csv",
            year=YEARS,
            **{str(a): np.array(samples)[:, x, a - 1] for a in AGES},
        )
        selection = {"a50": uniform(1, 7), "a_to_95": uniform(0.2, 6)}
        sexes[name] = {
            "weights": WEIGHT[x].tolist(),
            "maturity": MATURITY.tolist(),
            "selectivity": selection,
            "catch_at_age": f"{name}.csv",
        }
    model = {
        "type": "catch_at_age", "data": "data.csv", "ages": [1, 8], "sexes": sexes,
        "b0": uniform(100, 20000, "log_uniform"), "natural_mortality": 0.3, "steepness": 0.8,
        "m_before_season": 0.3, "m_in_season": 0.2, "age_data": {"sample_size": 2000},
        "indices": {"cpue": {"data": "data.csv", "follows": "mature", "cv": 0.05}},
    }  # fmt: skip
    return write_scenario(
        folder / "own.toml", model=model, uncertainty={"method": "none"}
    ), strengths


def test_two_sex_age_data_give_back_b0_selectivity_and_year_classes(tmp_path):
    scenario, strengths = simulated(tmp_path)
    results = mse.fit(scenario)
    fit = estimates(results)
    assert not results.alerts
    found = [
        fit[name]
        for name in ("b0", "a50_male", "a50_female", "a_to_95_male", "a_to_95_female", "q_cpue")
    ]
    assert found == pytest.approx([1000, 2.5, 3.5, 1.5, 1.5, 0.5], rel=0.04)
    np.testing.assert_allclose(
        results.fits["base"]["strength"].values.ravel()[:-2], strengths[:-2], rtol=0.15
    )
    sd = results.fits["base"]["mode_sd"].sel(estimated="b0").item()
    assert 2 < sd < 40 and abs(fit["b0"] - 1000) < 3 * sd


def test_process_error_makes_up_for_overstated_precision(tmp_path):
    scenario, _ = simulated(tmp_path, true_size=100)
    changes = {
        "model.age_data.process_size": "estimate",
        "model.indices.cpue.cv": 0.01,
        "model.indices.cpue.process_cv": uniform(0, 1),
    }
    fit = estimates(mse.fit(scenario, overrides=changes))
    assert 1 / (1 / fit["process_size"] + 1 / 2000) == pytest.approx(100, rel=0.3)
    assert fit["process_cv_cpue"] == pytest.approx(0.05, abs=0.025)


def test_campbells_ages_and_catch_rates_show_its_strong_1988_year_class(tmp_path):
    vpa = mse.load("sbw-campbell")
    folder, catch = vpa.path.parent, vpa.cases[0].model.catch_weight
    effort = pd.read_csv(folder / "campbell-effort.csv", comment="#")["base_case"]
    write_table(
        tmp_path / "data.csv",
        year=range(1982, 1994),
        catch=catch,
        index=catch / np.append([np.nan] * 4, effort),
    )
    sex = {name: str(folder / f"campbell-{name}.csv") for name in ("weights", "maturity")}
    model = {
        "type": "catch_at_age", "data": "data.csv", "ages": [2, 11], "natural_mortality": 0.2,
        "b0": uniform(2e4, 2e6, "log_uniform"), "m_before_season": 0.95, "m_in_season": 0.05,
        "start": "estimated",
        "sexes": {"all": sex | {"selectivity": {"a50": uniform(1, 8), "a_to_95": uniform(0.2, 6)}}},
        "indices": {"cpue": {"data": "data.csv", "follows": "vulnerable", "cv": 0.35}},
        "age_data": {"catch_at_age": str(folder / "campbell-catch.csv"), "sample_size": 100},
    }  # fmt: skip
    fit = mse.fit(
        write_scenario(tmp_path / "c.toml", model=model, uncertainty={"method": "none"})
    ).fits["base"]
    strength = fit["strength"].isel(stock=0, member=0)
    # It was 2 in 1990. Only the 1980 class, which the VPA also finds strong, may rival it.
    assert strength[1:].idxmax() == 1990 and strength.sel(year=1990) > 1.8


def test_the_density_is_the_reports_likelihood_and_priors():
    posterior = mse.load("sbw-bounty", MODE).cases[0].model.posterior
    points = np.random.default_rng(1).normal(0, 0.3, (len(posterior.parameters.free), 5))
    points[0] += 1.5  # A stock large enough to take every catch.
    run = posterior.run(points)
    np.testing.assert_allclose(run.past.series[1].T, np.tile(posterior.data.catch, (5, 1)))
    np.testing.assert_allclose(run.strengths[:-1][posterior.layout.averaged].mean(axis=0), 1)
    assert np.flatnonzero(~posterior.layout.averaged).tolist() == [14, 21]

    def lognormal(x, mean, cv):
        return stats.lognorm.logpdf(x, np.sqrt(np.log1p(cv**2)), scale=mean / np.hypot(1, cv)).sum(
            axis=0
        )

    expected = stats.norm.logpdf(run.scores).sum(axis=0)
    for index, biomass in zip(posterior.data.indices, run.past.series[4:], strict=True):
        q = posterior.catchability(run, index)
        expected += lognormal(index.values[:, None], q * biomass[index.rows], index.cv[:, None])
    expected += lognormal(q, np.array([[1], [0.5], [1], [1], [1], [1], [1]]), 0.5)
    assert np.ptp(posterior.log_density(points) - expected) < 1e-8


def test_with_no_data_the_sampler_and_its_exchange_move_give_back_the_prior():
    changes = {
        "model.indices": {},
        "model.catch_penalty": 0,
        "strategies": {},
        "model.start": "equilibrium",
    }
    model = (
        mse.load("sbw-bounty", MODE | changes | {"model.year_classes.years": [2000, 2003]})
        .cases[0]
        .model
    )
    posterior, mode = model.mode()
    chains = mcmc.sample(
        posterior.log_density, lambda x: x[:1], mode, Uncertainty(), 1, posterior.exchange
    )
    scores = posterior.run(chains.draws.reshape(5, -1)).scores
    np.testing.assert_allclose(scores.mean(axis=1), 0, atol=0.06)
    np.testing.assert_allclose(scores.std(axis=1), 1, atol=0.05)


def test_a_run_that_has_not_converged_says_so_first(tmp_path):
    results = mse.fit(
        "sbw-bounty", overrides={"variants": {}, "uncertainty.max_iterations": 50}, out=tmp_path
    )
    assert results.warnings[0].startswith("The MCMC has not converged")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("has not converged") < page.index("without age data") < page.index("<h2>")


def test_future_year_classes_are_past_ones_without_the_one_left_out():
    results = mse.run(
        "sbw-bounty", overrides=MODE | {"model.steepness": 1, "projection.replicates": 300}
    )
    past = results.fits["base"]["recruits"].isel(stock=0, member=0).drop_sel(year=[2004, 2011])
    np.testing.assert_allclose(
        np.unique(paths(results, "recruits", "tac_3500").round(9)), np.sort(past), rtol=1e-6
    )


def test_extra_mortality_acts_in_its_years_alone():
    def ssb(rate):
        changes = {"model.extra_mortality": {"years": [1991], "rate": rate}, "model.b0": 1e12}
        posterior = mse.load("sbw-bounty", MODE | changes).cases[0].model.posterior
        return posterior.run(np.zeros((len(posterior.parameters.free), 1))).past.series[
            6, :3, 0
        ]  # Ages 4+.

    assert (ssb(0.5) / ssb(0.0)).tolist() == pytest.approx(
        [1, np.exp(-0.5), np.exp(-0.5)], rel=1e-6
    )


@pytest.mark.parametrize("scenario", ["sbw-bounty", "albacore", "sbw-campbell", "hoki"])
def test_u_cay_follows_a_simulated_survey_in_any_model(scenario):
    changes = {
        "strategies": {"proxy": {"type": "u_cay", "u": 0.1}},
        "observation.sd": 0,
        "projection.fixed_catch": {},
        "variants": {},
        "uncertainty": {"samples": 5, "effective_size": 50}
        if scenario == "hoki"
        else {"method": "none"},
    }
    results = mse.run(scenario, overrides=changes, replicates=5)
    biomass, catch, tac = (paths(results, name, "proxy") for name in ("biomass", "catch", "tac"))
    np.testing.assert_allclose(tac[1:], 0.1 * (biomass - catch / 2)[:-1])


@pytest.mark.parametrize(
    "key, value, message",
    [
        ("indices.aggregation.ratio_to", "wide_4plus", "wide_4_plus"),
        ("indices.aggregation.ratios.2005", {"mean": 1, "cv": 1}, "2005 lacks a ratio or a value"),
        ("year_classes.years", [1980, 2008], "Give years in 1988-2009"),
        ("m_before_season", 0.95, "sum to more than 1"),
        ("age_data", {"sample_size": 50}, "incomplete"),
        ("sexes.male.weights", 1, "both given"),
        ("extra_mortality", {"years": [2020], "rate": 1}, "2020 is outside"),
    ],
)
def test_bad_settings_are_refused_by_name(key, value, message):
    with pytest.raises(mse.InputError, match=message):
        mse.load("sbw-bounty", {f"model.{key}": value})


@pytest.mark.parametrize("catch", [60.0, 5000.0])
def test_the_engine_projects_the_year_that_the_fit_steps_through(tmp_path, catch):
    (case,) = mse.load(simulated(tmp_path)[0]).cases
    posterior, mode = case.model.mode()
    run, stocks = posterior.run(mode.point[:, None]), case.condition().ensemble
    fitted, projected, one = run.past.stock, stocks.stock, np.ones(1)
    for year in range(2015, 2020):
        weights = posterior.data.weights[-1]
        fitted, season = step(fitted, run.cycle, weights, run.curve, one, one, catch * one, False)
        projected, outcome = stocks.expected_year(projected, year, np.full((1, 1, 1), catch), False)
        np.testing.assert_allclose(projected.numbers, fitted.numbers, rtol=1e-9)
        found = [outcome.variables[name].item() for name in ("catch", "ssb", "f")]
        expected = [*season.catch, *season.ssb, *-np.log1p(-season.exploitation)]
        assert found == pytest.approx(expected, rel=1e-9)
        assert outcome.followed("cpue") == pytest.approx(season.ssb, rel=1e-9)
        np.testing.assert_allclose(outcome.caught(), season.caught.reshape(2, 8, 1).sum(axis=0))


def test_noise_in_selectivity_has_no_effect_as_its_finding_says(tmp_path):
    future = {"projection.last_year": 2018, "projection.replicates": 4, "strategies.S.type": "f01"}
    scenario = mse.load(simulated(tmp_path)[0], future)
    plain, noisy = (mse.run(scenario, overrides={"projection.selectivity_sd": x}) for x in (0, 0.3))
    assert plain.trajectories.equals(noisy.trajectories)
