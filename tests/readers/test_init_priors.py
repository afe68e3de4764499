"""`mse init` with indices and errors in tables of their own, and the priors that it writes."""

import io
import tomllib
from itertools import permutations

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


def assert_paired(read, header, columns, index, errors, expected):
    table = {"i": typed(f"year,{header}", f"Y{columns}")}
    copy = read(table, index=["i.csv", *index], index_errors=errors)[1]
    assert [x for x in copy if x.endswith("_se")] == [f"{x}_se" for x in expected]
    for name, letter in expected.items():
        np.testing.assert_allclose(copy[f"{name}_se"], KNOWN[letter])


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
    assert any("go in order" in text for text in draft.at("caution")) == doubted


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


@pytest.mark.parametrize(
    "tables, options",
    [
        ({"i": typed("Yr,CPUE,CV", "YIV")}, {"index": "i.csv", "index_errors": "i.csv"}),
        ({"i": typed("Yr,CPUE,CV", "YIV")}, {"index": "i.csv", "index_errors": "CV"}),
        ({"i": typed("Yr,JPN CPUE (kg/h)", "YI"), "e": typed("Yr,JPN CV", "YV")}, FILES),
        (
            {
                "i": typed("Yr,CPUE (Japan),CPUE (Spain)", "YSI"),
                "e": typed("Yr,CPUE se (Spain),CPUE se (Japan)", "YVR"),
            },
            FILES | {"index": ["i.csv", "CPUE (Spain)"]},
        ),
        (
            {
                "c": typed("Year,Longline,Trawl", "YLT"),
                "i": typed("Yr,Longline,Trawl", "YIS"),
                "e": typed("Yr,Longline,Trawl", "YVR"),
            },
            FILES | {"index": ["i.csv", "Longline"], "catch": ["Longline", "Trawl"]},
        ),
    ],
)
def test_an_index_gets_its_own_errors_with_no_doubt(read, tables, options):
    draft, copy, _ = read(tables, **options)
    np.testing.assert_allclose(copy.iloc[:, 1:].T, [CATCH, CPUE, SMALL])
    assert draft.at("caution") == []


def test_errors_with_no_heading_to_go_by_follow_the_order_of_the_options(read):
    table = {"c": typed("Year,Catch,CPUE,Survey,se1,se2", "YCISVR")}
    draft, copy, _ = read(table, index=["Survey", "CPUE"], index_errors=["se2", "se1"])
    np.testing.assert_allclose(copy["cpue_se"], SMALL)
    assert "go in order" in draft.at("caution")[0]


@pytest.mark.parametrize(
    "tables, index, errors",
    [
        (
            {"i": ("cpue,se", "IV"), "s": ("survey,se", "SR")},
            ["i.csv", "s.csv"],
            ["s.csv", "i.csv"],
        ),
        ({"i": ("cpue,se", "IV"), "s": ("cpue,se", "SR")}, ["i.csv", "s.csv"], ["se"]),
        (
            {"c": ("catch,cpue,se", "CIV"), "s": ("survey,survey_se", "SR")},
            ["s.csv", "cpue"],
            ["survey_se", "se"],
        ),
        ({"c": ("catch,cpue,se", "CIV"), "s": ("cpue,cv", "SR")}, ["s.csv", "cpue"], ["cv", "se"]),
        ({"c": ("catch,cpue,cv,survey,survey_cv", "CIVSR")}, [], ["cv", "survey_cv"]),
    ],
)
def test_errors_stay_with_the_index_beside_them(read, tables, index, errors):
    texts = {name: typed(f"year,{head}", f"Y{own}") for name, (head, own) in tables.items()}
    copy = read(texts, index=index, index_errors=errors)[1]
    np.testing.assert_allclose(copy.iloc[:, 1:].T, [CATCH, CPUE, SMALL, SURVEY, KNOWN["R"]])


