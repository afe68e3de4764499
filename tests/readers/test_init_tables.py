"""`mse init` on tables as people type them. Every table holds the same made-up stock."""

import io
import os
import pickle
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.api.init import prepare
from mse.api.init.draft import Rivals
from mse.ground import shell
from mse.readers.table_finder import text_table
from tests.helpers import BEST_FIT, estimates, said

YEARS = np.arange(2001, 2013)
CATCH = np.array([1200, 1500, 1800, 2400, 2900, 3100, 2800, 2500, 2100, 1900, 1700, 1600])
CPUE = np.array([2.1, 2.05, 1.9, 1.75, 1.5, 1.3, 1.1, 1.05, 0.98, 1.02, 1.08, 1.12])
SURVEY = np.array([510, 470, 495, 400, 388, 301, 290, 240, 266, 231, 270, 301])
SMALL = np.array([0.21, 0.15, 0.3, 0.18, 0.22, 0.27, 0.16, 0.19, 0.25, 0.2, 0.31, 0.17])
LINE = np.array([310, 280, 350, 420, 390, 300, 260, 330, 410, 290, 240, 270])
TRAWL, EFFORT = CATCH - LINE, (CATCH / CPUE).round(1)
KNOWN = {
    "Y": YEARS, "C": CATCH, "I": CPUE, "S": SURVEY, "V": SMALL, "L": LINE, "T": TRAWL, "E": EFFORT,
    "N": np.arange(1, 13), "-": (CPUE * (1 - SMALL)).round(3), "+": (CPUE * (1 + SMALL)).round(3),
    "F": (TRAWL / CPUE).round(1), "G": SURVEY * CPUE, "M": np.arange(101, 125, 2),
    "Q": 0 * CATCH + 3500, "R": (CPUE * SMALL).round(3), "W": SMALL[::-1],
}  # fmt: skip


def typed(header, columns, mark=","):
    """A table whose columns are the known series with these letters."""
    rows = zip(*(KNOWN[letter].tolist() for letter in columns), strict=True)
    return "\n".join([header, *(mark.join(map(str, row)) for row in rows)]) + "\n"


def across(*rows, corner="Year"):
    lines = [[name, *KNOWN[letter].tolist()] if letter else [name] for name, letter in rows]
    return "\n".join(",".join(map(str, line)) for line in [[corner, *YEARS], *lines])


def long(header, *series):
    rows = [
        form.format(*(KNOWN[letter][row] for letter in letters))
        for form, letters in series
        for row in range(12)
    ]
    return "\n".join([header, *rows])


def read(tmp_path, text, **options):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    draft = prepare(tmp_path / "t.csv", **options)
    return draft, pd.read_csv(io.BytesIO(draft.files["t-data.csv"]))


def assert_stock(copy, *indices):
    assert copy["year"].tolist() == YEARS.tolist()
    assert copy["catch"].tolist() == CATCH.tolist()
    np.testing.assert_allclose(copy.iloc[:, 2:].T, indices or [CPUE], rtol=2e-3)


CASES = {
    "init-ordinary-refused": "rtable.csv across.csv cmsy.csv x_dates.xlsx ano.csv under.csv "
    "long.csv fleets3.csv calc.ods old.xls hashh.csv",
    "init-wrong-catch": "x_merged2.xlsx landices.csv fleets5.csv twohead2.csv catchlimit.csv",
    "init-errors-as-indices": "u_low.csv u_stdev.csv u_cvcamel.csv rX.csv",
    "init-catch-over-effort": "cpueeff.csv hooks.csv",
    "xlsx-formatted-cell": "x_lastrow.xlsx",
}


@pytest.mark.parametrize(("folder", "name"), [(k, x) for k, v in CASES.items() for x in v.split()])
def test_each_case_gives_the_stock(case, folder, name):
    case(folder)
    scenario = mse.init(name, "out")
    assert_stock(pd.read_csv(scenario.with_name(f"{scenario.stem}-data.csv")))
    assert mse.load(scenario).cases[0].model.years == range(2001, 2013)


def test_catch_over_effort_gives_the_known_fit(case):
    case("init-catch-over-effort")
    unfished = BEST_FIT | {"model.initial_depletion": 1.0}
    fit = estimates(mse.fit(mse.init("cpueeff.csv", "out"), overrides=unfished))
    assert fit["msy"] == pytest.approx(2108, abs=1)


