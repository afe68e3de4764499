"""`mse init` with indices and errors in tables of their own, and the priors that it writes."""

import io
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.api.init import prepare
from tests.helpers import said
from tests.readers.test_init_tables import CATCH, CPUE, KNOWN, SMALL, SURVEY, typed


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def prepared(tables, **options):
        for name, text in ({"c": typed("Year,Catch", "YC")} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        draft = prepare("c.csv", **options)
        model = tomllib.loads(draft.files["c.toml"].decode())["model"]
        return draft, pd.read_csv(io.BytesIO(draft.files["c-data.csv"])), model

    return prepared


INDICES = {"i": typed("Yr,JPN_LL,Trawl", "YIS")}
FILES = {"index": "i.csv", "index_errors": "e.csv"}


@pytest.mark.parametrize(
    "errors, doubted",
    [
        (typed("Yr,JPN_LL,Trawl", "YVR"), False),
        (typed("Yr,Trawl,JPN_LL", "YRV"), False),
        (typed("year;Trawl CV;se_JPN_LL", "YRV", ";"), False),
        (typed("Yr,a,b", "YVR"), True),
    ],
)
def test_three_tables_are_joined(read, errors, doubted):
    draft, copy, model = read(INDICES | {"e": errors}, **FILES)
    assert list(copy) == ["year", "catch", "jpn_ll", "jpn_ll_se", "trawl", "trawl_se"]
    np.testing.assert_allclose(copy.iloc[:, 1:].T, [CATCH, CPUE, SMALL, SURVEY, KNOWN["R"]])
    assert [x["standard_errors"] for x in model["indices"]] == ["jpn_ll_se", "trawl_se"]
    assert ["go in order" in text for text in draft.at("caution")] == [True] * doubted


@pytest.mark.parametrize("header", ["Yr,JPN_LL,Trawl", "Yr,a,b"])
def test_a_column_of_the_index_file_may_be_named(read, header):
    tables = INDICES | {"e": typed(header, "YVR")}
    _, copy, _ = read(tables, index=["i.csv", "Trawl"], index_errors="e.csv")
    np.testing.assert_allclose(copy.iloc[:, 2:].T, [SURVEY, KNOWN["R"]])


def test_tables_are_joined_by_year_and_gaps_in_the_errors_are_named(read):
    header, *rows = typed("Yr,cpue", "YI").splitlines()
    errors = typed("Yr,cpue", "YV").splitlines()
    tables = {"i": "\n".join([header, "2013,1.2", *rows[:2:-1]]), "e": "\n".join(errors[:-1])}
    draft, copy, _ = read(tables, **FILES)
    np.testing.assert_allclose(copy["cpue"], [*[np.nan] * 3, *CPUE[3:], 1.2])
    np.testing.assert_allclose(copy["cpue_se"][3:], [*SMALL[3:-1], *[SMALL[3:-1].mean()] * 2])
    text = " ".join(draft.at("caution"))
    assert "no standard error in 2012, 2013" in text and "2001, 2002, 2003 are not used" in text


def test_errors_in_the_one_table_are_used_when_named(read):
    table = {"c": typed("Year,Catch,CPUE,Survey,Survey CV", "YCISV")}
    draft, copy, _ = read(table)
    assert list(copy)[2:] == ["cpue", "survey"] and "--index-errors" in " ".join(draft.at("note"))
    _, copy, _ = read(table, index_errors="Survey CV")
    assert list(copy)[2:] == ["cpue", "survey", "survey_se"]


@pytest.mark.parametrize(
    "tables, options, words",
    [
        ({"e": typed("Yr,a,b,c", "YVVV")}, FILES, "matches an index"),
        ({"e": typed("Yr,JPN_LL,Trawl", "YVL")}, FILES, "line 2, column 'Trawl'.*too large"),
        ({"e": typed("Yr,JPN_LL se,JPN_LL cv", "YVR")}, FILES, "both fit"),
        ({}, {"index": "absent.csv"}, "no such file"),
        ({"i": typed("Year,cpue", "NI")}, {"index": "i.csv"}, "not those of the catch"),
        ({}, {"index_errors": "i.csv"}, "no index for these errors"),
        ({}, {"resilience": "mid"}, "not a class"),
        ({}, {"depletion": "20-60"}, "share of unfished"),
        ({"c": typed("Year,Catch,TAC", "YCQ")}, {}, "give --depletion"),
    ],
)
def test_what_cannot_be_joined_is_refused(read, tables, options, words):
    with pytest.raises(mse.InputError, match=words):
        read(INDICES | tables, **options)


@pytest.mark.parametrize(
    "name, low, high",
    [("high", 0.6, 1.5), ("Medium", 0.2, 0.8), ("low", 0.05, 0.5), ("very-low", 0.015, 0.1)],
)
def test_a_class_of_resilience_holds_95_percent_of_the_prior(read, name, low, high):
    r = read(INDICES, index="i.csv", resilience=name)[2]["r"]
    law = stats.lognorm(r["log_sd"], scale=r["median"])
    assert law.cdf([low, high]) == pytest.approx([0.023, 0.977], abs=0.003)


def test_catches_alone_need_a_depletion_that_is_not_made_up(read):
    draft, _, model = read({})
    assert "made up" in draft.at("serious")[0] and "indices" not in model
    scenario = mse.load(mse.init("c.csv", "out", depletion="0.2-0.5", resilience="low"))
    assert said(scenario, "serious") == [] and "no index" in said(scenario, "caution")[0]
    prior = scenario.cases[0].settings.depletion[2012]
    assert (prior.lower, prior.upper) == (0.2, 0.5)


def test_these_options_are_refused_for_other_kinds_of_file():
    with pytest.raises(mse.InputError, match="no use with a bundled"):
        prepare("albacore", resilience="low")
