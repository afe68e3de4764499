"""Tables as people and spreadsheets save them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.readers import table_finder
from mse.readers.age_tables import age_table
from mse.readers.files import DataFiles

CLEAN = "year,catch,cpue\n1993,11347,1.5\n1994,980.25,\n1995,1200000,0.125\n"
EXPECTED = [[11347, 980.25, 1200000], [1.5, np.nan, 0.125]]
ROWS = [
    ["Year", "Catch (t)", "CPUE"],
    [1993, 11347, 1.5],
    ["1994/95", "980.25", None],
    [1995, 1.2e6, 0.125],
]


def table(tmp_path, content, **options):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return DataFiles(tmp_path, **options).table("t.csv")


def assert_clean(found):
    years, found = found.by_year()
    assert years == range(1993, 1996)
    np.testing.assert_array_equal(
        [found.numbers(x, gaps=True) for x in ("catch", "cpue")], EXPECTED
    )


@pytest.mark.parametrize(
    "content",
    [
        "year;catch;cpue\n1993;11.347;1,5\n1994;980,25;-\n1995;1.200.000;0,125",
        "year;catch;cpue\n1993;11 347;1,5\n1994;980,25;NA\n1995;1\xa0200\xa0000;0,125".encode(
            "cp1252"
        ),
        'year,catch,cpue\n1993,"11,347",1.5\n1994,980.25,\n1995,"1,200,000",0.125',
        "year   catch      cpue\n1993   11 347     1.5\n1994   980.25     -\n1995   1 200 000  "
        "0.125",
        "year  catch  cpue\n1993 11347 1,5\n1994  980,25 NA\n1995 1200000 0,125",
        "Table 1. Catch, by year; 1993-95\n\n" + CLEAN + "Total,1212327.25,\nSource: logbooks\n",
        "Catch by year\n" + CLEAN.replace(",\n", ",NA\n").replace(",", " "),
        "sep=;\n" + CLEAN.replace(",", ";"),
        ""
        ""
        ""
        ""
        ""
        ",,,,,\n,year,,catch,cpue,\n,,,t,kg/h,\n,1993,,11347,1.5,\n,,,,,\n,1994,,980.25,,\n,1995,,1200000,.125,\n",
        CLEAN.replace("1993", "1993/94")
        .replace("1994", "1994-1995")
        .replace("1995,12", "1995/96,12"),
        CLEAN.replace("year,catch", 'Fishing Year,"Catch\n(t)"'),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r"),
    ],
)
def test_each_form_gives_the_clean_files_result(tmp_path, content):
    assert_clean(table(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [('year,catch\n1993,"1,234"', 1234, 1.234), ("year;catch\n1993;1.234", 1.234, 1234)],
)
def test_an_ambiguous_number_names_the_setting_that_settles_it(tmp_path, content, point, comma):
    with pytest.raises(mse.InputError, match=r"line 2, column 'catch'.*ambiguous.*decimal ="):
        table(tmp_path, content).numbers("catch")
    assert [table(tmp_path, content, decimal=x).numbers("catch")[0] for x in ".,"] == [point, comma]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("year;catch\n1993;1.5\n1994;2,5", "another cell has the other"),
        ("year catch\n1993 11 347", "3 cells"),
        ("year,catch\n1993,1 23", "not a number"),
        ("year,catch\n1993/96,1", "not a number"),
        ("year,catch\n1993,1\nl994,2", "not a number"),
        ('year,catch,note\n1993,1,"a\n1994,2,b', "line 3"),
    ],
)
def test_doubtful_tables_are_refused(tmp_path, content, words):
    with pytest.raises(mse.InputError, match=words):
        table(tmp_path, content).by_year()[1].numbers("catch")


def test_another_code_page(tmp_path):
    assert "улов" in table(tmp_path, "year,улов\n1,2".encode("cp1251"), code_page="cp1251")


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None, *row])
    book.save(tmp_path / "t.xlsx")
    return DataFiles(tmp_path)


def test_workbooks(tmp_path):
    assert_clean(
        workbook(tmp_path, notes=[["Read me"]], data=[["A title"], [], *ROWS]).table("t.xlsx")
    )
    files = workbook(tmp_path, old=[ROWS[0], [1993, "=1+1", 1.234]], new=ROWS)
    assert_clean(files.table("t.xlsx:new"))
    assert DataFiles(tmp_path, decimal=",").table("t.xlsx:old").numbers("cpue") == [1.234]
    with pytest.raises(mse.InputError, match="not calculated"):
        files.table("t.xlsx:old").numbers("catch", gaps=True)
    with pytest.raises(mse.InputError, match=r"several sheets.*t\.xlsx:old"):
        files.table("t.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        "Year/Age;10;11+\n1994/95;3;4,5\n1993/94;1;2",
        "Catch at age\nage,1993/94,1994/95\n10,1,3\n11+,2,4.5",
        "year age n\n1993 10 1\n1993 11+ 2\n1994 11+ 4.5\n1994 10 3",
    ],
)
def test_age_tables_wide_or_long(tmp_path, content):
    found = age_table(table(tmp_path, content), ["n"])
    assert (found.years, found.ages, found.values[..., 0].tolist()) == (
        [1993, 1994],
        [10, 11],
        [[1, 2], [3, 4.5]],
    )


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(table_finder.MOST_BYTES + 1)
    with pytest.raises(mse.InputError, match="limit of 100 MB"):
        DataFiles(tmp_path).table("t.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_file_in_any_encoding(albacore, encoding):
    text = albacore.read_text().replace('"South Atlantic albacore"', '"Atún"')
    albacore.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert mse.load(albacore).title == "Atún"


@settings(derandomize=True, max_examples=200, database=None, deadline=None)
@given(
    cents=st.lists(st.integers(0, 10**10), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from([".", ",", ".,", ",.", ". ", ", ", ".'"]),
)
def test_any_numbers_survive_any_convention(cents, separator, marks):
    cells = [
        f"{x / 100:,.2f}".translate(str.maketrans({".": marks[0], ",": marks[1:]})) for x in cents
    ]
    text = "\n".join(
        [f"year{separator}catch", *(f'{y}{separator}"{x}"' for y, x in enumerate(cells))]
    )
    assert table_finder.text_table(text, None).numbers("catch").tolist() == [x / 100 for x in cents]


@settings(derandomize=True, max_examples=400, database=None, deadline=None)
@given(
    st.lists(st.sampled_from(["year", "catch", "1", "1990", "e", *',;\t .-+/"#\n\n']), max_size=25),
    st.booleans(),
)
def test_any_text_gives_finite_numbers_or_a_clear_error(pieces, headed):
    try:
        values = (
            table_finder.text_table("year,catch\n" * headed + "".join(pieces), None)
            .by_year()[1]
            .numbers("catch")
        )
    except mse.InputError as error:
        assert error.mend
    else:
        assert np.isfinite(values).all()
