"""Lowestoft files as other programs write them. The made-up cod's last catch weighs 465.7."""

import re
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.readers import lowestoft
from mse.readers.files import DataFiles
from tests.helpers import BEST_FIT, SMALL, estimates, reference_data, said

WEIGHT = "weighing 465.7"
INDEX = Path("flr/cod-INDEX.txt")
CANUM = {"model.catch_numbers": "cod-CANUM.txt"}


def edit(name, old, new):
    text = Path(name).read_text()
    assert re.search(old, text, re.MULTILINE)
    Path(name).write_text(re.sub(old, new, text, flags=re.MULTILINE))


def found(name):
    files = lowestoft.find_files(DataFiles(Path()), str(name))
    return {key: Path(each).name for key, each in files.items()}


@pytest.mark.parametrize("source", [str(INDEX), "flr"])
def test_flcores_files_keep_their_discards(case, source):
    case("lowestoft-flr-index")
    loaded = mse.load("s.toml", {"model.lowestoft": source})
    assert WEIGHT in loaded.summary()
    np.testing.assert_allclose(
        loaded.cases[0].model.yearly_biology.landed_fraction[0, :4, 0], [0.2, 0.5, 0.8, 1], 1e-2
    )
    assert "cod-F.txt" in " ".join(said(loaded, "note", "unused"))


def test_an_index_goes_by_codes_whatever_the_order_and_the_names(case):
    case("lowestoft-flr-index")
    expected, names = found(INDEX), INDEX.read_text().split()[2:]
    for seed in range(5):
        renamed = {
            x: f"file{n}.low" for n, x in enumerate(np.random.default_rng(seed).permutation(names))
        }
        for old, new in renamed.items():
            Path("flr", new).write_bytes(Path("flr", old).read_bytes())
        Path("flr/other").write_text("\n".join(["Cod", "1", *renamed.values()]))
        assert found("flr/other") == {key: renamed[name] for key, name in expected.items()}


def test_repeated_codes_fall_back_on_names_or_are_refused(case):
    case("lowestoft-flr-index")
    expected = found(INDEX)
    edit("flr/cod-MPROP.txt", r"^1\t8", "1\t7")
    assert found(INDEX) == expected
    assert "against its kind code" in " ".join(said(mse.load("s.toml")))
    edit("flr/cod-DISNUM.txt", r"^1\t22", "1\t23")
    with pytest.raises(mse.InputError, match=r"DISNUM.txt, cod-WEDIS.txt have the same kind"):
        found(INDEX)


CLASSIC = "CATON CANUM WECA WEST NATMOR MATPROP FPROP MPROP"


def test_one_file_may_serve_two_places_and_the_second_line_may_be_absent(case):
    case("lowestoft-flr-index")
    names = [f"cod-{name}.txt" for name in CLASSIC.replace("MPROP", "FPROP").split()]
    for opening in (["Cod", "1"], ["Cod"]):
        INDEX.write_text("\n".join([*opening, *names]))
        assert found(INDEX)["m_before_spawning"] == found(INDEX)["f_before_spawning"] == names[-1]
        assert found(INDEX)["total_catch"] == names[0]


def test_a_name_that_ends_so_by_chance_gives_way_to_the_code(case):
    case("lowestoft-flr-index")
    for old, new in {"NATMOR": "natmo", "MATPROP": "mat", "WEST": "coef"}.items():
        Path(f"flr/cod-{old}.txt").rename(f"flr/{new}.dat")
    files = found("flr")
    assert [files[key] for key in ("natural_mortality", "maturity", "weights")] == [
        "natmo.dat",
        "mat.dat",
        "coef.dat",
    ]
    edit("flr/coef.dat", r"^2001\t2010", "01 10")
    changes = {"model.lowestoft": "flr"}
    Path("flr/coef.dat").rename("flr/stock.dat")
    assert "No Lowestoft file gives weights" in " ".join(mse.load("s.toml", changes).warnings)


