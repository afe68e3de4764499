import subprocess
import sys

import numpy as np
import pytest

import mse
from mse.ground import plugins
from mse.scenario.toml_tables import parse_assignment
from tests.helpers import SMALL, paths


@pytest.mark.parametrize(
    "key, value, message",
    [
        (
            "model.natural_mortalty",
            0.2,
            r"model.natural_mortalty: unknown key.*'natural_mortality'",
        ),
        ("projetion.seed", 2, r"projetion: unknown key.*'projection'"),
        ("model.type", "asmp", r"model.type: .*'aspm'"),
        ("strategies.C.type", "tca", r"strategies.C.type: .*Did you mean|Choose from"),
        ("model.selectivity.type", "logistc", r"model.selectivity.type: .*'logistic'"),
        ("model.selectivity.l50", 80, r"model.selectivity: a50 and l50 are both given"),
        ("model.selectivity", 3.5, r"model.selectivity: it has no type"),
        ("model.growth", {"linf": 100}, r"model.growth.k: this key is missing"),
        ("model.growth.t0", 2.0, r"model.growth: the weight in the catch is zero at age 0"),
        ("model.natural_mortality", -0.3, r"model.natural_mortality: -0.3 is not allowed"),
        ("model.natural_mortality", True, r"model.natural_mortality: True is not allowed"),
        ("model.natural_mortality", float("nan"), r"model.natural_mortality: nan is not allowed"),
        ("model.natural_mortality", [0.3, 0.2], r"natural_mortality: it has 2 values. Give 16"),
        ("model.natural_mortality", [0.3, "x"], r"natural_mortality\[2\]: 'x' is not allowed"),
        ("model.natural_mortality.x", 1, r"model.natural_mortality is not a table"),
        ("model.ages", [5, 2], r"model.ages: 2 is not above 5"),
        ("model.indices", ["taiwan_gml"], r"albacore.csv: header: .*'taiwan_glm'"),
        ("model.indices", [{"name": "japan", "first_year": 1970}], r"'japan': it has 2 values"),
        ("model.data", "albacor.csv", r"no such file. Did you mean 'albacore.csv'"),
        ("model.minimum_sizes", [130], r"model.minimum_sizes: no fish grows to 130"),
        ("projection.fixed_catch", {1991: 20}, r"fixed_catch: 1991 is outside the projection"),
        ("projection.fixed_catch", {"next": 20}, r"fixed_catch.next: .* Write a year"),
        ("projection.fixed_catch", {}, r"strategies.C.tac: there is no value for 1992"),
        ("projection.last_year", 1991, r"projection.last_year: .*data end in 1991"),
        ("projection.replicates", 0, r"projection.replicates: 0 is not allowed"),
        ("performance.horizons", [2010], r"horizons: 2010 is outside the projection, 1992-2001"),
        ("performance.indicators", ["rsk"], r"performance.indicators: .*'risk'"),
        ("strategies.C.tac", {1994: -1}, r"strategies.C.tac.1994: -1 is not allowed"),
        ("strategies.C.tac", ["a"], r"strategies.C.tac: .*a single value or a table"),
        ("variants.low.model.m", 0.2, r"variants.low.model.m: unknown key"),
        ("variants.base.model.max_f", 2, r"cannot be called 'base'"),
        ("variants.few.projection.replicates", 2, r"few.projection.replicates: all variants share"),
        ("format", 2, r"format 2 is too new"),
    ],
)
def test_bad_settings_are_refused_by_name(key, value, message):
    with pytest.raises(mse.InputError, match=message) as caught:
        mse.load("albacore", {key: value})
    assert "albacor" in caught.value.file.name and caught.value.mend


def test_broken_toml_is_refused_with_its_line(albacore):
    albacore.write_text("format = 1\ntitle = South\n")
    with pytest.raises(mse.InputError, match=r"albacore\.toml: .*line 2"):
        mse.load(albacore)


