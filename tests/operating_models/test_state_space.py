"""The production model under MCMC."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.ground.streams import Streams
from mse.testing import check_model
from operating_models.production.posterior import Posterior
from tests.helpers import estimates, paths, said, write_scenario, write_table
from tests.operating_models import from_priors
from tests.operating_models.from_priors import PRIORS, lognormal

YEARS = np.arange(1991, 2016)
CATCH = np.interp(np.arange(25), [0, 14, 24], [15, 130, 40])
QUICK = {"samples": 1000, "effective_size": 500}


def uniform(lower, upper):
    return {"type": "uniform", "lower": lower, "upper": upper}


def biomass(shocks=1.0):
    """Mid-year biomass of a Schaefer stock with K = 1000 and r = 0.3."""
    path = [1000.0]
    for taken, shock in zip(CATCH, shocks * np.ones(25), strict=True):
        path.append((path[-1] * (1.3 - 0.3 * path[-1] / 1000) - taken) * shock)
    return np.convolve(path, [0.5, 0.5], "valid")


def noise(sd, seed=1):
    return np.random.default_rng(seed).lognormal(0, sd, 25)


def scenario(folder, cpue, tables=(), **keys):
    write_table(folder / "data.csv", year=YEARS, catch=CATCH, cpue=cpue, se=0.1 * noise(0.5, 2))
    model = {"type": "production", "data": "data.csv", "indices": ["cpue"], "retrospective": 0}
    model |= {name: lognormal(*prior) for name, prior in PRIORS.items()} | keys
    tables = {"uncertainty": QUICK} | dict(tables)
    return write_scenario(folder / "stock.toml", model=model, **tables)


def samples(results, name):
    return results.fits["base"]["quantities"].sel(quantity=name).values[0, 1:]


def posterior_of(path):
    model = mse.load(path).cases[0].model.state_space
    return Posterior.of(model.settings, model.data, model.priors)


EVERYTHING = {
    "form": "pella_tomlinson",
    "bmsy_over_b0": uniform(0.25, 0.6),
    "depletion": {"2005": lognormal(0.5, 0.2)},
    "indices": [{"name": "cpue", "standard_errors": "se", "catchability": lognormal(0.01, 1)}],
    "max_f": 0.5,
}


@pytest.mark.parametrize(
    "keys", [EVERYTHING, {"form": "fox", "index_timing": "start"}, {"process_sd": 0}], ids=str
)
def test_the_gradient_is_that_of_the_density(tmp_path, keys):
    target = posterior_of(scenario(tmp_path, 0.01 * biomass() * noise(0.1), **keys))
    target, points = target.started(12, np.random.default_rng(1))
    points[0] -= np.linspace(0, 2.5, 12)  # Down to stocks that cannot take the catches.
    assert (target.stocks(points).past["catch"] < 0.99 * CATCH[:, None]).any()
    steps = 1e-7 * np.eye(target.size)[..., None]
    rises = [target.gradient(points + x)[0] - target.gradient(points - x)[0] for x in steps]
    slopes = target.gradient(points)[1]
    assert (abs(np.divide(rises, 2e-7) - slopes) < 1e-4 * (1 + abs(slopes).max(axis=0))).all()


def test_the_density_is_that_of_the_projections_step_whatever_the_guide(tmp_path):
    """Written out with SciPy, and with a Jacobian from finite differences."""
    cpue, index = 0.01 * biomass() * noise(0.1), {"name": "cpue", "standard_errors": "se"}
    keys = {"form": "pella_tomlinson", "shape": 0.4, "indices": [index | {"fixed_sd": 0.05}]}
    unguided = posterior_of(scenario(tmp_path, cpue, **keys))
    guided, points = unguided.started(4, np.random.default_rng(1))
    gaps, free = [], len(guided.free)
    for target in (guided, unguided):
        stocks = target.stocks(points)
        assert (stocks.past["catch"] == CATCH[:, None]).all()
        sd = np.sqrt((0.1 * noise(0.5, 2)[:, None]) ** 2 + 0.05**2 + stocks.estimated_sd(1) ** 2)
        residuals = np.log(cpue[:, None] / (stocks.catchability(1) * stocks.past["biomass"]))
        errors = stats.norm(-(stocks.process_sd**2) / 2, stocks.process_sd)
        moved = [
            target.stocks(points + 1e-6 * x[:, None]).paths for x in np.eye(len(points))[free:]
        ]
        slopes = [(x - stocks.paths)[year + 1] / 1e-6 for year, x in enumerate(moved)]
        terms = errors.logpdf(np.log(stocks.process_errors)) + stats.norm(0, sd).logpdf(residuals)
        expected = (terms + np.log(slopes)).sum(axis=0) - (points[:free] ** 2).sum(axis=0) / 2
        gaps += list(target.gradient(points)[0] - expected)
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize("indexed", [True, False])
def test_the_posterior_is_that_of_weighted_draws_from_the_priors(tmp_path, indexed):
    drawn, middles = from_priors.stocks(np.random.default_rng(1), CATCH, 400_000)
    cpue, seen = 0.01 * biomass() * noise(0.25), np.arange(25) % 3 == 0
    if indexed:  # With a flat prior on log q, only the residuals about their mean count.
        residuals = np.log(cpue[seen, None] / middles[seen])
        weights = np.exp(-residuals.var(axis=0) * seen.sum() / (2 * 0.25**2))
        keys = {"indices": [{"name": "cpue", "fixed_sd": 0.25, "estimated_sd": False}]}
    else:
        weights = 1.0 * (abs(middles[-3] / drawn["b0"] - 0.45) < 0.25)
        keys = {"indices": [], "depletion": {"2013": uniform(0.2, 0.7)}}
    path = scenario(
        tmp_path, np.where(seen, cpue, np.nan), {"uncertainty": {"samples": 4000}}, **keys
    )
    results = mse.fit(path)
    for name, values in drawn.items():
        mean = np.average(np.log(values), weights=weights)
        sd = np.sqrt(np.average((np.log(values) - mean) ** 2, weights=weights))
        ours = np.log(samples(results, name))
        assert (ours.mean(), ours.std()) == pytest.approx((mean, sd), abs=0.1 * sd), name
    assert ("There is no index" in " ".join(said(results, "caution"))) != indexed


@pytest.fixture(scope="module")
def shocked(tmp_path_factory):
    """A stock that lost 30% of itself at the end of 2011, seen by a precise index."""
    folder, shocks = tmp_path_factory.mktemp("shocked"), np.where(YEARS == 2011, 0.7, 1)
    strategies = {"none": {"type": "tac", "tac": 0}}
    strategies["refit"] = {"type": "f_msy", "estimator": "production"}
    tables = {"projection": {"last_year": 2017, "replicates": 1000}, "strategies": strategies}
    keys = {"retrospective": 5, "index_timing": "start", "status": "spawning"}
    keys["indices"] = [{"name": "cpue", "fixed_sd": 0.01, "estimated_sd": False}]
    start = [1000.0]
    for middle in biomass(shocks)[:-1]:
        start.append(2 * middle - start[-1])
    path = scenario(folder, 0.01 * np.array(start) * noise(0.01), tables, **keys)
    return mse.run(path, out=folder / "out"), folder / "out", np.array(start)


def test_a_past_shock_is_found_in_its_year(shocked):
    errors = shocked[0].history.query("variable == 'process_error'").set_index("year")["estimate"]
    assert errors.idxmin() == 2011 and errors[2011] == pytest.approx(0.7, abs=0.06)
    assert abs(errors.drop([2010, 2011, 2012]) - 1).max() < 0.08
    assert estimates(shocked[0])["b0"] == np.median(samples(shocked[0], "b0"))


def test_a_projection_starts_from_each_samples_own_state_and_error(shocked):
    results = shocked[0]
    b0, r, sd = (samples(results, name) for name in ("b0", "r", "process_sd"))
    past, future = results.fits["base"].isel(stock=0, year=-1), paths(results, "ssb", "none")
    last, error = past["ssb"].values[1:], past["process_error"].values[1:]
    np.testing.assert_allclose(future[0], (last * (1 + r * (1 - last / b0)) - CATCH[-1]) * error)
    shock = np.log(future[1] / (future[0] * (1 + r * (1 - future[0] / b0))))
    scores = Streams(1, 0, 1000).normal("process", 2016)
    np.testing.assert_allclose(shock, sd * scores - sd**2 / 2, atol=1e-9)


def test_a_peel_is_the_fit_to_the_shorter_data_and_cannot_see_the_shock(shocked):
    results, out, start = shocked
    peels, ours = (
        pd.read_csv(out / "retrospective.csv").set_index(["peel", "year"]),
        estimates(results),
    )
    rho = np.mean([peels["ssb"][n, 2015 - n] / peels["ssb"][0, 2015 - n] - 1 for n in range(1, 6)])
    assert ours["mohn_rho_ssb"] == pytest.approx(rho)
    data = pd.read_csv(out.parent / "data.csv")
    data[data["year"] <= 2011].to_csv(out.parent / "short.csv", index=False)
    changes = {"model.data": "short.csv", "model.retrospective": 0, "uncertainty.samples": 4000}
    short = estimates(mse.fit(out.parent / "stock.toml", overrides=changes))
    assert peels["ssb"][4, 2011] == pytest.approx(short["b_current"], rel=0.05)
    fit = pd.read_csv(out / "index_fit.csv").set_index("year")
    assert fit["hindcast"][2012] == pytest.approx(0.01 * start[21] / 0.7, rel=0.05)
    errors = abs(np.log(fit["observed"] / fit["hindcast"])).dropna()
    naive = abs(np.log(fit["observed"]).diff())[errors.index]
    assert errors.index.tolist() == [2011, 2012, 2013, 2014, 2015]
    assert ours["mase_cpue"] == pytest.approx(errors.mean() / naive.mean())


def test_the_diagnostics_are_drawn_and_the_refit_says_what_it_lacks(shocked):
    results, out, _ = shocked
    drawn = {path.stem for path in (out / "figures").iterdir()}
    assert drawn >= {"posterior-1", "process-errors", "retrospective", "hindcast", "index-fit"}
    assert "best fit, with no priors" in " ".join(said(results, "note", "strategy"))
    assert (paths(results, "tac", "refit") > 0).all()
    assert estimates(mse.open_results(out)) == estimates(results)


def test_a_posterior_that_is_only_its_prior_says_so(tmp_path):
    vague = [{"name": "cpue", "fixed_sd": 3.0, "estimated_sd": False}]
    results = mse.fit(scenario(tmp_path, biomass(), indices=vague))
    assert "The posterior is only its prior" in said(results, "serious", "prior")[0]
    results = mse.fit(scenario(tmp_path, biomass() * noise(0.05)))
    assert results.serious == said(results, "caution") == []


def test_the_indices_get_no_credit_for_a_tight_prior_on_depletion(tmp_path):
    vague = [{"name": "cpue", "fixed_sd": 3.0, "estimated_sd": False}]
    results = mse.fit(
        scenario(tmp_path, biomass(), indices=vague, depletion={"2015": uniform(0.1, 0.15)})
    )
    assert "only its prior" in " ".join(said(results, "caution", "prior"))


def test_an_index_of_noise_does_not_bound_a_wide_prior(tmp_path):
    results = mse.fit(scenario(tmp_path, noise(0.1), b0=lognormal(2000, 1)))
    assert "do not bound" in said(results, "serious", "size")[0]


def test_a_narrow_prior_is_not_blamed_on_the_data(tmp_path):
    results = mse.fit(scenario(tmp_path, biomass(), b0=lognormal(2000, 0.01)))
    assert said(results, "caution", "size")[0].startswith("The prior sets")


def test_a_pattern_in_the_residuals_and_a_prior_in_conflict_are_named(tmp_path):
    cpue = biomass() * np.exp(0.15 * np.sin(YEARS / 1.5))
    index = {"name": "cpue", "catchability": 1.0}
    results = mse.fit(
        scenario(tmp_path, cpue, process_sd=0, b0=lognormal(400, 0.2), indices=[index])
    )
    assert "fail the runs test" in said(results, "caution", "index")[0]
    assert any("prior of b0 disagree" in text for text in said(results, "caution", "prior"))
    assert set(samples(results, "process_sd")) == {0}
    np.testing.assert_allclose(samples(results, "q_cpue"), 1)


@pytest.mark.parametrize(
    "keys, words",
    [
        (
            {"r": uniform(0.02, 0.1), "process_sd": 0.02},
            "r disagree: the posterior is pressed against the bound of 0.1",
        ),
        ({"indices": [{"name": "cpue", "catchability": uniform(0, 0.3)}]}, "q_cpue disagree"),
        ({"process_sd": uniform(0.3, 0.5)}, "process_sd disagree"),
        ({"b0": uniform(100, 1e6), "initial_depletion": 1.0, "process_sd": 0.01}, None),
    ],
)
def test_a_bound_is_named_only_where_it_binds(tmp_path, keys, words):
    results = mse.fit(scenario(tmp_path, biomass() * noise(0.03), **keys))
    found = [text for text in said(results, topic="prior") if "disagree" in text]
    assert any(words in text for text in found) if words else found == [], found


def test_the_peels_start_where_the_index_ends_and_share_their_priors(tmp_path):
    cpue = np.where(YEARS > 2010, np.nan, biomass() * noise(0.05))
    path = scenario(tmp_path, cpue, retrospective=2)
    plain, held = (
        mse.fit(path, overrides={"model.depletion": x}) for x in ({}, {2015: uniform(0.1, 0.2)})
    )
    assert plain.tables["retrospective"].groupby("peel")["year"].max().tolist() == [
        2015,
        2009,
        2008,
    ]
    assert estimates(held)["b_current"] < 0.75 * estimates(plain)["b_current"]
    assert estimates(held)["mohn_rho_ssb"] == pytest.approx(
        estimates(plain)["mohn_rho_ssb"], abs=0.07
    )
    assert len(said(held, "note", "retrospective")) == 2
    assert held.plot("hindcast").axes[0].lines[0].get_xdata()[-1] == 2010
    ticks = held.plot("posterior").axes[0].xaxis.get_major_formatter().format_ticks([100, 1000])
    assert ticks == ["100", "1000"]


def test_a_fox_variant_passes_over_the_base_cases_shape(tmp_path):
    path = scenario(tmp_path, biomass(), form="pella_tomlinson", bmsy_over_b0=0.6)
    results = mse.fit(path, overrides={"model.form": "fox", "uncertainty.effective_size": 1})
    assert estimates(results)["bmsy_over_b0"] == pytest.approx(np.exp(-1))
    assert "bmsy_over_b0 has no effect" in said(results, "caution", "unused")[0]


def test_the_model_passes_the_checks_of_any_model(tmp_path):
    check_model(
        scenario(tmp_path, biomass() * noise(0.1), process_sd=0), {"uncertainty.samples": 20}
    )


def test_a_best_fit_names_the_priors_that_it_ignores(tmp_path):
    keys = {"form": "pella_tomlinson", "bmsy_over_b0": uniform(0.4, 0.6)}
    path = scenario(tmp_path, biomass(), initial_depletion=uniform(0.9, 1.1), **keys)
    results = mse.fit(path, overrides={"uncertainty": {"method": "none"}})
    ours, text = estimates(results), " ".join(said(results, "caution", "unused"))
    assert [ours[x] for x in ("b0", "r", "shape")] == pytest.approx([1000, 0.3, 1], rel=1e-3)
    assert "no effect: model.b0, model.r" in text and "medians: model.bmsy_over_b0" in text


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"model.depletion": {2030: 0.4}}, "2030 is outside the data"),
        ({"model.depletion": {2015: uniform(20, 60)}}, "Write 0.4 for 40%"),
        ({"model.initial_depletion": uniform(60, 100)}, "Write 0.4 for 40%"),
        ({"model.indices": [{"name": "cpue", "estimated_sd": 0.2}]}, "give fixed_sd"),
        ({"model.indices": [{"name": "se", "standard_errors": "se"}]}, "are the values of"),
        ({"model.indices": []}, "there is no index"),
        ({"model.b0": uniform(1, 20)}, "never above the greatest catch"),
        ({"model.r": {"type": "normal", "mean": 0.3, "sd": 0.2}}, "with `lower` and `upper`"),
        ({"model.bmsy_over_b0": 0.4}, "has no shape to set"),
        ({"model.form": "pella_tomlinson", "model.bmsy_over_b0": 40.0}, "between 0.02 and 0.89"),
        (
            {"model.process_sd": {"type": "gamma_precision", "shape": 0.001, "rate": 0.001}},
            "upper = 1",
        ),
        ({"model.indices": [{"name": "cpue", "estimated_sd": False}]}, "no error at all"),
        ({"model.indices": [{"name": "cpue", "standard_errors": "catch"}]}, "too large"),
        (
            {"model.indices": [], "model.depletion": {2015: 0.4}, "uncertainty.method": "none"},
            "cannot use",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused(tmp_path, changes, words):
    with pytest.raises(mse.InputError, match=words):
        mse.load(scenario(tmp_path, biomass()), changes)


def test_mcmc_asks_for_the_priors_that_decide_the_answer():
    with pytest.raises(mse.InputError, match="for b0, r, process_sd"):
        mse.load("albacore", {"model.type": "production", "uncertainty": {"method": "mcmc"}})


def test_the_prior_on_a_precision_is_gamma(tmp_path):
    prior = {"type": "gamma_precision", "shape": 4, "rate": 0.01}
    model = mse.load(scenario(tmp_path, biomass(), process_sd=prior)).cases[0].model
    scores = np.array([-2.0, 0, 1])
    sds = model.state_space.priors.given["process_sd"].from_normal(scores)
    np.testing.assert_allclose(stats.gamma(4, scale=100).sf(sds**-2), stats.norm.cdf(scores), 1e-5)
