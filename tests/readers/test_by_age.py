"""Tables by age, and the stocks that they describe."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.readers.age_tables import age_table
from mse.readers.table_finder import text_table
from tests.helpers import doubts, estimates, paths, said

PLUS = "+gp|4plus|age4plus|X4.|+4|≥4|>=4|>3|>4|PG|X.gp|4 and over|4 y más|4 et plus|4-10|Age 4+|4p"


def read(text):
    findings = []
    table = age_table(text_table(text, Path("t.csv")), ["x"], findings)
    assert (table.years, table.ages) == ([2001, 2002, 2003], [1, 2, 3, 4])
    assert table.values.ravel().tolist() == list(range(11, 23))
    return " ".join(findings)


def wide(header, after=""):
    rows = np.arange(11, 23).reshape(3, 4).astype(str)
    return "\n".join([header, *(f"{2001 + n},{','.join(x)}{after}" for n, x in enumerate(rows))])


def tall(header, plus):
    rows = np.arange(11, 23).reshape(3, 4).T.astype(str)
    return "\n".join(
        [header, *(f"{a},{','.join(x)}" for a, x in zip([1, 2, 3, plus], rows, strict=True))]
    )


@pytest.mark.parametrize("plus", PLUS.split("|"))
def test_a_plus_group_however_it_is_headed(plus):
    read(wide(f"year,1,2,3,{plus}"))
    read(tall("age,2001,2002,2003*", plus))
    cells = [f"{2001 + n // 4},{[1, 2, 3, plus][n % 4]},{11 + n}" for n in range(12)]
    read("\n".join(["year,age,x", *cells]))


@pytest.mark.parametrize(
    "text",
    [
        wide("Año,Edad 1,Edad 2,Edad 3,Edad 4+"),
        wide("Year,Age,,,\n,1,2,3,4+"),
        wide(",Age,,,\nYear,1,2,3,4+"),
        wide(",1,2,3,4"),
        wide("year,1 (000s),Catch age 2,3 (kg),4+ (1000)"),
        wide('"1","2","3","4"').replace(",", " "),
        wide("year,1,2,3,4").replace("2003", "2003*"),
        tall("Age/Year,2001,2002,2003", "4+"),
        tall(",X2001,X2002,X2003", "4+"),
    ],
)
def test_other_headers(text):
    assert read(text) == ""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wide("year,1,2,3,4,Total,Effort", ",99,5"), "column 'Total', column 'Effort'"),
        (wide("year,1,2,3,4,1-4,2+", ",99,5"), "column '1-4', column '2+'"),
        (tall("age,2001,2002,2003", "4+") + "\n2+,1,2,3", "line 6 (2+)"),
        (wide("year,1,2,3,4") + "\n#2004,1,2,3,4\n# from 2 ports", "not used: line 5 (#2004)."),
        (wide("year,1,2,3,4") + "\nMean,1,2,3,4", "line 5 (Mean)"),
        (tall("Age\\Year,2001,2002,2003", "4+") + "\nTotal,1,2,3", "line 6 (Total)"),
    ],
)
def test_totals_are_named(text, words):
    assert words in read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wide("year,1,2,3,Total 4+"), "column 'Total 4"),
        (tall("age,2001,2002,2003", "Total 4+"), "'Total 4.' is not an age"),
        (tall("age,2001,2002,Catch 2003", "4"), "column 'Catch 2003'"),
        (wide("year,n/a,2,3,4"), "column 'n/a'"),
        (wide("year,1,2,3,rest"), "column 'rest'"),
        (wide("year,recruits,2,3,4"), "column 'recruits'"),
        (wide("year,1,2,3,"), "column 'column 5'"),
        (wide("year,1,2,3,catch 4+"), "column 'catch 4"),
        (wide("year,1,2+,3,4"), "'2\\+' pools ages"),
        (wide("year,1,2,3,age 3"), "age 3 is given twice"),
        (tall("age,2001,2002,last", "4"), "column 'last'"),
        (tall("age,2001,2002,2003", "rest"), "line 5.*'rest' is not an age"),
    ],
)
def test_numbers_that_may_be_of_an_age_or_a_year_are_never_dropped(text, words):
    with pytest.raises(mse.InputError, match=words):
        read(text)


def test_the_plus_group_case(case):
    case("plus-group-dropped")
    assert "ages 1-6+, weighing 465.7" in mse.load("s.toml").summary()


def ssb(results):
    return results.history.query("variable == 'ssb'").set_index("year")["estimate"]


def test_a_long_table_ends_with_its_catch_weights(case):
    case("long-table-survey-year")
    assert ssb(mse.fit("scenario.toml")).index[-1] == 2019


def test_the_weight_of_an_age_that_is_never_caught_affects_nothing(case):
    case("unfished-age-zero-weight")
    zero = mse.fit("scenario.toml")
    other = mse.fit(
        "scenario.toml", overrides={"model.catch_weights": [1, 0.271, 0.685, 1.148, 1.577, 1.935]}
    )
    assert ssb(zero)[2019] == pytest.approx(965.5, abs=0.05) and not doubts(zero)
    assert estimates(zero) == pytest.approx(estimates(other))


def test_grams_are_warned_of_beside_kilograms(case):
    case("unfished-age-zero-weight")
    loaded = mse.load("scenario.toml", {"model.weights": [31, 271, 685, 1148, 1577, 1935]})
    assert "grams" in said(loaded, "caution", "data")[0]


CURVE = {
    "model.recruitment": "beverton_holt",
    "projection": {"last_year": 2200, "replicates": 2, "recruitment_sd": 0},
}


def autumn_spawner(case):
    """Its recruits are made to lie on R = 1000 SSB / (300 + SSB), with SSB of their own year."""
    case("age-0-autumn-spawner")
    spawners = ssb(mse.fit("scenario.toml"))
    assert spawners[2019] == pytest.approx(523, abs=0.5)
    numbers = pd.read_csv("numbers.csv", index_col="year")
    numbers["0"] = 1000 * spawners / (300 + spawners)
    numbers.to_csv("numbers.csv")
    return numbers


def test_recruits_of_age_0_come_from_the_spawners_that_fishing_leaves(case):
    autumn_spawner(case)
    strategies = {"tac": {"type": "tac", "tac": 150}, "msy": {"type": "f_msy"}}
    strategies["msy"]["estimator"] = "perfect"
    results = mse.run("scenario.toml", overrides=CURVE | {"strategies": strategies})
    for name in strategies:
        spawners = paths(results, "ssb", name)
        expected = 1000 * spawners / (300 + spawners)
        np.testing.assert_allclose(paths(results, "recruits", name), expected, 1e-4)
    np.testing.assert_allclose(paths(results, "catch", "tac"), 150, 1e-8)
    known = estimates(results)
    np.testing.assert_allclose(paths(results, "f", "msy"), known["fmsy"], 1e-6)
    assert paths(results, "catch", "msy")[-1] == pytest.approx(known["msy"], rel=1e-6)


def test_given_recruits_of_age_0_stay_as_they_are(case):
    numbers = autumn_spawner(case)
    numbers.loc[2020] = [444, *[np.nan] * 5]
    numbers.to_csv("numbers.csv")
    changes = {"strategies.a": {"type": "tac", "tac": 150}, "projection.last_year": 2022}
    assert paths(mse.run("scenario.toml", overrides=CURVE | changes), "recruits", "a")[0, 0] == 444