@pytest.mark.parametrize("errors", ["i.csv", "by name"])
@pytest.mark.parametrize("names", list(permutations(["cpue1", "cpue2", "cpue3"])))
@pytest.mark.parametrize(
    "heads",
    [("se", "se", "se"), ("CV", "CV.1", "CV.2"), ("cpue_se", "cpue_se.1", "cpue_se.2")],
)
def test_the_number_on_a_repeated_heading_is_not_that_of_an_index(read, heads, names, errors):
    header = ",".join(x for pair in zip(names, heads, strict=True) for x in pair)
    errors = heads[0] if errors == "by name" else errors
    table = {"i": typed(f"year,{header}", "YIVSRGW")}
    copy = read(table, index="i.csv", index_errors=errors)[1]
    np.testing.assert_allclose(copy[[f"{x}_se" for x in names]].T, [KNOWN[x] for x in "VRW"])


@pytest.mark.parametrize("errors", ["i.csv", "se"])
@pytest.mark.parametrize(
    "header, columns, index, expected",
    [
        ("LL,se,PS,se,Trawl,se", "IVSRGW", ["PS"], {"ps": "R"}),
        ("cpue1,cpue2,se,cpue3,se", "ISRGW", [], {"cpue2": "R", "cpue3": "W"}),
        ("LL,PS,se,se", "ISVR", ["PS", "LL"], {"ll": "V", "ps": "R"}),
        ("LL,PS,se,se.1", "ISVR", ["PS"], {"ps": "R"}),
        ("se,LL,se,PS", "VIRS", [], {"ll": "V", "ps": "R"}),
        ("cpue2,se,cpue1,se2", "IVSR", [], {"cpue2": "V", "cpue1": "R"}),
    ],
)
def test_repeated_errors_go_by_the_table_whichever_indices_are_used(
    read, header, columns, index, expected, errors
):
    assert_paired(read, header, columns, index, errors, expected)


@pytest.mark.parametrize(
    "header, columns, expected",
    [
        ("cpue3,se...3,cpue5,se...5", "IVSR", "VR"),
        ("cpue5,se...3,cpue3,se...5", "IVSR", "VR"),
        ("cpue 27,cpue 27.1,se cpue 27.1,se cpue 27", "ISRV", "VR"),
    ],
)
def test_a_number_after_dots_is_a_repeat_unless_it_is_an_area(read, header, columns, expected):
    table = {"i": typed(f"year,{header}", f"Y{columns}")}
    copy = read(table, index="i.csv", index_errors="i.csv")[1]
    np.testing.assert_allclose(copy.iloc[:, 3::2].T, [KNOWN[x] for x in expected])


NUMBERINGS = [
    lambda heading, repeat, column: heading,
    lambda heading, repeat, column: heading + f".{repeat}" * (repeat > 0),
    lambda heading, repeat, column: f"{heading}...{column}",
]


@pytest.mark.parametrize("seed", range(4))
def test_errors_go_with_the_quantity_that_they_follow_in_any_layout(read, seed):
    random = np.random.default_rng(seed)
    quantities = {"Catch": "C", "cpue1": "I", "cpue2": "S", "cpue3": "G"}
    quantities |= {"Mean length": "M", "Recruitment index": "F"}
    for _ in range(15):
        heading = str(random.choice(["se", "CV", "S.E.", "SE..log.", "CV...."]))
        numbered = NUMBERINGS[random.integers(len(NUMBERINGS))]
        names = random.permutation(list(quantities)).tolist()
        with_errors = dict(zip(random.permutation(names).tolist(), "VRW", strict=False))
        header, columns = ["Year"], "Y"
        for name in names:
            header, columns = [*header, name], columns + quantities[name]
            if name in with_errors:
                if random.random() < 0.3:
                    header, columns = [*header, "Stations"], columns + "L"
                repeat = sum(letter in "VRW" for letter in columns)
                header.append(numbered(heading, repeat, len(header) + 1))
                columns += with_errors[name]
        table = {"c": typed(",".join(header), columns)}
        options = {"index": ["cpue1", "cpue2", "cpue3"]}
        options["index_errors"] = str(random.choice([heading, "c.csv"]))
        expected = {f"{x}_se": own for x, own in with_errors.items() if x in options["index"]}
        if not expected:
            with pytest.raises(mse.InputError, match="no index that is used"):
                read(table, **options)
            continue
        copy = read(table, **options)[1]
        assert {x for x in copy if x.endswith("_se")} == set(expected), header
        for name, letter in expected.items():
            np.testing.assert_allclose(copy[name], KNOWN[letter], err_msg=str(header))