@pytest.mark.parametrize("name", ["miss0.csv", "miss-999.csv"])
def test_a_coded_index_is_missing_with_a_note(case, name):
    case("init-ordinary-refused")
    draft = prepare(name)
    copy = pd.read_csv(io.BytesIO(draft.files[f"{draft.stem}-data.csv"]))
    assert_stock(copy, np.where(np.isin(YEARS, (2001, 2006)), np.nan, CPUE))
    assert "missing in 2001, 2006" in draft.at("note")[0]


PLAIN = typed("Year,Catch,CPUE", "YCI")
FORMS = [
    typed("Année;Débarquements (t);Indice d'abondance;Écart-type", "YCIR", ";").replace(".", ","),
    typed("Jahr,Gesamtfang,Einheitsfang,Standardfehler,Fangquote", "YCIRQ"),
    typed("Ano,Captura total,Captura por unidade de esforço,Desvio padrão", "YCIR"),
    typed("Temporada,Arrastre,Palangre,Total,Esfuerzo (días)", "YTLCE"),
    typed("Stock,yr,ct,bt", "YCI").replace("\n2", "\nCod,2"),
    typed("timeC,obsC,timeI,obsI,stdevfacI", "YCYIV"),
    typed(",Year,Catch,CPUE", "NYCI"),
    typed("#,Year,Catch,CPUE", "NYCI"),
    typed("index,Year,Catch,CPUE", "NYCI"),
    typed("# A title\n# Year Catch CPUE", "YCI", " "),
    typed('"Total catch" "cpue"', "YCI", " "),
    typed("Year,Catch,Low,Index,High", "YC-I+"),
    typed("Year,Catch,CPUE,a,b", "YCI-+"),
    typed("Year,Catch,CPUE,CPUE_LL,CPUE_UL", "YCI-+").replace("CPUE_LL", "CPUE_L95"),
    typed("Year,Catch,CPUE,CPUE (CV),No. of stations", "YCIVL"),
    typed("Year,Catch,Catch (kg/h)", "YCI"),
    typed("Year,Catch (t/yr),kg per tow,Survey tows", "YCIL"),
    typed("Year,Catch,Catch.effort", "YCI"),
    typed("Year,Catch,Nominal CPUE,Standardised CPUE", "YC+I"),
    typed("Year,Agreed TAC,Catch,CPUE,B/Bmsy,Recruitment index,SST", "YQCIVSR"),
    typed("Year,Catch,Catch (numbers),Value (EUR),CPUE", "YCQSI"),
    typed("Year,Landings,Trawl landings,CPUE", "YCTI"),
    typed("Year,Catch,CPUE,\n,t,mean,CV", "YCIV"),
    typed(",Catch,,,CPUE,\nYear,Trawl,Line,Total,Value,SE", "YTLCIR"),
    typed(",Catch and survey data,\nYear,Catch,CPUE", "YCI"),
    typed("Year,Catch,Catch,Catch,CPUE\n,Trawl,Line,Total,\n,t,t,t,kg/h", "YTLCI"),
    typed("Year,Trawl catch,Line catch,Total,Trawl effort", "YTLCF"),
    typed("Año,Captura total,Captura arrastre,Esfuerzo arrastre", "YCTF"),
    typed("Year,Landings,Survey catch (kg),Survey tows", "YCGS"),
    typed("Year,Catch (lb),CPUE (lb/trip)", "YCI"),
    typed("Year,Catch,Index,LB,UB", "YCI-+"),
    typed("Year,Catch,DPUE (kg/j)", "YCI"),
    typed("Year,Catch,Predicted CPUE", "YCI"),
    typed("Year,Catch,CPUE,Predicted CPUE", "YCI+"),
    typed("Year,Total,RV mean wt/tow (kg),No. of sets", "YCIL"),
    typed("Year,Removals (lb ww),Prop. positive,Nominal CPUE,Relative index", "YCV+I"),
    typed("Año,Captura,Campaña (kg/h),,\n,,Media,D.E.,Lances", "YCIRL"),
    typed("Año;Producción (Tm);C.P.U.E.", "YCI", ";")
    .replace(".", ",")
    .replace("\n2", "\n2.")
    .replace("C,P,U,E,", "C.P.U.E."),
    typed("Year,Catch,Target fishery CPUE", "YCI"),
    typed("Year,Catch,Log book index (MaxN)", "YCI"),
    typed("Year,Catch,Spain 3NO (kg/tow),Tow count", "YCIL"),
    typed("Year,Catch,Lower Bay index", "YCI"),
    typed("Año,Peso desembarcado,Peso vivo,Días efectivos", "YCCE"),
    typed("YEAR LANDED_WT_T LPUE_KG_HR", "YCI", " ") + "\n12 rows selected.",
    long("year,seas,type,obs", ("{},1,catch,{}", "YC"), ("{},7,index,{}", "YI")),
    "Cod,North,Final\n,,," + PLAIN.strip().replace("\n", "\n,,,"),
    typed("# # A title\n# Year Catch CPUE", "YCI", " "),
    PLAIN.replace("CPUE", "CPUE,Revised").replace("\n", ",\n").replace("2.1,", "2.1,2005"),
    typed("year,catch,cpue_mean,cpue_std", "YCIR"),
    typed("Año,Captura,CPUE media,CPUE DE,c.v.", "YCIRV"),
    typed("Index,Year,Catch,Survey,Survey area (km2)", "MYCIL"),
    typed("Year,Catch,CPUE,CPUE 3-yr mean,Harvest rate", "YCI+E"),
    typed("Year,Catch,Survey (kg/tow),Survey (no./tow)", "YCIS"),
    typed("Financial year,Catch,CPUE", "YCI").replace("\n2", "\nFY2"),
    "Year,Catch,CPUE,Year,Catch,CPUE\n"
    + "\n".join(map(",".join, zip(PLAIN.split()[1:7], PLAIN.split()[7:], strict=True))),
    typed("Year,Catch,Effort,CPUE", "YCEI"),
    typed("| Year | Catch | CPUE |\n|---|---|---|", "YCI", " | ").replace("\n2", "\n| 2"),
    PLAIN.replace("2012,1600", "2012*,1600*") + "* preliminary\n",
    PLAIN.replace("2012,", "2012 (prov.),") + "Total,25500,\n",
    PLAIN.replace("\n2", "\n31/12/2").replace("Year", "Date"),
    across(("Trawl", "T"), ("Longline", "L"), ("CPUE", "I"), ("Total catch", "C")),
    across(("Catch (t)", ""), ("Trawl", "T"), ("Line", "L"), ("Total", "C"), ("CPUE", "I")),
    across(("Capturas", "C"), ("Esfuerzo", "E"), corner=""),
    long("variable,unit,year,value", ("Landings,t,{},{}", "YC"), ("CPUE,kg/h,{},{}", "YI")),
    long("year,type,obs,cv", ("{},catch,{},0.01", "YC"), ("{},index,{},{}", "YIV")),
]


