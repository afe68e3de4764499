"""Reference points from long projections."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import mse
from mse.api.long_term import scan_of
from mse.ground import plugins
from mse.ground.workers.execution import Workers
from mse.performance.long_term import Curves, error
from mse.simulation.scan import Fishing
from operating_models.age_structured.ensemble import AgeDynamics, AgeEnsemble
from tests.findings.stocks import stock
from tests.helpers import estimates
from tests.operating_models.ices_stocks import DRAWN, LEVEL, MIXTURE, scenario
from tests.oracles.scan import scan_in_numpy
from tests.readers import made_up_r as r

SHORT = {"reference_points.years": 12, "reference_points.kept_years": 4, "uncertainty.samples": 8}
CALM = {"projection.recruitment_sd": 0, "reference_points.fcv": 0, "projection.replicates": 2}
FS = np.array([0, 0.2, 0.7, 30])


def scan(loaded):
    return scan_of(loaded.cases[0], loaded.cases[0].condition())


def points(found, column="f"):
    return found.table.set_index("point")[column]


@pytest.mark.parametrize("trigger", [None, 4e5])
def test_the_scan_is_that_of_plain_numpy(tmp_path, trigger):
    own = scan(scenario(tmp_path, r.flstock(discards=True), SHORT, **MIXTURE, **DRAWN))
    way = Fishing(FS[:3], trigger=trigger and np.array([[trigger]]))
    (kept,) = own.run([way], Workers(1))
    for name, values in zip(
        ("landings", "biomass"), scan_in_numpy(own, way.f, trigger), strict=True
    ):
        np.testing.assert_allclose(kept[name][:, 0], values, rtol=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"f_before_spawning": 0.4, "m_before_spawning": 0.3, "fishing_season": 0.5},
        {"tac_limits": "landings", "process_sd": 0.1, "fishing_season": 0.7, **DRAWN},
    ],
    ids=str,
)
def test_fs_side_by_side_are_as_one_at_a_time(tmp_path, monkeypatch, keys):
    changes = SHORT | {"reference_points.ssbcv": 0.2}
    own = scan(scenario(tmp_path, r.flstock(discards=True), changes, **MIXTURE, **keys))
    way = Fishing(FS, trigger=np.array([[4e5]]))
    together = own.fish(way, 0)
    monkeypatch.delattr(AgeDynamics, "side_by_side")
    for name, values in own.fish(way, 0).items():
        np.testing.assert_allclose(together[name], values, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("model", plugins.names("models"))
def test_with_no_chance_fmsy_is_that_of_the_equilibrium(tmp_path, model):
    changes = CALM | {"reference_points.kept_years": 2, "reference_points.years": 90}
    if model in ("vpa", "assessment"):
        changes["model.recruitment"] = "beverton_holt"
    loaded = mse.load(stock(model, tmp_path), changes)
    fitted = estimates(mse.fit(loaded))
    grid = {"reference_points.highest_f": 1.6 * fitted["fmsy"], "reference_points.f_values": 12}
    found = mse.reference_points(loaded, overrides=grid)
    assert points(found)["fmsy"] == pytest.approx(fitted["fmsy"], rel=0.04)
    assert points(found, "landings")["fmsy"] == pytest.approx(fitted["msy"], rel=0.01)


def test_the_points_of_a_stock_whose_equilibrium_is_known(tmp_path):
    past = r.history()
    selectivity = np.array([0.1, 0.4, 0.8, 1, 1, 1, 1, 1]) / 0.95
    weights, level = past.weights[-3:].mean(axis=0), np.exp(np.log(past.numbers[:, 0]).mean())

    def at(f):
        z = past.natural_mortality[0] + f * selectivity
        numbers = level * np.exp(z - z.cumsum())
        numbers[-1] /= 1 - np.exp(-z[-1])
        caught = numbers * f * selectivity / z * (1 - np.exp(-z))
        return caught @ (1.1 * weights), numbers @ (weights * past.maturity[0])

    found = mse.reference_points(scenario(tmp_path, None, CALM, **LEVEL))
    best = max(np.linspace(0.1, 1, 901), key=lambda f: at(f)[0])
    ends = [brentq(lambda f: at(f)[0] - 0.95 * at(best)[0], best, x) for x in (0.01, 3)]
    np.testing.assert_allclose(points(found)[:3], [best, *ends], rtol=0.02)
    flim = brentq(lambda f: at(f)[1] - r.BREAK, 0, 3)
    step = np.diff(found.curves.query("fishing == 'exact'")["f"])[0]
    assert points(found)["flim"] == pytest.approx(flim, abs=step / 2)


def test_monte_carlo_errors_match_the_spread_over_seeds():
    """Made-up curves, with two replicates for each sample and years that are alike within one."""
    f, random = np.linspace(0, 1, 21), np.random.default_rng(1)
    groups, found, errors = np.arange(200) % 100, [], []
    for _ in range(150):
        size, best = (random.lognormal(0, 0.3, 100)[groups] for _ in range(2))
        noise = size * random.lognormal(0, 0.2, (10, 200))
        x = f[:, None, None] / (0.4 * best)
        kept = {"catch": noise * x * np.exp(-x), "biomass": noise * np.exp(-3 * f[:, None, None])}
        curves = Curves.of(f, kept, np.full(200, 0.1), groups)
        versions = [curves.f_at_risk(0.05), *curves.range_about(curves.f_msy())]
        versions.append(curves.versions["catch"][:, 8])
        found.append([each[0] for each in versions])
        errors.append([error(each) for each in versions])
    ratios = np.mean(errors, axis=0) / np.std(found, axis=0)
    assert (abs(ratios - 1) < 0.25).all(), ratios
    exact = (np.log(10) + norm.ppf(0.05) * np.hypot(0.3, 0.2)) / 3
    assert np.mean(found, axis=0)[0] == pytest.approx(exact, abs=0.006)


def test_the_points_are_in_order_and_the_same_on_any_workers(tmp_path):
    changes = {"uncertainty.samples": 50, "reference_points": {"years": 60, "kept_years": 20}}
    changes |= {"variants.thin": {"model": {"natural_mortality": 0.35}}}
    loaded = scenario(tmp_path, None, changes, **MIXTURE, **DRAWN)
    found = mse.reference_points(loaded, replicates=50, workers=1, out=tmp_path / "out")
    assert found.table.equals(mse.reference_points(loaded, replicates=50, workers=2).table)
    f = found.table.query("model == 'base'").set_index("point")["f"]
    assert f["fmsy_lower"] < f["fmsy"] < f["fmsy_upper"]
    assert f["fp05_no_trigger"] < f["fp05"] and f["fp05_no_trigger"] < f["flim"]
    assert f["fmsy_upper_capped"] == min(f["fmsy_upper"], f["fp05"])
    stored = pd.read_csv(tmp_path / "out" / "reference-points.csv")
    pd.testing.assert_frame_equal(stored, found.table, rtol=1e-6)
    assert "trigger is taken as 1.4 times" in " ".join(found.findings["message"])
    assert len(found.plot().axes) == 6


def test_replicates_keep_their_futures_over_blocks(tmp_path):
    changes = SHORT | {"projection.replicates": 2050}
    own = scan(scenario(tmp_path, None, changes, **MIXTURE, **DRAWN))
    fs = np.linspace(0.1, 1, 30)  # Too many for one batch.
    (whole,), (few,) = (x.run([Fishing(fs)], Workers(1)) for x in (own, own.with_replicates(5)))
    np.testing.assert_array_equal(whole["catch"][..., :5], few["catch"])
    np.testing.assert_array_equal(whole["catch"][..., 2048:], own.fish(Fishing(fs), 1)["catch"])


@pytest.mark.parametrize(
    "changes, missing, level, words",
    [
        (
            {"reference_points.highest_f": 0.1},
            "fmsy",
            "caution",
            "F_MSY is not found at any F up to 0.1",
        ),
        ({"performance.limit_biomass": 5e6}, "fp05", "serious", "Even at F = 0"),
        ({"reference_points.highest_f": 9}, None, "caution", "too coarse"),
        (
            {
                "reference_points.years": 5,
                "reference_points.kept_years": 4,
                "model.natural_mortality": 0.02,
            },
            None,
            "caution",
            "still changes",
        ),
        ({"projection": {"last_year": 2026, "replicates": 2}}, None, "serious", "does not vary"),
        ({"projection.recruitment_multiplier": {2022: 0.5}}, None, "caution", "for ever"),
    ],
)
def test_findings(tmp_path, changes, missing, level, words):
    short = {"reference_points.years": 40, "reference_points.kept_years": 4}
    found = mse.reference_points(scenario(tmp_path, None, CALM | short | changes))
    assert words in " ".join(found.findings.query("level == @level")["message"])
    assert not missing or np.isnan(points(found)[[missing, "fmsy_capped"]]).all()


def test_a_scan_too_large_for_memory_is_refused(tmp_path):
    with pytest.raises(mse.InputError, match="would fill memory"):
        mse.reference_points(scenario(tmp_path), replicates=10**6)


def test_landings_that_only_fall_give_no_fmsy_to_cap():
    changes = {"model.fixed_f": {"longline": "recent"}, "reference_points.years": 60}
    changes |= {"strategies": {}, "reference_points.kept_years": 10, "reference_points.f_values": 6}
    found = mse.reference_points("two-fleets", overrides=changes, replicates=20)
    assert np.isnan(points(found)[["fmsy", "fmsy_capped", "fmsy_upper_capped"]]).all()
    assert "highest at F = 0" in " ".join(found.findings["message"])


def test_a_cap_on_f_that_shapes_the_points_is_serious(tmp_path):
    found = mse.reference_points(scenario(tmp_path, None, SHORT, max_f=0.45, **MIXTURE))
    assert found.curves["f"].max() == 0.45
    assert "Raise model.max_f" in " ".join(found.findings.query("level == 'serious'")["message"])


def test_a_collapsed_stock_has_the_points_of_a_healthy_one(tmp_path):
    keys, made = {"recruitment": "segmented", "breakpoint": r.BREAK}, r.flstock()
    changes = {"projection.recruitment_sd": 0.3, "reference_points.highest_f": 1}
    healthy = points(mse.reference_points(scenario(tmp_path, made, changes, **keys)))
    made["stock.n"].value[1:, -2] *= 1e-6
    made["stock.n"].value[:, -1] *= 1e-6
    collapsed = points(mse.reference_points(scenario(tmp_path, made, changes, **keys)))
    assert collapsed["flim"] == pytest.approx(healthy["flim"], rel=0.05)


def test_a_subclasss_own_year_is_not_passed_over(tmp_path):
    class Halved(AgeEnsemble):
        def advance(self, state, rates, selectivity, deviation, target, target_is_f, year=0):
            return super().advance(
                state, rates, selectivity, deviation / 2, target, target_is_f, year
            )

    (case,) = scenario(tmp_path, None, CALM).cases
    usual = case.condition()
    fields = {x.name: getattr(usual.ensemble, x.name) for x in dataclasses.fields(AgeEnsemble)}
    halved = dataclasses.replace(usual, ensemble=Halved(**fields))
    ours, theirs = (scan_of(case, x).fish(Fishing(FS[:2]), 0)["biomass"] for x in (usual, halved))
    np.testing.assert_allclose(theirs, ours / 2, rtol=1e-5)
