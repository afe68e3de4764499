"""Every input is used, or named as unused. The data in `cases` are made up."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.simulation.blocks import members_of
from tests.findings.stocks import case, stock
from tests.helpers import BEST_FIT, DETERMINISTIC, estimates, paths, said, score
from tests.operating_models.age_data import KnownStock


def copied(name, folder):
    return Path(shutil.copytree(case(name).parent, folder / name)) / "scenario.toml"


@pytest.mark.parametrize("order", ["one after the other", "in turn"])
@pytest.mark.parametrize("replicates", [100, 300])
def test_given_samples_are_drawn_evenly_from_all(tmp_path, order, replicates):
    """Half of the samples start below the limit, and the others stay above it."""
    low = np.arange(200) < 100 if order == "one after the other" else np.arange(200) % 2 == 0
    rows = [
        (f"s{sample:03}", year, age, numbers * (0.1 if low[sample] else 1), 0.2)
        for sample in range(200)
        for year in range(2017, 2021)
        for age, numbers in ((1, 1000), (2, 670), (3, 449))
    ]
    table = pd.DataFrame(rows, columns=["sample", "year", "age", "numbers", "f"])
    table.to_csv(tmp_path / "stock.csv", index=False)
    changes = {"model.data": str(tmp_path / "stock.csv"), "performance.limit_biomass": 1000}
    changes["strategies"] = {"T": {"type": "tac", "tac": 10}}
    results = mse.run(case("last-tac-is-never-scored"), overrides=changes, replicates=replicates)
    assert score(results, "T", 2023, "risk") == pytest.approx(0.5, abs=0.1 * (order == "in turn"))
    member = results.projection["member"].values[0]
    assert np.array_equal(paths(results, "ssb", "T")[0] < 1000, low[member - 1])
    assert ("Only 100 of the 200 samples" in " ".join(said(results))) == (replicates == 100)


def test_whole_turns_of_given_samples_keep_their_order():
    assert members_of(np.arange(6), 4, 6).tolist() == [1, 2, 3, 1, 2, 3]


def test_part_of_a_row_of_next_years_numbers_is_kept():
    results = mse.run(case("next-year-numbers-dropped"))
    assert paths(results, "ssb", "A")[:, 0] == pytest.approx([1388, 1397, 1642], abs=1)
    assert "the recruits are predicted" in said(results, "note", "data")[0]


def test_a_gap_at_an_older_age_takes_the_survivors(tmp_path):
    scenario = copied("next-year-numbers-dropped", tmp_path)
    file = scenario.with_name("numbers.csv")
    file.write_text(file.read_text().replace("2020,,173.971,460.11", "2020,500,,460.11"))
    results = mse.run(scenario, overrides={"projection.store": "numbers_at_age"})
    f = pd.read_csv(scenario.with_name("f.csv")).iloc[-1]["1"]
    expected = [500, 737.202 * np.exp(-0.2 - f), 460.11]
    assert paths(results, "numbers", "A")[0, :3, 0] == pytest.approx(expected)


def test_a_placeholder_zero_for_recruits_is_not_an_empty_year_class():
    results = mse.run(case("next-year-recruits-zero"))
    assert paths(results, "ssb", "A")[2] == pytest.approx(2048, abs=1)
    assert "2020 are 0 at age 1" in said(results, "caution", "data")[0]


def test_numbers_for_later_years_are_named(tmp_path):
    scenario = copied("next-year-numbers-dropped", tmp_path)
    with scenario.with_name("numbers.csv").open("a") as file:
        file.write("2021,1,2,3,4,5,6\n")
    assert "numbers for 2021 are not used" in said(mse.load(scenario), "caution", "unused")[0]


def test_the_first_years_multiplier_acts_on_given_recruits():
    results = mse.run(case("first-year-recruitment-multiplier"))
    assert paths(results, "recruits", "A")[0] == pytest.approx(56, abs=0.5)
    assert paths(results, "ssb", "A")[2] == pytest.approx(1465, abs=1)


@pytest.mark.parametrize("model", ["aspm", "vpa", "catch_at_age", "two_season"])
@pytest.mark.parametrize("offset", [0, 1])
def test_a_multiplier_acts_on_the_recruits_of_its_own_year(tmp_path, model, offset):
    scenario = mse.load(stock(model, tmp_path), {"strategies": {"T": {"type": "tac", "tac": 1}}})
    year = scenario.cases[0].years[offset]
    variant = {"variants.less.projection.recruitment_multiplier": {year: 0.25, year + 1: 1}}
    results = mse.run(scenario, overrides=variant)
    ratio = paths(results, "recruits", "T", "less") / paths(results, "recruits", "T")
    assert ratio[: offset + 1, 0] == pytest.approx([1] * offset + [0.25])


def test_keys_that_strategies_ignore_are_named_once():
    rule = {"type": "constant_f", "f": [0.1, 0.2], "interval": 3}
    scenario = mse.load("albacore", {"strategies": {"F": rule}, "variants.other.model.max_f": 5})
    (finding,) = scenario.findings.itertuples()
    assert (finding.level, finding.model) == ("caution", "base, other")
    assert finding.message.startswith("strategies.{F_0.1, F_0.2}.interval has no effect")


def test_geometric_mean_recruitment_keeps_the_past_geometric_mean():
    results = mse.run("sbw-campbell", overrides=BEST_FIT, replicates=4000)
    future = np.log(paths(results, "recruits", "f01"))
    assert np.exp(future.mean()) == pytest.approx(68473, rel=0.02)  # The report's, for 1982-90.


def test_a_survey_in_the_year_after_the_last_catch_is_tuned_to():
    scenario = case("vpa-survey-after-last-catch")
    without = mse.fit(scenario, overrides={"model.fleets.survey.last_year": 2019})
    assert estimates(without)["ssb_current"] == pytest.approx(1581.43, abs=0.01)
    for tuning in ("laurec_shepherd", "adapt"):
        both = mse.fit(scenario, overrides={"model.tuning": tuning, "model.retrospective": 2})
        assert estimates(both)["ssb_current"] < 0.9 * 1581
        assert "values for 2020 tune the survivors" in " ".join(said(both))


@pytest.mark.parametrize("tuning", ["laurec_shepherd", "hybrid", "adapt"])
@pytest.mark.parametrize("timing", [(0, 0), (0.1, 0.3), (0.7, 0.7)])
def test_that_survey_alone_gives_back_the_true_stock(tmp_path, tuning, timing):
    """It has no value in the last year of catch, and F is the same in the year after."""
    known, later = KnownStock(tmp_path), KnownStock(tmp_path)
    later.numbers[-1] = known.survivors
    values = np.vstack([known.survey(*timing), later.survey(*timing)[-1:]])
    values[-2] = np.nan
    pd.DataFrame(values, pd.Index(range(1990, 2016), name="year"), range(1, 9)).to_csv(
        tmp_path / "survey.csv"
    )
    fleets = {"survey": {"numbers": "survey.csv", "timing": list(timing)}}
    results = known.fit(
        {"uncertainty.method": "bootstrap", "uncertainty.samples": 3}, fleets=fleets, tuning=tuning
    )
    np.testing.assert_allclose(results.fits["base"]["numbers_at_age"], known.numbers, rtol=1e-4)


def test_survey_years_that_cannot_be_used_are_named(tmp_path):
    scenario = copied("vpa-survey-after-last-catch", tmp_path)
    with scenario.with_name("survey.csv").open("a") as file:
        file.write("2021,1,1,1,1,1\n")
    assert "values for 2021 are not used" in said(mse.load(scenario), "caution", "unused")[0]


def test_a_rule_follows_an_index_that_is_still_collected():
    results = mse.run(case("index-rule-stale-index"))
    assert paths(results, "tac", "default_index")[0] == pytest.approx(79.9, abs=0.05)
    assert "Strategies default_index, live_index: the TAC follows cpue." in said(results, "note")


@pytest.mark.parametrize("asked", [{}, {"observation.indices.old.every": 1}])
def test_an_index_that_ended_is_not_revived_unless_asked(asked):
    last = []

    def spy(seen):
        last.append(seen.indices["old"][-1, 0])
        return 50.0

    rules = {"spy": spy, "named": {"type": "index_slope", "index": "old"}}
    results = mse.run(case("index-rule-stale-index"), strategies=rules, overrides=asked)
    assert np.isfinite(last[-1]) == bool(asked)
    assert len(set(paths(results, "tac", "named")[:, 0])) == 4
    cautions = " ".join(said(results, "caution", "index"))
    assert "named: old ended in 2006. It resumes" in cautions
    assert ("spy: old ended in 2006, and gets no more" in cautions) != bool(asked)


def test_with_no_live_index_a_rule_follows_the_simulated_survey_and_says_so():
    changes = {"model.indices": ["old"], "strategies": {"R": {"type": "index_slope"}}}
    scenario = mse.load(case("index-rule-stale-index"), changes)
    assert "every real index has ended" in said(scenario, "caution", "index")[0]


@pytest.mark.parametrize(
    "keys", [{"trigger": 1500}, {"limit": 900}, {"type": "forty_ten", "trigger": 40}]
)
def test_a_share_that_can_only_be_tonnes_is_refused(keys):
    with pytest.raises(mse.InputError, match='relative_to = "nothing"'):
        mse.load("albacore", {"strategies.R": {"type": "ices"} | keys})


def test_a_trigger_in_tonnes_is_taken_once_it_says_so():
    change = {"strategies.own_trigger.relative_to": "nothing"}
    results = mse.run(case("ices-trigger-in-tonnes"), overrides=change)
    assert score(results, "own_trigger", 2024, "mean_catch") == pytest.approx(437, abs=1)


@pytest.mark.parametrize(
    "tac, twice",
    [({1994: 10, 1997: 4}, [20, 20, 20, 8]), ({"stock": 10}, [20, 20, 20, 20])],
)
def test_tuning_scales_a_table_by_one_factor(tac, twice):
    changes = DETERMINISTIC | {"strategies": {"T": {"type": "tac", "tac": tac}}}
    changes |= {"projection.last_year": 1997, "performance.horizons": [1997]}
    target = f"mean_catch <= {(56 + sum(twice)) / 6}"
    tuned = mse.tune("albacore", overrides=changes, target=target)
    assert tuned.value == pytest.approx(2, rel=5e-3) and "factor" in tuned.message
    assert paths(tuned.results, "tac", "T")[2:, 0] == pytest.approx(twice, rel=5e-3)


@pytest.mark.parametrize(
    "name, file, old, new, words",
    [
        ("next-year-numbers-dropped", "numbers.csv", "173.971,", "173971,", "times the survivors"),
        ("vpa-survey-after-last-catch", "survey.csv", ",0.528621", ",0.5", "Do its units change?"),
    ],
)
def test_a_last_row_that_is_out_of_scale_is_named(tmp_path, name, file, old, new, words):
    scenario = copied(name, tmp_path)
    scenario.with_name(file).write_text(scenario.with_name(file).read_text().replace(old, new))
    assert words in " ".join(said(mse.load(scenario), "caution", "data"))


@pytest.mark.parametrize("model", ["vpa", "assessment"])
def test_biology_for_later_years_is_named(tmp_path, model):
    changes = {"model.natural_mortality": {1990: 0.2, 2016: 0.6}}
    (text,) = said(mse.load(stock(model, tmp_path), changes), "caution", "unused")
    assert text.startswith("Values of natural_mortality after 2014 are not used")


def test_a_survey_of_every_second_year(tmp_path):
    scenario, known = stock("vpa", tmp_path), KnownStock(tmp_path)
    even = np.where(np.arange(25)[:, None] % 2, np.nan, known.survey(0, 0))
    known.long("survey.csv", numbers=even)
    rule = {"type": "constant_f", "f": 0.15, "estimator": "vpa"}
    changes = {"strategies": {"R": rule}, "model.retrospective": 4}
    assert "about every 2 years" in said(mse.load(scenario, changes), "caution", "index")[0]
    results = mse.run(scenario, overrides=changes | {"observation.every": 2})
    assert paths(results, "f", "R") == pytest.approx(0.15, rel=2e-3)
    assert results.fits["base"]["peel"].values.tolist() == [2, 4]
    assert said(results, topic="index") == []