def test_inits_copy_of_an_index_file_names_the_copies(case):
    folder = case("lowestoft-flr-index")
    edit(INDEX, "^cod-", f"{folder.as_posix()}/flr/cod-")
    scenario = mse.init(INDEX, "out", index="tun.dat")
    edit("flr/cod-NATMOR.txt", r"0\.2", "0.4")
    assert mse.load(scenario).cases[0].model.yearly_biology.natural_mortality.max() == 0.2


def test_files_of_nothing_but_na_are_passed_over(case):
    case("lowestoft-flr-index")
    for name in ("CANUM", "WECA", "DISNUM", "WEDIS"):
        edit(f"flr/cod-{name}.txt", r"^([\d.]+ ){5}[\d.]+$", "NA NA NA NA NA NA")
    assert "weighing 349.04" in mse.load("s.toml").summary()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        (CANUM | {"model.tuning_file": "ssb.dat", "model.fleets.SSB.use": False}, None),
        (CANUM | {"model.tuning_file": "ssb.dat"}, 'Only tuning = "adapt"'),
        (CANUM | {"model.weights": "extra-column.dat"}, "7 numbers in each row"),
        (CANUM | {"model.weights": "comment.dat"}, None),
    ],
)
def test_what_sam_reads_is_read(case, changes, words):
    case("lowestoft-refused")
    loaded = mse.load("s.toml", changes)
    assert WEIGHT in loaded.summary()
    assert words is None or words in " ".join(loaded.warnings)
    weights = loaded.cases[0].model.yearly_biology.weights
    assert weights[0, :, 0].tolist() == [0.2, 0.5, 0.9, 1.4, 2, 2.6]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("cod-WECA.txt", r"^0\.2 .*", "0,2 0,5 0,9 1,4 2,0 2,6", "decimal points"),
        ("cod-CANUM.txt", r"^384\.9", "1 384.9", "line 8.*other rows have 6"),
        ("tun.dat", r"^2001 2010", "2001 2009", "more rows than its years"),
        ("cod-WECA.txt", r"^1 $", "1\n1 2 3 4 5 6", "a row of ages"),
        ("tun.dat", r"1029\.9", "1029,9", "decimal points"),
    ],
)
def test_slips_that_spare_columns_could_hide_are_refused(case, name, old, new, words):
    case("lowestoft-refused")
    edit(name, old, new)
    with pytest.raises(mse.InputError, match=words):
        mse.load("s.toml", CANUM)


@pytest.mark.parametrize(("name", "skip"), [("cod-CANUM.txt", 5), ("tun.dat", 6)])
@pytest.mark.parametrize("first", [2001, 1])
def test_a_leading_column_of_years_is_caught(case, name, skip, first):
    case("lowestoft-refused")
    lines = Path(name).read_text().splitlines()
    rows = [f"{first + n} {line}" for n, line in enumerate(lines[skip:])]
    Path(name).write_text("\n".join(lines[:skip] + rows))
    with pytest.raises(mse.InputError, match=f"line {skip + 1}.*the first is its"):
        mse.load("s.toml", CANUM)


def test_a_wrong_fleet_count_is_a_caution(case):
    case("lowestoft-refused")
    edit("tun.dat", "^101", "103")
    assert "should be 101, not 103" in " ".join(said(mse.load("s.toml"), "caution"))


def test_a_missing_catch_is_refused_with_only_the_choices_that_work(case):
    case("lowestoft-refused")
    with pytest.raises(mse.InputError, match="2002, age 1, is missing") as raised:
        mse.load("s.toml", {"model.first_year": 2001})
    assert re.findall(r"model\.\w+ = \d+", raised.value.mend) == ["model.first_year = 2003"]
    edit("gap.dat", "^-1 .*", "-1 165.1 90.6 49.7 27.3 23.2")
    with pytest.raises(mse.InputError, match=r"model\.first_age = 2"):
        mse.load("s.toml", {"model.first_year": 2001})
    assert "2001-2010, ages 2-6" in (
        mse.load("s.toml", {"model.first_year": 2001, "model.first_age": 2}).summary()
    )


