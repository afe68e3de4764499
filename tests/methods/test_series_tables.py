"""Tables as people keep them, for the desk methods that join series by year."""

import pandas as pd
import pytest

from mse import InputError, methods
from mse.methods.from_table import arguments_from_all
from mse.readers.files import DataFiles
from tests.methods.test_category_three import CATCH, INDEX, LENGTHS, RFB


def arguments(folder, method, *texts):
    for number, text in enumerate(texts):
        (folder / f"{number}.csv").write_text(text.replace("|", "\n"))
    tables = [DataFiles(folder).table(f"{number}.csv") for number in range(len(texts))]
    return arguments_from_all(tables, method, {})


@pytest.mark.parametrize(
    "text",
    [
        "Year,Length (cm),Number|2019,10,1|2019,20,2|2019,40+,6|2020,10,1|2020,20,4|2020,30,4",
        "length,2019,2020,2021|10,1,1,|20,2,4,|30,,4,|40+,6,,",
        "year;10-19,9;20-29,9;30-39,9;40+|2019;1;2;;6|2020;1;4;4;",
        "year,sex,length,n|2019,All,20,2|2019,All,40,6|2020,M,20,1|2020,F,20,3|2020,F,30,4",
        "year,10,20,30,40+|2019,1,2,,6|2020,1,4,4,",
        "year,10-19,20 cm,30 (cm),>=40,Total|2019,1,2,,6,9|2020,1,4,4,,9",
        "length,2019,2020,2021|10-19,1,1,|20-29,2,4,|30-39,,4,|40plus,6,,|Total,9,9,",
    ],
)
def test_lengths_in_any_layout(tmp_path, text):
    found = methods.mean_length(**arguments(tmp_path, methods.mean_length, text))
    assert found["mean_length_by_year"].values.tolist() == [35, 25]


def test_usual_headings(tmp_path):
    text = "Year,Biomass index (kg/h),Total catch (t),ICES advice (tonnes)|2019,2,30,|2020,3,40,50"
    found = arguments(tmp_path, methods.rb, text)
    assert [found[name][2020] for name in ("index", "catch", "advice")] == [3, 40, 50]


@pytest.mark.parametrize(
    "heading, series",
    [
        ("Advice (incl. discards)", "advice"),
        ("Catch advice (landings + discards)", "advice"),
        ("Advice (wanted catch)", "advice_landings"),
        ("Advice (landings, t)", "advice_landings"),
        ("Catch (landings + discards)", "catch"),
        ("Catch (excl. discards)", "landings"),
        ("Landings (wanted catch)", "landings"),
        ("Discards (unwanted catch)", "discards"),
        ("CPUE (catch per hour)", "index"),
        ("Mean length (catch)", "mean_lengths"),
    ],
)
def test_the_part_of_the_catch_in_brackets(tmp_path, heading, series):
    assert list(arguments(tmp_path, methods.rfb, f'year,"{heading}"|2019,1|2020,2')) == [series]


@pytest.mark.parametrize(
    "aside",
    ["thousands of tonnes", "10^3 t", "000s t", "'000", "millions", "kilograms", "fraction",
     "ratio", "numbers", "tonnes x 1000", "boxes"],
)  # fmt: skip
def test_no_other_unit_is_taken_for_tonnes(tmp_path, aside):
    with pytest.raises(InputError, match=r"0\.csv.*Discards"):
        arguments(tmp_path, methods.rb, f"year,Landings (t),Discards ({aside})|2019,8,2|2020,8,2")


def test_one_unit_under_several_names(tmp_path):
    text = "year,Catch (kt),Advice ('000 t),Landings (million kg)|2019,1,2,3|2020,1,2,3"
    assert len(arguments(tmp_path, methods.rb, text)) == 3


@pytest.mark.parametrize("survival, previous", [(0.0, 200), (0.5, 180)])
def test_advised_landings_and_discards_give_the_advice(survival, previous):
    parts = {"advice_landings": {2021: 160}, "advice_discards": {2021: 40}}
    found = methods.rb(index=INDEX, discard_rate=0.2, discard_survival=survival, **parts)
    assert [found[x].item() for x in ("previous_advice", "advice")] == pytest.approx(
        [previous, 140]
    )


def test_the_last_advice_may_be_in_parts_only():
    given = {"index": INDEX, "advice": {2020: 1000}, "advice_landings": {2020: 900, 2021: 600}}
    whole, half = (methods.rb(**given, advice_discards={year: 100}) for year in (2021, 2020))
    assert (whole["previous_advice"], whole.warnings) == (700, [])
    assert half["previous_advice"] == 1000 and "advice for 2021 is not used" in half.warnings[0]


