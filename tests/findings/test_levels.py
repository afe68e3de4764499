"""The product says when not to believe it."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import mse
from mse.cli.main import app
from mse.findings import caution, over_models, serious
from mse.inference.index_fit import IndexFit
from mse.report import answer
from tests.findings import simulated
from tests.findings.stocks import case, stock
from tests.helpers import (
    BEST_FIT,
    SMALL,
    estimates,
    reference_data,
    said,
    write_scenario,
    write_table,
)
from tests.operating_models.age_data import KnownStock

UNINFORMATIVE = case("uninformative-fit-gives-confident-advice")
PLAIN = {"uncertainty": {}, "projection": {"last_year": 2001, "replicates": 4}}
PLAIN["strategies"] = {"T": {"type": "tac", "tac": 20}}


def topics(results, level):
    return set(results.findings.query("level == @level")["topic"])


def test_like_findings_are_said_once_with_the_range_of_their_figures():
    found = {
        "a": [caution("x", "Rho is ", 0.31, "."), serious("y", "Age 3 is odd.")],
        "b": [caution("x", "Rho is ", 0.5, "."), serious("y", "Age 4 is odd.")],
    }
    assert [(x.model, x.sentence) for x in over_models(pickle.loads(pickle.dumps(found)))] == [
        ("a, b", "Rho is 0.31 to 0.5."),
        ("a", "a: Age 3 is odd."),
        ("b", "b: Age 4 is odd."),
    ]


def test_a_serious_finding_opens_the_answer_which_recommends_nothing(tmp_path):
    results = mse.run(UNINFORMATIVE, out=tmp_path)
    opening = "Do not rely on these results: The data do not bound the stock"
    first, *rest = answer.sentences(results)
    assert first.startswith(opening) and "tac_1" not in " ".join(rest)
    assert (
        opening in (tmp_path / "report.html").read_text("utf-8")
        and opening in results._repr_html_()
    )
    stored = pd.read_csv(tmp_path / "findings.csv")
    assert list(stored) == ["level", "model", "topic", "message"]
    assert stored.equals(mse.open_results(tmp_path).findings)
    assert list(dict.fromkeys(stored["level"])) == ["serious", "caution", "note"]
    assert results.warnings[0] == results.alerts[0] == stored["message"][0]


@pytest.mark.parametrize(
    "command, strict, status",
    [("run", True, 1), ("fit", True, 1), ("run", False, 0), ("check", True, 0)],
)
def test_strict_makes_it_exit_with_status_1(tmp_path, command, strict, status):
    options = ["--strict"] * strict + ["--out", str(tmp_path)] * (command != "check")
    done = CliRunner().invoke(app, [command, str(UNINFORMATIVE), *options])
    assert done.exit_code == status
    assert ("Do not rely" in done.stdout) == (command != "check")


def test_check_gives_the_findings_that_need_no_fit(caplog):
    changes = ["--set", "uncertainty={}", "--set", "model.type=production"]
    changes += ["--set", "projection={last_year=2001}", "--set", "strategies={}"]
    assert CliRunner().invoke(app, ["check", "albacore", "--strict", *changes]).exit_code == 1
    assert "Nothing is random" in caplog.text


def test_albacore_has_nothing_serious_and_a_sound_fit_writes_an_empty_table(tmp_path):
    assert topics(mse.run("albacore", replicates=500), "serious") == set()
    mse.fit("albacore", overrides=BEST_FIT, out=tmp_path)
    assert (tmp_path / "findings.csv").read_text() == "level,model,topic,message\n"


@pytest.mark.parametrize("make", [simulated.production, simulated.aspm, simulated.vpa])
def test_noise_is_told_from_information(tmp_path, make):
    assert sum(map(bool, simulated.serious_findings(make, True, 21, tmp_path))) <= 1
    assert sum("size" in x for x in simulated.serious_findings(make, False, 21, tmp_path)) >= 19


@pytest.mark.parametrize("catchability, level", [(None, "serious"), (1.0, None)])
def test_a_posterior_that_ends_only_where_its_prior_does(tmp_path, catchability, level):
    changes = {
        "model.stocks.sea.b0": {"type": "uniform", "lower": 1000, "upper": 20000},
        "uncertainty": {"samples": 500, "effective_size": 500},
        "model.indices.sonar.cv": 0.6,
        "model.indices.sonar.catchability": catchability,
    }
    results = mse.fit(stock("two_season", tmp_path), overrides=changes)
    assert results.findings.query("topic == 'size'")["level"].tolist() == [level] * bool(level)


@pytest.mark.parametrize(
    "changes, serious, cautions",
    [
        ({}, 1, 1),
        ({"model.type": "production"}, 1, 1),
        ({"uncertainty.method": "none"}, 1, 0),
        ({"uncertainty.method": "bootstrap"}, 0, 1),
        ({"implementation.sd": 0.1}, 0, 2),
        ({"strategies.T": {"type": "index_slope"}}, 0, 2),
        ({"projection.recruitment_sd": 0}, 0, 1),
        ({"model.type": "production", "model.process_sd": 0.1}, 0, 1),
        ({"projection.recruitment_sd": 0, "uncertainty.method": "none"}, 0, 0),
    ],
    ids=str,
)
def test_defaults_that_leave_nothing_to_chance(changes, serious, cautions):
    scenario = mse.load("albacore", PLAIN | changes)
    assert [len(said(scenario, x, "chance")) for x in ("serious", "caution")] == [serious, cautions]


def test_a_users_model_that_proves_not_to_be_random(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "docs/examples/my_model.py", tmp_path)
    model = {"type": "my_model.py:Logistic", "r": 0.4, "k": 100, "year": 1990}
    scenario = write_scenario(tmp_path / "own.toml", model=model, **PLAIN)
    assert topics(mse.run(scenario), "serious") == {"chance"}
    assert (
        topics(mse.run(scenario, overrides={"projection.recruitment_sd": 0.2}), "serious") == set()
    )


def test_a_gross_retrospective_pattern_is_serious_and_a_mild_one_a_caution():
    assert "retrospective" in topics(mse.run(case("absurd-vpa-not-flagged")), "serious")
    campbell = mse.fit("sbw-campbell", overrides=BEST_FIT)
    assert "too low" in said(campbell, "caution", "retrospective")[0]


@pytest.mark.parametrize(
    "f, words", [(4.0, "above 3"), (0.02, "times what that catch"), (0.5, None)]
)
def test_an_implausible_last_f(tmp_path, f, words):
    known = KnownStock(tmp_path)
    known.numbers[-1] *= known.f[-1].max() / f
    known.f[-1] *= f / known.f[-1].max()
    file = known.long("results.csv", numbers=known.numbers, f=known.f)
    found = said(known.fit(type="assessment", numbers=file, f=file), "serious", "last_f")
    assert [words in text for text in found] == [True] * bool(words)


def test_a_last_f_on_its_bound(tmp_path):
    results = mse.fit(stock("vpa", tmp_path), overrides={"model.max_f": 0.3})
    assert "last-year F on a bound" in " ".join(said(results, "serious"))


def test_refits_that_mostly_fail(monkeypatch):
    flags = IndexFit.flags

    def most_fail(self, solution):
        count = len(solution.converged)
        return flags(self, solution) | {"did not converge": np.arange(count) > 0.2 * count}

    monkeypatch.setattr(IndexFit, "flags", most_fail)
    rules = {"R": {"type": "f_msy", "estimator": "production"}}
    first, second = said(mse.run("albacore", overrides=SMALL | {"strategies": rules}), "serious")
    assert first.startswith("16 of 20 samples did not converge")
    assert second.startswith("Strategy R: the refit failed in 78% of years")


def test_level_recruitment_and_a_bmsy_below_the_limit():
    results = mse.run(case("fmsy-is-fmax-by-default"))
    assert "F_MSY is Fmax" in said(results, "caution", "recruitment")[0]
    assert "B_MSY is 11.5% of B0, below the limit of 20%" in said(results, "caution", "limit")[0]
    changes = {"model.recruitment": "ricker", "performance.limit": 0.05}
    assert topics(mse.fit(case("fmsy-is-fmax-by-default"), overrides=changes), "caution") <= {
        "chance",
        "fit",
    }
    assert said(mse.load("albacore", {"model.steepness": 1}), "caution", "recruitment")


def test_a_limit_above_every_past_biomass():
    results = mse.fit("albacore", overrides=BEST_FIT | {"performance.limit_biomass": 50_000})
    assert "The limit, 50000, is above every past biomass" in " ".join(said(results, "caution"))


@pytest.mark.parametrize("model, parameters", [("aspm", 4), ("production", 4)])
def test_the_log_likelihood_and_aic(model, parameters):
    results = mse.fit("albacore", overrides=BEST_FIT | {"model.type": model})
    fit, ours = results.fits["base"], estimates(results)
    errors = np.log(fit["index_observed"] / fit["index_fitted"]).to_series().dropna()
    expected = stats.norm.logpdf(errors, scale=errors.std(ddof=0)).sum()
    assert ours["log_likelihood"] == pytest.approx(expected)
    assert ours["aic"] == pytest.approx(2 * parameters - 2 * expected)


def test_the_log_likelihood_of_adapt():
    changes = {"model.tuning": "adapt", "model.fleets.survey.last_year": 2019}
    results = mse.fit(case("vpa-survey-after-last-catch"), overrides=changes)
    errors = results.fits["base"]["tuning_residuals"].values[0, :, :-1]
    expected = stats.norm.logpdf(errors, scale=errors.std(axis=0)).sum()
    assert estimates(results)["log_likelihood"] == pytest.approx(expected)
    assert estimates(results)["aic"] == pytest.approx(2 * (5 + 2 * 5) - 2 * expected)


def test_the_log_likelihood_of_catch_at_age_differs_from_its_density_by_the_priors(tmp_path):
    posterior = stock("catch_at_age", tmp_path).cases[0].model.posterior
    points = np.random.default_rng(1).normal(0, 0.1, (len(posterior.parameters.free), 3))
    points[0] += 1.5  # A stock that can take every catch.
    runs = [posterior.run(point[:, None]) for point in points.T]
    ours = [posterior.log_likelihood(run) - (run.scores**2).sum() / 2 for run in runs]
    assert np.diff(ours) == pytest.approx(np.diff(posterior.log_density(points)))


def test_arctic_haddock_opens_with_its_retrospective_pattern(tmp_path):
    scenario = write_scenario(
        tmp_path / "haddock.toml",
        model={"type": "vpa", "lowestoft": str(reference_data("vpa_arctic_haddock"))},
        projection={"last_year": 2025, "replicates": 50, "recruitment_sd": 0.6},
        strategies={"sq": {"type": "f_status_quo"}},
    )
    results = mse.run(scenario)
    assert np.isfinite(results.performance["value"]).all()
    assert next(answer.sentences(results)).startswith("Do not rely on these results: Mohn's rho")


def schaefer(folder, shares, seed=0, **indices):
    """A logistic stock fished at these shares. Each index is its biomass to a power, with noise."""
    biomass, rng = [1000.0], np.random.default_rng(seed)
    for share in shares[:-1]:
        biomass.append(biomass[-1] * (1.4 - 0.4 * biomass[-1] / 1000 - share))
    series = {
        name: np.power(biomass, power) * rng.lognormal(0, 0.2, len(shares))
        for name, power in indices.items()
    }
    years = 1990 + np.arange(len(shares))
    write_table(folder / "data.csv", year=years, catch=shares * biomass, **series)
    model = {"type": "production", "data": "data.csv", "indices": list(indices)}
    return mse.fit(write_scenario(folder / "stock.toml", model=model))


def test_a_one_way_trip_does_not_bound_the_size(tmp_path):
    fits = [schaefer(tmp_path, np.linspace(0.02, 0.3, 25), seed, cpue=1) for seed in range(10)]
    ridge = [x for fit in fits for x in said(fit, "serious") if "a small, productive stock" in x]
    assert len(ridge) > 5


def test_an_index_that_the_fit_goes_against_is_named(tmp_path):
    shares = np.interp(range(30), [0, 15, 20, 30], [0.05, 0.35, 0.05, 0.05])
    results = schaefer(tmp_path, shares, sound=1, contrary=-1)
    assert said(results, "caution", "index")[0].startswith("The fit goes against contrary:")


def test_only_the_strategies_that_meet_no_chance_are_named():
    rules = {"noisy": lambda seen: 0.2 * seen.indices["survey"][-1], "level": lambda seen: 10.0}
    changes = PLAIN | {"strategies": {"U": {"type": "u_cay"}}}
    (text,) = said(mse.run("albacore", overrides=changes, strategies=rules), "serious")
    assert text.startswith("Nothing is random under level,")
    mixed = mse.load("albacore", PLAIN | {"strategies.U": {"type": "u_cay"}})
    assert said(mixed, "serious")[0].startswith("Nothing is random under T,")
    assert said(mse.fit(mixed), topic="chance") == []


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"performance.limit_biomass": 0.04}, "under 1% of every past biomass"),
        ({"strategies.R": {"type": "ices", "trigger": 8e4, "relative_to": "nothing"}}, "100 times"),
        ({"strategies.R": {"type": "ices", "trigger": 0.1, "relative_to": "nothing"}}, "a share"),
        ({"strategies.R": {"type": "constant_f", "f": 0.2, "estimator": "production"}}, "F means"),
    ],
)
def test_slips_in_units(changes, words):
    assert words in " ".join(said(mse.fit("albacore", overrides=BEST_FIT | changes), "caution"))
