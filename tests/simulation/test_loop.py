import numpy as np
import pytest

import mse
from mse.strategy import Effort, Strategy
from tests.helpers import SMALL, paths


def run(**strategies):
    return mse.run("albacore", overrides=SMALL | {"strategies": strategies})


def test_fixed_catches_hold_under_every_strategy():
    results = run(closed={"type": "tac", "tac": 0}, effort={"type": "constant_f", "f": 0.3})
    for name in ("closed", "effort"):
        assert (paths(results, "catch", name)[:2] == 28).all()
    assert (paths(results, "catch", "closed")[2:] == 0).all()
    assert (paths(results, "f", "effort")[2:] == 0.3).all()
    assert np.array_equal(paths(results, "tac", "effort"), paths(results, "catch", "effort"))
    assert len(set(paths(results, "tac", "effort")[-1])) == 60


def test_a_collapse_is_capped_flagged_and_finite():
    results = run(greedy={"type": "tac", "tac": 500}, fierce={"type": "constant_f", "f": 99})
    assert all(np.isfinite(values).all() for values in results.projection.values())
    assert np.isfinite(results.performance["value"]).all()
    for name in ("greedy", "fierce"):
        assert (paths(results, "f", name)[-1] == 10).all()
        assert paths(results, "shortfall", name)[-1].all()
    assert (paths(results, "tac", "greedy")[-1] == 500).all()
    assert (paths(results, "catch", "greedy")[-1] < 5).all()
    assert "greedy 60, fierce 60" in results.warnings[-1]


class Patchy(Strategy):
    by_f: bool = False

    def advise(self, seen):
        advice = np.full(seen.last_tac.shape, 0.1 if self.by_f else 10.0)
        if seen.year == 1996:
            advice[:, :3] = np.nan, -1, np.inf
        return Effort(advice) if self.by_f else advice


@pytest.mark.parametrize("by_f", [False, True])
def test_unusable_advice_takes_the_fallback_and_is_counted(install, by_f):
    install("strategies", "patchy", Patchy)
    rule = {"type": "patchy", "by_f": by_f}
    results = run(rolls=rule, stops=rule | {"fallback": 2})
    tac = paths(results, "tac", "rolls")
    assert np.array_equal(tac[4, :3], tac[3, :3])
    assert paths(results, "catch", "stops")[4, :3].tolist() == [2, 2, 2]
    assert np.isnan(paths(results, "advice", "stops")[4, 0])
    assert paths(results, "fallback", "stops").sum() == 3
    assert "rolls 3, stops 3" in results.warnings[-1]


class Meddler(Strategy):
    def advise(self, seen):
        seen.last_tac[:] = 0


def test_a_crashing_strategy_is_named_and_the_others_are_saved(install, tmp_path):
    install("strategies", "meddler", Meddler)
    strategies = {"bad": {"type": "meddler"}, "good": {"type": "tac", "tac": 10}}
    with pytest.raises(mse.StrategyError, match="bad"):
        mse.run("albacore", overrides=SMALL | {"strategies": strategies}, out=tmp_path)
    saved = mse.open_results(tmp_path)
    assert set(saved.performance["strategy"]) == {"good"}
    assert "in 1994, ValueError" in saved.failures["base"]["bad"]
    assert "read-only" in (tmp_path / "report.html").read_text("utf-8")