@pytest.mark.parametrize("text", FORMS, ids=lambda text: text.partition("\n")[0])
def test_each_form_gives_the_stock(tmp_path, text):
    assert_stock(read(tmp_path, text)[1])


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("Year,Catch,Japan", "YCI", "'Japan' is taken for an index"),
        ("Year,Catch,Burrow count", "YCI", "'Burrow count' is taken for an index"),
        ("Year,Catch,CPUE,SE survey", "YCIL", "'SE survey' is left out"),
        ("Year,Catch,CPUE,Recruitment index", "YCIS", "'Recruitment index' is left out"),
        ("Year,Catch,Boats", "YCE", "'Boats' is taken for effort"),
        ("Year,Tonnes,CPUE", "YCI", "'Tonnes' is taken for the catch"),
        ("When,Catch,CPUE", "YCI", "'When' is taken for the year"),
        ("Year,Catch,Biomass", "YCI", "'Biomass' is taken for an index"),
        ("Year,Catch,Discards,CPUE", "YCLI", "'Discards' is not added"),
        ("Year,Catch,CPUE,SWC-Q1", "YCIS", "'SWC-Q1' is left out"),
    ],
)
def test_a_guess_is_a_caution_that_stays_with_the_scenario(tmp_path, header, columns, words):
    assert_stock(read(tmp_path, typed(header, columns))[1])
    scenario = mse.init(tmp_path / "t.csv", tmp_path)
    assert words in " ".join(said(mse.load(scenario), "caution", "scenario"))
    settled = mse.load(scenario, {"doubts.caution": []})
    assert not said(settled, topic="scenario")
    assert settled.input_hash != mse.load(scenario).input_hash


@pytest.mark.parametrize(
    "header",
    [
        "year,catch,cpue,survey",
        "year,catch,cpue,cpue2",
        "Year,Catch,BRA_LL1,JPN_LL",
        "Year,Catch,Acoustic,Eggs",
    ],
)
def test_several_indices_need_no_option(tmp_path, header):
    assert_stock(read(tmp_path, typed(header, "YCIS"))[1], CPUE, SURVEY)