@pytest.mark.parametrize("of_errors", NUMBERINGS)
@pytest.mark.parametrize("of_indices", NUMBERINGS)
def test_a_heading_that_two_tables_repeat_is_paired_in_turn(read, of_indices, of_errors):
    indices = ",".join(of_indices("JPN", n, n + 2) for n in range(2))
    errors = ",".join(of_errors("JPN_se", n, n + 3) for n in range(2))
    tables = {"i": typed(f"Yr,{indices},TWN", "YISG"), "e": typed(f"Yr,TWN_se,{errors}", "YWVR")}
    copy = read(tables, **FILES)[1]
    np.testing.assert_allclose(copy.iloc[:, 3::2].T, [KNOWN[x] for x in "VRW"])


@pytest.mark.parametrize(
    "header, columns, index, errors, expected",
    [
        ("LL,PS,BB,CV,CV.1,CV.2", "ISGVRW", ["LL", "BB"], ["CV", "CV.2"], {"ll": "V", "bb": "W"}),
        ("LL,PS,BB,CV,CV.1,CV.2", "ISGVRW", [], ["CV.1"], {"ps": "R"}),
        ("cpue,cpue2,se2,se", "ISRV", [], ["i.csv"], {"cpue": "V", "cpue2": "R"}),
        ("cpue,cpue2,se,se2", "ISVR", [], ["se2", "se"], {"cpue": "V", "cpue2": "R"}),
        ("N,CPUE,LCI,UCI,CV", "LI-+V", [], ["i.csv"], {"cpue": "V"}),
        ("CPUE Index,Survey Index,CPUE CV", "ISV", [], ["i.csv"], {"cpue_index": "V"}),
        ("JPN,JPN", "IV", ["JPN"], ["JPN 2"], {"jpn": "V"}),
    ],
)
def test_errors_keep_their_indices_however_they_are_named(
    read, header, columns, index, errors, expected
):
    assert_paired(read, header, columns, index, errors, expected)


def test_repeats_in_two_tables_go_by_their_numbers(read):
    tables = {"i": typed("Yr,JPN,JPN.1", "YIS"), "e": typed("Yr,JPN_se.1,JPN_se", "YRV")}
    np.testing.assert_allclose(read(tables, **FILES)[1].iloc[:, 3::2].T, [SMALL, KNOWN["R"]])


@pytest.mark.parametrize("between, errors", [("Mean depth", "CV"), ("Effort", "c.csv")])
def test_errors_that_may_be_of_another_quantity_are_doubted(read, between, errors):
    table = {"c": typed(f"Year,Catch,CPUE,{between},CV", "YCIEV")}
    draft, copy, _ = read(table, index_errors=errors)
    np.testing.assert_allclose(copy["cpue_se"], SMALL)
    assert "taken for the errors of 'CPUE'" in " ".join(draft.at("caution"))


def test_the_column_of_errors_in_a_long_table_may_be_named(read):
    fleets = {"JPN": "YIV", "TWN": "YSW"}
    rows = [f"{x},{row}" for x in fleets for row in typed("y,a,b", fleets[x]).splitlines()[1:]]
    table = {"i": "\n".join(["fleet,year,cpue,se", *rows])}
    copy = read(table, index="i.csv", index_errors="se")[1]
    np.testing.assert_allclose(copy.iloc[:, 2:].T, [KNOWN[x] for x in "IVSW"])


def test_nominal_cpue_in_a_file_of_indices_is_left_out_or_doubted(read):
    copy = read({"i": typed("year,nominal,standardized", "YSI")}, index="i.csv")[1]
    assert list(copy)[2:] == ["standardized"]
    draft = read({"i": typed("year,LL nominal,PS", "YSI")}, index="i.csv")[0]
    assert "'LL nominal' is taken for an index" in draft.at("caution")[0]


def test_a_file_in_which_no_column_is_named_gives_all_its_indices(read):
    tables = INDICES | {"s": typed("Yr,Acoustic", "YG")}
    assert list(read(tables, index=["i.csv", "s.csv", "Trawl"])[1])[2:] == ["trawl", "acoustic"]