@pytest.mark.parametrize(
    "text, value",
    [
        ("a=ricker", "ricker"),
        ("a = 0.2", 0.2),
        ('a=["x"]', ["x"]),
        ("a={1994=2}", {"1994": 2}),
        ("a=b.csv", "b.csv"),
    ],
)
def test_values_on_the_command_line(text, value):
    assert parse_assignment(text) == ("a", value)


def test_a_variant_changes_only_what_it_names(albacore):
    albacore.write_text(
        albacore.read_text()
        + """
        [variants.one]
        model.selectivity.a50 = 3
        model.growth = { k = 0.25 }
        strategies.C.tac.1995 = 9
        strategies.D.tac = { 1994 = 9 }
        [variants.other]
        model.selectivity.type = "knife_edge"
        model.selectivity.age = 4
        """
    )
    base, one, other = mse.load(albacore, {"model.natural_mortality": np.float32(0.25)}).cases
    assert (one.settings.selectivity.a50, one.settings.selectivity.width) == (3, 0.5)
    assert (one.settings.growth.k, one.settings.growth.linf) == (0.25, 124.74)
    assert (one.strategies["C"].tac, one.strategies["D"].tac) == ({1994: 20, 1995: 9}, {1994: 9})
    assert (other.settings.selectivity.age, other.settings.natural_mortality) == (4, 0.25)
    assert base.settings.selectivity.a50 == 3.5


def test_a_key_set_with_a_new_type_must_belong_to_it():
    with pytest.raises(mse.InputError, match=r"model\.ages: unknown key"):
        mse.load("albacore", {"model.ages": [0, 9], "model.type": "production"})


def test_a_variant_gives_the_results_that_it_would_alone(albacore):
    lines = albacore.with_suffix(".csv").read_text().splitlines()
    albacore.with_name("short.csv").write_text("\n".join(lines[:-1]))
    own = {
        "model.data": "short.csv",
        "projection.fixed_catch.1991": 25,
        "strategies.Z": {"type": "tac", "tac": 3},
    }
    together = mse.run(
        albacore, overrides=SMALL | {f"variants.short.{k}": v for k, v in own.items()}
    )
    alone = mse.run(albacore, overrides=SMALL | own)
    assert np.array_equal(paths(together, "biomass", "Z", "short"), paths(alone, "biomass", "Z"))
    assert (
        together.performance.query("model == 'short'")["value"].tolist()
        == alone.performance["value"].tolist()
    )
    assert together.trajectories.query("model == 'base'")["year"].min() == 1992


def test_a_tac_that_is_never_used_is_pointed_out():
    assert (
        "strategies.C.tac for 2995"
        in mse.load("albacore", {"strategies.C.tac.2995": 1}).warnings[0]
    )


def test_the_hash_follows_the_data_and_the_settings_but_not_the_folder(albacore):
    original = mse.load("albacore").input_hash
    assert mse.load(albacore).input_hash == original
    assert mse.load(albacore, {"projection.seed": 2}).input_hash != original
    data = albacore.with_suffix(".csv")
    data.write_text(data.read_text().replace("25.8", "25.9"))
    assert mse.load(albacore).input_hash != original


@pytest.mark.parametrize("name", plugins.bundled_scenarios())
def test_a_copy_of_every_bundled_scenario_is_valid(tmp_path, name):
    assert mse.load(mse.init(name, tmp_path)).input_hash == mse.load(name).input_hash
    with pytest.raises(mse.InputError, match="already there"):
        mse.init(name, tmp_path)


def test_bundled_copies_of_a_data_file_are_the_same():
    seen = {}
    for scenario in plugins.bundled_scenarios().values():
        for file in scenario.parent.glob("*.csv"):
            assert seen.setdefault(file.name, file.read_bytes()) == file.read_bytes()


def test_a_file_that_shadows_our_package_is_named(tmp_path):
    (tmp_path / "strategies.py").write_text("")
    (tmp_path / "script.py").write_text("import mse; mse.load('albacore')")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert "strategies.py: this file shadows the package 'strategies'" in done.stderr