@pytest.mark.parametrize(
    ("text", "role", "options"),
    [
        (typed("Year,Catch trawl,Catch line,CPUE", "YTLI"), "catch", {"catch": "Catch trawl+line"}),
        (
            typed("Year,Catch trawl,Longline,CPUE", "YTLI"),
            "catch",
            {"catch": ["trawl", "longline"]},
        ),
        (typed("Year,Spain,France,CPUE", "YTLI"), "catch", {"catch": ["Spain", "France"]}),
        (typed("Year,Landings,ICES catch,CPUE", "YTCI"), "catch", {"catch": "ICES catch"}),
        (typed("Year,Catch,CPUE,CPUE disp", "YCIR"), "index", {"index": "CPUE"}),
        (typed("Year,Catch,CPUE,CPUE std", "YCIV"), "index", {"index": ["CPUE"]}),
        (typed("Year,Catch,CPUE,CPUE (disp)", "YCIR"), "index", {"index": "CPUE"}),
        (typed("Year,Landings,Discards,CPUE", "YTLI"), "catch", {"catch": "Landings+Discards"}),
        (typed("Year,Catch,Unreported,CPUE", "YTLI"), "catch", {"catch": "Catch,Unreported"}),
        (typed("Year,Catch,Alpha,Beta", "YCEI"), "index", {"effort": "Alpha"}),
        (typed("Year,Catch,Days,Vessels", "YCEL"), "effort", {"effort": "Days"}),
        (
            long("Year,Fleet,Catch,CPUE", ("{},A,{},{}", "YTI"), ("{},B,{},", "YL")),
            "catch",
            {"catch": ["A catch", "B catch"]},
        ),
    ],
)
def test_rivals_are_listed_and_an_option_settles_them(tmp_path, text, role, options):
    with pytest.raises(Rivals, match=f"--{role} ") as raised:
        read(tmp_path, text)
    assert len(raised.value.names) > 1
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    assert_stock(read(tmp_path, text, **options)[1])


def test_units_under_a_header_of_spaces_stay_with_their_columns(tmp_path):
    draft, _ = read(tmp_path, typed("Year Catch Effort\n     (t)   (days)", "YCE", " "))
    assert [name for name, _ in draft.roles] == ["Year", "Catch (t)", "Effort (days)"]


def test_rival_years(tmp_path):
    text = typed("Season,Date,Catch,CPUE", "YYCI")
    for year in YEARS:
        text = text.replace(f"{year},{year}", f"{year},{year + 1}-03-31")
    with pytest.raises(Rivals, match="'Season', 'Date'"):
        read(tmp_path, text)
    assert_stock(read(tmp_path, text, year="season")[1])


def test_another_stocks_index_is_not_taken(tmp_path):
    text = long("Stock,yr,ct,bt", ("cod,{},{},{}", "YCI"), ("hake,{},{},{}", "YLS"))
    with pytest.raises(Rivals, match="'cod bt', 'hake bt'"):
        read(tmp_path, text, catch="cod ct")
    assert_stock(read(tmp_path, text, catch="cod ct", index="cod bt")[1])


@pytest.mark.parametrize("header", ["obsC,timeC,obsI,timeI", "Catch,Year,Survey year,Index"])
def test_series_side_by_side_keep_their_own_years(tmp_path, header):
    pairs = [(f"{x}", f"{y}.25") for x, y in zip(CPUE[4:], YEARS[4:], strict=True)] + [("", "")] * 4
    order = 1 if "obs" in header else -1
    rows = [f"{c},{y},{','.join(p[::order])}" for c, y, p in zip(CATCH, YEARS, pairs, strict=True)]
    copy = read(tmp_path, "\n".join([header, *rows]))[1]
    assert_stock(copy, np.where(YEARS > 2004, CPUE, np.nan))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PLAIN.replace(",2400,", ",,"), {}, "line 5.*catch of 2004 is missing.*closed"),
        (PLAIN.replace(",2400,", ",-999,"), {}, "catch of 2004 is missing"),
        (PLAIN.replace(",1.75", ",-0.3"), {}, "line 5.*negative"),
        (PLAIN.replace("2004", "2003"), {}, "2003 is also on line 4"),
        (re.sub(r",(\d{4}),", r',"1,\1,5",', PLAIN), {}, "line 2, column 'Catch'.*not a number"),
        (PLAIN + ",25500,\n", {}, "line 14.*no year"),
        (typed("Year,Catch,log CPUE,CV", "YCIV"), {}, "no index.*'CV' is left out"),
        (typed("Year,1,2,3,4+", "YCTLS"), {}, "table by age"),
        (PLAIN, {"catch": "Cach"}, "--catch.*'Catch', 'CPUE'"),
        (PLAIN, {"catch": "CPUE", "index": "CPUE"}, "also named as index"),
        (typed("Year,A,B,Total,CPUE", "YTLCI"), {"catch": "A,B,Total"}, "already the sum"),
        (
            re.sub(r"(?m)(\.\d+)$", r"\1 (0.2)", PLAIN.replace("UE", "UE (CV)")),
            {},
            "line 2.*number",
        ),
        (PLAIN + typed("Year,Survey,CV", "YSV"), {}, "line 14.*a second table"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, text, options, words):
    with pytest.raises(mse.InputError, match=words):
        read(tmp_path, text, **options)


