"""The desk rules, on numbers that can be worked by hand."""

import pandas as pd
import pytest
import xarray as xr

from mse import InputError, methods

# The lowest index is 5, so the trigger is 7; r = 11 / 10.
INDEX = {2014: 5, 2015: 8, 2016: 9, 2017: 10, 2018: 11, 2019: 10, 2020: 12}
CATCH = {2020: 120, 2019: 100, 2018: 110, 2017: 50, 2010: 999}
# Lc is 20, so the means are 35 and 25. With a linf of 60, Lref is 30.
LENGTHS = {
    "year": [2019] * 4 + [2020] * 4,
    "length": [10, 20, 40, 40, 10, 20, 20, 30],
    "numbers": [1, 2, 3, 3, 1, 2, 2, 4],
}
RFB = {"index": INDEX, "catch": CATCH, "lengths": LENGTHS, "linf": 60, "k": 0.1}


def figures(result, *names):
    return pytest.approx([result[name].item() for name in names])


def test_mean_length_sums_rows_and_counts_the_class_at_lc():
    ours = methods.mean_length(LENGTHS)
    assert ours["lc"] == 20
    assert ours["lc_by_year"].to_series().to_dict() == {2019: 40, 2020: 20}
    assert ours["mean_length_by_year"].values.tolist() == [35, 25]
    assert methods.mean_length(LENGTHS, pool_years=2019)["lc"] == 40
    wide = methods.mean_length(pd.DataFrame(LENGTHS), class_width=20)
    assert wide["mean_length_by_year"].values.tolist() == [35, 20]


@pytest.mark.parametrize("k, m", [(0.19, 0.95), (0.2, 0.9)])
def test_rfb_multiplies_its_parts(k, m):
    ours = methods.rfb(**RFB | {"k": k})
    names = "previous_advice", "r", "f", "b", "trigger", "limited", "advice"
    assert figures(ours, *names) == [110, 1.1, 25 / 30, 1, 7, 0, 110 * 1.1 * 25 / 30 * m]
    assert ours["previous_advice"].basis == "default: mean catch of 2018-2020"
    assert ours.warnings == []


def test_the_reference_length_is_beverton_and_holts_mean_length_at_f_of_m():
    z_over_k = 2 * 0.8
    ours = methods.rfb(**RFB, m_over_k=0.8)["reference_length"]
    assert (60 - ours) / (ours - 20) == pytest.approx(z_over_k)


@pytest.mark.parametrize(
    "given, wanted, advice",
    [({}, 110, 140), ({"multiplier": 2}, 440, 240), ({"trigger": 24}, 55, 55)],
)
def test_the_limit_holds_only_where_b_is_one(given, wanted, advice):
    ours = methods.rb(index=INDEX, advice={2021: 200, 2019: 7}, **given)
    assert figures(ours, "before_limit", "advice", "limited") == [wanted, advice, wanted != advice]


def test_chr_joins_its_series_by_year():
    catch = xr.DataArray(list(CATCH.values()), {"year": list(CATCH)})
    ours = methods.chr(**RFB | {"catch": catch, "index": pd.Series(INDEX), "k": 0.4})
    assert figures(ours, "harvest_rate", "before_limit", "advice") == [10, 60, 77]
    chosen = methods.chr(index=INDEX, catch=CATCH, harvest_years=[2017, "2019-2020"], recent=2)
    assert figures(chosen, "harvest_rate", "index") == [25 / 3, 11]


def test_with_survival_the_limit_is_on_the_dead_catch():
    ours = methods.chr(
        index=INDEX, landings={2020: 90}, discards={2020: 60}, discard_survival=0.5,
        advice={2021: 200}, advice_landings={2021: 180}, advice_discards={2021: 20},
        harvest_years=2020,
    )  # fmt: skip
    names = "previous_advice", "harvest_rate", "advice", "landings"
    assert figures(ours, *names) == [190, 10, 133 / 0.8, 133 / 0.8 * 0.6]


def test_a_gap_is_left_out_of_its_mean():
    ours = methods.rb(index=INDEX | {2019: float("nan")}, previous_advice=100)
    assert figures(ours, "r") == [1.2]
    assert "no value in 2019" in ours.warnings[0]


@pytest.mark.parametrize(
    "given, words",
    [
        ({"k": 0.32}, "ICES means rfb"),
        ({"linf": 600}, "different units"),
        ({"linf": 90}, "No year has f above 1"),
        ({"catch": CATCH | {2021: 5}}, "index ends in 2020"),
        ({"index": INDEX | {2021: 12}}, "lengths end in 2020"),
        ({"advice": {2015: 100}}, "last advice is for 2015"),
        ({"index": INDEX | {2020: 1}}, "keep its trigger"),
        ({"trigger": 7000}, "same units"),
        ({"lc": 15}, "those from 20"),
        ({"reference_length": 30}, "no effect: linf"),
    ],
)
def test_doubts_are_said(given, words):
    assert any(words in text for text in methods.rfb(**RFB | given).warnings)


@pytest.mark.parametrize(
    "given, place",
    [
        ({"index": list(INDEX.values())}, "index"),
        ({"index": pd.Series(list(INDEX.values()))}, "index"),
        ({"index": {2019: 1, 2020: 2}}, "index"),
        ({"index": INDEX | {2014: 0}}, "index"),
        ({"catch": {2020: -1}}, "catch"),
        ({"catch": None}, "previous_advice"),
        ({"advice": {2021: 0}}, "previous_advice"),
        ({"linf": 6}, "linf"),
        ({"lc": 200}, "lc"),
        ({"k": None}, "k"),
        ({"lengths": None}, "lengths"),
        ({"class_width": 15}, "class_width"),
        ({"pool_years": "2010-2020"}, "pool_years"),
        ({"discard_rate": 27}, "discard_rate"),
        ({"max_decrease": 30}, "max_decrease"),
        ({"discard_survival": 0.5}, "discard_survival"),
    ],
)
def test_bad_input_is_refused(given, place):
    with pytest.raises(InputError) as caught:
        methods.rfb(**RFB | given)
    assert caught.value.place == place
    assert caught.value.mend


def test_chr_is_refused_where_no_year_has_f_above_one():
    with pytest.raises(InputError, match="harvest_years"):
        methods.chr(**RFB | {"linf": 90})