def test_errors_of_zero_or_in_the_units_of_the_index_are_doubted(read):
    errors = typed("Yr,cpue", "YV").replace("0.21", "0")
    draft, copy, _ = read({"i": typed("Yr,cpue", "YI"), "e": errors}, **FILES)
    assert (
        copy["cpue_se"][0] == pytest.approx(SMALL[1:].mean()) and "2001" in draft.at("caution")[0]
    )
    draft, _, _ = read({"i": typed("Yr,cpue", "YI"), "e": typed("Yr,cpue", "YR")}, **FILES)
    assert "rise and fall with it" in draft.at("caution")[0]


def test_errors_far_too_small_for_the_units_of_the_index_are_not_doubted(read):
    header, *rows = typed("Yr,cpue", "YI").splitlines()
    in_grams = "\n".join([header, *(f"{row}e3" for row in rows)])
    draft, copy, _ = read({"i": in_grams, "e": typed("Yr,cpue", "YR")}, **FILES)
    np.testing.assert_allclose(copy["cpue"], 1000 * CPUE)
    assert draft.at("caution") == []


def test_errors_in_the_one_table_are_used_when_named(read):
    table = {"c": typed("Year,Catch,CPUE,Survey,Survey CV", "YCISV")}
    draft, copy, _ = read(table)
    assert list(copy)[2:] == ["cpue", "survey"] and "--index-errors" in " ".join(draft.at("note"))
    _, copy, _ = read(table, index_errors="Survey CV")
    assert list(copy)[2:] == ["cpue", "survey", "survey_se"]


@pytest.mark.parametrize(
    "tables, options, words",
    [
        ({"e": typed("Yr,a,b,c", "YVVV")}, FILES, "no index that is used"),
        ({"e": typed("Yr,JPN_LL,Trawl", "YVL")}, FILES, "line 2, column 'Trawl'.*too large"),
        ({"e": typed("Yr,JPN_LL se,JPN_LL cv", "YVR")}, FILES, "both fit"),
        ({"e": typed("Yr,JPN_LL,Trawl", "YIV")}, FILES, "same as the index"),
        ({"e": typed("Yr,JPN_LL var,Trawl var", "YVR")}, FILES, "headed as a variance"),
        (
            {"e": typed("Yr,JPN_LL se", "YV")},
            FILES | {"index": ["i.csv", "Trawl"]},
            "no index that is used",
        ),
        (
            {"c": typed("Year,Catch,CPUE,Survey,Survey CV", "YCISV")},
            {"index": "CPUE", "index_errors": "Survey CV"},
            "no index that is used",
        ),
        ({}, {"index": "i.csv", "index_errors": "i.csv"}, "no column is headed as an error"),
        ({"i": typed("Yr,Effort", "YE")}, {"index": "i.csv"}, "i.csv.*with --effort"),
        ({"c": typed("Year,Landings,Rec", "YTL")}, {"index": "i.csv"}, "only a part of the catch"),
        (
            {"c": typed("Year,Landings,Rec", "YTL")},
            {"depletion": "0.2-0.6"},
            "only a part of the catch",
        ),
        (
            {"c": typed("Year,Catch,cpue,cv,survey,survey_cv", "YCIVSR")},
            {"index": "survey", "index_errors": "cv"},
            "no index that is used",
        ),
        ({"i": typed("Yr,cpue,cv,se", "YIVR")}, FILES | {"index_errors": "i.csv"}, "both fit"),
        ({"i": typed("Yr,LL,se,cv,PS", "YIVRS")}, FILES | {"index_errors": "i.csv"}, "both fit"),
        (
            {"c": typed("Year,Catch,CV,CPUE", "YCVI")},
            {"index_errors": "c.csv"},
            "no index that is used, but with 'Catch'",
        ),
        (
            {"c": typed("Year,Catch,Catch CV,CPUE", "YCVI")},
            {"index_errors": "c.csv"},
            "'Catch CV' goes with no index",
        ),
        ({"i": typed("Yr,CPUE,95% CI", "YIV")}, FILES | {"index_errors": "i.csv"}, "bound is not"),
        (
            {"c": typed("Year,Catch,CPUE,Mean length,SE", "YCIMV")},
            {"index_errors": "c.csv"},
            "no index that is used, but with 'Mean length'",
        ),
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