def test_an_index_after_the_last_catch_is_named_and_fakes_no_closure(case):
    case("index-after-last-catch")
    for scenario in ("scenario.toml", mse.init("data.csv", "out")):
        loaded = mse.load(scenario)
        assert loaded.cases[0].model.years == range(2000, 2020)
        (text,) = said(loaded, "caution", "unused")
        assert "cpue for 2020" in text and "0 would mean a closure" in text


def test_the_command_prints_every_role_and_a_command_for_any_shell(command):
    Path("t.csv").write_text(typed("X,Year,TAC,Catch,CPUE,CV", "NYQCIV"))
    status, out, _ = command("init", "t.csv", "my stock")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0 and {"Year year", "Catch catch", "CPUE index"} <= set(lines)
    assert [x.split()[0] for x in lines if "left out" in x] == ["X", "TAC", "CV"]
    assert lines[-1].endswith('mse run "my stock/t.toml"')


@pytest.mark.parametrize(("answer", "status"), [("9\n1+2\n", 0), ("\n", 2), ("", 2)])
def test_the_command_asks_on_a_terminal(command, monkeypatch, answer, status):
    Path("t.csv").write_text(typed("Year,Spain,France,CPUE", "YTLI"))
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert command("init", "t.csv", "out")[0] == 2 and not Path("out").exists()
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    found, _, err = command("init", "t.csv", "out")
    assert found == status and "2  France" in err
    if not status:
        assert_stock(pd.read_csv("out/t-data.csv"))


@pytest.mark.parametrize("word", ["a b", "it's", "a&b", "x$y", "(t)", 'a"b', "a\\b"])
def test_quoted_words_survive_a_shell(word, monkeypatch):
    if os.name != "nt":
        assert shlex.split(shell.quoted(word)) == [word]
    with monkeypatch.context() as patch:
        patch.setattr(os, "name", "nt")
        on_windows = shell.quoted(word)
    assert on_windows == '"' + word.replace('"', '""') + '"'


HEADINGS = ["", "Year", "Catch", "Total", "CPUE", "SE", "Effort", "x", '"a\n#b"', "=1", "2001", "é"]


@settings(derandomize=True, max_examples=150, database=None, deadline=None)
@given(
    columns=st.lists(
        st.tuples(st.sampled_from(HEADINGS), st.sampled_from(sorted(KNOWN))), max_size=4
    ),
    lower=st.lists(st.sampled_from(HEADINGS), max_size=7),
)
def test_any_headings_give_a_valid_scenario_or_a_clear_error(tmp_path_factory, columns, lower):
    folder = tmp_path_factory.mktemp("any")
    names, letters = zip(("Year", "Y"), ("Catch", "C"), *columns, strict=True)
    (folder / "t.csv").write_text(typed(f"{','.join(names)}\n{','.join(lower)}", letters), "utf-8")
    try:
        scenario = mse.init(folder / "t.csv", folder)
    except mse.InputError as error:
        assert error.mend
    else:
        assert mse.load(scenario).cases[0].model.years == range(2001, 2013)


CELLS = ["", "", "Year", "Age", "Catch", "CPUE", "Total", "t", "#", "1", "2", "3+", "2001", "2002"]


@settings(derandomize=True, max_examples=300, database=None, deadline=None)
@given(
    above=st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=3),
    below=st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=2),
    indent=st.integers(0, 4),
    mark=st.sampled_from(",\t "),
)
def test_ragged_rows_about_a_header_give_a_table_or_a_clear_error(above, below, indent, mark):
    header, *data = ([""] * indent + line.split(",") for line in PLAIN.split())
    text = "\n".join(mark.join(row) for row in [*above, header, *below, *data])
    try:
        table = text_table(text, Path("t.csv"))
    except mse.InputError as error:
        assert error.mend
    else:
        assert {len(row) for row in table.rows} == {len(table.header)}
