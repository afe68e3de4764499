"""From a stranger's spreadsheet to their files."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.report import answer, decisions, terminal
from tests.helpers import BEST_FIT, SMALL, estimates, paths, score, write_table

YEARS = np.arange(1990, 2015)
CATCH = np.concatenate([np.linspace(20, 140, 15), np.full(10, 50)])
BIOMASS = [1000.0]
for taken in CATCH:
    BIOMASS.append(BIOMASS[-1] + 0.3 * BIOMASS[-1] * (1 - BIOMASS[-1] / 1000) - taken)
CPUE = np.convolve(BIOMASS, [0.005, 0.005], "valid") * np.random.default_rng(1).lognormal(
    0, 0.02, 25
)


@pytest.mark.parametrize(
    "columns", [{"CPUE (kg/h)": CPUE, "CPUE cv": 0 * CPUE + 0.2}, {"Effort": CATCH / CPUE}]
)
def test_init_from_a_spreadsheet_recovers_the_stock(tmp_path, columns):
    pd.DataFrame({"Year": YEARS, "Landings (t)": CATCH, **columns}).to_excel(
        tmp_path / 'my "cod".xlsx', index=False
    )
    scenario = mse.init(tmp_path / 'my "cod".xlsx', tmp_path / "new")
    results = mse.run(scenario, overrides={"variants": {}, "model.retrospective": 0}, replicates=60)
    assert (results.title, results.units) == ('my "cod"', "t")
    lower, upper = (estimates(results, column=side) for side in ("lower", "upper"))
    assert 40 < lower["msy"] < 75 < upper["msy"] < 120
    best = mse.fit(scenario, overrides=BEST_FIT | {"model.initial_depletion": 1.0})
    assert estimates(best)["msy"] == pytest.approx(75, rel=0.03)
    assert set(results.objectives["strategy"]) == {
        "TAC_0",
        "TAC_25",
        "TAC_37.5",
        "TAC_50",
        "TAC_62.5",
        "follow_index",
    }


@pytest.mark.parametrize(
    ("columns", "changes", "words"),
    [
        ({}, {"strategies.TAC.tac": 50_000}, "357 times the greatest past catch"),
        ({"catch": CATCH * np.where(YEARS > 2000, 1000, 1)}, {}, "units change"),
        ({"cpue": 0 * CPUE + 3}, {}, "hardly varies"),
        ({"cpue": CATCH / 7}, {}, "in proportion to the catch"),
        ({"cpue": 2 + YEARS % 2}, {}, "beyond noise"),
    ],
)
def test_likely_slips_are_warned_of(tmp_path, columns, changes, words):
    sound, slipped = (
        mse.init(
            write_table(
                tmp_path / f"{name}.csv", **{"year": YEARS, "catch": CATCH, "cpue": CPUE} | own
            ),
            tmp_path,
        )
        for name, own in (("sound", {}), ("slipped", columns))
    )
    assert mse.load(sound).warnings == []
    assert words in " ".join(mse.load(slipped, changes).warnings)


def test_grams_are_not_warned_of_where_the_catches_set_the_scale():
    kilograms, grams = (
        mse.fit("albacore", overrides=BEST_FIT | {"model.length_weight.a": a})
        for a in (1.3718e-5, 1.3718e-2)
    )
    assert estimates(grams)["msy"] == pytest.approx(estimates(kilograms)["msy"], rel=1e-5)
    assert grams.warnings == kilograms.warnings


@pytest.fixture(scope="module")
def results():
    tacs = {"=1+1": 0, "<b>low</b>": 5, "a very long name " * 4: 30}
    changes = {"strategies": {name: {"type": "tac", "tac": x} for name, x in tacs.items()}}
    objectives = ["mean_catch <= 15", *(f"final_over_b0 >= 0.{n}" for n in range(20, 26))]
    return mse.run("albacore", overrides=SMALL | changes | {"performance.objectives": objectives})


def test_the_answer_names_the_strategies_that_pass(results):
    text = " ".join(answer.sentences(results))
    assert "25% of its unfished biomass" in text
    assert ": =1+1, <b>low</b>." in text
    assert "<b>low</b> has the highest mean catch, 9.60 kt" in text


def test_terminal_tables_fit_100_columns(results, capsys):
    terminal.show([*decisions.decision_tables(results), *decisions.objective_tables(results)])
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= 100
    assert "AAV" in out


def test_exports_hold_the_results_and_text_stays_text(results, tmp_path):
    for name in ("r.nc", "r.xlsx"):
        results.export(tmp_path / name)
        with pytest.raises(mse.InputError, match="already there"):
            results.export(tmp_path / name)
    with xr.open_dataset(tmp_path / "r.nc") as stored:
        xr.testing.assert_equal(stored, results.projection)
    pd.testing.assert_frame_equal(
        pd.read_excel(tmp_path / "r.xlsx", engine="openpyxl"), results.performance
    )
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["performance"]["C2"].data_type == "s"


def test_a_notebook_shows_results_and_figures(results):
    assert "&lt;b&gt;low" in results._repr_html_()
    assert "<b>" not in results._repr_html_()
    assert results.plot("kobe")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(mse.InputError, match="Did you mean 'biomass'"):
        results.plot("biomas")


@settings(derandomize=True, max_examples=10, database=None, deadline=None)
@given(tac=st.floats(0, 60), m=st.floats(0.15, 0.5), sd=st.floats(0, 1), seed=st.integers(0, 999))
def test_the_engines_invariants(tac, m, sd, seed):
    strategies = {"some": {"type": "tac", "tac": tac}, "none": {"type": "tac", "tac": 0}}
    changes = {
        "strategies": strategies,
        "model.natural_mortality": m,
        "projection.recruitment_sd": sd,
    }
    run = mse.run(
        "albacore", overrides=changes | {"uncertainty.method": "none"}, replicates=30, seed=seed
    )
    catch, wanted, short = (paths(run, name, "some") for name in ("catch", "tac", "shortfall"))
    assert (catch <= wanted * (1 + 1e-9)).all()
    np.testing.assert_allclose(catch[~short], wanted[~short], rtol=1e-8, atol=1e-12)
    assert (paths(run, "ssb", "some") <= paths(run, "ssb", "none") * (1 + 1e-9)).all()
    prob1, prob3, prob2 = (score(run, "some", 2001, name) for name in ("prob1", "prob3", "risk"))
    assert prob1 - 1e-12 <= prob3 <= prob2 + 1e-12