def test_an_aside_counts_where_it_changes_what_a_column_holds(tmp_path):
    headings = (
        "Index (CV),Catch (landings),Discards (estimated),Advice (landings),Advice (catch; t)"
    )
    found = arguments(tmp_path, methods.rb, f"year,{headings}|2019,1,2,3,4,5|2020,1,2,3,4,5")
    expected = {"landings": 2, "discards": 3, "advice_landings": 4, "advice": 5}
    assert {name: own[2020] for name, own in found.items()} == expected


@pytest.mark.parametrize(
    "texts, words",
    [
        (["year,catch,Discards (%)|2019,100,25|2020,100,25"], "is a share"),
        (["year,Catch (t)|2019,100|2020,90", "year,Advice (kt)|2019,1|2020,2"], "different units"),
        (["year,<20,20,30|2019,1,2,3|2020,1,2,3"], "'<20' has numbers"),
        (["year,length,numbers,discarded|2019,10,1,5|2019,20,1,0"], "'discarded' has numbers"),
        (["year,Catch_t,Advice ('000 t)|2019,1,2|2020,1,2"], "different units"),
        (["year,catch,Total catch|2019,1,2|2020,1,2"], "could each be the catch"),
        (["year,length,numbers,kind|2019,10,1,landed|2019,20,1,landed|2019,10,1,Total"], "total"),
        (["year,sex,length,numbers|2019,M,20,6|2019,F,20,1|2019,Both,20,7"], "like a total"),
        (["year,sex,length,numbers|2019,M,20,6|2019,F,20,1|2019,M+F,20,7"], "like a total"),
        (["year,sex,length,numbers|2019,M,20,6|2019,F,20,1|2019,Combined,20,7"], "like a total"),
        (["year,length,numbers|2019,30,6|2019,>30,1"], "'30' overlaps '>30'"),
        (["year,Landings (Mt),Discards (t)|2019,1,2|2020,1,2"], "different units"),
        (["year,length,numbers|2019,20 cm,6|2020,200 mm,6"], "'200 mm' are in different units"),
        (["year,10-19,20-29,30-39,10-39|2019,1,6,3,10"], "'10-19' overlaps '10-39'"),
        (["year,20-29,30-39,10-39|2019,6,3,10"], "'10-39' overlaps '20-29'"),
        (["year,length,numbers|2019,10,1|2019,20,6|2019,10+,7"], "'10' overlaps '10[+]'"),
        (["year,length,numbers|2019,20,6|2019,10+,7"], "overlaps '20'"),
        (["year,Index (log)|2019,1|2020,2"], "takes none of its columns"),
        (["year,Landings (incl. discards)|2019,1|2020,2"], "not understood"),
    ],
)
def test_what_would_mislead_is_refused(tmp_path, texts, words):
    with pytest.raises(InputError, match=words):
        arguments(tmp_path, methods.rfb, *texts)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"index": {year: x for year, x in INDEX.items() if year < 2020}}, "past the index"),
        (
            {
                "lengths": {
                    name: [*x, {"year": 2018, "length": 30, "numbers": 0.1}[name]]
                    for name, x in LENGTHS.items()
                }
            },
            "under 5%",
        ),
        ({"catch_years": (2018, 2020)}, "write 2018-2020"),
        ({"previous_advice": 0.1}, "Check the units"),
        ({"multiplier": 50}, "not a percentage"),
    ],
)
def test_warnings(changes, words):
    assert words not in " ".join(methods.rfb(**RFB).warnings)
    assert words in " ".join(methods.rfb(**RFB | changes).warnings)


def test_landings_and_a_discard_rate_give_the_catch():
    landings = {year: 0.75 * x for year, x in CATCH.items()}
    found = methods.rb(index=INDEX, landings=landings, discard_rate=0.25)
    assert found["previous_advice"] == pytest.approx(110)


def test_labelled_arrays_and_capitals_in_python():
    by_class = pd.DataFrame(LENGTHS).groupby(["year", "length"])["numbers"].sum()
    index = pd.DataFrame({"Year": list(INDEX), "Index": list(INDEX.values())})
    for lengths in (by_class, by_class.to_xarray()):
        found = methods.rfb(**RFB | {"lengths": lengths, "index": index})
        assert found["before_limit"] == pytest.approx(110 * 1.1 * 25 / 30 * 0.95)