def true_ssb():
    numbers, weights, maturity = (
        np.loadtxt(f"flr/cod-{name}.txt", skiprows=5) for name in ("N", "WEST", "MATPROP")
    )
    return (numbers * weights * maturity).sum(axis=1)


def test_a_fleet_of_no_ages_follows_the_spawners(case):
    case("lowestoft-flr-index")
    ssb = true_ssb() * np.resize([1.001, 0.999], 10)
    rows = "\n".join(f"{n + 1}0 {(n + 1) * x:.3f}" for n, x in enumerate(ssb))
    Path("flr/eggs.low").write_text(f"Cod\n101\nEggs\n2001 2010\n1 1 0 0\n-1 -1\n{rows}\n")
    scenario = mse.init("flr", "out")
    changes = BEST_FIT | {"model.retrospective": 0}
    fit = mse.fit(scenario, overrides=changes)
    np.testing.assert_allclose(fit.fits["base"]["index_observed"][0], ssb / 10, 1e-4)
    fitted = fit.history.query("variable == 'ssb'")["estimate"]
    assert np.log(fit.fits["base"]["index_fitted"][0] / fitted.to_numpy()).std() < 1e-9
    np.testing.assert_allclose(fitted, ssb, 0.05)
    other = mse.fit(scenario, overrides=changes | {"model.fleets.Eggs.biomass_of": "exploitable"})
    assert estimates(other)["sigma_Eggs"] > estimates(fit)["sigma_Eggs"]


@pytest.mark.parametrize("source", ["flr", INDEX])
def test_init_writes_a_vpa_that_stands_alone(case, source, tmp_path_factory):
    folder = case("lowestoft-flr-index")
    scenario = mse.init(source, tmp_path_factory.mktemp("out"), index="tun.dat")
    ssb = true_ssb()
    (folder / "flr").rename(folder / "gone")
    (folder / "tun.dat").unlink()
    results = mse.run(scenario, overrides=SMALL)
    history = results.history.query("variable == 'ssb'")["estimate"]
    np.testing.assert_allclose(history, ssb, 0.15)
    assert set(results.performance["strategy"]) >= {"TAC_0", "recent_F"}


def test_init_with_nothing_to_tune_to_says_where_f_came_from(case):
    case("lowestoft-flr-index")
    assert "taken from cod-F.txt" in said(mse.load(mse.init("flr", "a")), topic="scenario")[0]
    Path("flr/cod-F.txt").unlink()
    assert "made up" in mse.run(mse.init("flr", "b"), overrides=SMALL).serious[0]
    with pytest.raises(mse.InputError, match="one Lowestoft file"):
        mse.init("flr/cod-CANUM.txt", "c")
    Path("flr/cod-NATMOR.txt").unlink()
    with pytest.raises(mse.InputError, match="gives natural_mortality"):
        mse.init("flr", "c")


@pytest.mark.parametrize(("name", "first"), [("vpa_ns_herring", 1980), ("vpa_greenland_cod", 2002)])
def test_public_stocks_go_from_init_to_a_risk_table(tmp_path, name, first):
    results = mse.run(mse.init(reference_data(name), tmp_path), overrides=SMALL)
    risks = results.performance.query("indicator == 'risk' and strategy.str.startswith('TAC')")
    assert len(risks) == 5 and risks["value"].is_monotonic_increasing
    ssb = results.history.query("variable == 'ssb'").set_index("year")["estimate"]
    assert ssb.index[0] == first and not results.serious
    if "herring" in name:  # SAM, another model, has 2 061 763 t.
        assert ssb[2014] == pytest.approx(2_061_763, rel=0.3)
