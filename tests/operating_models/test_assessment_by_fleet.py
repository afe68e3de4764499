"""`assessment` with `fleet` and `sex` columns: the general year, against the simplest case."""

import itertools

import numpy as np
import pandas as pd
import pytest

import mse
from mse.testing import check_model
from tests.helpers import estimates, paths, said, write_scenario
from tests.operating_models.age_data import AGES, WEIGHTS, YEARS, KnownStock, M

RULES = {
    "low": {"type": "tac", "tac": 1500},
    "ruin": {"type": "tac", "tac": 20000},
    "msy": {"type": "f_msy", "estimator": "shortcut"},
    "index": {"type": "index_slope", "limits": {"max_increase": 0.1}},
}


def table(folder, fleets=None, sexes=None, samples=(1,)):
    """The known stock, with F shared among fleets and numbers among sexes."""
    known, frames = KnownStock(folder), []
    year, age = (x.ravel() for x in np.meshgrid(YEARS, AGES, indexing="ij"))
    parts = (fleets or {"": 1}).items(), (sexes or {"": 1}).items(), samples
    for (fleet, f), (sex, n), size in itertools.product(*parts):
        columns = {"numbers": known.numbers * n * size, "f": known.f * f, "m": M * size}
        columns |= {"weight": WEIGHTS, "mat": 1.0 * (AGES > 2)}
        cells = {key: np.broadcast_to(x, M.shape).ravel() for key, x in columns.items()}
        labels = {"fleet": fleet, "sex": sex, "sample": size if len(samples) > 1 else ""}
        frames.append(
            pd.DataFrame(
                {"year": year, "age": age} | {k: x for k, x in labels.items() if x} | cells
            )
        )
    return pd.concat(frames, ignore_index=True)


def scenario(folder, frame, projection=None, **model):
    frame.to_csv(folder / "stock.csv", index=False)
    return write_scenario(
        folder / "stock.toml",
        model={"type": "assessment", "data": "stock.csv"} | model,
        projection={"last_year": 2021, "replicates": 8, "recruitment_sd": 0.4} | (projection or {}),
        strategies=RULES,
    )


@pytest.mark.parametrize(
    "model, projection, options",
    [
        ({"recruitment": "beverton_holt"}, {"store": "numbers_at_age"}, {}),
        (
            {"fishing_season": 0.4, "status": "exploitable", "fbar_ages": [2, 9]},
            {"selectivity_sd": 0.2},
            {},
        ),
        (
            {"landed_fraction": 0.8, "tac_limits": "landings"},
            {"mortality_multiplier": {"2017": 1.3}},
            {},
        ),
        (
            {"f_before_spawning": 0.3, "m_before_spawning": 0.4, "recruitment": "ricker"},
            {},
            {"age": 0},
        ),
        ({"recruitment": "resample"}, {}, {"samples": (0.9, 1.1)}),
    ],
)
def test_splitting_the_fleet_and_the_sexes_changes_nothing(tmp_path, model, projection, options):
    runs = []
    for parts in ({}, {"fleets": {"a": 0.3, "b": 0.7}, "sexes": {"f": 0.5, "m": 0.5}}):
        frame = table(tmp_path, **parts, samples=options.get("samples", (1,)))
        frame["age"] += options.get("age", 1) - 1
        runs.append(mse.run(scenario(tmp_path, frame, projection, **model)))
        runs[-1].projection.load()
    whole, divided = runs
    assert set(divided.fleets["fleet"]) == {"a", "b"} and whole.fleets.empty
    for name, value in estimates(whole).items():
        assert estimates(divided)[name] == pytest.approx(value, rel=1e-5), name
    pd.testing.assert_frame_equal(whole.history, divided.history, atol=1e-9)
    for name, values in whole.projection.items():
        np.testing.assert_allclose(divided.projection[name], values, 1e-5, 1e-4, err_msg=name)


def test_fleets_that_differ_have_their_reference_points_at_their_mix(tmp_path):
    young = np.array([0.9, 0.7, 0.4, 0.1, 0, 0, 0, 0])
    frame = table(tmp_path, {"seine": young, "line": 1 - young}, {"f": 0.6, "m": 0.4})
    frame.loc[frame["sex"] == "m", ["mat", "weight"]] *= [0, 0.7]
    path = scenario(tmp_path, frame, recruitment="beverton_holt")
    check_model(path)
    results, known = mse.fit(path), KnownStock(tmp_path)
    ssb = 0.6 * known.numbers @ (WEIGHTS * (AGES > 2))
    np.testing.assert_allclose(results.history.query("variable == 'ssb'")["estimate"], ssb)
    past = results.tables["fleet_history"].query("fleet == 'seine'")["catch"]
    np.testing.assert_allclose(past, (0.6 + 0.4 * 0.7) * known.catch @ (WEIGHTS * young))
    assert any("any maturity: f." in text for text in said(results, "note"))


def test_what_belongs_to_the_stock_may_stand_in_one_fleets_rows(tmp_path):
    frame = table(tmp_path, {"1": 0.5, "2": 0.5})
    repeated = mse.fit(scenario(tmp_path, frame))
    frame.loc[frame["fleet"] == "2", ["numbers", "m", "mat", "weight"]] = np.nan
    once = mse.fit(scenario(tmp_path, frame))
    assert estimates(once) == estimates(repeated)
    assert set(once.tables["fleet_history"]["fleet"]) == {"fleet_1", "fleet_2"}


def test_a_fleet_that_has_stopped_can_be_given_a_share(tmp_path):
    early = (YEARS < 2005)[:, None] * np.array([1, 1, 0, 0, 0, 0, 0, 0])
    path = scenario(tmp_path, table(tmp_path, {"old": early, "new": 1 - early}))
    rules = {"usual": RULES["low"], "back": RULES["low"] | {"allocation": {"old": 0.1, "new": 0.9}}}
    results = mse.run(path, overrides={"strategies": rules})
    assert paths(results, "by_fleet_catch", "usual")[0, :, 0] == pytest.approx([0, 1500])
    assert paths(results, "by_fleet_catch", "back")[0, :, 0] == pytest.approx([150, 1350])


@pytest.mark.parametrize(
    "rows, column, value, words",
    [
        (205, "numbers", 1.0, "rows for 1990, age 6 disagree"),
        (205, "f", np.nan, r"1990, age 6, is missing \(fleet b\)"),
        (slice(200, None), "fleet", "Total", "looks like a total"),
        (slice(200, 207), "fleet", "", "Name the fleet of its f"),
        (3, "fleet", "A", "line 5, column 'fleet': 'A' has only 1 rows"),
        (slice(392, None), "f", np.nan, "fleet b has ages 1-8 of 1990-2013, but fleet a"),
        (slice(None), "fleet", "", "in a column 'fleet' or 'sex'"),
    ],
)
def test_a_table_that_is_in_doubt_is_refused(tmp_path, rows, column, value, words):
    frame = table(tmp_path, {"a": 0.5, "b": 0.5})
    frame.loc[rows, column] = value
    with pytest.raises(mse.InputError, match=words):
        mse.load(scenario(tmp_path, frame))


def test_a_column_of_fleets_that_divides_nothing_is_named(tmp_path):
    frame = table(tmp_path).assign(
        fleet=lambda rows: np.where(rows["year"] < 2000, "sail", "steam")
    )
    loaded = mse.load(scenario(tmp_path, frame))
    assert loaded.cases[0].model.fisheries.fleets == ()
    assert "'fleet' is not used" in said(loaded, "caution", "unused")[0]
